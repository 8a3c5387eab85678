//! Solving a factored system without some of its observations.
//!
//! An observation has no effect on the fit exactly when its coefficient is zero. The coefficients are
//! `B f`, where `B` is the inverse of the matrix with the trend projected out. So the values that are
//! missing are those that solve `B_gaps,gaps f_gaps = −B_gaps,rest f_rest`, a system of their own size.

use super::system::{Solution, System};
use crate::data::Rows;
use crate::linalg::{Cholesky, Factor, Matrix, largest, sub_product};
use crate::memory::reserve;
use crate::scalar::{Real, Tools};

/// Columns of the inverse that are found at once: enough for matrix products to run at full speed.
const BLOCK: usize = 256;
/// The first round finds the missing values, and the others take out its rounding.
const ROUNDS: usize = 4;

/// The inverse of a matrix, as each column from the diagonal down.
#[derive(Debug)]
pub(crate) struct Inverse<T>(Vec<Vec<T>>);

impl<T: Real, const D: usize> System<T, D> {
    /// It costs two factorisations. `None` unless the matrix is dense and definite, and memory allows.
    pub fn inverse(&self) -> Option<Inverse<T>> {
        let (Factor::Cholesky(factor), order) = (&self.factor, self.layout.order()) else {
            return None;
        };
        reserve::<T>(order, order * order / 2).ok()?;
        let mut columns = Vec::with_capacity(order);
        factor.for_inverse_columns(BLOCK, |_, column| columns.push(column.to_vec()));
        Some(Inverse(columns))
    }

    /// Solves as if the observations `gaps`, in rising order, were not there, and sets their values in
    /// `rows` to those of the fit. `None` if the others do not determine these to half the digits.
    pub fn solve_without(
        &self,
        inverse: &Inverse<T>,
        gaps: &[usize],
        rows: &mut Rows<T, D>,
    ) -> Option<Solution<T>> {
        let layout = &self.layout;
        let unknowns: Vec<_> = gaps.iter().flat_map(|&gap| layout.span(gap)).collect();
        let coupling = self.coupling(inverse, &unknowns)?;
        let tolerance = rows.largest_value() * T::epsilon_root(2);
        for _ in 0..ROUNDS {
            let solution = self.solve(rows);
            let c = &solution.coefficients;
            let mut step =
                Matrix::from_fn(unknowns.len(), c.cols(), |i, side| c[(unknowns[i], side)]);
            coupling.solve(&mut step);
            if largest((0..step.cols()).flat_map(|side| step.col(side)).copied()) <= tolerance {
                return Some(solution);
            }
            let mut first = 0;
            for &gap in gaps {
                match gap.checked_sub(rows.sites.len()) {
                    Some(probe) => rows.probes[probe].value -= step[(first, 0)],
                    None => rows.values[gap] -= layout.vector_from(&step, first, gap),
                }
                first += layout.span(gap).len();
            }
        }
        None
    }

    /// The factor of `B` among these unknowns.
    fn coupling(&self, inverse: &Inverse<T>, unknowns: &[usize]) -> Option<Cholesky<T>> {
        let count = unknowns.len();
        let mut matrix = Matrix::square(count).ok()?;
        for (j, &column) in unknowns.iter().enumerate() {
            let below = matrix.col_mut(j)[j..].iter_mut().zip(&unknowns[j..]);
            below.for_each(|(entry, &row)| *entry = inverse.0[column][row - column]);
        }
        if let Some(trend) = &self.trend {
            let terms = trend.basis.len();
            let left = Matrix::from_fn(count, terms, |i, term| trend.solved[(unknowns[i], term)]);
            let mut right = Matrix::from_fn(terms, count, |term, i| left[(i, term)]);
            trend.schur.solve(&mut right);
            sub_product(matrix.view_mut(), left.view(), right.view());
        }
        Cholesky::new(matrix)
    }
}
