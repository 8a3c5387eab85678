//! Data under a symmetry, brought to the half-plane, the box or the plane that stands for all of space.

use nalgebra::{SMatrix, SVector};

use super::measurements::Data;
use super::rows::Rows;
use crate::error::{Error, Place, Result};
use crate::kernel::{Part, Setting};
use crate::linalg::{largest, norm};
use crate::nodes::{Bounds, SitePlane};
use crate::scalar::{Real, Tools, int};

/// A stereo plane is this share of its width thick, which allows for positions with three digits.
const THICKNESS: f64 = 1.0 / 64.0;

impl<T: Real, const D: usize> Setting<T, D> {
    /// The same kind of setting with what the data tell: whether they have a swirl, or on which plane they lie.
    pub(crate) fn of_data(self, data: &Data<T, D>) -> Result<Self> {
        let points =
            || data.sites.iter().copied().chain(data.components.iter().map(|probe| probe.point));
        Ok(match self {
            Self::Axisymmetric { centre, .. } => {
                let floor = largest(data.values.iter().flatten().copied()) * T::epsilon_root(2);
                let swirls = |x, vector: &SVector<T, D>, floor: T| {
                    self.turn(x).tr_mul(vector)[1].abs() > floor
                };
                let has_swirl =
                    data.sites.iter().zip(&data.values).any(|(x, value)| swirls(x, value, floor))
                        || data
                            .components
                            .iter()
                            .any(|own| swirls(&own.point, &own.direction, T::epsilon_root(2)));
                Self::Axisymmetric { centre, has_swirl }
            }
            Self::Stereo { .. } => Self::plane_through(&Vec::from_iter(points()))?,
            other => other,
        })
    }

    /// The stereo setting of these points.
    pub(crate) fn plane_through(points: &[SVector<T, D>]) -> Result<Self> {
        let bounds = Bounds::of(points.iter().copied());
        let flat = (0..D).rfind(|&axis| bounds.low[axis] == bounds.high[axis]);
        let normal: SVector<T, D> = match (flat, SitePlane::through(points.iter().copied())) {
            (Some(axis), _) => SVector::from_fn(|a, _| T::from(i32::from(a == axis))),
            (None, Some(plane)) => SVector::from_fn(|a, _| T::from(plane.normal[a % 3])),
            (None, None) => {
                return Err(Error::Unsupported {
                    what: "a stereo fit takes three components on one plane, and these sites lie on none",
                    remedy: "fit them in space, or keep the rows of one plane",
                });
            }
        };
        let point = points[0]
            + points
                .iter()
                .map(|x| (x - points[0]) / int::<T>(points.len()))
                .sum::<SVector<T, D>>();
        Ok(Self::Stereo { point, normal: normal / norm(normal.as_slice()) })
    }

    /// Refuses a point that is off a stereo plane whose data have this `extent`.
    pub(crate) fn check_plane(
        &self,
        place: Place,
        x: &SVector<T, D>,
        extent: &Bounds<T, D>,
    ) -> Result<()> {
        match self {
            Self::Stereo { point, normal }
                if normal.dot(&(x - point)).abs() > extent.scale() * T::from(THICKNESS) =>
            {
                let problem = "is off the plane of the stereo data, where nothing is known: give a point on it";
                Err(Error::InvalidRow { place, problem })
            }
            _ => Ok(()),
        }
    }
}

/// Moves each observation to the point that stands for it, and turns its vectors along.
pub(super) fn fold<T: Real, const D: usize>(
    setting: &Setting<T, D>,
    rows: &mut Rows<T, D>,
) -> Result<()> {
    let (extent, floor): (Bounds<T, D>, T) =
        (rows.extent(), rows.largest_value() * T::epsilon_root(2));
    for i in 0..rows.len() {
        let (x, place) = (*rows.point(i), rows.place(i));
        setting.check_plane(place, &x, &extent)?;
        let (folded, turn) = (setting.folded(&x, &extent.low), setting.turn(&x));
        let turned = |vector: &SVector<T, D>, floor: T| {
            let mut vector = turn.tr_mul(vector);
            if setting.components() < D
                && std::mem::replace(&mut vector[1], T::zero()).abs() > floor
            {
                let problem =
                    "has a swirl, which this axisymmetric kernel lacks: give the kernel one";
                return Err(Error::InvalidRow { place, problem });
            }
            Ok(vector)
        };
        if let Some(probe) = i.checked_sub(rows.sites.len()).map(|j| &mut rows.probes[j]) {
            if probe.is_wall() && matches!(setting, Setting::Stereo { .. }) {
                let problem = "is a wall, which a stereo fit does not take: leave it out";
                return Err(Error::InvalidRow { place, problem });
            }
            if probe.part == Part::CurlFree && matches!(setting, Setting::Axisymmetric { .. }) {
                // A gradient never goes around the axis, so a wall says nothing new along that direction.
                let around = turn.column(1);
                probe.direction -= around * around.dot(&probe.direction);
            }
            (probe.point, probe.direction) =
                (folded, turned(&probe.direction, T::epsilon_root(2))?);
            continue;
        }
        (rows.sites[i], rows.values[i]) = (folded, turned(&rows.values[i], floor)?);
        if let Some(noise) = rows.noise.get_mut(i) {
            // The levels are those of the unknowns.
            let axes: SMatrix<T, D, D> = setting.frame(&x).unwrap_or(turn);
            if noise.iter().any(|level| *level != noise[0]) {
                *noise = axes.map(T::squared).tr_mul(noise);
            }
        }
    }
    rows.probes.retain_mut(|probe| {
        let length = norm(probe.direction.as_slice());
        (probe.direction, probe.value) = (probe.direction / length, probe.value / length);
        length > T::epsilon_root(2)
    });
    Ok(())
}
