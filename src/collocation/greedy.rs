//! Choosing conditions one at a time, in the Newton basis (Pazouki and Schaback, 2011).

use std::fmt;

use super::equations::Equations;
use super::prior::Prior;
use crate::error::Result;
use crate::functional::Conditions;
use crate::linalg::add_scaled;
use crate::memory::reserve_rows;
use crate::scalar::{Real, Tools, int};

/// An iterator that picks, from a list of candidates, the one that those before it leave most open.
///
/// Step `m` among `n` candidates takes one column of the matrix and `n m` operations, and nothing is factored
/// anew. The picks that fix the trend come first. It ends when rounding leaves nothing open.
///
/// ```
/// use divcurl::functional::field;
/// use divcurl::{Conditions, DivFree, Matern, Prior, nodes};
///
/// let (u, mut candidates) = (field::<f64, 2>(), Conditions::new());
/// for x in nodes::halton::<f64, 2>(400) {
///     candidates.impose_vector(u.at(&x), [x[1].sin(), x[0].cos()]);
/// }
/// let prior = Prior::<f64, 2>::new(DivFree::new(Matern::new(4.5, 3.0)?, 1)?);
/// let picks: Vec<_> = prior.greedy(&candidates)?.take(60).collect::<Result<_, _>>()?;
/// assert!(picks[59].power < picks[0].power / 100.0);
/// let flow = prior.condition(&candidates.select(picks.iter().map(|pick| pick.row))?)?;
/// # Ok::<(), divcurl::Error>(())
/// ```
pub struct Greedy<T> {
    equations: Equations<T>,
    is_by_residual: bool,
    /// The anchors of the trend that are yet to be named, from the last.
    anchors: Vec<Pick<T>>,
    /// The columns of the Cholesky factor so far, and what they leave of each scaled variance and value.
    basis: Vec<Vec<T>>,
    variances: Vec<T>,
    residuals: Vec<T>,
}

/// One step of a [`Greedy`] choice.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick<T> {
    /// The number of the candidate.
    pub row: usize,
    /// Its power function under the earlier picks, with its own noise. It is infinite for a pick that fixes the trend.
    pub power: T,
    /// Its value less what the earlier picks predict. For a pick that fixes the trend, it is the value.
    pub residual: T,
}

impl<T: Real, const D: usize> Prior<T, D> {
    /// Picks among the candidates by the largest power function, which does not depend on their values.
    ///
    /// # Errors
    /// As [`condition`](Self::condition), but for those of the solver.
    pub fn greedy(&self, candidates: &Conditions<T>) -> Result<Greedy<T>> {
        Ok(Greedy::new(Equations::new(&self.process, candidates)?, &candidates.values))
    }
}

impl<T: Real> Greedy<T> {
    fn new(equations: Equations<T>, values: &[T]) -> Self {
        let anchor = |&row: &usize| Pick { row, power: T::infinity(), residual: values[row] };
        Self {
            is_by_residual: false,
            anchors: equations.anchors.rows.iter().rev().map(anchor).collect(),
            basis: Vec::new(),
            variances: equations
                .scales
                .iter()
                .map(|scale| T::from(i32::from(!scale.is_zero())))
                .collect(),
            residuals: equations.contrasts(values),
            equations,
        }
    }

    /// Picks by the largest residual instead, which follows the values.
    #[must_use]
    pub fn by_residual(self) -> Self {
        Self { is_by_residual: true, ..self }
    }

    fn pick(&self, row: usize) -> Pick<T> {
        let scale = self.equations.scales[row];
        Pick {
            row,
            power: self.variances[row].sqrt() / scale,
            residual: self.residuals[row] / scale,
        }
    }

    fn add(&mut self, row: usize) -> Result<()> {
        // The memory is asked for ahead, as each column alone is too small to be checked.
        reserve_rows(self.variances.len(), self.basis.len() * size_of::<T>())?;
        let mut column = self.equations.column(row)?;
        self.basis.iter().for_each(|earlier| add_scaled(&mut column, -earlier[row], earlier));
        let pivot = self.variances[row].sqrt();
        column.iter_mut().for_each(|entry| *entry /= pivot);
        let coefficient = self.residuals[row] / pivot;
        add_scaled(&mut self.residuals, -coefficient, &column);
        self.variances
            .iter_mut()
            .zip(&column)
            .for_each(|(variance, entry)| *variance -= entry.squared());
        self.variances[row] = T::zero();
        self.basis.push(column);
        Ok(())
    }
}

impl<T: Real> Iterator for Greedy<T> {
    type Item = Result<Pick<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(anchor) = self.anchors.pop() {
            return Some(Ok(anchor));
        }
        // Each step rounds a variance by a few epsilons of that of its row.
        let rounding = int::<T>(4 * (self.basis.len() + 16)) * T::epsilon();
        let is_open = |&row: &usize| {
            self.variances[row] > rounding * self.equations.heights[row].max(T::one())
        };
        let merit =
            |pick: &Pick<T>| if self.is_by_residual { pick.residual.abs() } else { pick.power };
        let picks = (0..self.variances.len()).filter(is_open).map(|row| self.pick(row));
        let best =
            picks.reduce(|best, other| if merit(&other) > merit(&best) { other } else { best })?;
        Some(self.add(best.row).map(|()| best).inspect_err(|_| self.variances.fill(T::zero())))
    }
}

impl<T> fmt::Debug for Greedy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Greedy").field("steps", &self.basis.len()).finish_non_exhaustive()
    }
}
