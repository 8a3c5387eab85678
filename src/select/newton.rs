//! Newton's method on the likelihood, with the average information in place of the Hessian. It needs a handful of
//! steps for a dozen parameters.

use super::block::Block;
use super::likelihood::{CONDITION_MARGIN, Evidence, Limits, NUDGE};
use super::model::{SearchSpace, TrialModel};
use super::process::Process;
use crate::linalg::{Cholesky, Matrix, dot, largest};
use crate::solve::{Setup, Storage, System};
use crate::sum::Trend;

/// No knob moves further than this in the first step, since the likelihood is far from quadratic. The reach then
/// grows with each step that succeeds, and shrinks with each that fails.
const FIRST_REACH: f64 = 1.5;
/// Added to the information, so that a knob on which nothing depends stays where it is.
const DAMPING: f64 = 0.125;
/// The data cannot tell parameters apart whose deviances differ by less than 1.
const TOLERANCE: f64 = 1.0;
/// All the steps that remain seldom save more than this many times what the next one promises.
const OPTIMISM: f64 = 4.0;
/// A search that has not arrived after so many steps creeps along a limit.
const STEPS: usize = 12;
/// One over the prior variance of the logarithm by which the field's variance exceeds the square of the data's
/// variation. Without it, one lively spot draws a kernel towards its flat limit, and the field swings wildly in gaps.
const MODESTY: f64 = 2.0;
/// Coefficients larger than this, for data of size 1, would lose half the digits of `f64`.
const MOST_COEFFICIENTS: f64 = (1 << 23) as f64;

/// A model, and how likely it is.
#[derive(Clone, Debug)]
pub(super) struct TunedModel<const D: usize> {
    pub model: TrialModel<D>,
    /// Minus twice the logarithm of the likelihood and the prior.
    pub deviance: f64,
    /// The likeliest variance of the first term.
    pub variance: f64,
    /// The number of predictions that the sample is worth.
    pub freedom: f64,
}

/// The deviance around a model, to second order.
struct Quadratic {
    downhill: Matrix<f64>,
    information: Matrix<f64>,
}

impl Quadratic {
    /// The best step within this reach, and the deviance that it promises to save. More damping shortens a step
    /// most where least is known.
    fn step(&self, reach: f64) -> Option<(Vec<f64>, f64)> {
        let dampings =
            std::iter::successors(Some(DAMPING), |x| Some(1.5 * x).filter(|x| x.is_finite()));
        let mut steps = dampings.filter_map(|damping| {
            let mut step = self.downhill.clone();
            Cholesky::new(self.information.clone().shifted(damping))?.solve(&mut step);
            let step = step.entries();
            let promise = 0.5 * (dot(&step, self.downhill.col(0)) + damping * dot(&step, &step));
            Some((step, promise))
        });
        steps.find(|(step, _)| largest(step.iter().copied()) <= reach)
    }
}

/// Walls take no smoothing, so they limit the width of a kernel.
fn holds_walls<const D: usize>(space: SearchSpace<'_, D>, process: &Process<D>) -> bool {
    let (Some(walls), [only]) = (space.walls, &process.terms[..]) else { return true };
    System::new(&Setup::new(only.clone(), 0.0, Trend::None), walls, Storage::Dense)
        .is_ok_and(|system| system.condition() * f64::EPSILON * CONDITION_MARGIN < 4.0)
}

/// The model as it is, with its slopes if it `moves`. `None` if it does not exist or cannot be solved with.
fn examine<const D: usize>(
    space: SearchSpace<'_, D>,
    mut model: TrialModel<D>,
    sample: &[Block<D>],
    moves: bool,
) -> Option<(TunedModel<D>, Quadratic)> {
    let knobs = model.knobs(space).into_iter().map(|knob| {
        *knob.value = knob.value.clamp(knob.range[0], knob.range[1]);
        (*knob.value, knob.stiffness, knob.term, knob.range)
    });
    let knobs = Vec::from_iter(knobs);
    let process = model.process(space).filter(|process| holds_walls(space, process))?;
    // At the end of its range, a knob is nudged inwards.
    let sign = |n: usize| if knobs[n].0 + NUDGE > knobs[n].3[1] { -1.0 } else { 1.0 };
    let nudge = |n: usize| {
        let mut model = model.clone();
        *model.knobs(space)[n].value += sign(n) * NUDGE;
        // A user's family may end there, and the knob then stays.
        (model.process(space).unwrap_or_else(|| process.clone()), knobs[n].2)
    };
    let nudged = Vec::from_iter((0..knobs.len()).filter(|_| moves).map(nudge));
    let limits = Limits {
        checks_condition: space.smoothing.is_some_and(|own| own < model.family(space).floor),
        coefficients: if space.smoothing.is_some() { f64::INFINITY } else { MOST_COEFFICIENTS },
    };
    let evidence = Evidence::new(&process, &nudged, sample, limits)?;
    // Without a trend, the variance of the kernel must cover the mean as well.
    let family = model.family(space);
    let (modesty, excess) = (
        if family.is_scale_free || !family.has_mean { 0.0 } else { MODESTY },
        evidence.variance().ln().max(0.0),
    );
    let deviance = evidence.deviance()
        + modesty * excess * excess
        + knobs.iter().map(|k| k.1 * k.0 * k.0).sum::<f64>();
    let (variance, Evidence { freedom, slopes, information, .. }) = (evidence.variance(), evidence);

    // How fast each knob lowers the logarithm of the variance.
    let shrinking = |a: usize| slopes[(a, 1)] / variance / freedom;
    let downhill = |a: usize| {
        sign(a) * (shrinking(a) * (freedom + 2.0 * modesty * excess) - slopes[(a, 0)])
            - 2.0 * knobs[a].1 * knobs[a].0
    };
    let is_free = |a: usize| {
        let (x, .., [low, high]) = knobs[a];
        if downhill(a) < 0.0 { x > low } else { x < high }
    };
    // The amplitude is not a knob but always at its best, which takes the second term off.
    let information = Matrix::from_fn(nudged.len(), nudged.len(), |a, b| {
        let shared = (slopes[(a, 2)] / variance) * (slopes[(b, 2)] / variance) / freedom;
        let modest = if excess > 0.0 { 2.0 * modesty * shrinking(a) * shrinking(b) } else { 0.0 };
        let own = sign(a) * sign(b) * (information[(a, b)] / variance - shared + modest);
        let prior = if a == b { 2.0 * knobs[a].1 } else { 0.0 };
        if is_free(a) && is_free(b) { own + prior } else { 0.0 }
    });
    let downhill =
        Matrix::from_fn(nudged.len(), 1, |a, _| if is_free(a) { downhill(a) } else { 0.0 });
    Some((TunedModel { model, deviance, variance, freedom }, Quadratic { downhill, information }))
}

/// How likely a model is as it stands.
pub(super) fn assess<const D: usize>(
    space: SearchSpace<'_, D>,
    model: TrialModel<D>,
    sample: &[Block<D>],
) -> Option<TunedModel<D>> {
    examine(space, model, sample, false).map(|found| found.0)
}

/// The nearest optimum. It is `None` as soon as the deviance `goal` is out of reach.
pub(super) fn tune<const D: usize>(
    space: SearchSpace<'_, D>,
    start: TrialModel<D>,
    sample: &[Block<D>],
    goal: f64,
) -> Option<TunedModel<D>> {
    let ((mut best, mut around), mut reach) = (examine(space, start, sample, true)?, FIRST_REACH);
    let tolerance = TOLERANCE.max(space.tolerance * best.freedom);
    for _ in 0..STEPS {
        let Some((step, promise)) = around.step(reach) else { break };
        let hope = around.step(f64::MAX).map_or(promise, |far| far.1);
        if promise < tolerance || best.deviance - OPTIMISM * hope > goal {
            break;
        }
        let (mut model, length) = (best.model.clone(), largest(step.iter().copied()));
        model.knobs(space).into_iter().zip(step).for_each(|(knob, step)| *knob.value += step);
        // What is left after a small step is not worth its slopes.
        let is_last = hope < OPTIMISM * tolerance;
        match examine(space, model, sample, !is_last).filter(|new| new.0.deviance < best.deviance) {
            Some((better, _)) if is_last => {
                best = better;
                break;
            }
            Some(better) => ((best, around), reach) = (better, reach.max(1.5 * length)),
            None => reach = 0.375 * length,
        }
    }
    Some(best).filter(|best| best.deviance < goal)
}
