//! Scaling the variances of a model to the errors that its predictions really make.
//!
//! A model is never quite right, and errs differently close to the data and across a gap. The predictions of the
//! likelihood are made at every distance, so each size of variance gets a factor of its own.

use super::likelihood::{CONDITION_MARGIN, Prediction, mean, predict};
use super::process::Process;
use super::survey::{FEW, SAMPLE, Survey};
use crate::linalg::{Cholesky, Matrix};

/// The step in the logarithm of the variance from one factor to the next.
const STEP: f64 = 2.0;
/// One over the prior variance of the change in a factor's logarithm over that step.
const SMOOTHNESS: f64 = 2.0;
/// The same for the logarithm itself, where noise accounts for all of an error. Noise needs no correction.
const STIFFNESS: f64 = 8.0;
/// Fisher's scoring has converged by then, though a step changes a factor by at most `e`.
const ROUNDS: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calibration<T> {
    /// The likeliest amplitude of the kernel.
    pub amplitude: T,
    /// The logarithm of the variance, over the kernel's peak, that has the first factor.
    pub start: f64,
    /// The logarithms of the factors. There is at least one.
    pub logarithms: Vec<f64>,
}

impl<T> Calibration<T> {
    /// The one that changes no variance.
    pub fn plain(amplitude: T) -> Self {
        Self { amplitude, start: 0.0, logarithms: vec![0.0] }
    }

    pub fn with_amplitude<U>(&self, amplitude: U) -> Calibration<U> {
        Calibration { amplitude, start: self.start, logarithms: self.logarithms.clone() }
    }

    /// The two factors around the logarithm of a variance, each with its weight.
    fn around(&self, logarithm: f64) -> [(usize, f64); 2] {
        let last = self.logarithms.len() - 1;
        let place = ((logarithm - self.start) / STEP).max(0.0).min(last as f64);
        [(place as usize, 1.0 - place.fract()), (last.min(place as usize + 1), place.fract())]
    }

    /// The factor on a variance that is this share of the kernel's peak.
    pub fn factor(&self, variance: f64) -> f64 {
        let terms = self.around(variance.ln()).map(|(n, weight)| weight * self.logarithms[n]);
        (terms[0] + terms[1]).exp()
    }
}

impl Calibration<f64> {
    /// `None` if the data are too few, or their matrices are too flat for `f64`.
    pub(super) fn new<const D: usize>(process: &Process<D>, survey: &Survey<D>) -> Option<Self> {
        let sample = (survey.rows.len() >= FEW).then(|| survey.sample(2 * SAMPLE))?;
        let all = predict(process, &sample)?;
        let of_field = |own: &Prediction| (own.variance * own.share).max(f64::EPSILON).ln();
        let [low, high] = [f64::min, f64::max].map(|pick| all.iter().map(of_field).reduce(pick));
        let (low, variance) = (low?, mean(&all, Prediction::score));
        let is_resolved = |own: &Prediction| own.variance > f64::EPSILON * CONDITION_MARGIN / 8.0;
        if !(variance.is_normal() && all.iter().all(is_resolved)) {
            return None;
        }
        let count = ((high? - low) / STEP).ceil() as usize + 1;
        let mut table =
            Self { amplitude: variance.sqrt(), start: low, logarithms: vec![0.0; count] };
        for _ in 0..ROUNDS {
            let (mut step, mut information) =
                (Matrix::<f64>::zeros(count, 1), Matrix::<f64>::zeros(count, count));
            let mut add = |terms: [(usize, f64); 2], slope: f64, curvature: f64| {
                for (a, weight) in terms {
                    step[(a, 0)] += weight * slope;
                    terms
                        .iter()
                        .for_each(|&(b, other)| information[(a, b)] += weight * other * curvature);
                }
            };
            for own in &all {
                let field = table.factor(of_field(own).exp()) * own.share;
                let (total, score) = (field + 1.0 - own.share, own.score() / variance);
                let share = field / total;
                // The components of a vector err together, so each counts for a half.
                add(
                    table.around(of_field(own)),
                    0.25 * share * (score / total - 1.0),
                    0.25 * share * share,
                );
            }
            for (n, &own) in table.logarithms.iter().enumerate() {
                let noise = process.nugget / (process.nugget + (low + STEP * n as f64).exp());
                let stiffness = STIFFNESS * noise * noise + 1.0 / 64.0;
                add([(n, 1.0), (n, 0.0)], -stiffness * own, stiffness);
                if let Some(next) = table.logarithms.get(n + 1) {
                    add([(n, 1.0), (n + 1, -1.0)], SMOOTHNESS * (next - own), SMOOTHNESS);
                }
            }
            Cholesky::new(information)?.solve(&mut step);
            let steps = table.logarithms.iter_mut().zip(step.col(0));
            steps.for_each(|(own, step)| *own += 0.5 * step.clamp(-2.0, 2.0));
        }
        Some(table).filter(|table| table.logarithms.iter().all(|x| x.is_finite()))
    }
}
