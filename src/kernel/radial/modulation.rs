//! What a mesh must know of a modulated kernel, beside the stationary kernel within it.
//!
//! The potential of a centre is `a(x)` times the sum of two convolutions: the stationary kernel's
//! potential for the coefficient `a(y) c`, and the covariance `φ_(k−2)` times a charge that is made
//! of `c` and `∇a(y)`.

use nalgebra::{SMatrix, SVector};

use super::Kernel;
use super::factors::Factors;
use crate::kernel::{Local, Potential};
use crate::linalg::norm;
use crate::scalar::{Real, Tools};

#[derive(Clone, Debug)]
pub(crate) struct Modulation<T: Real, const D: usize> {
    /// The kernel whose lowest walk is the covariance.
    lower: Kernel<T>,
    /// Its amplitude is the one of these that has the `index`.
    factors: Factors<T, D>,
    index: usize,
    /// The map to the coordinates of those two, and its inverse.
    maps: [SMatrix<T, D, D>; 2],
    /// The radius of the near field in those coordinates, over the radius that is asked for.
    widening: T,
    pub weight: T,
}

impl<T: Real, const D: usize> Modulation<T, D> {
    pub(super) fn new(lower: Kernel<T>, factors: Factors<T, D>, index: usize) -> Self {
        let (widening, weight) = (T::one(), T::one());
        Self { lower, factors, index, maps: [SMatrix::identity(); 2], widening, weight }
    }

    /// That of the kernel in the coordinates `matrix × x`.
    pub fn stretched(self, matrix: &SMatrix<T, D, D>, inverse: &SMatrix<T, D, D>) -> Self {
        let maps = [self.maps[0] * matrix, inverse * self.maps[1]];
        Self { maps, widening: self.widening * norm(matrix.as_slice()), ..self }
    }

    /// The amplitude at `x` unless it is zero, where lengths are counted in `unit`. The terms of one kernel must be asked in
    /// their order, as the first leaves those of the others in `all`.
    pub fn local(
        &self,
        x: &SVector<T, D>,
        unit: T,
        all: &mut Vec<Local<T, D>>,
    ) -> Option<Local<T, D>> {
        let [matrix, _] = self.maps;
        if self.index == 0 {
            all.clear();
            self.factors.visit(&(matrix * x), unit, |_, own| all.push(own));
        }
        let &Local { value, gradient, hessian } = all.get(self.index)?;
        Some(Local {
            value,
            gradient: matrix.tr_mul(&gradient),
            hessian: matrix.tr_mul(&hessian) * matrix,
        })
    }

    /// The coefficient of the stationary kernel and the charge, for a centre with the coefficient `c` where the amplitude
    /// has this value and gradient. The charge is given for both kinds.
    pub fn sources(
        &self,
        (value, gradient): &(T, SVector<T, D>),
        c: &SVector<T, D>,
    ) -> (SVector<T, D>, Potential<T, D>) {
        let metric = self.maps[1] * self.maps[1].transpose();
        let moment = metric * c * (metric * gradient).transpose();
        (c * *value, Potential { stream: moment - moment.transpose(), scalar: c.dot(gradient) })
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
