//! Eliminating the trend from `[A P; Pᵀ 0] [c; β] = [f; 0]`.

use crate::error::Result;
use crate::fit::Polynomial;
use crate::linalg::{Factor, Matrix, add_scaled, dot, norm, sub_product};
use crate::scalar::{Real, Tools};

#[derive(Debug)]
pub(super) struct TrendSpace<T, const D: usize> {
    /// The combinations of the trend's terms that the data determine.
    pub basis: Vec<Polynomial<T, D>>,
    pub is_complete: bool,
    /// `P`.
    pub samples: Matrix<T>,
    /// `A⁻¹ P`.
    pub solved: Matrix<T>,
    /// `Pᵀ A⁻¹ P`.
    pub schur: Factor<T>,
}

impl<T: Real, const D: usize> TrendSpace<T, D> {
    /// `sample` gives the column of `P` for a polynomial. `terms` is not empty.
    pub fn new(
        terms: Vec<Polynomial<T, D>>,
        sample: impl Fn(&Polynomial<T, D>) -> Vec<T>,
        factor: &Factor<T>,
    ) -> Result<Self> {
        let mut columns: Vec<Vec<T>> = terms.iter().map(&sample).collect();
        let (order, directions) = (columns[0].len(), determined(&columns));
        let is_complete = directions.len() == terms.len();
        let mut basis = terms;
        if !is_complete {
            let zero = Polynomial::zero(basis[0].centre);
            let combine = |weights: &Vec<T>| {
                weights.iter().zip(&basis).fold(zero, |sum, (&w, term)| sum.plus(w, term))
            };
            basis = directions.iter().map(combine).collect();
            columns = basis.iter().map(&sample).collect();
        }
        let p = basis.len();
        let samples = Matrix::from_fn(order, p, |i, j| columns[j][i]);
        let mut solved = samples.clone();
        factor.solve(&mut solved);
        let schur =
            Factor::dense(|| Ok(Matrix::from_fn(p, p, |i, j| dot(samples.col(i), solved.col(j)))))?;
        Ok(Self { basis, is_complete, samples, solved, schur })
    }

    /// Returns `β`, and leaves `f − P β` in the place of `f`.
    pub fn remove(&self, f: &mut Matrix<T>) -> Matrix<T> {
        let mut beta = Matrix::zeros(self.basis.len(), f.cols());
        // The second pass takes out the rounding of the first, which a large mean would leave behind.
        for _ in 0..2 {
            let mut step = Matrix::from_fn(self.basis.len(), f.cols(), |i, j| {
                dot(self.solved.col(i), f.col(j))
            });
            self.schur.solve(&mut step);
            sub_product(f.view_mut(), self.samples.view(), step.view());
            (0..f.cols()).for_each(|j| add_scaled(beta.col_mut(j), T::one(), step.col(j)));
        }
        beta
    }
}

/// An orthonormal basis of the combinations of the columns that are not nearly zero. Solving within
/// it gives the smallest trend that fits, for instance no slope across a line of sites.
fn determined<T: Real>(columns: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut gram: Vec<Vec<T>> =
        columns.iter().map(|a| columns.iter().map(|b| dot(a, b)).collect()).collect();
    let floor = gram.iter().map(|column| norm(column)).fold(T::zero(), T::max) * T::epsilon_root(2);
    let mut directions = Vec::new();
    while let Some(best) = (0..gram.len()).max_by(|&a, &b| norm(&gram[a]).order(&norm(&gram[b]))) {
        let mut direction = gram.swap_remove(best);
        let length = norm(&direction);
        if length <= floor {
            break;
        }
        direction.iter_mut().for_each(|x| *x /= length);
        for column in &mut gram {
            let overlap = dot(column, &direction);
            add_scaled(column, -overlap, &direction);
        }
        directions.push(direction);
    }
    directions
}
