//! Maximising the restricted likelihood of the subsets, which share one amplitude.
//!
//! Real data have heavier tails than the likelihood assumes, and a few rough spots can sway it. So for
//! noisy or rough data the last steps also weigh the mean size of the leave-one-out residuals.

use super::candidates::Candidate;
use super::simplex::minimize;
use super::subsets::Subsets;
use crate::error::Result;
use crate::fit::direct::{Evidence, Storage, System};
use crate::fit::progress::Observer;
use crate::fit::{Model, Rows, Trend};
use crate::kernel::{Kernel, Kind, Operator};
use crate::parallel;

/// Parameters, and minus twice their log-likelihood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    /// `ε` times the radius of the data.
    pub scale: f64,
    pub smoothing: f64,
    pub balance: f64,
    pub deviance: f64,
}

/// The parameters that are `Some` stay fixed.
#[derive(Clone, Copy)]
pub(super) struct Search<'a, const D: usize> {
    pub subsets: &'a Subsets<D>,
    pub trend: Trend,
    pub scale: Option<f64>,
    pub smoothing: Option<f64>,
    pub balance: Option<f64>,
    /// The least smoothing that may be chosen.
    pub floor: f64,
    /// Whether these are the last steps.
    pub is_final: bool,
    pub observer: &'a Observer,
}

/// A kernel this much wider than the data is as good as an infinitely wide one.
const LEAST_SCALE: f64 = 1.0 / 128.0;
/// With this much smoothing, only the trend is left.
const MOST_SMOOTHING: f64 = 1024.0;
/// The largest odds between the two parts.
const MOST_ODDS: f64 = 999.0;

impl<const D: usize> Search<'_, D> {
    /// The best candidate and its parameters, or `None` if the data cannot tell. The likelihood has
    /// one peak along the candidates, so the search climbs from the middle.
    pub fn over(
        &self,
        kind: Kind,
        candidates: &[Candidate<f64>],
    ) -> Result<Option<(usize, Choice)>> {
        /// Fewer numbers than this say nothing about three or four parameters.
        const FEWEST: usize = 13;
        /// Candidates whose deviances are this close stay in the running.
        const CLOSE: f64 = 6.0;
        if self.subsets.unknowns() < FEWEST {
            return Ok(None);
        }
        let kernels = candidates
            .iter()
            .map(|&Candidate { family, k }| Kernel::from_family(kind, family, 1.0, k));
        let (kernels, middle) = (kernels.collect::<Result<Vec<_>>>()?, candidates.len() / 2);
        let mut tried = Vec::new();
        let mut optimize = |index: usize, near: Option<Choice>| {
            self.observer.tell("choosing parameters", tried.len(), Some(candidates.len()));
            let found = (index, self.refine(&kernels[index], self.scan(&kernels[index], near)));
            tried.push(found);
            found
        };
        let mut best = optimize(middle, None);
        for side in [(0..middle).rev().collect(), Vec::from_iter(middle + 1..candidates.len())] {
            for index in side {
                let next = optimize(index, Some(best.1).filter(|near| near.deviance.is_finite()));
                if next.1.deviance > best.1.deviance + CLOSE {
                    break;
                }
                best = if next.1.deviance < best.1.deviance { next } else { best };
            }
            if best.0 != middle {
                break;
            }
        }
        let is_rough =
            kernels[best.0].smoothness().is_some_and(|mu| mu - kernels[best.0].k() < 1.0);
        if is_rough || best.1.smoothing > f64::EPSILON.sqrt() {
            // A runner-up may win on the other criterion.
            tried.sort_by(|a, b| a.1.deviance.total_cmp(&b.1.deviance));
            let count = tried
                .iter()
                .filter(|other| other.1.deviance <= best.1.deviance + CLOSE)
                .count()
                .clamp(2, 4);
            let last = Self { is_final: true, ..*self };
            let finalists = tried
                .iter()
                .take(count)
                .map(|&(index, start)| (index, last.refine(&kernels[index], start)));
            let finalists = finalists.filter(|finalist| finalist.1.deviance.is_finite());
            best = finalists.min_by(|a, b| a.1.deviance.total_cmp(&b.1.deviance)).unwrap_or(best);
        }
        Ok(Some(best).filter(|best| best.1.deviance.is_finite()))
    }

    /// The best start on a coarse grid: everywhere, or `near` the optimum for another profile.
    fn scan(&self, kernel: &Kernel<f64>, near: Option<Choice>) -> Choice {
        let every = |ratio: f64| {
            let scales = std::iter::successors(Some(0.25), |scale| Some(ratio * scale));
            scales.take_while(|&scale| scale < self.most_scale()).collect::<Vec<_>>()
        };
        let (scales, smoothings) = match near {
            // Without noise, rounding limits the width, and differently for each profile.
            Some(near) if near.smoothing < f64::EPSILON.sqrt() => {
                (every(2.0), vec![near.smoothing])
            }
            Some(near) => (
                [0.25, 0.5, 1.0, 2.0].map(|factor| factor * near.scale).to_vec(),
                vec![near.smoothing],
            ),
            None => (every(4.0), vec![0.1, 1e-3, 1e-6, self.floor]),
        };
        let or_fixed = |fixed: Option<f64>, free| fixed.map_or(free, |value| vec![value]);
        let balance = self.balance.unwrap_or(near.map_or(0.625, |near| near.balance));
        let mut best =
            Choice { scale: self.most_scale(), smoothing: 1.0, balance, deviance: f64::INFINITY };
        for smoothing in or_fixed(self.smoothing, smoothings) {
            for scale in or_fixed(self.scale, scales.clone()) {
                let choice = self.judge(kernel, Choice { scale, smoothing, ..best });
                best = if choice.deviance < best.deviance { choice } else { best };
            }
        }
        best
    }

    fn most_scale(&self) -> f64 {
        4.0 / self.subsets.spacing
    }

    /// The nearest optimum, searched in the logarithms of the free parameters.
    pub fn refine(&self, kernel: &Kernel<f64>, start: Choice) -> Choice {
        let odds = start.balance / (1.0 - start.balance);
        // Each parameter: its fixed value, its start, its first step and its range.
        let axes = [
            (self.scale, start.scale, 0.5, [LEAST_SCALE, self.most_scale()]),
            (self.smoothing, start.smoothing, 1.5, [self.floor, MOST_SMOOTHING]),
            (self.balance, odds, 1.0, [1.0 / MOST_ODDS, MOST_ODDS]),
        ];
        let free = axes.iter().filter(|axis| axis.0.is_none());
        let (origin, steps): (Vec<_>, Vec<_>) = free
            .map(|&(_, start, step, [low, high])| (start.max(low).min(high).ln(), step))
            .unzip();
        let decode = |x: &[f64]| {
            let mut x = x.iter();
            let [scale, smoothing, odds] = axes.map(|(fixed, _, _, [low, high])| {
                fixed.or_else(|| x.next().map(|x| x.exp().max(low).min(high))).unwrap_or(low)
            });
            Choice {
                scale,
                smoothing,
                balance: self.balance.unwrap_or(odds / (1.0 + odds)),
                ..start
            }
        };
        // The data cannot tell parameters apart whose deviances differ by less than 1.
        let (x, deviance) =
            minimize(|x| self.judge(kernel, decode(x)).deviance, &origin, &steps, 0.5);
        Choice { deviance, ..decode(&x) }
    }

    fn judge(&self, kernel: &Kernel<f64>, choice: Choice) -> Choice {
        let operator = Operator::Radial(kernel.retuned(choice.scale, choice.balance));
        let model = Model { operator, smoothing: choice.smoothing, trend: self.trend };
        // Without smoothing to hold it up, a matrix must leave a margin for the whole one.
        let is_solvable = |system: &System<f64, D>| system.condition() * f64::EPSILON < 1.0 / 256.0;
        let evidence = |rows: &Rows<f64, D>| {
            let system = System::new(&model, rows, Storage::Dense).ok()?;
            let evidence = system
                .evidence(rows)
                .filter(|_| choice.smoothing >= self.floor || is_solvable(&system))?;
            // Huge coefficients would lose half the digits, which more smoothing can avoid.
            if self.smoothing.is_none() && evidence.weight * f64::EPSILON.sqrt() > 0.125 {
                return None;
            }
            Some((evidence, if self.is_final { system.miss_sizes(rows).sum() } else { 1.0 }))
        };
        let walls_hold = self.subsets.walls.as_ref().is_none_or(|walls| {
            let model = Model { trend: Trend::None, ..model.clone() };
            System::new(&model, walls, Storage::Dense).is_ok_and(|system| is_solvable(&system))
        });
        let all = match &self.subsets.whole {
            Some(whole) if self.is_final => std::slice::from_ref(whole),
            _ => &self.subsets.sets,
        };
        let sets: Option<Vec<(Evidence, f64)>> = walls_hold
            .then(|| parallel::map(all.len(), 1, |n| evidence(&all[n])).into_iter().collect())
            .flatten();
        let total = sets.and_then(|sets| sets.into_iter().reduce(|a, b| (a.0.and(b.0), a.1 + b.1)));
        // Where the data hardly tell, a field is likelier to have some of both parts.
        let prior = if self.balance.is_none() {
            (0.5 * (choice.balance / (1.0 - choice.balance)).ln()).powi(2)
        } else {
            0.0
        };
        // The second term is the deviance of residuals with exponential tails.
        let deviance = total.map(|(evidence, misses)| {
            evidence.deviance()
                + 2.0 * evidence.freedom as f64 * misses.max(f64::MIN_POSITIVE).ln()
                + prior
        });
        Choice { deviance: deviance.filter(|d| d.is_finite()).unwrap_or(f64::INFINITY), ..choice }
    }
}
