//! What bodies do to the rows: they take out the data within them, and add the few conditions that their kernel cannot hold.

use nalgebra::SVector;

use super::probe::Probe;
use super::rows::Rows;
use crate::error::{Error, Input, Place, Result};
use crate::kernel::{Boundary, Kind, Part};
use crate::nodes::Coverage;
use crate::parallel;
use crate::scalar::Real;

/// Returns the places of the data that it has taken out.
pub(super) fn confine<T: Real, const D: usize>(
    boundary: &Boundary<D>,
    kind: Kind,
    rows: &mut Rows<T, D>,
) -> Result<Vec<Place>> {
    let points = Vec::from_iter(rows.points().map(|x| x.map(T::to_f64)));
    let is_fluid = parallel::map(points.len(), 256, |i| boundary.is_fluid(&points[i]));
    let (kept, inside): (Vec<_>, Vec<_>) = (0..points.len()).partition(|&i| is_fluid[i]);
    if kept.is_empty() {
        return Err(Error::Unsupported {
            what: "all the data lie within bodies",
            remedy: "check the coordinates of both",
        });
    }
    let inside = Vec::from_iter(inside.into_iter().map(|i| rows.place(i)));
    *rows = rows.select(&kept);

    let condition = |body: usize, part, [point, direction]: [SVector<f64, D>; 2], value: f64| {
        let (point, direction) = (point.map(T::from), direction.map(T::from));
        Probe {
            point,
            direction,
            value: T::from(value),
            noise: T::zero(),
            part,
            place: Input::Bodies.at(body),
        }
    };
    // Only one mode of the kernel moves on a body, so its speed at one point sets it everywhere.
    for (body, point, velocity) in boundary.motions() {
        if kind == Kind::CurlFree {
            let problem = "moves, which a curl-free field cannot follow: use the kind div or full";
            return Err(Error::InvalidRow { place: Input::Bodies.at(body), problem });
        }
        rows.probes.push(condition(
            body,
            Part::DivFree,
            [point, velocity.normalize()],
            velocity.norm(),
        ));
    }
    if kind != Kind::DivFree && boundary.bodies.iter().any(|own| own.slips) {
        /// The reach of the data is about so many of their spacings. Closer rows would force a narrow kernel.
        const SPACINGS: f64 = 2.0;
        let coverage = Coverage::new(&Vec::from_iter(kept.iter().map(|&i| points[i])))?;
        let coasts =
            boundary.coasts((coverage.reach() / SPACINGS).max(boundary.unit / kept.len() as f64));
        rows.probes.extend(
            coasts
                .iter()
                .map(|own| condition(own.body, Part::CurlFree, [own.position, own.normal], 0.0)),
        );
    }
    Ok(inside)
}
