//! Finding the likeliest family and its parameters: a coarse scan, then Newton's method, and the same for the
//! families on either side.

use super::additions::CERTAIN_GAIN;
use super::block::Block;
use super::crossings::{Crossings, is_worse};
use super::model::{SearchSpace, TrialModel};
use super::newton::{TunedModel, assess, tune};
use super::parameter::Parameter;
use super::survey::Survey;
use crate::solve::Observer;

/// The smoothings that a first scan tries beside the least one: noise of 30%, 3% and 0.1% of the field.
const SMOOTHINGS: [f64; 3] = [0.1, 1e-3, 1e-6];

#[derive(Clone, Copy)]
pub(super) struct Search<'a, const D: usize> {
    pub space: SearchSpace<'a, D>,
    /// A small sample, on which a start is sought.
    pub sketch: &'a [Block<D>],
    pub sample: &'a [Block<D>],
}

impl<const D: usize> Search<'_, D> {
    /// The best family and its parameters, or `None` if no member of any can be solved with.
    pub fn best(&self, survey: &Survey<D>, observer: &Observer) -> Option<TunedModel<D>> {
        observer.begin("choosing parameters");
        let count = self.space.families.partition_point(|own| !own.is_scale_free);
        // A rougher family is better conditioned.
        let mut order = (0..count.min(count / 2 + 1)).rev().chain(count / 2 + 1..count);
        let usual = order
            .find_map(|family| self.afresh(family, f64::INFINITY))
            .map(|own| self.thickened(self.climb(own)));
        // The sketch is enough to find the one or two parameters of a polyharmonic kernel.
        let last = (count..self.space.families.len()).last();
        let rough = Self { sample: self.sketch, ..*self };
        let Some(smoothest) = last.and_then(|last| rough.afresh(last, f64::INFINITY)) else {
            return usual;
        };
        let Some(usual) = usual else {
            return Some(self.climb(self.polish(smoothest.model, f64::INFINITY)?));
        };

        let crossings = Crossings::new(survey);
        let errors = |own: &TunedModel<D>| crossings.errors(&own.model.process(self.space)?);
        if errors(&usual).zip(errors(&smoothest)).is_some_and(|(usual, own)| is_worse(&usual, &own))
        {
            return self.polish(smoothest.model, f64::INFINITY).or(Some(usual));
        }
        // A rough kernel may be on its way to its flat limit.
        let order = |family: usize| self.space.families[family].smoothness;
        let limit = (count..self.space.families.len())
            .find(|&own| order(own) >= order(usual.model.terms[0].family));
        let limit = limit.filter(|_| order(usual.model.terms[0].family).is_some());
        Some(limit.and_then(|family| self.afresh(family, usual.deviance)).unwrap_or(usual))
    }

    /// The model with layers as thick as the data's radius, unless thinner ones have earned their place. A smooth flow is
    /// as likely under a layer that is too thin for any datum to see, and that would give any shear at all.
    fn thickened(&self, best: TunedModel<D>) -> TunedModel<D> {
        let (mut start, parameters) = (
            TrialModel { holds_layers: true, ..best.model.clone() },
            &best.model.family(self.space).parameters,
        );
        start.terms[0]
            .coordinates
            .iter_mut()
            .zip(parameters)
            .filter(|own| own.1.is_thickness())
            .for_each(|own| *own.0 = 0.0);
        let start = parameters
            .iter()
            .any(|own| own.is_thickness())
            .then(|| self.with_family(&start, start.terms[0].family))
            .flatten();
        start
            .and_then(|own| self.polish(own, best.deviance + 0.5 * CERTAIN_GAIN))
            .map_or(best, |own| self.climb(own))
    }

    /// The best member of one family, if it reaches the deviance `goal`.
    pub fn afresh(&self, family: usize, goal: f64) -> Option<TunedModel<D>> {
        self.anew(TrialModel::plain(self.space, family), goal)
    }

    /// The same, where the model's other knobs give a start but its first term and its noise do not.
    pub fn anew(&self, model: TrialModel<D>, goal: f64) -> Option<TunedModel<D>> {
        let smoothings = match self.space.smoothing {
            Some(fixed) => vec![fixed],
            None => [&SMOOTHINGS[..], &[model.family(self.space).floor]].concat(),
        };
        self.polish(self.scan(model, smoothings, 4.0, &|_| true)?, goal)
    }

    /// The model with another family for its first term.
    pub fn with_family(&self, model: &TrialModel<D>, family: usize) -> Option<TrialModel<D>> {
        let mut model = model.clone();
        model.terms[0].family = family;
        let smoothing = model.noise.exp();
        self.scan(model, vec![smoothing], 2.0, &Parameter::follows_profile)
    }

    /// The optimum near a start. The first steps are cheaper on the sketch.
    fn polish(&self, start: TrialModel<D>, goal: f64) -> Option<TunedModel<D>> {
        let near = tune(self.space, start.clone(), self.sketch, f64::INFINITY)?;
        if self.sketch.len() == self.sample.len() {
            return Some(near).filter(|own| own.deviance < goal);
        }
        // The sample may hold a block that is worse conditioned than any of the sketch.
        let steadier = |model: &TrialModel<D>| Some(model.steadier(self.space));
        let mut starts = std::iter::successors(Some(near.model), steadier).take(8);
        let start = starts.find(|own| assess(self.space, own.clone(), self.sample).is_some())?;
        tune(self.space, start, self.sample, goal)
    }

    /// The likeliest family for the first term. The likelihood has one peak along them.
    pub fn climb(&self, mut best: TunedModel<D>) -> TunedModel<D> {
        let start = best.model.terms[0].family;
        for side in
            [Vec::from_iter(start + 1..self.space.families.len()), (0..start).rev().collect()]
        {
            let is_scale_free = |&family: &usize| self.space.families[family].is_scale_free;
            for family in side.into_iter().filter(|own| is_scale_free(own) == is_scale_free(&start))
            {
                let next = self.with_family(&best.model, family);
                let Some(better) = next.and_then(|next| self.polish(next, best.deviance)) else {
                    break;
                };
                best = better;
            }
            if best.model.terms[0].family != start {
                break;
            }
        }
        best
    }

    /// The best start on a grid whose widths lie a factor of `ratio` apart. Each parameter of the first term that `varies` does so, one
    /// after another, and the smoothing varies with the first.
    fn scan(
        &self,
        model: TrialModel<D>,
        mut smoothings: Vec<f64>,
        ratio: f64,
        varies: &dyn Fn(Parameter) -> bool,
    ) -> Option<TrialModel<D>> {
        let (parameters, mut best) = (&model.family(self.space).parameters, None::<TunedModel<D>>);
        for n in 0..parameters.len().max(1) {
            let base = best.as_ref().map_or(&model, |best| &best.model).clone();
            let grid = parameters
                .get(n)
                .filter(|own| varies(**own))
                .map_or_else(Vec::new, |own| own.grid(self.space.spacing, ratio));
            let mut trials = Vec::from_iter(grid.into_iter().map(|value| {
                let mut trial = base.clone();
                trial.terms[0].coordinates[n] = parameters[n].encode(value);
                trial
            }));
            trials.extend((trials.is_empty() && n == 0).then_some(base));
            for (smoothing, trial) in
                smoothings.iter().flat_map(|s| trials.iter().map(move |t| (s, t)))
            {
                let trial = TrialModel { noise: smoothing.ln(), ..trial.clone() };
                let both = assess(self.space, trial, self.sketch).into_iter().chain(best);
                best = both.min_by(|a, b| a.deviance.total_cmp(&b.deviance));
            }
            if let Some(best) = &best {
                smoothings = vec![best.model.noise.exp()];
            }
        }
        best.map(|best| best.model)
    }
}
