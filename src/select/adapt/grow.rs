//! Making each addition to a model, from some of the data.

use nalgebra::{SMatrix, SVector};

use super::envelope::{level, ratios};
use super::model::{KernelTerm, SearchSpace, TrialModel};
use super::outliers;
use super::outliers::Suspicion;
use super::scoring::{FEW_STEPS, STEPS, TunedModel, tune, tune_towards};
use super::stretch::Stretch;
use super::tiling::Tiling;
use crate::kernel::MatrixKernel;
use crate::solve::Feature;

/// An addition that gains less deviance for each number on its own rows is not tried on others.
const PROMISING: f64 = 0.02;
/// The most rounds of setting suspects aside and tuning without them.
pub(super) const ROUNDS: usize = 3;
/// The Matérn order of a fine scale. Its walks are elementary, and its fields have two derivatives.
const FINE_ORDER: f64 = 2.5;
/// The `ε` from which a fine scale starts, over one spacing. It links a few neighbours, and so is not
/// mistaken for noise.
const FINE_EPSILON: f64 = 0.5;
/// The variance from which it starts, over that of a typical prediction error. Neighbours predict most of it.
const FINE_WEIGHT: f64 = 4.5;
/// The share of that variance from which the noise then starts lies between these.
const NOISE_SHARES: [f64; 2] = [0.05, 0.6];
/// The cell of an envelope, in spacings. It holds some twenty sites in the plane; finer ones overfit.
const CELL: f64 = 10.0;
/// A fine scale, or the noise, is only a part of what a probe sees. So it must change by a power of the
/// ratio that is found, which the tuning then corrects.
const FINE_EXPONENT: f64 = 2.0;
const NOISE_EXPONENT: f64 = 1.5;
/// Another family must gain more deviance than the tolerance of a tuning leaves open.
const FAMILY_GAIN: f64 = 2.0;
/// A fold starts near its optimum, and takes at most this many steps.
const HINTED_STEPS: usize = 2;

/// A model with an addition, and the outliers that it finds.
#[derive(Clone, Debug)]
pub(super) struct Grown<const D: usize> {
    pub tuned: TunedModel<D>,
    pub outlying: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Grower<'a, const D: usize> {
    pub space: SearchSpace<'a, D>,
    /// The number of all the data.
    pub total: usize,
    /// The variance of a typical prediction error, in the unit of the data.
    pub typical: f64,
    /// The data that envelopes are drawn from, if they are more than those of the tuning.
    pub all: Option<&'a Tiling<D>>,
}

impl<const D: usize> Grower<'_, D> {
    /// `base` with the feature. A `hint` is what more data have made of it. The search for a
    /// stretch, a scale or outliers starts there.
    pub fn grow(
        &self,
        feature: Feature,
        base: &TunedModel<D>,
        blocks: &Tiling<D>,
        hint: Option<&TunedModel<D>>,
    ) -> Option<Grown<D>> {
        let (space, mut model) = (self.space, base.model.clone());
        let (goal, steps) = match hint {
            None => (base.deviance - PROMISING * base.freedom, STEPS),
            Some(_) => (f64::INFINITY, HINTED_STEPS),
        };
        let tune = |model, steps| tune_towards(space, model, blocks, steps, goal);
        let tuned = match (feature, hint) {
            (Feature::HeavyTails, Some(hint)) => return self.without_suspects(hint, blocks, 1),
            (Feature::HeavyTails, None) => return self.without_outlying(base, blocks),
            (Feature::Stretch | Feature::FineScale, Some(hint)) => tune(hint.model.clone(), steps),
            (Feature::Stretch, None) => {
                model.terms[0].stretch = Stretch::free();
                tune(model, steps)
            }
            (Feature::FineScale, None) => tune(self.with_fine_scale(base)?, steps),
            (Feature::Amplitude, _) => {
                if model.terms.len() == 1 {
                    model = self.with_fine_scale(base)?;
                }
                // The second round sees the fine detail that the first has set free.
                let round = |model| tune(self.modulated(model, blocks)?, steps.min(FEW_STEPS));
                round(round(model)?.model)
            }
            // Noise that is too small to matter is too small to be measured.
            (Feature::UnevenNoise, None)
                if model.noise.exp() * base.variance < NOISE_SHARES[0] * self.typical =>
            {
                None
            }
            (Feature::UnevenNoise, _) => tune(self.uneven(model, blocks)?, HINTED_STEPS),
        };
        Some(Grown { tuned: tuned?, outlying: Vec::new() })
    }

    /// The same model with its envelopes drawn anew.
    pub fn redrawn(&self, tuned: &TunedModel<D>, blocks: &Tiling<D>) -> Option<TunedModel<D>> {
        let mut bare = tuned.clone();
        let is_modulated = bare.model.terms.last_mut()?.envelope.take().is_some();
        let is_uneven = bare.model.unevenness.take().is_some();
        for (feature, is_there) in
            [(Feature::Amplitude, is_modulated), (Feature::UnevenNoise, is_uneven)]
        {
            if is_there {
                bare = self.grow(feature, &bare, blocks, Some(tuned))?.tuned;
            }
        }
        Some(bare)
    }

    /// `None` unless there are outliers. They have distorted even the choice of the profile.
    fn without_outlying(&self, base: &TunedModel<D>, blocks: &Tiling<D>) -> Option<Grown<D>> {
        let suspects = outliers::suspects(self.space, &base.model, blocks, self.total);
        suspects.iter().find(|suspect| suspect.suspicion == Suspicion::Certain)?;
        let sound = &blocks.without(&Vec::from_iter(suspects.iter().map(|suspect| suspect.index)));
        let tuned = self.climb(tune(self.space, base.model.clone(), sound, STEPS)?, sound);
        self.without_suspects(&tuned, blocks, ROUNDS)
    }

    /// Leaving out suspects sharpens the model, which then shows more of them. The first of several
    /// rounds leaves out even the doubtful ones.
    pub fn without_suspects(
        &self,
        start: &TunedModel<D>,
        blocks: &Tiling<D>,
        rounds: usize,
    ) -> Option<Grown<D>> {
        let mut grown = Grown { tuned: start.clone(), outlying: Vec::new() };
        for round in 0..rounds {
            let least = if round == 0 && rounds > 1 { Suspicion::Weak } else { Suspicion::Strong };
            let found = outliers::find(self.space, &grown.tuned.model, blocks, (self.total, least));
            let outlying = Vec::from_iter(found.iter().map(|datum| datum.0));
            if round > 0 && outlying == grown.outlying {
                break;
            }
            let tuned = tune(self.space, grown.tuned.model, &blocks.without(&outlying), STEPS)?;
            grown = Grown { tuned, outlying };
        }
        Some(grown)
    }

    /// The likeliest family for the first term, among those that are reached step by step.
    fn climb(&self, mut best: TunedModel<D>, blocks: &Tiling<D>) -> TunedModel<D> {
        let start = best.model.terms[0].family;
        for side in
            [Vec::from_iter(start + 1..self.space.families.len()), (0..start).rev().collect()]
        {
            for family in side {
                let next = self.with_family(&best.model, family);
                let next = next.and_then(|model| tune(self.space, model, blocks, STEPS));
                match next.filter(|next| next.deviance < best.deviance - FAMILY_GAIN) {
                    Some(better) => best = better,
                    None => break,
                }
            }
            if best.model.terms[0].family != start {
                break;
            }
        }
        best
    }

    /// The model with another family for its first term, which then falls off as fast over a few spacings.
    fn with_family(&self, model: &TrialModel<D>, family: usize) -> Option<TrialModel<D>> {
        /// The logarithm of `ε` is sought this far each way, and found to half a percent.
        const REACH: f64 = 8.0;
        const BISECTIONS: usize = 12;
        let mut new = model.clone();
        new.terms[0].family = family;
        let fall = |term: &KernelTerm<D>| {
            let kernel = term.plain(self.space).ok()?;
            let at = |r: f64| {
                kernel.block(&SVector::from_fn(|a, _| if a == 0 { r } else { 0.0 })).trace()
            };
            Some(1.0 - at(3.0 * self.space.spacing) / at(0.0))
        };
        let (wanted, first) = (fall(&model.terms[0])?, *new.terms[0].coordinates.first()?);
        let [mut low, mut high] = [first - REACH, first + REACH];
        for _ in 0..BISECTIONS {
            new.terms[0].coordinates[0] = low.midpoint(high);
            *(if fall(&new.terms[0])? < wanted { &mut low } else { &mut high }) =
                low.midpoint(high);
        }
        Some(new)
    }

    /// The fine scale as it starts, with the stretch of the term that it is `like`.
    fn fine_term(&self, like: &KernelTerm<D>) -> Option<KernelTerm<D>> {
        let families = self.space.families;
        let family = families.iter().position(|own| own.smoothness == Some(FINE_ORDER))?;
        let mut coordinates = like.coordinates.clone();
        coordinates[0] = families[family].parameters[0].encode(FINE_EPSILON / self.space.spacing);
        Some(KernelTerm {
            family,
            coordinates,
            weight: 0.0,
            stretch: like.stretch.clone(),
            envelope: None,
        })
    }

    /// The fine scale takes over a share of the prediction errors from the noise and from a rough first term.
    fn with_fine_scale(
        &self,
        TunedModel { model, variance, .. }: &TunedModel<D>,
    ) -> Option<TrialModel<D>> {
        let (mut fine, typical) = (self.fine_term(&model.terms[0])?, self.typical / variance);
        let is_rough = model.terms[0].family < fine.family;
        let mut model =
            if is_rough { self.with_family(model, fine.family)? } else { model.clone() };
        fine.weight = (FINE_WEIGHT * typical).ln();
        if !fine.stretch.is_free() {
            fine.stretch = Stretch::free();
        }
        let [least, most] = NOISE_SHARES.map(|share| (share * typical).ln());
        model.noise = model.noise.max(least).min(most);
        model.terms.push(fine);
        Some(model)
    }

    fn modulated(&self, mut model: TrialModel<D>, blocks: &Tiling<D>) -> Option<TrialModel<D>> {
        let blocks = self.all.unwrap_or(blocks);
        let probe = self.fine_term(model.terms.last()?)?.operator(self.space).ok()?;
        let ratios = ratios(self.space, &model, blocks, Some(&probe))?;
        let fine = model.terms.last_mut()?;
        let (matrix, cell) = (fine.stretch.matrix(), CELL * self.space.spacing);
        let mut envelope = fine.envelope.take().or_else(|| level(blocks, &matrix, cell))?;
        envelope.raise(&ratios, &matrix, FINE_EXPONENT);
        fine.envelope = Some(envelope);
        Some(model)
    }

    fn uneven(&self, model: TrialModel<D>, blocks: &Tiling<D>) -> Option<TrialModel<D>> {
        let (matrix, blocks) = (SMatrix::identity(), self.all.unwrap_or(blocks));
        let mut envelope = level(blocks, &matrix, CELL * self.space.spacing)?;
        envelope.raise(&ratios(self.space, &model, blocks, None)?, &matrix, NOISE_EXPONENT);
        Some(TrialModel { unevenness: Some(envelope), ..model })
    }
}
