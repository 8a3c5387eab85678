//! Maximising the restricted likelihood of the subsets, which share one amplitude.
//!
//! Real data have heavier tails than the likelihood assumes, and a few rough spots can sway it. So for
//! noisy or rough data the last steps also weigh the mean size of the leave-one-out residuals.

use super::parameter::Parameter;
use super::simplex::minimize;
use super::subsets::{Subset, Subsets};
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::Operator;
use crate::parallel;
use crate::scalar::{Real, int};
use crate::solve::{Evidence, Observer, Setup, Storage, System};
use crate::sum::Trend;

/// Fewer numbers than this say nothing about three or four parameters.
const FEWEST_NUMBERS: usize = 13;
/// Families whose deviances are this close stay in the running.
const CLOSE_DEVIANCE: f64 = 6.0;
/// Below this order a field has fewer than two derivatives, and the likelihood alone is a poor guide.
const ROUGH_ORDER: f64 = 2.0;
/// With this much smoothing, only the trend is left.
pub(super) const MOST_SMOOTHING: f64 = 1024.0;
/// The first step in the logarithm of the smoothing, to which the likelihood is least sensitive.
const SMOOTHING_STEP: f64 = 1.5;
/// The smoothings that a first scan tries: noise of 30%, 3% and 0.1% of the field.
const SMOOTHINGS: [f64; 3] = [0.1, 1e-3, 1e-6];
/// A subset's matrix must be solvable with this factor to spare, since the whole one is worse.
const CONDITION_MARGIN: f64 = 256.0;
/// Coefficients larger than this, for data of size 1, would lose half the digits of `f64`.
const MOST_WEIGHT: f64 = (1 << 23) as f64;

/// The least smoothing with which a matrix of this order is safely positive definite.
pub(super) fn least_smoothing<T: Real>(order: usize) -> T {
    int::<T>(4 * order.max(64)) * T::epsilon()
}

type Build<'a, const D: usize> = dyn Fn(&[f64]) -> Result<Operator<f64, D>> + Sync + 'a;

/// A family without its scalar, so that the search is compiled once for all of them.
pub(super) struct Trials<'a, const D: usize> {
    pub parameters: &'a [Parameter],
    pub smoothness: Option<f64>,
    /// The least smoothing that may be chosen.
    floor: f64,
    pub build: Box<Build<'a, D>>,
}

impl<'a, const D: usize> Trials<'a, D> {
    pub fn new<T: Real>(
        family: &'a dyn Tunable<T, D>,
        frame: &'a UnitFrame<T, D>,
        floor: f64,
    ) -> Self {
        let build = Box::new(move |values: &[f64]| family.trial(values, frame));
        Self { parameters: family.parameters(), smoothness: family.smoothness(), floor, build }
    }
}

/// Parameters in the frame of the subsets, and minus twice their log-likelihood.
#[derive(Clone, Debug)]
pub(super) struct ParameterValues {
    pub values: Vec<f64>,
    pub smoothing: f64,
    pub deviance: f64,
}

impl ParameterValues {
    pub fn new(values: Vec<f64>, smoothing: f64) -> Self {
        Self { values, smoothing, deviance: f64::INFINITY }
    }

    /// Whether the noise is too small for `f64` to tell it from rounding.
    fn is_clean(&self) -> bool {
        self.smoothing < f64::EPSILON.sqrt()
    }
}

#[derive(Clone, Copy)]
pub(super) struct ParameterSearch<'a, const D: usize> {
    pub subsets: &'a Subsets<D>,
    pub trend: Trend,
    /// The smoothing, if it is fixed.
    pub smoothing: Option<f64>,
    /// Whether these are the last steps.
    pub is_final: bool,
    /// The change in deviance that is not worth another step.
    pub tolerance: f64,
}

impl<const D: usize> ParameterSearch<'_, D> {
    /// The best family and its parameters, or `None` if the data cannot tell. The families share their
    /// parameters and the likelihood has one peak along them, so the search climbs from the middle.
    pub fn over(
        &self,
        families: &[Trials<'_, D>],
        observer: &Observer,
    ) -> Option<(usize, ParameterValues)> {
        if self.subsets.unknowns() < FEWEST_NUMBERS {
            return None;
        }
        let (mut tried, middle) = (Vec::new(), families.len() / 2);
        let mut optimize = |index: usize, near: Option<&ParameterValues>| {
            observer.tell("choosing parameters", tried.len(), Some(families.len()));
            let found = (index, self.refine(&families[index], &self.scan(&families[index], near)));
            tried.push(found.clone());
            found
        };
        let mut best = optimize(middle, None);
        for side in [(0..middle).rev().collect(), Vec::from_iter(middle + 1..families.len())] {
            for index in side {
                let next = optimize(index, Some(&best.1).filter(|near| near.deviance.is_finite()));
                if next.1.deviance > best.1.deviance + CLOSE_DEVIANCE {
                    break;
                }
                best = if next.1.deviance < best.1.deviance { next } else { best };
            }
            if best.0 != middle {
                break;
            }
        }
        if families[best.0].smoothness.is_none_or(|order| order < ROUGH_ORDER) || !best.1.is_clean()
        {
            // A runner-up may win on the other criterion, so two to four families go on.
            tried.sort_by(|a, b| a.1.deviance.total_cmp(&b.1.deviance));
            let is_close =
                |other: &ParameterValues| other.deviance <= best.1.deviance + CLOSE_DEVIANCE;
            tried.truncate(tried.iter().filter(|other| is_close(&other.1)).count().clamp(2, 4));
            let last = Self { is_final: true, ..*self };
            let finalists = tried.iter().map(|(n, start)| (*n, last.refine(&families[*n], start)));
            let finalists = finalists.filter(|finalist| finalist.1.deviance.is_finite());
            best = finalists.min_by(|a, b| a.1.deviance.total_cmp(&b.1.deviance)).unwrap_or(best);
        }
        Some(best).filter(|best| best.1.deviance.is_finite())
    }

    /// The best start on a coarse grid: everywhere, or `near` the optimum of another family. The
    /// parameters vary one after another, and the smoothing varies with the first.
    pub fn scan(&self, family: &Trials<'_, D>, near: Option<&ParameterValues>) -> ParameterValues {
        let (parameters, spacing) = (family.parameters, self.subsets.spacing);
        let grid = |n: usize| match near {
            None => parameters[n].grid(spacing, 4.0),
            // Without noise, rounding limits the width, and differently for each profile.
            Some(near) if near.is_clean() => parameters[n].grid(spacing, 2.0),
            Some(near) if parameters[n].is_inverse_length() => {
                [0.25, 0.5, 1.0, 2.0].map(|factor| factor * near.values[n]).to_vec()
            }
            Some(_) => Vec::new(),
        };
        let start = near.map_or_else(
            || parameters.iter().map(|parameter| parameter.start()).collect(),
            |near| near.values.clone(),
        );
        let mut best = ParameterValues::new(start, self.smoothing.unwrap_or(1.0));
        let mut smoothings = match self.smoothing.or(near.map(|near| near.smoothing)) {
            Some(smoothing) => vec![self.smoothing.unwrap_or(smoothing.max(family.floor))],
            None => [&SMOOTHINGS[..], &[family.floor]].concat(),
        };
        for n in 0..parameters.len().max(1) {
            let changed = |value| [&best.values[..n], &[value], &best.values[n + 1..]].concat();
            let grid = if parameters.is_empty() { Vec::new() } else { grid(n) };
            let mut trials = Vec::from_iter(grid.into_iter().map(changed));
            if trials.is_empty() && n == 0 {
                trials.push(best.values.clone());
            }
            for (&smoothing, values) in
                smoothings.iter().flat_map(|s| trials.iter().map(move |values| (s, values)))
            {
                let deviance = self.deviance(family, values, smoothing);
                if deviance < best.deviance {
                    best = ParameterValues { values: values.clone(), smoothing, deviance };
                }
            }
            if best.deviance.is_finite() {
                smoothings = vec![best.smoothing];
            }
        }
        best
    }

    /// The nearest optimum.
    pub fn refine(&self, family: &Trials<'_, D>, start: &ParameterValues) -> ParameterValues {
        let (parameters, spacing) = (family.parameters, self.subsets.spacing);
        let in_range = |smoothing: f64| smoothing.max(family.floor).min(MOST_SMOOTHING);
        let encode = |(p, &value): (&Parameter, &f64)| p.encode(p.decode(p.encode(value), spacing));
        let mut origin = Vec::from_iter(parameters.iter().zip(&start.values).map(encode));
        let mut steps = vec![1.0; origin.len()];
        if self.smoothing.is_none() {
            origin.push(in_range(start.smoothing).ln());
            steps.push(SMOOTHING_STEP);
        }
        let decode = |x: &[f64]| {
            let values = parameters.iter().zip(x).map(|(p, &x)| p.decode(x, spacing)).collect();
            let smoothing = self.smoothing.unwrap_or_else(|| in_range(x[parameters.len()].exp()));
            ParameterValues::new(values, smoothing)
        };
        let deviance = |x: &[f64]| {
            let ParameterValues { values, smoothing, .. } = decode(x);
            self.deviance(family, &values, smoothing)
        };
        let (x, deviance) = minimize(deviance, &origin, &steps, self.tolerance);
        ParameterValues { deviance, ..decode(&x) }
    }

    /// It is infinite where the kernel does not exist or cannot be solved with.
    fn deviance(&self, family: &Trials<'_, D>, values: &[f64], smoothing: f64) -> f64 {
        let prior: f64 = family.parameters.iter().zip(values).map(|(p, &x)| p.penalty(x)).sum();
        let setup = (family.build)(values).map(|kernel| Setup::new(kernel, smoothing, self.trend));
        let deviance = setup.ok().and_then(|setup| self.judge(&setup, family.floor));
        deviance.filter(|deviance| deviance.is_finite()).unwrap_or(f64::INFINITY) + prior
    }

    fn judge(&self, setup: &Setup<f64, D>, floor: f64) -> Option<f64> {
        let is_solvable =
            |system: &System<f64, D>| system.condition() * f64::EPSILON * CONDITION_MARGIN < 1.0;
        if let Some(walls) = &self.subsets.walls {
            let bare = Setup { trend: Trend::None, ..setup.clone() };
            System::new(&bare, walls, Storage::Dense).ok().filter(is_solvable)?;
        }
        let evidence = |Subset { rows, weight }: &Subset<D>| {
            let system = System::new(setup, rows, Storage::Dense).ok()?;
            let evidence = system
                .evidence(rows)
                .filter(|_| setup.smoothing >= floor || is_solvable(&system))
                .filter(|evidence| self.smoothing.is_some() || evidence.weight <= MOST_WEIGHT)?;
            let residuals = if self.is_final { system.residual_sizes(rows).sum() } else { 1.0 };
            Some((evidence.times(*weight), residuals * weight))
        };
        let all = match &self.subsets.whole {
            Some(whole) if self.is_final => std::slice::from_ref(whole),
            _ => &self.subsets.sets,
        };
        let sets: Option<Vec<(Evidence, f64)>> =
            parallel::map(all.len(), 1, |n| evidence(&all[n])).into_iter().collect();
        let (evidence, residuals) = sets?.into_iter().reduce(|a, b| (a.0.and(b.0), a.1 + b.1))?;
        // The second term is the deviance of residuals with exponential tails.
        Some(evidence.deviance() + 2.0 * evidence.freedom * residuals.max(f64::MIN_POSITIVE).ln())
    }
}
