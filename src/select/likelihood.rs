//! The likelihood of the data as a product of predictions, each from earlier data nearby (Vecchia, 1988).
//!
//! The data come from a coarse sample to ever finer ones. So the early predictions cross the gaps, and the late
//! ones show the noise and the fine structure.

use super::block::Block;
use super::conditional::Conditional;
use super::process::Process;
use crate::linalg::{Matrix, add_scaled, dot, largest, norm, sub_lower_product, sub_product};
use crate::parallel;
use crate::sum::Trend;

/// The step of the differences that give the matrices' derivatives. A smaller one would drown in the rounding of
/// a flat kernel.
pub(super) const NUDGE: f64 = 1.0 / 256.0;
/// A block's matrix must be solvable with this factor to spare, since the whole one is worse.
pub(super) const CONDITION_MARGIN: f64 = 1024.0;

/// What a block's system must keep to, so that the whole one can be solved.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// Whether too little smoothing leaves the condition number in doubt.
    pub checks_condition: bool,
    /// The largest norm of the coefficients, by which rounding is magnified.
    pub coefficients: f64,
}

/// A process with one parameter nudged, and the term that this changes, or else it changes the noise.
pub(super) type Nudged<const D: usize> = (Process<D>, Option<usize>);

/// Sums over the predictions, with their derivatives by each parameter.
pub(super) struct Evidence {
    /// The number of predictions.
    pub freedom: f64,
    /// The sum of their squared errors over their variances.
    pub energy: f64,
    /// The sum of the logarithms of those variances.
    pub log_determinant: f64,
    /// The columns are the derivatives of the log-determinant and of minus the energy, and the information that each
    /// parameter shares with the amplitude.
    pub slopes: Matrix<f64>,
    /// The average information (Gilmour, Thompson and Cullis, 1995), times the amplitude's square.
    pub information: Matrix<f64>,
}

impl Evidence {
    /// `None` if a block is not positive definite, or is beyond the limits.
    pub fn new<const D: usize>(
        process: &Process<D>,
        nudged: &[Nudged<D>],
        sample: &[Block<D>],
        limits: Limits,
    ) -> Option<Self> {
        let all = parallel::map(sample.len(), 1, |n| Self::of(process, nudged, &sample[n], limits));
        let mut sum = Self::zero(nudged.len());
        for (own, &Block { weight, .. }) in all.into_iter().zip(sample) {
            let mut own = own?;
            sum.freedom += weight * own.freedom;
            sum.energy += weight * own.energy;
            sum.log_determinant += weight * own.log_determinant;
            add_scaled(sum.slopes.storage(), weight, own.slopes.storage());
            add_scaled(sum.information.storage(), weight, own.information.storage());
        }
        Some(sum).filter(|sum| sum.deviance().is_finite())
    }

    fn zero(parameters: usize) -> Self {
        let [slopes, information] = [3, parameters].map(|cols| Matrix::zeros(parameters, cols));
        Self { freedom: 0.0, energy: 0.0, log_determinant: 0.0, slopes, information }
    }

    /// The likeliest square of the amplitude.
    pub fn variance(&self) -> f64 {
        (self.energy / self.freedom).max(f64::MIN_POSITIVE)
    }

    /// Minus twice the log-likelihood at that amplitude, up to a constant.
    pub fn deviance(&self) -> f64 {
        self.freedom * self.variance().ln() + self.log_determinant
    }

    fn of<const D: usize>(
        process: &Process<D>,
        nudged: &[Nudged<D>],
        block: &Block<D>,
        limits: Limits,
    ) -> Option<Self> {
        let law = Conditional::new(process, block)?;
        let (innovations, coefficients) = (law.innovations(), law.coefficients());
        let is_solvable = || {
            let condition = law.terms[0].symmetric_norm() * law.factor.inverse_norm();
            condition * f64::EPSILON * CONDITION_MARGIN < 1.0
        };
        let whole = coefficients.col(0).iter().zip(coefficients.col(1)).map(|(a, b)| a + b);
        // Without a trend, the kernel carries the mean as well.
        let size = if process.trend == Trend::None {
            largest(law.values.iter().copied()).max(1.0)
        } else {
            1.0
        };
        if norm(&Vec::from_iter(whole)) > limits.coefficients * size
            || limits.checks_condition && !is_solvable()
        {
            return None;
        }
        let mut evidence = Self {
            freedom: innovations.len() as f64,
            energy: dot(innovations, innovations),
            log_determinant: law.deviations().map(|deviation| 2.0 * deviation.ln()).sum(),
            ..Self::zero(nudged.len())
        };
        if nudged.is_empty() {
            return Some(evidence);
        }

        // With the weights `W`, a change `C` of the matrix changes the log-determinant by `tr(W Wᵀ C)`. It moves the
        // predictions by `Wᵀ C` times the coefficients of the other data, and their covariance by `Wᵀ C W`.
        let (weights, order) = (law.weights(), law.layout.order());
        let mut negated = Matrix::zeros(order, order);
        sub_lower_product(negated.view_mut(), weights.view(), weights.view().transpose());
        let noise = |process: &Process<D>| {
            let mut matrix = Matrix::zeros(order, order);
            process.noise(&law.layout, &block.rows).add_to(&mut matrix);
            matrix
        };
        let (old_noise, mut moves) = (noise(process), Vec::new());
        for (n, (new, term)) in nudged.iter().enumerate() {
            let (mut change, old) = match *term {
                Some(term) => (new.matrix(term, &block.rows)?, &law.terms[term]),
                None => (noise(new), &old_noise),
            };
            let mut trace = 0.0;
            for j in 0..order {
                let column = &mut change.col_mut(j)[j..];
                add_scaled(column, -1.0, &old.col(j)[j..]);
                trace -= 2.0 * dot(column, &negated.col(j)[j..]) - column[0] * negated[(j, j)];
            }
            let (mut images, mut moved) =
                (Matrix::zeros(order, 2), Matrix::zeros(innovations.len(), 2));
            sub_product(images.view_mut(), change.mirrored().view(), coefficients.view());
            sub_product(moved.view_mut(), weights.view().transpose(), images.view());
            let [of_mean, of_spread] = [0, 1].map(|j| dot(moved.col(j), innovations));
            for (j, slope) in [trace, 2.0 * of_mean + of_spread, of_spread].into_iter().enumerate()
            {
                evidence.slopes[(n, j)] = slope / NUDGE;
            }
            moves.push(moved);
        }
        evidence.information = Matrix::from_fn(moves.len(), moves.len(), |a, b| {
            let [of_mean, of_spread] = [0, 1].map(|j| dot(moves[a].col(j), moves[b].col(j)));
            (2.0 * of_mean + of_spread) / (NUDGE * NUDGE)
        });
        Some(evidence)
    }
}

/// How one number is predicted from earlier ones, at unit amplitude.
#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub error: f64,
    /// The variance of the error, and the share of that which is not due to noise.
    pub variance: f64,
    pub share: f64,
    /// That of its block.
    pub weight: f64,
    /// The share of all the data that come before it.
    pub density: f64,
}

impl Prediction {
    /// The square of the error over its variance.
    pub fn score(&self) -> f64 {
        self.error * self.error / self.variance
    }
}

/// The predictions of which the likelihood is made.
pub(super) fn predict<const D: usize>(
    process: &Process<D>,
    sample: &[Block<D>],
) -> Option<Vec<Prediction>> {
    let of_block = |block: usize| {
        let Block { weight, densities: [from, to], .. } = sample[block];
        let law = Conditional::new(process, &sample[block])?;
        let (weights, innovations) = (law.weights(), law.innovations());
        let one = |(j, deviation): (usize, f64)| Prediction {
            error: innovations[j] * deviation,
            variance: deviation * deviation,
            share: (1.0 - dot(weights.col(j), &law.noise.times(weights.col(j)))).max(0.0),
            density: from + (to - from) * j as f64 / innovations.len() as f64,
            weight,
        };
        Some(Vec::from_iter(law.deviations().enumerate().map(one)))
    };
    let all: Option<Vec<_>> = parallel::map(sample.len(), 1, of_block).into_iter().collect();
    Some(all?.concat())
}

/// The weighted mean of a figure of some predictions.
pub(super) fn mean<'a>(
    predictions: impl IntoIterator<Item = &'a Prediction>,
    figure: impl Fn(&Prediction) -> f64,
) -> f64 {
    let add = |[sum, count]: [f64; 2], own: &Prediction| {
        [sum + own.weight * figure(own), count + own.weight]
    };
    let [sum, count] = predictions.into_iter().fold([0.0; 2], add);
    sum / count
}
