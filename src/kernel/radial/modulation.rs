//! What a mesh must know of a modulated kernel, beside the stationary kernel within it.
//!
//! The potential of a centre is `a(x)` times the sum of two convolutions: the stationary kernel's
//! potential for the coefficient `a(y) c`, and the covariance `φ_(k−2)` times a charge that is made
//! of `c` and `∇a(y)`.

use nalgebra::{SMatrix, SVector};

use super::Kernel;
use super::factor::Factor;
use crate::kernel::{Local, Potential};
use crate::linalg::norm;
use crate::scalar::{Real, Tools};

#[derive(Clone, Debug)]
pub(crate) struct Modulation<T: Real, const D: usize> {
    /// The kernel whose lowest walk is the covariance.
    lower: Kernel<T>,
    amplitude: Factor<T, D>,
    /// The map to the coordinates of those two, and its inverse.
    maps: [SMatrix<T, D, D>; 2],
    /// The radius of the near field in those coordinates, over the radius that is asked for.
    widening: T,
    pub weight: T,
}

impl<T: Real, const D: usize> Modulation<T, D> {
    pub(super) fn new(lower: Kernel<T>, amplitude: Factor<T, D>) -> Self {
        let (widening, weight) = (T::one(), T::one());
        Self { lower, amplitude, maps: [SMatrix::identity(); 2], widening, weight }
    }

    /// That of the kernel in the coordinates `matrix × x`.
    pub fn stretched(self, matrix: &SMatrix<T, D, D>, inverse: &SMatrix<T, D, D>) -> Self {
        let maps = [self.maps[0] * matrix, inverse * self.maps[1]];
        Self { maps, widening: self.widening * norm(matrix.as_slice()), ..self }
    }

    /// The amplitude at `x`, where lengths are counted in `unit`.
    pub fn local(&self, x: &SVector<T, D>, unit: T) -> Local<T, D> {
        let [matrix, _] = self.maps;
        let Local { value, gradient, hessian } = self.amplitude.local(&(matrix * x), unit);
        Local {
            value,
            gradient: matrix.tr_mul(&gradient),
            hessian: matrix.tr_mul(&hessian) * matrix,
        }
    }

    /// The coefficient of the stationary kernel and the charge, for a centre at `y` with the
    /// coefficient `c`. The charge is given for both kinds, and lengths are counted in `unit`.
    pub fn sources(
        &self,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
        unit: T,
    ) -> (SVector<T, D>, Potential<T, D>) {
        let (here, metric) = (self.local(y, unit), self.maps[1] * self.maps[1].transpose());
        let moment = metric * c * (metric * here.gradient).transpose();
        let charge =
            Potential { stream: moment - moment.transpose(), scalar: c.dot(&here.gradient) };
        (c * here.value, charge)
    }

    /// The covariance as a function of the offset: its near field within `outer`, or else all of it, less that within
    /// `inner`. Offsets and the covariance are counted in `unit`.
    pub fn band_covariance(
        &self,
        outer: Option<T>,
        inner: T,
        unit: T,
    ) -> impl Fn(SVector<T, D>) -> T {
        let cut = |radius: T| self.lower.cut_at(radius * self.widening, 1);
        let (wide, narrow, cell) = (outer.and_then(cut), cut(inner), unit * self.lower.epsilon);
        let size = self.weight * self.lower.factor / cell.squared();
        move |offset| {
            let s = norm((self.maps[0] * offset).as_slice()) * cell;
            let near = narrow.as_ref().map_or(T::zero(), |own| own.weighted(0, s, 0));
            (wide.as_ref().unwrap_or(&self.lower).weighted(0, s, 0) - near) * size
        }
    }
}
