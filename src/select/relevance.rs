//! The variance of each source of a harmonic field, by automatic relevance determination (MacKay, 1992).
//!
//! Magnets and coils are compact, so most of a shell is empty. Each update is pooled over a source's neighbours, as a
//! variance of its own would follow the noise.

use std::sync::Arc;

use nalgebra::SVector;

use crate::data::Rows;
use crate::kernel::{Harmonic, Region, Source, SourceSet};
use crate::linalg::{Cholesky, Matrix, dot};
use crate::parallel;
use crate::solve::Design;
use crate::sum::Trend;

/// The width of the Gaussian over which updates are pooled, in clearances. It holds some twenty sources.
const POOLING: f64 = 1.5;
/// What a pool counts for before it has seen any data, so that an update is defined for sources that nothing sees.
const PRIOR: f64 = 1e-3;
/// The least variance of the noise, in epsilons of the trace of the matrix. That then has a Cholesky factor.
const LEAST_NOISE: f64 = 16.0;
/// A source that takes up less than this share of one number in the data changes no result.
const IDLE: f64 = 1e-4;

/// What all the trials for one set of data share. The rows are in their frame.
pub(super) struct Problem<'a, const D: usize> {
    pub rows: &'a Rows<f64, D>,
    pub trend: Trend,
    pub origin: SVector<f64, D>,
    pub has_swirl: bool,
    /// Whether the sources of a shell may differ. They must not if other data are to share the kernel.
    pub is_local: bool,
}

impl<const D: usize> Problem<'_, D> {
    pub fn kernel(&self, sources: &[Source], region: Region) -> Option<Harmonic<f64, D>> {
        let set = SourceSet { sources: sources.into(), region, typical: sources.first()?.position };
        Harmonic::new(Arc::new(set), (self.origin, 1.0), self.has_swirl).ok()
    }
}

#[derive(Clone)]
pub(super) struct Relevance {
    /// Shell by shell, with their amplitudes.
    pub sources: Vec<Source>,
    /// For each, how much of a number in the data those around it take up, on average.
    pub activity: Vec<f64>,
    /// The variance of a typical datum's noise.
    pub noise: f64,
    /// Minus twice the log-likelihood before the last update, up to a constant.
    pub deviance: f64,
}

impl Relevance {
    pub fn new(sources: Vec<Source>, noise: f64) -> Self {
        Self { activity: vec![1.0; sources.len()], sources, noise, deviance: f64::INFINITY }
    }

    /// For each source, those of its shell around it, with their weights.
    fn pools(&self, is_local: bool) -> Vec<Vec<(usize, f64)>> {
        parallel::map(self.sources.len(), 64, |i| {
            let own = &self.sources[i];
            let shell =
                self.sources.iter().enumerate().filter(|other| other.1.clearance == own.clearance);
            let width = if is_local { POOLING * own.clearance } else { f64::INFINITY };
            let squares = shell
                .map(|(j, other)| (j, ((other.position - own.position) / width).norm_squared()));
            squares.filter(|pair| pair.1 < 6.0).map(|(j, square)| (j, (-square).exp())).collect()
        })
    }

    /// The result of so many updates, without the sources that have become idle.
    pub fn updated<const D: usize>(
        mut self,
        problem: &Problem<'_, D>,
        region: &Region,
        rounds: usize,
    ) -> Option<Self> {
        let plain =
            Vec::from_iter(self.sources.iter().map(|&own| Source { amplitude: 1.0, ..own }));
        let design =
            Design::new(problem.kernel(&plain, region.clone())?, problem.trend, problem.rows)
                .ok()?;
        let (data, rank) = (design.detrended(problem.rows).0, plain.len());
        let ((side, gram), (energy, freedom)) =
            (design.products(&data, true).ok()?, design.energy(&data));
        let pools = self.pools(problem.is_local);
        for _ in 0..rounds {
            let mut sizes = Vec::from_iter(self.sources.iter().map(|own| own.amplitude));
            let trace: f64 =
                sizes.iter().enumerate().map(|(n, size)| size * size * gram[(n, n)]).sum();
            let noise =
                self.noise.max(LEAST_NOISE * f64::EPSILON * trace).max(f64::MIN_POSITIVE.sqrt());
            sizes.resize(side.len(), noise.sqrt());
            let mut precision = Matrix::square(side.len()).ok()?;
            for (j, size) in sizes.iter().enumerate() {
                let column =
                    precision.col_mut(j)[j..].iter_mut().zip(&gram.col(j)[j..]).zip(&sizes[j..]);
                column.for_each(|((entry, own), other)| *entry = own * other * (size / noise));
                precision[(j, j)] += f64::from(j < rank);
            }
            let factor = Cholesky::new(precision)?;
            let scaled =
                Vec::from_iter(side.iter().zip(&sizes).map(|(own, size)| own * size / noise));
            let (mut means, mut shares) = (Matrix::from_col(&scaled), factor.inverse_diagonal());
            factor.solve(&mut means);
            shares.truncate(rank);
            shares.iter_mut().for_each(|own| *own = (1.0 - *own).max(0.0));
            let (means, total) =
                (&means.col(0)[..rank], energy / noise - dot(&scaled, means.col(0)));
            self.deviance = freedom as f64 * noise.ln()
                + total
                + 2.0 * factor.pivots().map(f64::ln).sum::<f64>();
            let left = (freedom as f64 - shares.iter().sum::<f64>()).max(1.0);
            // The misfit is a difference of large sums, and is no better known than they are.
            self.noise = (noise * (total - dot(means, means)))
                .max(LEAST_NOISE * f64::EPSILON * energy)
                / left;
            for ((source, activity), pool) in
                self.sources.iter_mut().zip(&mut self.activity).zip(&pools)
            {
                let sum = |of: &dyn Fn(usize) -> f64| {
                    pool.iter().map(|&(j, weight)| weight * of(j)).sum::<f64>()
                };
                let share = sum(&|j| shares[j]);
                source.amplitude *=
                    ((sum(&|j| means[j] * means[j]) + PRIOR) / (share + PRIOR)).sqrt();
                *activity = share / sum(&|_| 1.0);
            }
        }
        let least = IDLE.min(self.activity.iter().copied().fold(0.0, f64::max));
        (self.sources, self.activity) =
            self.sources.into_iter().zip(self.activity).filter(|own| own.1 >= least).unzip();
        Some(self).filter(|own| own.deviance.is_finite())
    }
}
