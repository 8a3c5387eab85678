//! What the data of a fit on a sphere must be.

use nalgebra::SVector;

use super::probe::Probe;
use crate::error::{Error, Input, Place, Result};
use crate::kernel::Sphere;
use crate::linalg::{largest, norm};
use crate::scalar::Real;

/// The share of a vector that may point along the radius. Data with five digits lean less than this.
const MOST_LEAN: f64 = 1.0 / 8192.0;

/// Takes the rounding along the radius off every vector and direction, and refuses any more than that.
pub(super) fn lay_on<T: Real, const D: usize>(
    sphere: &Sphere<T, D>,
    sites: &[SVector<T, D>],
    values: &mut [SVector<T, D>],
    probes: &mut [Probe<T, D>],
) -> Result<()> {
    let tangent = |place: Place, x: &SVector<T, D>, vector: &SVector<T, D>, size: T| {
        let normal = sphere.normal(x);
        let problem = if *x == sphere.centre {
            "is at the centre of the sphere: give a point on it"
        } else if normal.dot(vector).abs() > size * T::from(MOST_LEAN) {
            "is not tangent to the sphere: take off the component along the radius"
        } else {
            return Ok(vector - normal * normal.dot(vector));
        };
        Err(Error::InvalidRow { place, problem })
    };
    let size = largest(values.iter().flatten().copied());
    for (row, (x, value)) in sites.iter().zip(values).enumerate() {
        *value = tangent(Input::Sites.at(row), x, value, size)?;
    }
    for probe in probes {
        let along = tangent(probe.place, &probe.point, &probe.direction, T::one())?;
        probe.direction = along / norm(along.as_slice());
    }
    Ok(())
}
