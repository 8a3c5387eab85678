//! Whether the data are those of a vacuum, whether they are periodic, and whether they keep to their bodies.

use nalgebra::SVector;

use super::additions::CERTAIN_GAIN;
use super::block::Block;
use super::likelihood::{Evidence, Limits, Prediction, mean, predict};
use super::model::{KernelTerm, SearchSpace, TrialModel};
use super::newton::{assess, tune};
use super::process::Process;
use super::search::Search;
use super::survey::{FEW, SAMPLE, SKETCH, Survey};
use super::trials::{INVERTIBLE_SMOOTHING, Trials};
use super::vacuum::{Effort, Vacuum};
use crate::error::Place;
use crate::kernel::{Harmonic, Kind, Operator, Setting};
use crate::linalg::scramble;
use crate::nodes::{Bounds, PointFamily, Tree};
use crate::ranking::quartile;
use crate::sum::Trend;

/// A gain in deviance for each number that takes a tenth off every prediction error.
const USEFUL_GAIN: f64 = 0.2;

/// The likelihood of a model on some blocks.
fn evidence<const D: usize>(process: &Process<D>, blocks: &[Block<D>]) -> Option<Evidence> {
    let process = Process { nugget: process.nugget.max(INVERTIBLE_SMOOTHING), ..process.clone() };
    Evidence::new(
        &process,
        &[],
        blocks,
        Limits { checks_condition: false, coefficients: f64::INFINITY },
    )
}

/// Whether a harmonic kernel predicts the data far better than the `fitted` process of this kind. That leaves one out with this
/// RMS `error`.
pub(super) fn suits_a_vacuum<const D: usize>(
    survey: &Survey<D>,
    (fitted, kind): (&Process<D>, Kind),
    error: f64,
) -> Option<bool> {
    /// A few hundred data show the gain, and take a fraction of a second.
    const EFFORT: Effort = Effort { data: 256, sources: [400, 800], is_local: true };
    /// Where the other kind loses more deviance than this for each number, the data do not keep its constraint.
    const MOST_LOSS: f64 = 1.5;
    Harmonic::form(&survey.setting).ok().filter(|_| survey.rows.len() >= FEW)?;
    let other = if kind == Kind::DivFree { Kind::CurlFree } else { Kind::DivFree };
    let families = &[Trials::usual(kind, survey.setting)?, Trials::usual(other, survey.setting)?];
    let space = SearchSpace::rough(families, survey.geometry.finest);
    let sketch = &survey.sample(SKETCH);
    let own = Search { space, sketch, sample: sketch }.afresh(0, f64::INFINITY)?;
    let mut swapped = TrialModel::plain(space, 1);
    swapped.terms[0]
        .coordinates
        .iter_mut()
        .zip(&own.model.terms[0].coordinates)
        .for_each(|(x, own)| *x = *own);
    swapped.noise = own.model.noise;
    assess(space, swapped, sketch)
        .filter(|found| found.deviance < own.deviance + MOST_LOSS * own.freedom)?;

    let vacuum = Vacuum::new(survey, Trend::Constant, None, EFFORT).ok()?;
    // The first data fix either trend.
    let own = vacuum.members.len().checked_sub((D + 2) * D)?;
    let block = [Block::new(&survey.rows, PointFamily { members: vacuum.members.clone(), own })];
    let terms = vec![Operator::new(vacuum.kernel.clone())];
    let harmonic = evidence(
        &Process { terms, nugget: vacuum.noise, trend: Trend::Constant, ..fitted.clone() },
        &block,
    )?;
    let gain = evidence(fitted, &block)?.deviance() - harmonic.deviance();
    // A sample of many data takes their fine detail for noise, which all the data may predict.
    let numbers = if survey.rows.sites.is_empty() { 1 } else { survey.components() };
    Some(
        gain > CERTAIN_GAIN + USEFUL_GAIN * harmonic.freedom
            && vacuum.noise * (numbers as f64) < 1.25 * error * error,
    )
}

/// Whether the data gain plainly by a field with divergence and curl beside the `fitted` harmonic process.
pub(super) fn has_sources<const D: usize>(survey: &Survey<D>, fitted: &Process<D>) -> Option<bool> {
    /// A gain in deviance for each number that takes a twentieth off every prediction error.
    const PLAIN_GAIN: f64 = 0.1;
    let harmonic = Trials {
        parameters: Vec::new(),
        smoothness: None,
        is_scale_free: false,
        trend: fitted.trend,
        has_mean: fitted.trend > Trend::None,
        floor: INVERTIBLE_SMOOTHING,
        build: Box::new(|_| Ok(fitted.terms[0].clone())),
    };
    let families = &[harmonic, Trials::usual(Kind::Full, survey.setting)?];
    let space = SearchSpace::rough(families, survey.geometry.finest);
    let sample = &survey.sample(SKETCH);
    let alone = tune(
        space,
        TrialModel { noise: fitted.nugget.ln(), ..TrialModel::plain(space, 0) },
        sample,
        f64::INFINITY,
    )?;
    // Whatever the harmonic field has missed is now taken for noise. Half of that is offered to the other field.
    let mut both = alone.model.clone();
    both.noise -= 2_f64.ln();
    let mut other =
        KernelTerm { weight: both.noise, ..TrialModel::plain(space, 1).terms.remove(0) };
    other.coordinates[0] = families[1].parameters[0].encode(0.5 / survey.spacing);
    both.terms.push(other);
    Some(
        tune(space, both, sample, alone.deviance - CERTAIN_GAIN - PLAIN_GAIN * alone.freedom)
            .is_some(),
    )
}

/// Whether a kernel of this kind without any bodies is far likelier than the `fitted` process, which has them.
pub(super) fn ignores_bodies<const D: usize>(
    survey: &Survey<D>,
    fitted: &Process<D>,
    kind: Kind,
) -> Option<bool> {
    let families = &[Trials::usual(kind, survey.setting)?];
    let space = SearchSpace::rough(families, survey.geometry.finest);
    let sample = &survey.sample(SAMPLE / 2);
    let plain =
        Search { space, sketch: &survey.sample(SKETCH), sample }.afresh(0, f64::INFINITY)?;
    let confined = evidence(fitted, sample)?;
    Some(plain.deviance < confined.deviance() - CERTAIN_GAIN - USEFUL_GAIN * confined.freedom)
}

/// Whether the data at some face of a periodic box are predicted far worse from across it than from their own side.
/// `given` tells where a datum lay before it was moved into the box.
pub(super) fn has_seam<const D: usize>(
    survey: &Survey<D>,
    fitted: &Process<D>,
    given: &dyn Fn(Place) -> SVector<f64, D>,
) -> Option<bool> {
    /// The places on each face at which that is tried, and the data that each prediction takes.
    const PLACES: usize = 24;
    const PARENTS: usize = 48;
    /// The factor on the squared errors, over their variances, that a periodic field does not reach.
    const WORSE: f64 = 4.0;
    let Setting::Periodic(periods) = survey.setting else { return None };
    let process = &Process { nugget: fitted.nugget.max(INVERTIBLE_SMOOTHING), ..fitted.clone() };
    // The outliers count too, as a wrong period makes them of the data that it lays on others.
    let points = Vec::from_iter(survey.indices.iter().map(|&i| given(survey.all.place(i))));
    let (tree, Bounds { low, high }) = (Tree::new(&points), Bounds::of(points.iter().copied()));
    let usual = mean(&predict(process, &survey.sample(SAMPLE))?, Prediction::score);
    let has_seam = |axis: usize| {
        let block = |n: usize, is_across: bool| {
            let mut x = points[scramble(n) as usize % points.len()];
            x[axis] = low[axis];
            let own = tree.nearest(&x, 1)[0];
            x = points[own];
            x[axis] = if is_across { high[axis].min(x[axis] + periods[axis]) } else { x[axis] };
            let others = tree.nearest(&x, PARENTS).into_iter().filter(|&i| i != own);
            Block::new(&survey.rows, PointFamily { members: others.chain([own]).collect(), own: 1 })
        };
        let score = |is_across| {
            let blocks = Vec::from_iter((0..PLACES).map(|n| block(n, is_across)));
            let scores = predict(process, &blocks).into_iter().flatten().map(|own| own.score());
            quartile(&Vec::from_iter(scores), 2).unwrap_or(0.0)
        };
        score(true) > WORSE * score(false).max(usual)
    };
    Some(points.len() >= FEW && (0..D).any(|axis| periods[axis] > 0.0 && has_seam(axis)))
}
