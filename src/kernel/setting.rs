//! Where the fields of a kernel live, and the symmetry that they have there.

use nalgebra::{SMatrix, SVector};

use super::{Sphere, cross};
use crate::linalg::norm;
use crate::nodes::{Bounds, wrapped};
use crate::scalar::{Real, Tools};

/// It tells the solvers which points are neighbours, and how many components a vector has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting<T, const D: usize> {
    Space,
    /// Tangent to the spheres about this centre.
    Sphere(SVector<T, D>),
    /// With these periods. That of an open axis is zero.
    Periodic(SVector<T, D>),
    /// Unchanged by a turn about the line through `centre` along the third axis. The data lie in the half-plane along the first.
    Axisymmetric {
        centre: SVector<T, D>,
        has_swirl: bool,
    },
    /// Known on one plane only, whose `normal` has length 1.
    Stereo {
        point: SVector<T, D>,
        normal: SVector<T, D>,
    },
}

impl<T: Real, const D: usize> Setting<T, D> {
    /// The same in other coordinates, which `point` gives. Their unit of length is `unit`.
    pub(crate) fn mapped<U: Real>(
        &self,
        point: impl Fn(&SVector<T, D>) -> SVector<U, D>,
        unit: T,
    ) -> Setting<U, D> {
        match *self {
            Self::Space => Setting::Space,
            Self::Sphere(centre) => Setting::Sphere(point(&centre)),
            Self::Periodic(periods) => Setting::Periodic((periods / unit).map(T::to_real)),
            Self::Axisymmetric { centre, has_swirl } => {
                Setting::Axisymmetric { centre: point(&centre), has_swirl }
            }
            Self::Stereo { point: own, normal } => {
                Setting::Stereo { point: point(&own), normal: normal.map(T::to_real) }
            }
        }
    }

    pub(crate) fn sphere(&self) -> Option<Sphere<T, D>> {
        if let Self::Sphere(centre) = *self { Some(Sphere { centre }) } else { None }
    }

    /// That of a stereo plane.
    pub(crate) fn normal(&self) -> Option<SVector<T, D>> {
        if let Self::Stereo { normal, .. } = *self { Some(normal) } else { None }
    }

    /// They are all zero unless the setting is periodic.
    pub(crate) fn periods(&self) -> SVector<T, D> {
        if let Self::Periodic(periods) = *self { periods } else { SVector::zeros() }
    }

    /// The number of independent components of a vector.
    pub(crate) fn components(&self) -> usize {
        D - usize::from(matches!(
            self,
            Self::Sphere(_) | Self::Axisymmetric { has_swirl: false, .. }
        ))
    }

    /// The axes of those components at `x`, and then the direction that is left. There are none if no direction is.
    pub(crate) fn frame(&self, x: &SVector<T, D>) -> Option<SMatrix<T, D, D>> {
        match *self {
            Self::Sphere(centre) => Some(Sphere { centre }.frame(x)),
            Self::Axisymmetric { has_swirl: false, .. } => {
                let [outward, _, along] =
                    [0, 1, 2].map(|a| self.turn(x).column(a % D).into_owned());
                let columns = [outward, along, cross(&outward, &along)];
                Some(SMatrix::from_fn(|a, b| columns[b % 3][a]))
            }
            _ => None,
        }
    }

    /// The projection onto the directions in which the constraint and the potentials hold at `x`.
    pub(crate) fn projector(&self, x: &SVector<T, D>) -> SMatrix<T, D, D> {
        match *self {
            Self::Sphere(centre) => Sphere { centre }.projector(x),
            Self::Stereo { normal, .. } => SMatrix::identity() - normal * normal.transpose(),
            _ => SMatrix::identity(),
        }
    }

    /// Two axes in a stereo plane and then its normal, as columns. Those of a plane along two axes of space are those two.
    pub(crate) fn plane_axes(&self) -> Option<SMatrix<T, D, D>> {
        let Self::Stereo { normal, .. } = *self else { return None };
        let steepest = (0..D).max_by(|&a, &b| normal[a].abs().order(&normal[b].abs()))?;
        let mut columns = vec![normal];
        for axis in (0..D).filter(|&axis| axis != steepest) {
            let unit = SVector::<T, D>::from_fn(|a, _| T::from(i32::from(a == axis)));
            let rest = columns.iter().fold(unit, |rest, known| rest - known * known.dot(&rest));
            columns.push(rest / norm(rest.as_slice()));
        }
        Some(SMatrix::from_fn(|a, b| columns[(b + 1) % D][a]))
    }

    /// Whether [`folded`](Self::folded) moves any point.
    pub(crate) fn folds(&self) -> bool {
        !matches!(self, Self::Space | Self::Sphere(_))
    }

    /// The rotation that takes a vector at the [`folded`](Self::folded) point to `x`.
    pub(crate) fn turn(&self, x: &SVector<T, D>) -> SMatrix<T, D, D> {
        let mut turn = SMatrix::identity();
        if let Self::Axisymmetric { centre, .. } = self {
            let offset = x - centre;
            let radius = norm(&offset.as_slice()[..2]);
            if radius.is_positive_finite() {
                let (cos, sin) = (offset[0] / radius, offset[1] / radius);
                (turn[(0, 0)], turn[(0, 1)], turn[(1, 0)], turn[(1, 1)]) = (cos, -sin, sin, cos);
            }
        }
        turn
    }

    /// The point that stands for `x` among the data. In a periodic box, those start at the corner `low`.
    pub(crate) fn folded(&self, x: &SVector<T, D>, low: &SVector<T, D>) -> SVector<T, D> {
        /// A point this close below the upper face, over the period, is on it but for the seven digits of a file.
        const ROUNDING: f64 = 1.0 / (1 << 20) as f64;
        match *self {
            Self::Space | Self::Sphere(_) => *x,
            Self::Periodic(periods) => SVector::from_fn(|axis, _| {
                let (offset, period) = (x[axis] - low[axis], periods[axis]);
                let past_middle = offset - period.half() + period * T::from(ROUNDING);
                if wrapped(past_middle, period) == past_middle {
                    return x[axis];
                }
                let rest = offset - period * (offset / period + T::from(ROUNDING)).floor();
                if rest < period * T::from(ROUNDING) { low[axis] } else { low[axis] + rest }
            }),
            Self::Axisymmetric { centre, .. } => {
                let mut folded = *x;
                (folded[0], folded[1]) =
                    (centre[0] + norm(&(x - centre).as_slice()[..2]), centre[1]);
                folded
            }
            Self::Stereo { point, normal } => x - normal * normal.dot(&(x - point)),
        }
    }

    /// The variances of the components at `x`, from those along the unknowns at the folded point.
    pub(crate) fn unfolded(&self, x: &SVector<T, D>, variances: &SVector<T, D>) -> SVector<T, D> {
        match self {
            Self::Axisymmetric { .. } => {
                self.frame(x).unwrap_or_else(|| self.turn(x)).map(T::squared) * variances
            }
            _ => *variances,
        }
    }

    /// Whether the symmetry makes the field zero along this direction at `x`, as it does across an axis.
    pub(crate) fn pins(&self, x: &SVector<T, D>, direction: &SVector<T, D>) -> bool {
        matches!(self, Self::Axisymmetric { centre, .. }
            if x.as_slice()[..2] == centre.as_slice()[..2] && direction[D - 1].is_zero())
    }

    /// The box around all that folded data with this `extent` stand for, within one period.
    pub(crate) fn spanned(&self, extent: &Bounds<T, D>) -> Bounds<T, D> {
        let mut bounds = *extent;
        if let Self::Axisymmetric { centre, .. } = self {
            for axis in 0..2 {
                let radius = extent.high[0] - centre[0];
                (bounds.low[axis], bounds.high[axis]) =
                    (centre[axis] - radius, centre[axis] + radius);
            }
        }
        bounds
    }
}
