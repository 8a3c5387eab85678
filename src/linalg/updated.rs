//! A sparse matrix plus one of low rank, solved by Woodbury's formula.

use super::{Cholesky, Matrix, SparseCholesky, add_scaled, dot};
use crate::scalar::Real;

/// The factors of `A + F Fᵀ`.
#[derive(Debug)]
pub(crate) struct Updated<T> {
    sparse: SparseCholesky<T>,
    /// `A⁻¹ F`.
    solved: Matrix<T>,
    /// That of `I + Fᵀ A⁻¹ F`.
    core: Cholesky<T>,
}

impl<T: Real> Updated<T> {
    /// From the factor of `A` and from `F`. There is none if rounding leaves the core indefinite.
    pub fn new(sparse: SparseCholesky<T>, columns: &Matrix<T>) -> Option<Self> {
        let (mut solved, rank) = (columns.clone(), columns.cols());
        sparse.solve(&mut solved);
        let core = Matrix::from_fn(rank, rank, |i, j| dot(columns.col(i), solved.col(j)));
        Some(Self { core: Cholesky::new(core.shifted(T::one()))?, sparse, solved })
    }

    /// `x ← (A + F Fᵀ)⁻¹ x`.
    pub fn solve(&self, x: &mut Matrix<T>) {
        let Self { sparse, solved, core } = self;
        let mut weights =
            Matrix::from_fn(solved.cols(), x.cols(), |i, j| dot(solved.col(i), x.col(j)));
        core.solve(&mut weights);
        sparse.solve(x);
        for j in 0..x.cols() {
            (0..solved.cols())
                .for_each(|i| add_scaled(x.col_mut(j), -weights[(i, j)], solved.col(i)));
        }
    }
}
