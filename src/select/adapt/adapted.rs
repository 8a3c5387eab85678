//! From a simple model in the user's units to the search, and from its choice back.

use std::sync::Arc;

use super::choose::{ChosenModel, choose};
use super::model::{KernelTerm, SearchSpace, TrialModel};
use super::outliers;
use super::outliers::Suspicion;
use super::posterior::PredictionError;
use super::stretch::Stretch;
use super::tiling::Tiling;
use super::words::Words;
use crate::data::{Clusters, Rows, UnitFrame, leaders};
use crate::error::{Place, Result};
use crate::kernel::{Operator, Sum};
use crate::ranking::quartile;
use crate::scalar::Real;
use crate::select::fixed::{Candidate, FixedParameters};
use crate::select::search::Trials;
use crate::select::subsets::spacing;
use crate::solve::{Adaptation, Addition, Feature, Observer, Setup};

/// The twin of an outlier is one too if they differ by less than half of its prediction error, which is this
/// factor in the squares.
const AGREEMENT: f64 = 4.0;
/// A smaller share of copies among the data changes no result, and leaves the simple model as it is.
const FEWEST_COPIES: f64 = 0.01;
/// The spacing is the median over at most this many tiles, as each takes quadratic time.
const SPACED_TILES: usize = 16;

/// What the data have made of a simple model.
pub(crate) struct Adapted<T: Real, const D: usize> {
    /// The richer model and the rows with its noise levels, unless nothing was added.
    pub fit: Option<(Setup<T, D>, Rows<T, D>)>,
    pub additions: Vec<Addition>,
    pub outliers: Vec<Place>,
}

/// The data as the search sees them: without walls, and with one of each set of twins.
struct Thinned<const D: usize> {
    all: Rows<f64, D>,
    rows: Rows<f64, D>,
    /// For each datum, the index in `rows` of the one that stands for it.
    leaders: Vec<usize>,
    /// For each of `rows`, its index among the data.
    indices: Vec<usize>,
    radius: f64,
}

impl<const D: usize> Thinned<D> {
    fn new(all: Rows<f64, D>) -> Self {
        let clusters = Clusters::of(&Vec::from_iter(all.points().take(all.data_len())));
        let mut leaders = leaders(&all.sites, clusters.twins);
        leaders.extend(all.sites.len()..all.data_len());
        let indices = Vec::from_iter((0..leaders.len()).filter(|&i| leaders[i] == i));
        leaders.iter_mut().for_each(|first| *first = indices.partition_point(|i| i < first));
        Self { rows: all.select(&indices), all, leaders, indices, radius: clusters.radius }
    }

    /// The squared difference between a datum and the one that stands for it, for each component.
    fn discord(&self, i: usize) -> f64 {
        let first = self.indices[self.leaders[i]];
        if first == i {
            0.0
        } else {
            (self.all.values[i] - self.all.values[first]).norm_squared() / D as f64
        }
    }

    /// Each outlier with the square of its prediction error in each component, from those of `rows`.
    fn with_twins(&self, outlying: &[(usize, PredictionError)]) -> Vec<(usize, f64)> {
        let own = |i: usize| {
            let residual =
                outlying[outlying.binary_search_by_key(&self.leaders[i], |own| own.0).ok()?].1;
            let square = residual.square / residual.numbers;
            (AGREEMENT * self.discord(i) < square).then_some((i, square))
        };
        (0..self.leaders.len()).filter_map(own).collect()
    }

    /// For each datum, how many times its noise is repeated among its twins, whose variance is `noise`.
    fn repeats(&self, noise: f64) -> Vec<f64> {
        let mut counts = vec![0.0; self.rows.len()];
        self.leaders.iter().for_each(|&first| counts[first] += 1.0);
        let followers = (0..self.leaders.len()).filter(|&i| self.indices[self.leaders[i]] != i);
        // Independent readings differ by twice the noise, and the median of that square is above half of it.
        let discord = quartile(&Vec::from_iter(followers.map(|i| self.discord(i))), 2);
        let correlation = discord.map_or(0.0, |discord| (1.0 - discord / noise).max(0.0));
        self.leaders.iter().map(|&first| 1.0 + (counts[first] - 1.0) * correlation).collect()
    }
}

/// Runs `work` on the simple model and the data, in the frame of the search.
fn in_frame<T: Real, const D: usize, V>(
    fixed: &FixedParameters<T, D>,
    simple: &Setup<T, D>,
    rows: &Rows<T, D>,
    is_thorough: bool,
    work: impl FnOnce(&Context<'_, T, D>, TrialModel<D>, Tiling<D>) -> Option<V>,
) -> Option<V> {
    let ((candidates, family, values), frame) = (fixed.around(simple)?, UnitFrame::of(rows));
    let families = Vec::from_iter(candidates.iter().map(|own| Trials::new(&**own, &frame, 0.0)));
    let data = Thinned::new(frame.rows(rows));
    let blocks = Tiling::new(&data.rows, data.radius, is_thorough);
    let spacings = blocks.tiles.iter().take(SPACED_TILES).filter_map(|tile| spacing(&tile.rows));
    let spacing = quartile(&Vec::from_iter(spacings), 2)?.max(0.5 * data.radius);
    let space = SearchSpace { families: &families, spacing, trend: simple.trend };
    let parameters = families[family].parameters.iter().zip(values);
    let coordinates = parameters.map(|(p, x)| p.encode(p.in_frame(x, frame.radius))).collect();
    let term = KernelTerm {
        family,
        coordinates,
        weight: 0.0,
        stretch: Stretch::default(),
        envelope: None,
    };
    let model =
        TrialModel { terms: vec![term], noise: simple.smoothing.to_f64().ln(), unevenness: None };
    work(&Context { candidates: &candidates, frame, data, space }, model, blocks)
}

struct Context<'a, T: Real, const D: usize> {
    candidates: &'a [Candidate<T, D>],
    frame: UnitFrame<T, D>,
    data: Thinned<D>,
    space: SearchSpace<'a, D>,
}

/// The outliers under the simple model, sought among all the rows.
pub(crate) fn find_outliers<T: Real, const D: usize>(
    fixed: &FixedParameters<T, D>,
    simple: &Setup<T, D>,
    rows: &Rows<T, D>,
) -> Option<Vec<Place>> {
    in_frame(fixed, simple, rows, true, |Context { data, space, .. }, model, blocks| {
        let found = outliers::find(*space, &model, &blocks, (data.rows.len(), Suspicion::Strong));
        Some(data.with_twins(&found).iter().map(|own| rows.place(own.0)).collect())
    })
}

/// Tries each of the `features`. `None` if the data are too few for that.
pub(crate) fn adapt<T: Real, const D: usize>(
    fixed: &FixedParameters<T, D>,
    simple: &Setup<T, D>,
    rows: &Rows<T, D>,
    features: &[Feature],
    observer: &Observer,
) -> Option<Adapted<T, D>> {
    observer.begin("adapting the model");
    in_frame(fixed, simple, rows, false, |context, model, blocks| {
        let Context { data, space, .. } = context;
        let choice = choose(*space, model, (&data.rows, data.radius, blocks), features, observer)?;
        context.deliver(simple, rows, choice).ok()
    })
}

impl<T: Real, const D: usize> Context<'_, T, D> {
    fn deliver(
        &self,
        simple: &Setup<T, D>,
        rows: &Rows<T, D>,
        choice: ChosenModel<D>,
    ) -> Result<Adapted<T, D>> {
        let (ChosenModel { tuned, gains, outlying }, Self { data, frame, .. }) = (choice, self);
        let (model, outlying) = (&tuned.model, data.with_twins(&outlying));
        let outliers = outlying.iter().map(|own| rows.place(own.0)).collect();
        let noise = tuned.variance * model.noise.exp();
        let repeats = data.repeats(noise);
        let copies: f64 = repeats.iter().map(|count| 1.0 - 1.0 / count).sum();
        let has_fine_scale = gains.iter().any(|gain| gain.0 == Feature::FineScale);
        let words = Words {
            space: self.space,
            model,
            rows: &data.rows,
            outlying: outlying.len(),
            has_fine_scale,
        };
        let additions = Vec::from_iter(gains.iter().map(|&(feature, gain)| Addition {
            feature,
            description: words.of(feature),
            error_gain: gain.size.mean,
            density_gain: (0.5 * gain.deviance.mean).exp_m1(),
        }));
        let has_copies = copies > FEWEST_COPIES * repeats.len() as f64;
        if additions.is_empty() && !has_copies {
            return Ok(Adapted { fit: None, additions, outliers });
        }

        let mut setup =
            if additions.is_empty() { simple.clone() } else { self.setup(model, simple)? };
        let unevenness =
            model.unevenness.as_ref().map(|own| own.placed(frame.anchor, frame.radius));
        setup.adaptation = Some(Arc::new(Adaptation {
            unevenness: unevenness.transpose()?,
            copies: simple.operator.components() as f64 * copies,
            ..Adaptation::of(simple)
        }));
        let mut factors = repeats;
        for (i, factor) in factors.iter_mut().enumerate() {
            *factor *= model.unevenness_at(data.all.point(i));
        }
        let mut rows = rows.with_noise_times(&factors);
        if gains.iter().any(|gain| gain.0 == Feature::HeavyTails) {
            // The likeliest noise of an outlier is its prediction error.
            outlying.iter().for_each(|&(i, square)| rows.add_noise(i, T::from(square / noise)));
        }
        Ok(Adapted { fit: Some((setup, rows)), additions, outliers })
    }

    fn setup(&self, model: &TrialModel<D>, simple: &Setup<T, D>) -> Result<Setup<T, D>> {
        let plain = |term: &KernelTerm<D>| {
            let family = &self.candidates[term.family];
            let values = family.parameters().iter().zip(term.values(self.space));
            let values = Vec::from_iter(values.map(|(p, x)| p.in_units(x, self.frame.radius)));
            family.setup(&values, T::from(model.noise.exp()), simple.trend)
        };
        let dressed =
            |term: &KernelTerm<D>| term.dressed(plain(term)?.operator.given().clone(), &self.frame);
        let operator = match &model.terms[..] {
            [only] if !only.stretch.is_free() => return plain(only),
            [first, fine] => Operator::new(Sum::new(dressed(first)?, dressed(fine)?)),
            terms => Operator::new(dressed(&terms[0])?),
        };
        let smoothing = T::from(model.noise.exp()) / operator.peak();
        Ok(Setup::new(operator, smoothing, simple.trend))
    }
}
