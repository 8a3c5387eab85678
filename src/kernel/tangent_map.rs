//! Stationary kernels that are seen through a linear map at each point.

use std::fmt;

use nalgebra::{SMatrix, SVector};

use super::{Jet, Needs};
use crate::scalar::Real;

/// What makes a kernel of two points out of an inner, stationary one. Both maps are linear.
pub(crate) trait TangentMap<T: Real, const D: usize>: fmt::Debug + Send + Sync {
    /// The coefficient of the inner kernel, for a centre at `y` with the coefficient `c`.
    fn source(&self, y: &SVector<T, D>, c: &SVector<T, D>) -> SVector<T, D>;

    /// What must be known of the inner field to give this of the outer one.
    fn needs(&self, outer: Needs) -> Needs {
        outer
    }

    /// The outer field at `x`, from the inner one there. Its value is in the part that it belongs to.
    fn look(&self, x: &SVector<T, D>, inner: &Jet<T, D>) -> Jet<T, D>;

    /// The matrix `S` of [`source`](Self::source). The outer kernel is `S(x)ᵀ K(x − y) S(y)`.
    fn matrix(&self, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        let identity = SMatrix::<T, D, D>::identity();
        SMatrix::from_columns(&identity.data.0.map(|unit| self.source(y, &unit.into())))
    }
}
