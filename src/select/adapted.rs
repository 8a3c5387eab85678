//! From a simple model in the user's units to the search for additions, and from its choice back.

use std::sync::Arc;

use super::additions::Contest;
use super::fixed::{Candidate, FixedParameters};
use super::likelihood::mean;
use super::model::{KernelTerm, SearchSpace, TrialModel};
use super::search::Search;
use super::study::Study;
use super::survey::{FEW, SAMPLE, SKETCH};
use super::trials::Trials;
use super::words::Words;
use crate::data::NoisePattern;
use crate::error::Result;
use crate::kernel::{Operator, Sum};
use crate::scalar::Real;
use crate::solve::{Adaptation, Addition, Feature, Observer, Setup};

/// Clean data that are predicted to this share of their variation, from a quarter of them on, need no addition.
const CLOSE_PREDICTION: f64 = 1e-3;

/// What the data have made of a simple model.
pub(crate) struct Adapted<T: Real, const D: usize> {
    pub setup: Setup<T, D>,
    pub pattern: NoisePattern<T, D>,
    pub additions: Vec<Addition>,
}

impl<T: Real, const D: usize> Study<T, D> {
    /// Tries each of the `features`, with a smoothing of at least `floor`. `None` if none earns its place.
    pub fn adapt(
        &self,
        (fixed, simple): (&FixedParameters<T, D>, &Setup<T, D>),
        features: &[Feature],
        floor: f64,
        observer: &Observer,
    ) -> Option<Adapted<T, D>> {
        let Self { frame, survey, .. } = self;
        if survey.rows.len() < FEW || features.is_empty() {
            return None;
        }
        observer.begin("adapting the model");
        let (candidates, family, values) = fixed.around(simple)?;
        let trials = candidates.iter().map(|own| Trials::new(&**own, frame, simple.trend, floor));
        let (families, spacing) = (&Vec::from_iter(trials), survey.geometry.finest);
        let space =
            SearchSpace { walls: survey.walls.as_ref(), ..SearchSpace::rough(families, spacing) };
        let mut start = TrialModel::plain(space, family);
        let parameters = families[family].parameters.iter().zip(values);
        start.terms[0].coordinates =
            parameters.map(|(p, x)| p.encode(p.in_frame(x, frame.radius))).collect();
        start.noise = simple.smoothing.to_f64().ln();

        let search =
            Search { space, sketch: &survey.sample(SKETCH), sample: &survey.sample(SAMPLE) };
        let mut contest = Contest::new(search, survey, start)?;
        let later = contest.predictions.iter().filter(|own| own.density >= 0.25);
        // Where the trend meets the data, their rounding passes for noise.
        let enough = if simple.is_clean() { CLOSE_PREDICTION } else { f64::EPSILON.sqrt() };
        if mean(later, |own| own.error * own.error).sqrt() < enough {
            return None;
        }
        contest.run(features, observer);
        let (model, gains) =
            (&contest.best.model, Some(&contest.gains).filter(|all| !all.is_empty())?);
        let features = &Vec::from_iter(gains.iter().map(|gain| gain.0));
        let words = Words { space, model, rows: &survey.rows, features };
        let additions = gains.iter().map(|&(feature, error_gain, deviance)| Addition {
            feature,
            description: words.of(feature),
            error_gain,
            density_gain: (0.5 * deviance).exp_m1(),
        });
        let pattern = model.pattern(frame).ok()?;
        let mut setup = self.setup(&candidates, space, model).ok()?;
        let unevenness = pattern.unevenness.clone();
        setup.adaptation = Some(Arc::new(Adaptation { unevenness, ..Adaptation::of(simple) }));
        Some(Adapted { setup, pattern, additions: additions.collect() })
    }

    fn setup(
        &self,
        candidates: &[Candidate<T, D>],
        space: SearchSpace<'_, D>,
        model: &TrialModel<D>,
    ) -> Result<Setup<T, D>> {
        let (smoothing, trend) = (T::from(model.noise.exp()), model.family(space).trend);
        let plain = |term: &KernelTerm<D>| {
            let family = &candidates[term.family];
            let values = family.parameters().iter().zip(term.values(space));
            let values = Vec::from_iter(values.map(|(p, x)| p.in_units(x, self.frame.radius)));
            family.setup(&values, smoothing, trend)
        };
        let dressed = |term: &KernelTerm<D>| term.dressed(&plain(term)?.operator, &self.frame);
        let operator = match &model.terms[..] {
            [only] if !only.stretch.is_free() => return plain(only),
            [first, fine] => Operator::new(Sum::new(dressed(first)?, dressed(fine)?)),
            terms => Operator::new(dressed(&terms[0])?),
        };
        Ok(Setup::new(operator.clone(), smoothing / operator.peak(), trend))
    }
}
