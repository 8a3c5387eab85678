//! The coordinates in which a field on the globe is fitted.

use std::fmt;

use nalgebra::{SMatrix, SVector};

use super::angles::{angle, check, degree, is_pole, nearest_turn, sin_cos};
use super::extent::extent;
use crate::error::{Error, Input, Place, Result, positive};
use crate::linalg::norm;
use crate::memory::reserve_rows;
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools};

/// The Earth's mean radius, in metres.
const EARTH: i32 = 6_371_009;
/// A map serves data that span at most this many degrees each way,
const MAP_SPAN: i32 = 30;
/// if its scale varies by at most one part in so many over them. A kernel is then about equally wide
/// everywhere, and equal noise stays about equal.
const MAP_SCALE: i32 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ChartShape {
    /// The equirectangular map of older models. It leaves vectors as they are, and is not exact.
    Flat,
    Mercator,
    Sphere,
}

/// How longitude and latitude become the coordinates of a fit, which are kilometres.
///
/// A region is fitted in two dimensions, on Mercator's map. That map is conformal, so it keeps both
/// constraints exactly once the vectors are divided by its scale, and every kernel and solver of the
/// plane serves. Anything wider or nearer to a pole is fitted in three dimensions, on the sphere itself,
/// with [`Fit::on_sphere`](crate::Fit::on_sphere) or a [`Tangent`](crate::Tangent) kernel.
///
/// Points are `[longitude, latitude]` in degrees, with longitudes in any convention. At a pole, east and
/// north are their limits along the meridian of the point's longitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chart<T> {
    pub(crate) shape: ChartShape,
    /// In metres.
    pub(crate) radius: T,
    /// The point at which a map is true to scale.
    pub(crate) origin: [T; 2],
    pub(crate) bounds: [[T; 2]; 2],
}

/// A chart at one point.
pub(super) struct Spot<T, const D: usize> {
    pub position: SVector<T, D>,
    /// The unit vectors east and north.
    pub axes: SMatrix<T, D, 2>,
    /// A length in the chart over that on the globe.
    pub scale: T,
    /// The growth of the logarithm of the scale, for each kilometre north.
    pub growth: T,
}

impl<T: Real> Chart<T> {
    /// The chart that suits data at these points on the Earth. It is a map if they span at most 30° each
    /// way and its scale varies by at most 10% over them, and else the sphere.
    ///
    /// # Errors
    /// If there are no points, or one is not on the globe.
    pub fn around(points: impl IntoIterator<Item = [T; 2]>) -> Result<Self> {
        let bounds @ [low, high] = extent(&mut points.into_iter())?;
        let origin = [0, 1].map(|axis| (low[axis] + high[axis]).half());
        let is_true = |latitude: T| {
            let [edge, middle] = [latitude, origin[1]].map(|latitude| sin_cos(latitude).1);
            (middle - edge).abs() * T::from(MAP_SCALE) < edge
        };
        let is_small = (0..2).all(|axis| high[axis] - low[axis] <= T::from(MAP_SPAN));
        let is_map = is_small && is_true(low[1]) && is_true(high[1]);
        let shape = if is_map { ChartShape::Mercator } else { ChartShape::Sphere };
        Ok(Self { shape, radius: T::from(EARTH), origin, bounds })
    }

    /// The chart of a model that was fitted on the equirectangular map, in this box of kilometres.
    #[cfg(feature = "io")]
    pub(crate) fn flat(origin: [T; 2], corners: [[T; 2]; 2]) -> Self {
        let chart =
            Self { shape: ChartShape::Flat, radius: T::from(EARTH), origin, bounds: corners };
        Self { bounds: corners.map(|corner| chart.degrees(&corner)), ..chart }
    }

    /// Whether a chart that was read from a file can be used in this dimension.
    #[cfg(feature = "io")]
    pub(crate) fn is_sound(&self, dimension: usize) -> bool {
        let [low, high] = self.bounds;
        [low, high, self.origin].iter().all(|&point| check(Input::Sites.at(0), point).is_ok())
            && (0..2).all(|axis| low[axis] <= high[axis])
            && self.radius.is_positive_finite()
            && (self.is_sphere() || !is_pole(self.origin[1]))
            && dimension == self.dimension()
    }

    /// Mercator's map, however wide the region is. There is none if that goes around the globe or comes near a pole.
    #[cfg(feature = "_frontend")]
    pub(crate) fn on_map(self) -> Option<Self> {
        /// The most degrees of longitude, which leave room for coasts beyond the data, and the highest latitude.
        const LIMITS: [i32; 2] = [240, 80];
        let [low, high] = self.bounds;
        (high[0] - low[0] <= T::from(LIMITS[0]) && high[1].max(-low[1]) <= T::from(LIMITS[1]))
            .then_some(Self { shape: ChartShape::Mercator, ..self })
    }

    /// The sphere itself, even for a region. It reaches every target, and a fit on it turns with the globe.
    #[must_use]
    pub fn on_sphere(self) -> Self {
        Self { shape: ChartShape::Sphere, ..self }
    }

    /// The same on a globe of this radius, in metres.
    ///
    /// # Errors
    /// Unless the radius is positive and finite.
    pub fn with_radius(self, metres: T) -> Result<Self> {
        Ok(Self { radius: positive("the radius", metres)?, ..self })
    }

    /// Whether the fit is on the sphere, and not on a map.
    pub fn is_sphere(&self) -> bool {
        self.shape == ChartShape::Sphere
    }

    /// That of the fit: 2 on a map, and 3 on the sphere.
    pub fn dimension(&self) -> usize {
        2 + usize::from(self.is_sphere())
    }

    /// The radius of the globe, in metres.
    pub fn radius(&self) -> T {
        self.radius
    }

    /// The corners of the data in the south-west and the north-east. Longitudes run on across the date
    /// line, so the first is the lesser.
    pub fn bounds(&self) -> [[T; 2]; 2] {
        self.bounds
    }

    /// The coordinates of the fit at these points. A pole lies very far out on a map.
    ///
    /// # Errors
    /// If `D` is not the [`dimension`](Self::dimension), or a point is not on the globe.
    pub fn positions<const D: usize>(
        &self,
        points: &[impl Coordinates<T, 2>],
    ) -> Result<Vec<SVector<T, D>>> {
        self.check_dimension(D)?;
        reserve_rows(points.len(), 2 * size_of::<SVector<T, D>>())?;
        let position = |(row, point): (usize, [T; 2])| {
            check(Input::Targets.at(row), point).map(|()| self.locate(point).position)
        };
        points.iter().map(|point| point.to_vector().into()).enumerate().map(position).collect()
    }

    /// The longitude and the latitude at a position of the fit, with the longitude near the
    /// [`bounds`](Self::bounds).
    pub fn degrees<const D: usize>(&self, position: &impl Coordinates<T, D>) -> [T; 2] {
        let position = position.to_vector();
        let [x, y, z] = [0, 1, 2].map(|axis| position.get(axis).copied().unwrap_or(T::zero()));
        let [east, north] = self.kilometres_per_degree();
        let latitude = match self.shape {
            ChartShape::Flat => self.origin[1] + y / north,
            ChartShape::Mercator => {
                let height = y / east * degree() + isometric(self.origin[1]);
                T::from(2) * height.exp().atan() / degree() - T::from(90)
            }
            ChartShape::Sphere => {
                return [nearest_turn(angle(x, y), self.origin[0]), angle(norm(&[x, y]), z)];
            }
        };
        [self.origin[0] + x / east, latitude]
    }

    /// The [`scale`](Spot::scale) and its [`growth`](Spot::growth) at a position of the fit.
    pub(crate) fn scale_at<const D: usize>(&self, position: &SVector<T, D>) -> (T, T) {
        let Spot { scale, growth, .. } = self.locate::<D>(self.degrees(position));
        (scale, growth)
    }

    pub(super) fn kilometres(&self) -> T {
        self.radius / T::from(1000)
    }

    /// East and north, at the origin.
    fn kilometres_per_degree(&self) -> [T; 2] {
        let north = degree::<T>() * self.radius / T::from(1000);
        [north * (self.origin[1] * degree()).cos(), north]
    }

    pub(super) fn check_dimension(&self, dimension: usize) -> Result<()> {
        if dimension == self.dimension() {
            return Ok(());
        }
        Err(Error::Unsupported {
            what: "the chart has another dimension",
            remedy: "use that of Chart::dimension, or Chart::on_sphere for three",
        })
    }

    /// The chart at a point that has vectors, if it reaches there.
    pub(super) fn spot<const D: usize>(&self, place: Place, point: [T; 2]) -> Result<Spot<T, D>> {
        check(place, point)?;
        if self.shape == ChartShape::Mercator && is_pole(point[1]) {
            let problem =
                "is at a pole, which the map of a region does not reach: fit on the sphere";
            return Err(Error::InvalidRow { place, problem });
        }
        Ok(self.locate(point))
    }

    fn locate<const D: usize>(&self, [longitude, latitude]: [T; 2]) -> Spot<T, D> {
        let vector = |v: [T; 3]| SVector::from_fn(|axis, _| v[axis % 3]);
        let (zero, one, (sin, cos)) = (T::zero(), T::one(), sin_cos(latitude));
        if self.is_sphere() {
            let (y, x) = sin_cos(longitude);
            let axes = [[-y, x, zero], [-sin * x, -sin * y, cos]].map(vector);
            let position = vector([cos * x, cos * y, sin]) * self.kilometres();
            return Spot { position, axes: SMatrix::from_columns(&axes), scale: one, growth: zero };
        }
        let [east, north] = self.kilometres_per_degree();
        let x = (nearest_turn(longitude, self.origin[0]) - self.origin[0]) * east;
        let (y, scale, growth) = if self.shape == ChartShape::Flat {
            ((latitude - self.origin[1]) * north, one, zero)
        } else {
            let height = isometric(latitude) - isometric(self.origin[1]);
            (height * east / degree(), east / north / cos, sin / cos / self.kilometres())
        };
        Spot { position: vector([x, y, zero]), axes: SMatrix::identity(), scale, growth }
    }
}

/// The height of a latitude on Mercator's map of the unit sphere. It is finite even at a pole.
fn isometric<T: Real>(latitude: T) -> T {
    let (sin, cos) = sin_cos(latitude);
    let height = ((T::one() + sin.abs()) / cos.max(T::epsilon())).ln();
    if sin < T::zero() { -height } else { height }
}

impl<T: Real> fmt::Display for Chart<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [longitude, latitude] = self.origin.map(T::to_f64);
        let about = format!("about longitude {longitude:.3} and latitude {latitude:.3}");
        match self.shape {
            ChartShape::Flat => {
                write!(f, "an equirectangular map {about}, which is not exact, of ")?
            }
            ChartShape::Mercator => write!(f, "a conformal map {about} of ")?,
            ChartShape::Sphere => {}
        }
        write!(f, "a sphere of radius {} m", self.radius.to_f64())
    }
}
