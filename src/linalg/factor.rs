//! Any factorisation of a symmetric matrix.

use super::{Cholesky, Ldlt, Matrix, SparseCholesky, Updated, dot, inverse_norm};
use crate::error::Result;
use crate::scalar::Real;

#[derive(Debug)]
pub(crate) enum Factor<T> {
    Cholesky(Cholesky<T>),
    Ldlt(Ldlt<T>),
    Sparse(SparseCholesky<T>),
    Updated(Updated<T>),
}

impl<T: Real> Factor<T> {
    /// Cholesky's factorisation, or LDLᵀ where that fails. Both work in place, so the second needs
    /// the matrix anew.
    pub fn dense(mut matrix: impl FnMut() -> Result<Matrix<T>>) -> Result<Self> {
        Ok(match Cholesky::new(matrix()?) {
            Some(factor) => Self::Cholesky(factor),
            None => Self::Ldlt(Ldlt::new(matrix()?)),
        })
    }

    /// `x ← A⁻¹ x`.
    pub fn solve(&self, x: &mut Matrix<T>) {
        match self {
            Self::Cholesky(factor) => factor.solve(x),
            Self::Ldlt(factor) => factor.solve(x),
            Self::Sparse(factor) => factor.solve(x),
            Self::Updated(factor) => factor.solve(x),
        }
    }

    /// The diagonal blocks of `xᵀ A⁻¹ x`, of order `size`, side by side. `x` may lack leading rows
    /// that are zero; `order` is that of `A`.
    pub fn inverse_forms(&self, mut x: Matrix<T>, order: usize, size: usize) -> Matrix<T> {
        let (skip, cols) = (order - x.rows(), x.cols());
        let forms = |left: &Matrix<T>, right: &Matrix<T>, skip: usize| {
            Matrix::from_fn(size, cols, |i, j| {
                dot(left.col(j - j % size + i), &right.col(j)[skip..])
            })
        };
        if let Self::Cholesky(factor) = self {
            factor.whiten(&mut x);
            return forms(&x, &x, 0);
        }
        let entry = |i: usize, j| i.checked_sub(skip).map_or(T::zero(), |i| x[(i, j)]);
        let mut solved = Matrix::from_fn(order, cols, entry);
        self.solve(&mut solved);
        forms(&x, &solved, skip)
    }

    /// `‖A⁻¹‖₂`, roughly.
    pub fn inverse_norm(&self, order: usize) -> T {
        inverse_norm(order, &|x| self.solve(x))
    }
}
