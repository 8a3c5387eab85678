//! Smoothing in time, of the positions along a track or of the velocities at a site.
//!
//! A history is a polynomial, plus a process with a Gaussian kernel, plus white noise. The time scale and the amplitude of the process
//! vary from one history to the next, and their distribution is estimated from all of them together. So a calm history is smoothed
//! much, a lively one little, and one with a jump gets a large variance.

use std::array::from_fn;
use std::collections::HashMap;
use std::f64::consts::SQRT_2;

use nalgebra::{DMatrix, DVector};

use super::Vector;
use crate::linalg::{add_scaled, dot};
use crate::parallel;

/// The time scales are `√2ⁿ` steps, for so many `n` from 0.
const SCALES: usize = 9;
/// The amplitudes are the histories' own times these powers of 2.
const OCTAVES: std::ops::Range<i32> = -12..12;
/// So many histories tell the distribution and the noise.
pub(super) const SAMPLE: usize = 384;
/// The rounding in an eigenvalue of the kernel.
const ROUNDING: f64 = 1e-14;
/// The distribution has settled after so many rounds of expectation and maximisation.
const ROUNDS: usize = 16;
/// Less noise must lower the deviance by this much, because a rough process can always stand in for noise.
const CERTAIN_GAIN: f64 = 16.0;

pub(super) struct History<const D: usize> {
    /// The times from the instant of interest, in steps.
    pub lags: Vec<f64>,
    pub values: Vec<Vector<D>>,
}

impl<const D: usize> History<D> {
    /// What histories with the same times have in common.
    fn key(&self) -> Vec<u32> {
        self.lags.iter().map(|&lag| (lag as f32).to_bits()).collect()
    }
}

/// The estimates of a history and of its first two derivatives, at the lag 0.
pub(super) struct Filter {
    /// The weight of each reading.
    pub weights: [DVector<f64>; 3],
    pub variances: [f64; 3],
}

impl Filter {
    pub fn apply<const D: usize>(&self, order: usize, values: &[Vector<D>]) -> Vector<D> {
        values.iter().zip(&self.weights[order]).map(|(value, &weight)| value * weight).sum()
    }
}

/// The kernel of one time scale, on the combinations of readings that no polynomial changes.
struct Spectrum {
    modes: DMatrix<f64>,
    eigenvalues: Vec<f64>,
    /// For each derivative, the covariance of each mode with the error of the polynomial's estimate, and the variance of that error.
    errors: [(DVector<f64>, f64); 3],
}

/// What the times of a history decide.
struct Pattern {
    /// The weights of least squares, for each derivative.
    trend: [DVector<f64>; 3],
    spectra: Vec<Spectrum>,
}

impl Pattern {
    fn new(lags: &[f64], degree: usize) -> Self {
        let (n, terms) = (lags.len(), lags.len().min(degree + 1));
        let powers = DMatrix::from_fn(n, terms, |i, j| [1.0, lags[i], 0.5 * lags[i] * lags[i]][j]);
        let inverse =
            powers.clone().pseudo_inverse(ROUNDING).unwrap_or_else(|_| DMatrix::zeros(terms, n));
        let trend =
            from_fn(
                |order| {
                    if order < terms { inverse.row(order).transpose() } else { DVector::zeros(n) }
                },
            );
        let projector = DMatrix::identity(n, n) - powers * inverse;
        let spectrum = |index: usize| {
            let rate = 0.5_f64.powi(index as i32);
            let bell = |lag: f64| (-0.5 * rate * lag * lag).exp();
            let kernel = DMatrix::from_fn(n, n, |i, j| bell(lags[i] - lags[j]));
            // The shift parts the modes from the polynomials.
            let eigen = (&projector * &kernel * &projector + &projector).symmetric_eigen();
            let kept = Vec::from_iter((0..n).filter(|&j| eigen.eigenvalues[j] > 0.5));
            let modes = eigen.eigenvectors.select_columns(&kept);
            let errors = from_fn(|order| {
                let slope = |lag: f64| {
                    [1.0, rate * lag, rate * (rate * lag * lag - 1.0)][order] * bell(lag)
                };
                let (own, weights) = (DVector::from_fn(n, |i, _| slope(lags[i])), &trend[order]);
                let left = &own - &kernel * weights;
                (
                    modes.tr_mul(&left),
                    [1.0, rate, 3.0 * rate * rate][order] - weights.dot(&(own + &left)),
                )
            });
            let eigenvalues =
                kept.iter().map(|&j| (eigen.eigenvalues[j] - 1.0).max(ROUNDING)).collect();
            Spectrum { modes, eigenvalues, errors }
        };
        Self { spectra: (0..SCALES).map(spectrum).collect(), trend }
    }

    /// For each time scale, the squared length of each mode.
    fn energies<const D: usize>(&self, values: &[Vector<D>]) -> Vec<Vec<f64>> {
        let energy = |mode: &[f64]| {
            values
                .iter()
                .zip(mode)
                .map(|(own, &weight)| (own - values[0]) * weight)
                .sum::<Vector<D>>()
                .norm_squared()
        };
        self.spectra
            .iter()
            .map(|own| own.modes.as_slice().chunks(values.len()).map(energy).collect())
            .collect()
    }
}

#[derive(Clone, Copy)]
struct Process {
    scale: usize,
    variance: f64,
    /// That of the histories which follow it.
    share: f64,
}

/// The processes, and the variance of the noise.
#[derive(Clone)]
struct Mixture {
    processes: Vec<Process>,
    noise: f64,
}

/// For each process, one over the variance of each mode, and the logarithm of the product of those variances.
type Precisions = Vec<(Vec<f64>, f64)>;

/// Histories with the same times, by their energies.
type Group = (Pattern, Vec<Vec<Vec<f64>>>);

impl Mixture {
    fn precisions(&self, pattern: &Pattern) -> Precisions {
        let of = |own: &Process| {
            let variances = pattern.spectra[own.scale]
                .eigenvalues
                .iter()
                .map(|value| own.variance * value + self.noise);
            (variances.clone().map(f64::recip).collect(), variances.map(f64::ln).sum())
        };
        self.processes.iter().map(of).collect()
    }

    /// The likelihood of each process over the largest, and the deviance of that one.
    fn likelihoods(
        &self,
        precisions: &Precisions,
        energies: &[Vec<f64>],
        dimension: usize,
    ) -> (Vec<f64>, f64) {
        let deviance = |(own, (inverses, logarithm)): (&Process, &(Vec<f64>, f64))| {
            dot(inverses, &energies[own.scale]) + dimension as f64 * logarithm
        };
        let deviances = Vec::from_iter(self.processes.iter().zip(precisions).map(deviance));
        let least = deviances.iter().copied().fold(f64::INFINITY, f64::min);
        (deviances.iter().map(|own| (0.5 * (least - own)).exp()).collect(), least)
    }

    /// The likeliest shares, and the deviance with them.
    fn settled(mut self, groups: &[Group], dimension: usize) -> (Self, f64) {
        let of_group = |(pattern, all): &Group| {
            let precisions = self.precisions(pattern);
            Vec::from_iter(all.iter().map(|own| self.likelihoods(&precisions, own, dimension)))
        };
        let (table, count) = (
            parallel::map(groups.len(), 8, |n| of_group(&groups[n])).concat(),
            self.processes.len(),
        );
        let (mut shares, mut deviance) = (vec![1.0 / count as f64; count], 0.0);
        for _ in 0..ROUNDS {
            let mut gains = vec![0.0; count];
            deviance = 0.0;
            for (likelihoods, least) in &table {
                let total = dot(likelihoods, &shares);
                add_scaled(&mut gains, 1.0 / total, likelihoods);
                deviance += least - 2.0 * total.ln();
            }
            // Each process keeps a small share, for a history that is unlike all in the sample.
            shares.iter_mut().zip(gains).for_each(|(share, gain)| {
                *share = (*share * gain + 1.0 / count as f64) / (table.len() + 1) as f64
            });
        }
        self.processes.iter_mut().zip(shares).for_each(|(own, share)| own.share = share);
        (self, deviance)
    }
}

pub(super) struct Smoother {
    degree: usize,
    mixture: Mixture,
    /// Whether some history has more readings than its polynomial has terms.
    is_redundant: bool,
    patterns: HashMap<Vec<u32>, (Pattern, Precisions)>,
}

impl Smoother {
    /// For histories like the `sample`, with polynomials of this `degree`, and with noise whose deviation is at most `most_noise`.
    pub fn new<const D: usize>(sample: &[History<D>], degree: usize, most_noise: f64) -> Self {
        let (mut keys, mut groups) = (HashMap::new(), Vec::<Group>::new());
        for own in sample {
            let group = *keys.entry(own.key()).or_insert(groups.len());
            groups.extend(
                (group == groups.len()).then(|| (Pattern::new(&own.lags, degree), Vec::new())),
            );
            let (pattern, all) = &mut groups[group];
            all.push(pattern.energies(&own.values));
        }
        let energies =
            Vec::from_iter(groups.iter().flat_map(|own| &own.1).flat_map(|own| &own[0]).copied());
        let size = sample
            .iter()
            .map(|own| super::rms(&own.values))
            .fold(f64::MIN_POSITIVE.powf(0.25), f64::max);
        let variance = (energies.iter().sum::<f64>() / (D * energies.len().max(1)) as f64)
            .max((ROUNDING * size).powi(2));
        let process =
            |scale, octave| Process { scale, variance: variance * 4_f64.powi(octave), share: 0.0 };
        let processes = Vec::from_iter(
            (0..SCALES).flat_map(|scale| OCTAVES.map(move |octave| process(scale, octave))),
        );
        let tried =
            |noise: f64| Mixture { processes: processes.clone(), noise }.settled(&groups, D);

        // The noise falls by factors of 4, and is then found to a factor of √2.
        let most = variance.min(most_noise.powi(2).max(ROUNDING * variance));
        let mut best = tried(most);
        for factor in [1.0 / 16.0, 4.0, 0.25, 2.0, 0.5, SQRT_2, 1.0 / SQRT_2] {
            while (ROUNDING * variance..=most).contains(&(best.0.noise * factor)) {
                let other = tried(best.0.noise * factor);
                if other.1 >= best.1 - if factor < 1.0 { CERTAIN_GAIN } else { -CERTAIN_GAIN / 4.0 }
                {
                    break;
                }
                best = other;
            }
        }
        let (mixture, mut groups) =
            (best.0, Vec::from_iter(groups.into_iter().map(|own| Some(own.0))));
        let prepared = |(key, group): (_, usize)| {
            let pattern = groups[group].take()?;
            let precisions = mixture.precisions(&pattern);
            Some((key, (pattern, precisions)))
        };
        Self {
            degree,
            is_redundant: !energies.is_empty(),
            patterns: keys.into_iter().filter_map(prepared).collect(),
            mixture,
        }
    }

    /// The standard deviation of the noise in a reading, if the histories are long enough to tell.
    pub fn noise(&self) -> Option<f64> {
        self.is_redundant.then(|| self.mixture.noise.sqrt())
    }

    pub fn filter<const D: usize>(&self, history: &History<D>) -> Filter {
        /// A process that is less likely than this changes no estimate visibly.
        const UNLIKELY: f64 = 1.0 / 1024.0;
        let Mixture { processes, noise } = &self.mixture;
        let unseen;
        let (pattern, precisions) = match self.patterns.get(&history.key()) {
            Some((pattern, precisions)) => (pattern, precisions),
            None => {
                let pattern = Pattern::new(&history.lags, self.degree);
                unseen = (self.mixture.precisions(&pattern), pattern);
                (&unseen.1, &unseen.0)
            }
        };
        let (mut odds, _) =
            self.mixture.likelihoods(precisions, &pattern.energies(&history.values), D);
        odds.iter_mut().zip(processes).for_each(|(odds, own)| *odds *= own.share);
        let least = UNLIKELY * odds.iter().copied().fold(0.0, f64::max);
        let total: f64 = odds.iter().filter(|&&own| own >= least).sum();

        let mut filter = Filter {
            weights: pattern.trend.clone(),
            variances: from_fn(|order| noise * pattern.trend[order].norm_squared()),
        };
        let mut gains =
            Vec::from_iter(pattern.spectra.iter().map(|own| vec![0.0; own.eigenvalues.len()]));
        for n in (0..odds.len()).filter(|&n| odds[n] >= least) {
            let (Process { scale, variance, .. }, inverses, share) =
                (processes[n], &precisions[n].0, odds[n] / total);
            add_scaled(&mut gains[scale], share * variance, inverses);
            for (sum, (couplings, prior)) in
                filter.variances.iter_mut().zip(&pattern.spectra[scale].errors)
            {
                let explained: f64 =
                    couplings.iter().zip(inverses).map(|(own, inverse)| own * own * inverse).sum();
                *sum += share * variance * (prior - variance * explained).max(ROUNDING);
            }
        }
        for (spectrum, gains) in
            pattern.spectra.iter().zip(gains).filter(|own| own.1.iter().any(|&gain| gain > 0.0))
        {
            for (weights, (couplings, _)) in filter.weights.iter_mut().zip(&spectrum.errors) {
                *weights +=
                    &spectrum.modes * couplings.component_mul(&DVector::from_column_slice(&gains));
            }
        }
        filter
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::vector;

    use super::{History, Smoother};
    use crate::linalg::scramble;

    #[test]
    fn the_noise_and_the_derivatives_of_circles_are_found() {
        let noise = |n: usize| 1e-3 * 12_f64.sqrt() * (scramble(n) as f64 / u64::MAX as f64 - 0.5);
        let circle = |n: usize| {
            let lags = Vec::from_iter((0..15).filter(|&k| k != n % 5).map(|k| k as f64 - 7.0));
            let point = |(k, lag): (usize, &f64)| {
                let (sin, cos) = (n as f64 + 0.2 * lag).sin_cos();
                vector![cos + noise(40 * n + 2 * k), sin + noise(40 * n + 2 * k + 1)]
            };
            History { values: lags.iter().enumerate().map(point).collect(), lags }
        };
        let all = Vec::from_iter((0..200).map(circle));
        let smoother = Smoother::new(&all, 2, f64::INFINITY);
        assert!((smoother.noise().unwrap() / 1e-3 - 1.0).abs() < 0.15, "{:?}", smoother.noise());
        let score = |n: usize| {
            let (filter, (sin, cos)) = (smoother.filter(&all[n]), (n as f64).sin_cos());
            let error = filter.apply(2, &all[n].values) + 0.04 * vector![cos, sin];
            assert!(
                error.norm() < 1e-3
                    && (filter.apply(1, &all[n].values) - 0.2 * vector![-sin, cos]).norm() < 1e-3
            );
            error.norm_squared() / (400.0 * filter.variances[2])
        };
        let mean: f64 = (0..200).map(score).sum();
        assert!((0.4..2.0).contains(&mean), "{mean}");
    }
}
