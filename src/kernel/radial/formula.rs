//! The block of a kernel in terms of its walks. Every loop takes it from here.

use std::ops::{Mul, Sub};

use nalgebra::{SMatrix, SVector};

use crate::kernel::Potential;
use crate::scalar::{Real, int};

/// A block is `α I + β u uᵀ`, where `α` and `β` are linear in the walks `low = φ_(k−1)` and
/// `high = φ_k`. So the same weights apply to one pair, to the coefficients of a polynomial, and to
/// sums over many pairs.
#[derive(Clone, Copy)]
pub(super) struct BlockFormula<T> {
    div: T,
    curl: T,
    /// The weight of `low` in `α`.
    trace: T,
}

impl<T: Real> BlockFormula<T> {
    /// For `div` times the div-free block plus `curl` times the curl-free one.
    pub fn new([div, curl]: [T; 2], dimension: usize) -> Self {
        Self { div, curl, trace: div * int(dimension - 1) + curl }
    }

    pub fn times(self, factor: T) -> Self {
        Self { div: self.div * factor, curl: self.curl * factor, trace: self.trace * factor }
    }

    /// `α`, from `low` and `r² high`.
    #[inline(always)]
    pub fn alpha<V: Mul<T, Output = V> + Sub<Output = V>>(&self, low: V, radial: V) -> V {
        low * self.trace - radial * self.div
    }

    /// `β`, from `high`. Likewise `−β′/r`, from the next walk `top = φ_(k+1)`.
    #[inline(always)]
    pub fn beta<V: Mul<T, Output = V>>(&self, high: V) -> V {
        high * (self.div - self.curl)
    }

    /// `α′/r`, from `high` and `r² top`.
    pub fn alpha_slope<V: Mul<T, Output = V> + Sub<Output = V>>(&self, high: V, radial: V) -> V {
        radial * self.div - high * (self.trace + self.div + self.div)
    }

    /// The potential of the column `K c`, from `low c uᵀ`.
    pub fn potential<const D: usize>(&self, moment: &SMatrix<T, D, D>) -> Potential<T, D> {
        let stream = (moment - moment.transpose()) * self.div;
        Potential { stream, scalar: moment.trace() * self.curl }
    }
}

/// The gradient of `α I + β u uᵀ` at `u = r e`, from `α′`, `r β` and `r² β′`.
pub(in crate::kernel) fn isotropic_gradient<T: Real, const D: usize>(
    e: &SVector<T, D>,
    [alpha_slope, beta, beta_slope]: [T; 3],
) -> [SMatrix<T, D, D>; D] {
    let radial = SMatrix::identity() * alpha_slope + e * e.transpose() * beta_slope;
    std::array::from_fn(|axis| {
        let mut unit = SVector::<T, D>::zeros();
        unit[axis] = beta;
        radial * e[axis] + unit * e.transpose() + e * unit.transpose()
    })
}
