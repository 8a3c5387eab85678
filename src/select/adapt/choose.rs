//! Trying the additions one after another.

use super::grow::{Grower, Grown, ROUNDS};
use super::model::{SearchSpace, TrialModel};
use super::outliers;
use super::outliers::Suspicion;
use super::posterior::PredictionError;
use super::scoring::{FEW_STEPS, TunedModel, tune};
use super::tiling::{FOLDS, Tiling};
use super::trial::{Gain, Predictions, predict, predict_fold};
use crate::data::Rows;
use crate::ranking::quartile;
use crate::solve::{Feature, Observer};

/// Fewer data than this cannot both tune and judge an addition.
const FEWEST: usize = 48;
/// The search starts with at least this share of a typical prediction error's variance as noise. Far below that, the
/// likelihood has no slope to climb.
const LEAST_NOISE: f64 = 1.0 / 64.0;
/// If more than one datum in so many looks like an outlier, outliers are common, and less evidence is asked of each.
const COMMON: usize = 100;

/// A model, with the forms that it takes without each fold.
struct Contender<const D: usize> {
    whole: TunedModel<D>,
    folds: Vec<Grown<D>>,
    predictions: Predictions,
}

pub(super) struct ChosenModel<const D: usize> {
    pub tuned: TunedModel<D>,
    pub gains: Vec<(Feature, Gain)>,
    pub outlying: Vec<(usize, PredictionError)>,
}

/// The state of a search.
struct Contest<'a, const D: usize> {
    space: SearchSpace<'a, D>,
    /// The number of all the data.
    total: usize,
    sample: &'a Tiling<D>,
    /// The sample without the data that are suspected to be outliers.
    blocks: Tiling<D>,
    best: Contender<D>,
    gains: Vec<(Feature, Gain)>,
}

/// The variance of a typical prediction error.
fn typical(predictions: &Predictions) -> Option<f64> {
    quartile(
        &Vec::from_iter(
            predictions.values().map(|(_, residual)| residual.square / residual.numbers),
        ),
        2,
    )
}

/// `None` if the data are too few to try anything.
pub(super) fn choose<const D: usize>(
    space: SearchSpace<'_, D>,
    simple: TrialModel<D>,
    (rows, radius, sample): (&Rows<f64, D>, f64, Tiling<D>),
    features: &[Feature],
    observer: &Observer,
) -> Option<ChosenModel<D>> {
    let mut contest = Contest::new(space, simple, &sample, rows.len())?;
    for (n, &feature) in features.iter().enumerate() {
        observer.tell("adapting the model", n, Some(features.len()));
        let is_added = contest.offer(feature).is_some();
        // A better kernel tells outliers better from the features of the flow.
        if is_added && features.contains(&Feature::HeavyTails) && feature.shapes_the_kernel() {
            if contest.has(Feature::HeavyTails) {
                contest.review_suspects();
            } else {
                contest.offer(Feature::HeavyTails);
            }
        }
    }
    // What was found in a sample is now sought in all the data.
    let is_local =
        |&(feature, _): &(Feature, Gain)| !matches!(feature, Feature::Stretch | Feature::FineScale);
    let is_partial = sample.len() < rows.len() && contest.gains.iter().any(is_local);
    contest.conclude(is_partial.then(|| Tiling::new(rows, radius, true)))
}

impl<'a, const D: usize> Contest<'a, D> {
    fn new(
        space: SearchSpace<'a, D>,
        simple: TrialModel<D>,
        sample: &'a Tiling<D>,
        total: usize,
    ) -> Option<Self> {
        let mut whole = (total >= FEWEST).then(|| tune(space, simple, sample, 0))??;
        let folds = vec![Grown { tuned: whole.clone(), outlying: Vec::new() }; FOLDS];
        let predictions = predict(space, &folds, sample);
        let least = (LEAST_NOISE * typical(&predictions)? / whole.variance).ln();
        whole.model.noise = whole.model.noise.max(least);
        let whole = tune(space, whole.model, sample, FEW_STEPS)?;
        let best = Contender { whole, folds, predictions };
        Some(Self { space, total, sample, blocks: sample.clone(), best, gains: Vec::new() })
    }

    fn has(&self, feature: Feature) -> bool {
        self.gains.iter().any(|gain| gain.0 == feature)
    }

    fn grower(&self) -> Option<Grower<'a, D>> {
        Some(Grower {
            space: self.space,
            total: self.total,
            typical: typical(&self.best.predictions)?,
            all: None,
        })
    }

    /// Adds the feature if it earns its place.
    fn offer(&mut self, feature: Feature) -> Option<()> {
        let (grower, best, space) = (self.grower()?, &self.best, self.space);
        let grown = grower.grow(feature, &best.whole, &self.blocks, None)?;
        let (mut folds, mut predictions) = (Vec::new(), Predictions::new());
        for fold in 0..FOLDS {
            if fold > 0 && Gain::new(&best.predictions, &predictions).is_hopeless(feature) {
                return None;
            }
            let rest = &self.blocks.keeping(&|member| member.fold != fold);
            folds.push(grower.grow(feature, &best.folds[fold].tuned, rest, Some(&grown.tuned))?);
            predictions.extend(predict_fold(space, &folds[fold], fold, &self.blocks));
        }
        let gain = Gain::new(&best.predictions, &predictions);
        if !gain.earns(feature) {
            return None;
        }
        self.best = Contender { whole: grown.tuned, folds, predictions };
        self.gains.push((feature, gain));
        if !grown.outlying.is_empty() {
            self.set_aside(&grown.outlying);
        }
        Some(())
    }

    /// Goes on without the data at these indices, which are in order.
    fn set_aside(&mut self, suspects: &[usize]) {
        self.blocks = self.sample.without(suspects);
        self.best.folds.iter_mut().for_each(|fold| fold.outlying.clear());
        self.best.predictions = predict(self.space, &self.best.folds, &self.blocks);
    }

    /// Seeks the suspects anew, with the model as it has become.
    fn review_suspects(&mut self) -> Option<()> {
        let Grown { tuned, outlying } =
            self.grower()?.without_suspects(&self.best.whole, self.sample, ROUNDS)?;
        let sound = self.sample.without(&outlying);
        for (n, fold) in self.best.folds.iter_mut().enumerate() {
            let rest = &sound.keeping(&|member| member.fold != n);
            fold.tuned = tune(self.space, fold.tuned.model.clone(), rest, FEW_STEPS)?;
        }
        self.best.whole = tuned;
        self.set_aside(&outlying);
        Some(())
    }

    /// The verdict on the suspects, and the model of the other data. `all` has those beyond the sample.
    fn conclude(self, all: Option<Tiling<D>>) -> Option<ChosenModel<D>> {
        let (space, has_tails) = (self.space, self.has(Feature::HeavyTails));
        let (blocks, mut tuned) = (all.as_ref().unwrap_or(self.sample), self.best.whole.clone());
        let are_common = COMMON * (self.sample.len() - self.blocks.len()) > self.sample.len();
        let rule = (self.total, if are_common { Suspicion::Strong } else { Suspicion::Certain });
        let mut outlying = outliers::find(space, &tuned.model, blocks, rule);
        let sound = |outlying: &[(usize, PredictionError)]| {
            blocks.without(&Vec::from_iter(outlying.iter().filter(|_| has_tails).map(|own| own.0)))
        };
        if all.is_some() {
            let all = sound(&outlying);
            tuned = Grower { all: Some(&all), ..self.grower()? }.redrawn(&tuned, &self.blocks)?;
        } else if has_tails && sound(&outlying).len() != self.blocks.len() {
            tuned = tune(space, tuned.model, &sound(&outlying), FEW_STEPS)?;
            outlying = outliers::find(space, &tuned.model, blocks, rule);
        }
        let mut gains = self.gains;
        gains.retain(|gain| gain.0 != Feature::HeavyTails || !outlying.is_empty());
        Some(ChosenModel { tuned, gains, outlying })
    }
}
