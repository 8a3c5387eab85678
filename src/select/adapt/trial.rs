//! Predicting data that were held out, and comparing two such predictions.

use std::collections::BTreeMap;

use super::grow::Grown;
use super::model::SearchSpace;
use super::posterior::{PredictionError, TilePosterior};
use super::tiling::{Member, Tiling};
use crate::parallel;
use crate::solve::Feature;

/// The degrees of freedom of Student's density, by which predictions are scored. With tails as heavy as
/// this, a few outliers cannot decide.
const FREEDOM: f64 = 4.0;

/// A loss of this many standard errors comes by chance once in forty times.
const SURE: f64 = 2.0;
/// A gain must be this many, since ten or so are tested: one in all comes by chance once in twenty fits.
const SURER: f64 = 2.5;
/// A smaller gain or loss is of no account.
const LEAST_GAIN: f64 = 0.01;

/// A new kernel, or one without outliers, must cut the prediction errors by this share. It is tuned by the likelihood alone, and on measured
/// data that loses up to about this much against the simple model's search.
const KERNEL_GAIN: f64 = 0.03;
/// A few large prediction errors can leave that cut in doubt. It then counts if the deviance gains this much.
const KERNEL_DEVIANCE: f64 = 0.2;
/// However great that doubt, the cut may fall short by no more than this.
const MOST_DOUBT: f64 = 0.125;

fn least_size_gain(feature: Feature) -> f64 {
    if feature == Feature::UnevenNoise { 0.0 } else { KERNEL_GAIN }
}

/// Each datum of the tiles that could be predicted, by its index: its cluster, and its prediction error.
pub(super) type Predictions = BTreeMap<usize, (usize, PredictionError)>;

/// Predicts each fold of the tiles from the others, by the model that was grown without it.
pub(super) fn predict<const D: usize>(
    space: SearchSpace<'_, D>,
    folds: &[Grown<D>],
    blocks: &Tiling<D>,
) -> Predictions {
    folds
        .iter()
        .enumerate()
        .flat_map(|(fold, grown)| predict_fold(space, grown, fold, blocks))
        .collect()
}

pub(super) fn predict_fold<const D: usize>(
    space: SearchSpace<'_, D>,
    Grown { tuned, outlying }: &Grown<D>,
    fold: usize,
    blocks: &Tiling<D>,
) -> Predictions {
    let one = |n: usize| {
        let tile =
            blocks.tiles[n].keeping(&|member| outlying.binary_search(&member.index).is_err());
        let operators = tuned.model.operators(space)?;
        let posterior = TilePosterior::new(space, (&tuned.model, &operators), &tile.rows)?;
        let held =
            Vec::from_iter((0..tile.members.len()).filter(|&i| tile.members[i].fold == fold));
        let scaled = |(&i, residual): (&usize, PredictionError)| {
            let Member { index, cluster, .. } = tile.members[i];
            let log_determinant = residual.log_determinant + residual.numbers * tuned.variance.ln();
            (
                index,
                (
                    cluster,
                    PredictionError {
                        score: residual.score / tuned.variance,
                        log_determinant,
                        ..residual
                    },
                ),
            )
        };
        Some(Vec::from_iter(held.iter().zip(posterior.held_out(&held)?).map(scaled)))
    };
    parallel::map(blocks.tiles.len(), 1, one).into_iter().flatten().flatten().collect()
}

/// A mean over the data, and its standard error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub mean: f64,
    pub error: f64,
}

/// What new predictions gain over old ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gain {
    /// In minus twice the log-density of each number.
    pub deviance: Estimate,
    /// In the size of the prediction errors, as a share of the old one.
    pub size: Estimate,
    /// In their square, likewise.
    pub square: Estimate,
}

impl Gain {
    /// Whether these predictions are so poor that those of the other folds need not be made.
    pub fn is_hopeless(&self, feature: Feature) -> bool {
        let best = |gain: Estimate| gain.mean + SURE * gain.error;
        best(self.size) < least_size_gain(feature)
            || best(self.size).max(best(self.deviance)) < LEAST_GAIN
    }

    /// Whether the predictions are surely better in one way, and not surely worse in another.
    pub fn earns(&self, feature: Feature) -> bool {
        let (Self { deviance, size, square }, least) = (*self, least_size_gain(feature));
        let is_sure = |gain: Estimate, least: f64| gain.mean > least.max(SURER * gain.error);
        let is_likelier = match feature {
            Feature::UnevenNoise => is_sure(deviance, LEAST_GAIN) && size.mean > least,
            _ => {
                is_sure(deviance, KERNEL_DEVIANCE)
                    && size.mean + MOST_DOUBT.min(SURE * size.error) > least
            }
        };
        // The squares of outliers are beyond any model.
        let is_harmless =
            feature == Feature::HeavyTails || square.mean > -LEAST_GAIN.max(SURE * square.error);
        (is_likelier || is_sure(size, least.max(LEAST_GAIN))) && is_harmless
    }

    pub fn new(old: &Predictions, new: &Predictions) -> Self {
        let pairs = Vec::from_iter(
            old.iter().filter_map(|(i, &(cluster, old))| Some((cluster, old, new.get(i)?.1))),
        );
        let estimate = |gain: &dyn Fn(&PredictionError, &PredictionError) -> f64,
                        unit: &dyn Fn(&PredictionError) -> f64| {
            // Clusters are independent, and their members are not.
            let mut sums = BTreeMap::new();
            pairs.iter().for_each(|(cluster, old, new)| {
                *sums.entry(cluster).or_insert(0.0) += gain(old, new)
            });
            let (sum, total): (f64, f64) =
                (sums.values().sum(), pairs.iter().map(|pair| unit(&pair.1)).sum());
            let spread: f64 =
                sums.values().map(|own| (own - sum / sums.len() as f64).powi(2)).sum();
            Estimate { mean: sum / total, error: spread.sqrt() / total }
        };
        let [old_scale, new_scale] = [false, true].map(|is_new| {
            scale(&Vec::from_iter(pairs.iter().map(|pair| if is_new { pair.2 } else { pair.1 })))
        });
        Self {
            deviance: estimate(
                &|old, new| deviance(old, old_scale) - deviance(new, new_scale),
                &|residual| residual.numbers,
            ),
            size: estimate(&|old, new| old.square.sqrt() - new.square.sqrt(), &|residual| {
                residual.square.sqrt()
            }),
            square: estimate(&|old, new| old.square - new.square, &|residual| residual.square),
        }
    }
}

fn deviance(residual: &PredictionError, scale: f64) -> f64 {
    residual.log_determinant
        + residual.numbers * scale.ln()
        + (FREEDOM + residual.numbers) * (residual.score / (scale * FREEDOM)).ln_1p()
}

/// The factor on the covariances that makes the prediction errors likeliest.
fn scale(residuals: &[PredictionError]) -> f64 {
    /// Each round about halves the error in its logarithm.
    const ROUNDS: usize = 24;
    let numbers: f64 = residuals.iter().map(|residual| residual.numbers).sum();
    (0..ROUNDS).fold(1.0, |scale, _| {
        let weighted = |residual: &PredictionError| {
            residual.score * (FREEDOM + residual.numbers) / (FREEDOM + residual.score / scale)
        };
        residuals.iter().map(weighted).sum::<f64>() / numbers
    })
}
