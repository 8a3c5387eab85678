//! A sparse approximate inverse of the matrix's Cholesky factor.
//!
//! The observations are ordered from a coarse sample to ever finer ones, and each small group is
//! regressed on the earlier observations near it. Those screen the rest, so `Gᵀ G` is near the inverse
//! (Vecchia, 1988; Schäfer, Katzfuss and Owhadi, 2021).

use std::array::from_fn;

use super::{Cholesky, Matrix, add_scaled, dot};
use crate::error::{Error, Result};
use crate::parallel;
use crate::scalar::{Lanes, Loop, Real, Tools, int};

/// A group's rows of `G`.
pub(crate) struct Regression<T> {
    /// The unknowns of its parents, and then its own.
    unknowns: Vec<u32>,
    weights: Weights<T>,
}

enum Weights<T> {
    /// A column for each of its own unknowns.
    Whole(Matrix<T>),
    /// The same in `f32`. To apply the factor is to read it, so half the bytes take half the time.
    Rounded(RoundedRows),
}

/// The numbers that are taken at once: one cache line of `f32`.
const RUN: usize = 16;

/// Rows that end with their own unknown, and are filled up with zeros to whole runs.
struct RoundedRows {
    runs: Vec<[f32; RUN]>,
    /// For each row, its number of runs and the square of the entry by which it was divided, so that it is in range.
    rows: Vec<(usize, f64)>,
}

impl RoundedRows {
    fn new<T: Real>(weights: &Matrix<T>) -> Self {
        let length = |own: usize| weights.rows() + own + 1 - weights.cols();
        let count = (0..weights.cols()).map(|own| length(own).div_ceil(RUN)).sum();
        let (mut runs, mut rows) = (Vec::with_capacity(count), Vec::with_capacity(weights.cols()));
        for own in 0..weights.cols() {
            let row = &weights.col(own)[..length(own)];
            let last = row[row.len() - 1].to_f64();
            let unit = 1.0 / last;
            runs.extend(row.chunks(RUN).map(|run| {
                let mut rounded = [0.0; RUN];
                rounded
                    .iter_mut()
                    .zip(run)
                    .for_each(|(to, from)| *to = (from.to_f64() * unit) as f32);
                rounded
            }));
            rows.push((row.len().div_ceil(RUN), last * last));
        }
        Self { runs, rows }
    }
}

#[inline(always)]
fn widened(run: &[f32; RUN]) -> [f64; RUN] {
    from_fn(|n| f64::from(run[n]))
}

/// Adds `Gᵀ G near` to `sum`, for some rows of `G`.
struct Projection<'a> {
    rows: &'a RoundedRows,
    near: &'a [[f64; RUN]],
    sum: &'a mut [[f64; RUN]],
}

impl Loop<f64> for Projection<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<f64>>(self, lanes: L) {
        let mut rest = &self.rows.runs[..];
        for &(length, square) in &self.rows.rows {
            let (row, mut parts) = (&rest[..length], [lanes.splat(0.0); 2]);
            for (run, near) in row.iter().zip(self.near) {
                let run = widened(run);
                for (n, at) in L::starts(RUN).enumerate() {
                    parts[n % 2] =
                        lanes.mul_add(lanes.load(&run, at), lanes.load(near, at), parts[n % 2]);
                }
            }
            let factor = lanes.splat(square * lanes.sum(lanes.add(parts[0], parts[1])));
            for (run, sum) in row.iter().zip(&mut *self.sum) {
                let run = widened(run);
                for at in L::starts(RUN) {
                    let added = lanes.mul_add(lanes.load(&run, at), factor, lanes.load(sum, at));
                    lanes.store(sum, at, added);
                }
            }
            rest = &rest[length..];
        }
    }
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
        Ok(Self {
            unknowns: unknowns.iter().map(|&i| i as u32).collect(),
            weights: Weights::Whole(weights),
        })
    }

    /// The same with the digits of `f32`, which are enough for a matrix whose condition is below about 1e12.
    pub fn rounded(self) -> Self {
        let Weights::Whole(weights) = &self.weights else { return self };
        Self { weights: Weights::Rounded(RoundedRows::new(weights)), ..self }
    }

    /// Adds its share of `Gᵀ G x` to `y`.
    fn add_to(&self, x: &[T], y: &mut [T]) {
        let near = self.unknowns.iter().map(|&i| x[i as usize]);
        let mut add = |sum: &mut dyn Iterator<Item = T>| {
            self.unknowns.iter().zip(sum).for_each(|(&i, term)| y[i as usize] += term);
        };
        match &self.weights {
            Weights::Whole(weights) => {
                let (near, mut sum) = (Vec::from_iter(near), vec![T::zero(); self.unknowns.len()]);
                for own in 0..weights.cols() {
                    // A row of G ends with its own unknown.
                    let length = near.len() + own + 1 - weights.cols();
                    let row = &weights.col(own)[..length];
                    add_scaled(&mut sum[..length], dot(row, &near[..length]), row);
                }
                add(&mut sum.into_iter());
            }
            Weights::Rounded(rows) => {
                let [mut runs, mut sum] =
                    [(); 2].map(|()| vec![[0.0; RUN]; self.unknowns.len().div_ceil(RUN)]);
                runs.as_flattened_mut()
                    .iter_mut()
                    .zip(near)
                    .for_each(|(to, from)| *to = from.to_f64());
                f64::vectorize(Projection { rows, near: &runs, sum: &mut sum });
                add(&mut sum.as_flattened().iter().map(|&term| T::from(term)));
            }
        }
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
            let mut y = vec![T::zero(); x.len()];
            shares[share].iter().for_each(|group| group.add_to(x, &mut y));
            y
        });
        let mut total = sums.pop().unwrap_or_default();
        sums.iter().for_each(|y| add_scaled(&mut total, T::one(), y));
        total
    }
}
