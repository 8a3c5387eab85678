//! A sparse approximate inverse of the matrix's Cholesky factor.
//!
//! The observations are ordered from a coarse sample to ever finer ones, and each small group is
//! regressed on the earlier observations near it. Those screen the rest, so `Gᵀ G` is near the inverse
//! (Vecchia, 1988; Schäfer, Katzfuss and Owhadi, 2021).

use super::{Cholesky, Matrix, add_scaled, dot};
use crate::error::{Error, Result};
use crate::parallel;
use crate::scalar::{Real, Tools, int};

/// A group's rows of `G`.
pub(crate) struct Regression<T> {
    /// The unknowns of its parents, and then its own.
    unknowns: Vec<u32>,
    /// A column for each of its own unknowns.
    weights: Matrix<T>,
}

impl<T: Real> Regression<T> {
    /// The last `own` rows of the inverse Cholesky factor of the matrix of these unknowns, whose entries are
    /// rounded relative to `peak`.
    pub fn new(
        unknowns: &[usize],
        own: usize,
        peak: T,
        matrix: &dyn Fn() -> Option<Matrix<T>>,
    ) -> Result<Self> {
        // A shift changes only how fast the iteration converges, and not what it converges to.
        let size = unknowns.len();
        let shifts = std::iter::successors(Some(int::<T>(size) * T::epsilon()), |&shift| {
            Some(shift * T::from(16)).filter(|&shift| shift < T::epsilon_root(2))
        });
        let mut shifts = [T::zero()].into_iter().chain(shifts);
        let factor = shifts.find_map(|shift| Cholesky::new(matrix()?.shifted(shift * peak)));
        let factor = factor.ok_or(Error::Unsupported {
            what: "the global solver needs a positive definite kernel",
            remedy: "use another profile, more smoothing or the dense solver",
        })?;
        let mut weights = Matrix::zeros(size, own);
        (0..own).for_each(|j| weights[(size - own + j, j)] = T::one());
        factor.solve_upper(&mut weights);
        Ok(Self { unknowns: unknowns.iter().map(|&i| i as u32).collect(), weights })
    }
}

pub(crate) struct Vecchia<T> {
    groups: Vec<Regression<T>>,
    order: usize,
}

impl<T: Real> Vecchia<T> {
    /// Each of the `order` unknowns is the own one of exactly one group.
    pub fn new(groups: Vec<Regression<T>>, order: usize) -> Self {
        Self { groups, order }
    }

    /// `Gᵀ G` times each of the columns that stand one after another in `x`.
    pub fn apply(&self, x: &[T]) -> Vec<T> {
        Vec::from_iter(x.chunks(self.order).map(|x| self.apply_once(x))).concat()
    }

    /// The groups are cut into fixed shares, so that rounding does not depend on the threads.
    fn apply_once(&self, x: &[T]) -> Vec<T> {
        const SHARES: usize = 8;
        let shares = Vec::from_iter(self.groups.chunks(self.groups.len().div_ceil(SHARES)));
        let mut sums = parallel::map(shares.len(), 1, |share| {
            let (mut y, mut near, mut sum) = (vec![T::zero(); x.len()], Vec::new(), Vec::new());
            for Regression { unknowns, weights } in shares[share] {
                near.clear();
                near.extend(unknowns.iter().map(|&i| x[i as usize]));
                sum.clear();
                sum.resize(near.len(), T::zero());
                for own in 0..weights.cols() {
                    // A row of G ends with its own unknown.
                    let length = near.len() + own + 1 - weights.cols();
                    let row = &weights.col(own)[..length];
                    add_scaled(&mut sum[..length], dot(row, &near[..length]), row);
                }
                unknowns.iter().zip(&sum).for_each(|(&i, &term)| y[i as usize] += term);
            }
            y
        });
        let mut total = sums.pop().unwrap_or_default();
        sums.iter().for_each(|y| add_scaled(&mut total, T::one(), y));
        total
    }
}
