//! Additions to the simple model, each of which must earn its place.

use nalgebra::SMatrix;

use super::crossings::{Crossings, is_worse};
use super::envelope::{level, ratios};
use super::likelihood::{Prediction, mean, predict};
use super::model::{KernelTerm, TrialModel, TrialOverlap};
use super::newton::{TunedModel, assess, tune};
use super::search::Search;
use super::stretch::Stretch;
use super::survey::Survey;
use super::trials::USUAL_ORDER;
use crate::data::Overlap;
use crate::nodes::lattice_coordinates;
use crate::ranking::quartile;
use crate::solve::{Feature, Observer};

/// A gain in deviance that chance does not give to a few more parameters.
pub(super) const CERTAIN_GAIN: f64 = 20.0;
/// A richer kernel is slower to solve with. It must gain this much more for each number, which is as much as taking a
/// twentieth off every prediction error.
const USEFUL_GAIN: f64 = 0.1;
/// An envelope is drawn from the very errors that it then explains, which gains it up to this much for each number.
const ENVELOPE_GAIN: f64 = 0.06;
/// An addition may lengthen the prediction errors by this share, which chance does too.
const HARMLESS: f64 = 0.05;
/// The `ε` from which a fine scale starts, over one spacing. It links a few neighbours, and so is not
/// mistaken for noise.
const FINE_EPSILON: f64 = 0.5;
/// The variance from which it starts, over that of a typical prediction error. Neighbours predict most of it.
const FINE_WEIGHT: f64 = 2.0;
/// The share of that variance from which the noise starts lies between these. Far below, the likelihood has no slope.
const NOISE_SHARES: [f64; 2] = [0.02, 0.4];
/// The cell of an envelope, in spacings. It holds some twenty sites in the plane; finer ones overfit.
const CELL: f64 = 10.0;
/// A fine scale, or the noise, is only a part of what a probe sees. So it must change by a power of the
/// ratio that is found, which the tuning then corrects.
const FINE_EXPONENT: f64 = 2.0;
const NOISE_EXPONENT: f64 = 1.5;
/// The windows, in steps, and the share from which the search for an overlap starts.
const WINDOWS: [f64; 3] = [2.0, 3.0, 4.0];
const FIRST_SHARE: f64 = 0.875;
/// What seems to be a wider window than this, an overlap of 83%, is a part of the field that the model has missed.
const WIDEST_FOUND: f64 = 6.0;

/// A feature, the share by which it cuts the prediction errors, and its gain in deviance for each number.
pub(super) type Gain = (Feature, f64, f64);

/// The best model so far.
#[derive(Clone)]
pub(super) struct Contest<'a, const D: usize> {
    search: Search<'a, D>,
    survey: &'a Survey<D>,
    pub best: TunedModel<D>,
    /// The best model of one term.
    single: TunedModel<D>,
    pub predictions: Vec<Prediction>,
    crossings: Crossings<D>,
    /// Those of the best model, at the crossings.
    errors: Vec<f64>,
    pub gains: Vec<Gain>,
}

/// Those from at least half of the data, which are most like the predictions of a fit.
fn late(predictions: &[Prediction]) -> impl Iterator<Item = &Prediction> {
    predictions.iter().filter(|own| own.density >= 0.5)
}

fn has_finer_term<const D: usize>(model: &TrialModel<D>) -> bool {
    matches!(&model.terms[..], [first, fine] if fine.coordinates[0] > first.coordinates[0])
}

impl<'a, const D: usize> Contest<'a, D> {
    pub fn new(
        search: Search<'a, D>,
        survey: &'a Survey<D>,
        simple: TrialModel<D>,
    ) -> Option<Self> {
        let (best, crossings) = (
            tune(search.space, simple.clone(), search.sample, f64::INFINITY)?,
            Crossings::new(survey),
        );
        let errors = crossings.errors(&simple.process(search.space)?)?;
        let predictions = predict(&best.model.process(search.space)?, search.sample)?;
        Some(Self {
            search,
            survey,
            single: best.clone(),
            best,
            predictions,
            crossings,
            errors,
            gains: Vec::new(),
        })
    }

    /// Tries the features in their order.
    pub fn run(&mut self, features: &[Feature], observer: &Observer) {
        let mut without_amplitude = None;
        for (n, &feature) in features.iter().enumerate() {
            observer.tell("adapting the model", n, Some(features.len()));
            // Very fine detail looks like noise, so the two envelopes are also tried in each other's place.
            if let Some(mut rival) =
                without_amplitude.take_if(|_: &mut Self| feature == Feature::UnevenNoise)
                && rival.offer(feature, self.best.deviance).is_some()
            {
                *self = rival;
                continue;
            }
            let before = (feature == Feature::Amplitude).then(|| self.clone());
            without_amplitude = self.offer(feature, f64::INFINITY).and(before);
        }
    }

    /// Adds the feature if it earns its place, and reaches the deviance `goal` too.
    fn offer(&mut self, feature: Feature, goal: f64) -> Option<()> {
        let (TunedModel { deviance, freedom, .. }, space) = (self.best.clone(), self.search.space);
        let is_envelope = matches!(feature, Feature::Amplitude | Feature::UnevenNoise);
        let spurious = if is_envelope { ENVELOPE_GAIN } else { 0.0 };
        let useful = if feature.shapes_the_kernel() { USEFUL_GAIN } else { 0.0 };
        let by_chance = CERTAIN_GAIN + spurious * freedom;
        let least = by_chance + useful * freedom;
        if is_envelope && self.patchiness() < by_chance {
            return None;
        }
        let is_stated = feature == Feature::CorrelatedNoise && self.survey.rows.is_correlated();
        let mut new = self
            .grown(feature, if is_stated { f64::INFINITY } else { goal.min(deviance - least) })?;
        if matches!(feature, Feature::CorrelatedNoise | Feature::Stretch) {
            // The family was chosen to mimic what the model lacked.
            new = self.search.climb(new);
        }
        let process = new.model.process(space)?;
        let (predictions, errors) =
            (predict(&process, self.search.sample)?, self.crossings.errors(&process)?);
        let [cut, rms_cut] = [1, 2].map(|power| {
            let size = |all| mean(late(all), |own| own.error.abs().powi(power));
            let ratio = size(&predictions) / size(&self.predictions);
            if ratio.is_finite() { 1.0 - ratio.powf(1.0 / f64::from(power)) } else { 0.0 }
        });
        // A region of exact values makes a model far likelier, whatever it does to the other rows.
        if !is_stated && (cut.max(rms_cut) < -HARMLESS || is_worse(&errors, &self.errors)) {
            return None;
        }
        if feature == Feature::Amplitude && !has_finer_term(&self.best.model) {
            self.gains.retain(|gain| gain.0 != Feature::FineScale);
        }
        self.gains.push((feature, cut, (deviance - new.deviance) / freedom - spurious));
        if new.model.terms.len() == 1 {
            self.single = new.clone();
        }
        (self.best, self.predictions, self.errors) = (new, predictions, errors);
        Some(())
    }

    /// The deviance that a variance for each prediction would gain, beyond chance. Without that, an envelope is not worth a trial.
    fn patchiness(&self) -> f64 {
        /// Minus the mean logarithm of a Gaussian's square, which is Euler's constant plus `ln 2`.
        const BY_CHANCE: f64 = 1.27;
        let ratio = |own: &Prediction| (own.score() / self.best.variance).max(f64::EPSILON);
        self.best.freedom * (mean(&self.predictions, |own| -ratio(own).ln()) - BY_CHANCE)
    }

    /// The variance of a typical prediction error, over that of the first term.
    fn typical(&self) -> Option<f64> {
        let squares = Vec::from_iter(late(&self.predictions).map(|own| own.error * own.error));
        // The median of a Gaussian's square is below half of its mean.
        Some(2.0 * quartile(&squares, 2)? / self.best.variance).filter(|own| own.is_normal())
    }

    /// The best model with the feature, if it reaches the deviance `goal`.
    fn grown(&self, feature: Feature, goal: f64) -> Option<TunedModel<D>> {
        let (Search { space, sample, .. }, mut model) = (self.search, self.best.model.clone());
        // Noise that is too small to matter is too small to be measured.
        let is_noisy = model.noise.exp()
            > (NOISE_SHARES[0] * self.typical()?).max(2.0 * model.family(space).floor);
        match feature {
            Feature::CorrelatedNoise => return self.with_overlap(goal),
            Feature::ComponentNoise if is_noisy && self.survey.rows.probes.is_empty() => {
                model.components = vec![0.0; self.survey.components() - 1];
            }
            Feature::Stretch => model.terms[0].stretch = Stretch::free(),
            Feature::FineScale => model = self.with_fine_scale()?,
            Feature::Amplitude => {
                // A second scale that has become the wider one cannot bear the amplitude.
                if !has_finer_term(&model) {
                    model = self.with_fine_scale()?;
                }
                // The second round sees the fine detail that the first has set free.
                let first = self.modulated(assess(space, model, sample)?)?;
                let hope =
                    self.single.deviance.midpoint(goal).max(self.best.deviance.midpoint(goal));
                model = self.modulated(tune(space, first, sample, hope)?)?;
            }
            Feature::UnevenNoise if is_noisy => {
                let (matrix, process) = (SMatrix::identity(), model.process(space)?);
                let mut envelope = level(self.survey, &matrix, CELL * self.survey.spacing)?;
                let ratios = ratios(self.survey, (&process, self.best.variance), None);
                envelope.raise(&ratios, &matrix, NOISE_EXPONENT);
                model.unevenness = Some(envelope);
            }
            _ => return None,
        }
        tune(space, model, sample, goal)
    }

    fn usual_family(&self) -> Option<usize> {
        self.search.space.families.iter().position(|own| own.smoothness == Some(USUAL_ORDER))
    }

    /// A model that lacks the overlap takes it for the field, and so is too rough and has too little noise.
    fn with_overlap(&self, goal: f64) -> Option<TunedModel<D>> {
        let (Search { space, sketch, sample }, rows) = (self.search, &self.survey.rows);
        let mut model = self.best.model.clone();
        if let Some(stated) = rows.overlap {
            model.overlap = Some(TrialOverlap::new(Some(stated).filter(|_| rows.is_correlated())?));
            return tune(space, model, sample, goal);
        }
        let coordinates = (!rows.sites.is_empty()).then(|| lattice_coordinates(&rows.sites))??;
        let with = |model: &TrialModel<D>, window| {
            let overlap = Overlap { coordinates, window, share: FIRST_SHARE, stated: None };
            TrialModel { overlap: Some(TrialOverlap::new(overlap)), ..model.clone() }
        };
        if let Some(usual) =
            self.usual_family().filter(|_| model.family(space).smoothness < Some(USUAL_ORDER))
        {
            model.terms[0].family = usual;
        }
        let rough = Search { sample: sketch, ..self.search };
        let first = rough.anew(with(&model, WINDOWS[0]), f64::INFINITY)?;
        // The likelihood has a kink at each whole window, which Newton's method may not pass.
        let others = WINDOWS[1..].iter().map(|&window| with(&first.model, window));
        let others = others.filter_map(|start| tune(space, start, sketch, first.deviance));
        let start = others.min_by(|a, b| a.deviance.total_cmp(&b.deviance)).unwrap_or(first);
        let is_plausible = |own: &TunedModel<D>| {
            let has_noise = own.model.noise.exp() > 2.0 * own.model.family(space).floor;
            has_noise && own.model.overlap.is_some_and(|own| own.values().0 < WIDEST_FOUND)
        };
        tune(space, Some(start).filter(is_plausible)?.model, sample, goal).filter(is_plausible)
    }

    /// The fine scale as it starts, with the stretch of the term that it is `like`.
    fn fine_term(&self, like: &KernelTerm<D>) -> Option<KernelTerm<D>> {
        let (family, mut coordinates) = (self.usual_family()?, like.coordinates.clone());
        let width = self.search.space.families[family].parameters[0];
        coordinates[0] = width.encode(FINE_EPSILON / self.survey.spacing);
        let stretch = like.stretch.clone();
        Some(KernelTerm { family, coordinates, weight: 0.0, stretch, envelope: None })
    }

    /// The fine scale takes over a share of the prediction errors from the noise and from a rough first term.
    fn with_fine_scale(&self) -> Option<TrialModel<D>> {
        let (mut model, typical) = (
            self.single.model.clone(),
            self.typical()? * self.best.variance / self.single.variance,
        );
        let mut fine = self.fine_term(&model.terms[0])?;
        if model.terms[0].family < fine.family {
            model = self.search.with_family(&model, fine.family)?;
        }
        fine.weight = (FINE_WEIGHT * typical).ln();
        let [least, most] = NOISE_SHARES.map(|share| (share * typical).ln());
        model.noise = model.noise.clamp(least, most);
        model.terms.push(fine);
        // A layer may show its stretch only once the eddies have a term of their own.
        for term in model.terms.iter_mut().filter(|term| !term.stretch.is_free()) {
            term.stretch = Stretch::free();
        }
        Some(model)
    }

    fn modulated(
        &self,
        TunedModel { mut model, variance, .. }: TunedModel<D>,
    ) -> Option<TrialModel<D>> {
        let space = self.search.space;
        let probe = self.fine_term(model.terms.last()?)?.operator(space).ok()?;
        let ratios = ratios(self.survey, (&model.process(space)?, variance), Some(probe));
        let fine = model.terms.last_mut()?;
        let (matrix, cell) = (fine.stretch.matrix(), CELL * self.survey.spacing);
        let mut envelope = fine.envelope.take().or_else(|| level(self.survey, &matrix, cell))?;
        envelope.raise(&ratios, &matrix, FINE_EXPONENT);
        fine.envelope = Some(envelope);
        Some(model)
    }
}
