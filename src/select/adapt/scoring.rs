//! Newton's method on the restricted likelihood, with the average information in place of the Hessian
//! (Gilmour, Thompson and Cullis, 1995). It needs a handful of steps for a dozen parameters.

use super::model::{SearchSpace, TrialModel};
use super::posterior::{TilePosterior, covariances};
use super::tiling::{Block, Tiling};
use crate::kernel::Operator;
use crate::linalg::{Cholesky, Matrix, add_scaled, dot, largest};
use crate::parallel;
use crate::solve::Evidence;

/// The step of the differences that give the matrices' derivatives. Their error is of this size too.
const NUDGE: f64 = 1e-4;
/// No knob moves further than this in one step, since the likelihood is far from quadratic.
const LONGEST_STEP: f64 = 1.5;
/// Added to the information, so that a knob on which nothing depends stays where it is.
const DAMPING: f64 = 0.125;
/// A step that promises less deviance than this is not worth another inverse.
const TOLERANCE: f64 = 2.0;

/// All the steps that remain seldom save more than this many times what the next one promises.
const OPTIMISM: f64 = 4.0;
/// The most steps from a rough start, and from one that is near the optimum.
pub(super) const STEPS: usize = 8;
pub(super) const FEW_STEPS: usize = 4;

/// A model at its likeliest parameters.
#[derive(Clone, Debug)]
pub(super) struct TunedModel<const D: usize> {
    pub model: TrialModel<D>,
    /// Minus twice the logarithm of the likelihood and the prior.
    pub deviance: f64,
    /// The likeliest variance of the first term.
    pub variance: f64,
    /// The numbers in the data, less those that the trends take.
    pub freedom: f64,
}

/// The derivatives of one block's evidence, for each knob.
struct Slopes {
    log_determinant: Vec<f64>,
    /// Of minus the energy.
    energy: Vec<f64>,
    /// `(∂A c)ᵀ Q (∂A c)` for each pair of knobs.
    information: Matrix<f64>,
}

/// A model with one knob nudged, and the term that this changes.
type Nudged<const D: usize> = (TrialModel<D>, Option<(usize, Operator<f64, D>)>);

/// `tr(Q A)` and `A c`, from the lower triangle of `A`.
fn traced<const D: usize>(posterior: &TilePosterior<D>, a: &Matrix<f64>) -> (f64, Vec<f64>) {
    let (TilePosterior { q, c, .. }, mut trace) = (posterior, 0.0);
    let mut image = vec![0.0; c.len()];
    for j in 0..c.len() {
        let column = &a.col(j)[j..];
        trace += 2.0 * dot(column, &q.col(j)[j..]) - column[0] * q[(j, j)];
        image[j] += dot(column, &c[j..]);
        add_scaled(&mut image[j + 1..], c[j], &column[1..]);
    }
    (trace, image)
}

fn slopes<const D: usize>(
    posterior: &TilePosterior<D>,
    (model, nudged): (&TrialModel<D>, &[Nudged<D>]),
    Block { rows, .. }: &Block<D>,
) -> Option<Slopes> {
    let TilePosterior { q, c, terms, .. } = posterior;
    let of_noise = |model: &TrialModel<D>| {
        let variances = model.variances(&posterior.layout, rows);
        let trace = variances.iter().enumerate().map(|(j, variance)| variance * q[(j, j)]).sum();
        (trace, Vec::from_iter(variances.iter().zip(c).map(|(variance, c)| variance * c)))
    };
    let (of_terms, noise) =
        (Vec::from_iter(terms.iter().map(|a| traced(posterior, a))), of_noise(model));
    let (mut log_determinant, mut images) = (Vec::new(), Vec::new());
    for (model, term) in nudged {
        let (new, old) = match term {
            Some((n, operator)) => {
                (traced(posterior, &covariances(operator, rows)?), &of_terms[*n])
            }
            None => (of_noise(model), &noise),
        };
        log_determinant.push((new.0 - old.0) / NUDGE);
        images.push(Vec::from_iter(new.1.iter().zip(&old.1).map(|(new, old)| (new - old) / NUDGE)));
    }
    let solved = Matrix::from_fn(c.len(), images.len(), |i, n| dot(q.col(i), &images[n]));
    let information =
        Matrix::from_fn(images.len(), images.len(), |a, b| dot(&images[a], solved.col(b)));
    Some(Slopes {
        log_determinant,
        energy: images.iter().map(|x| dot(x, c)).collect(),
        information,
    })
}

/// The model as it is, and Newton's step from it with the deviance that this promises to save.
fn examine<const D: usize>(
    space: SearchSpace<'_, D>,
    mut model: TrialModel<D>,
    blocks: &[&Block<D>],
    to_beat: f64,
    moves: bool,
) -> Option<(TunedModel<D>, Vec<f64>, f64)> {
    let operators = model.operators(space)?;
    let posteriors = parallel::map(blocks.len(), 1, |n| {
        TilePosterior::new(space, (&model, &operators), &blocks[n].rows)
    });
    let posteriors: Vec<_> = posteriors.into_iter().collect::<Option<_>>()?;
    let weighted =
        posteriors.iter().zip(blocks).map(|(own, block)| own.evidence.times(block.weight));
    let evidence = weighted.reduce(Evidence::and)?;
    let knobs = model.knobs(space).into_iter().map(|k| (*k.value, k.stiffness, k.term, k.range));
    let knobs = Vec::from_iter(knobs);
    let deviance = evidence.deviance() + knobs.iter().map(|k| k.1 * k.0 * k.0).sum::<f64>();
    let variance = evidence.energy / evidence.freedom;
    if !(deviance < to_beat && variance > 0.0) {
        return None;
    }
    if !moves {
        return Some((
            TunedModel { model, deviance, variance, freedom: evidence.freedom },
            Vec::new(),
            0.0,
        ));
    }

    let nudge = |n: usize| {
        let mut model = model.clone();
        *model.knobs(space)[n].value += NUDGE;
        let term = knobs[n].2.map(|term| model.terms[term].operator(space).map(|own| (term, own)));
        Some((model, term.transpose().ok()?))
    };
    let nudged: Vec<_> = (0..knobs.len()).map(nudge).collect::<Option<_>>()?;
    let all =
        parallel::map(blocks.len(), 1, |n| slopes(&posteriors[n], (&model, &nudged), blocks[n]));
    let all: Vec<_> = all.into_iter().collect::<Option<_>>()?;
    let sum = |of: &dyn Fn(&Slopes) -> f64| -> f64 {
        all.iter().zip(blocks).map(|(own, block)| block.weight * of(own)).sum()
    };
    let energy = Vec::from_iter((0..knobs.len()).map(|a| sum(&|own| own.energy[a]) / variance));
    let downhill = Vec::from_iter(knobs.iter().enumerate().map(|(a, &(x, stiffness, ..))| {
        energy[a] - sum(&|own| own.log_determinant[a]) - 2.0 * stiffness * x
    }));
    let is_stuck = |a: usize| {
        let (x, .., [low, high]) = knobs[a];
        if downhill[a] < 0.0 { x <= low } else { x >= high }
    };
    // The amplitude is not a knob but always at its best, which takes the second term off.
    let information = Matrix::from_fn(knobs.len(), knobs.len(), |a, b| {
        let own = sum(&|own| own.information[(a, b)]) / variance
            - energy[a] * energy[b] / evidence.freedom;
        let prior = if a == b { 2.0 * knobs[a].1 } else { 0.0 };
        if is_stuck(a) || is_stuck(b) { 0.0 } else { own + prior }
    });
    let side = Matrix::from_fn(knobs.len(), 1, |a, _| if is_stuck(a) { 0.0 } else { downhill[a] });
    // More damping shortens a long step most where least is known.
    let dampings =
        std::iter::successors(Some(DAMPING), |x| Some(2.0 * x).filter(|x| x.is_finite()));
    let mut steps = dampings.filter_map(|damping| {
        let mut step = side.clone();
        Cholesky::new(information.clone().shifted(damping))?.solve(&mut step);
        Some(step.col(0).to_vec())
    });
    let step = steps.find(|step| largest(step.iter().copied()) <= LONGEST_STEP)?;
    let promise = 0.5 * dot(&step, side.col(0));
    Some((TunedModel { model, deviance, variance, freedom: evidence.freedom }, step, promise))
}

/// The nearest optimum, or the best model after so many `steps`.
pub(super) fn tune<const D: usize>(
    space: SearchSpace<'_, D>,
    start: TrialModel<D>,
    blocks: &Tiling<D>,
    steps: usize,
) -> Option<TunedModel<D>> {
    tune_towards(space, start, blocks, steps, f64::INFINITY)
}

/// The same, but `None` as soon as the deviance `goal` is out of reach.
pub(super) fn tune_towards<const D: usize>(
    space: SearchSpace<'_, D>,
    start: TrialModel<D>,
    blocks: &Tiling<D>,
    steps: usize,
    goal: f64,
) -> Option<TunedModel<D>> {
    let blocks = &blocks.all();
    let moved = |mut model: TrialModel<D>, step: &[f64]| {
        for (n, knob) in model.knobs(space).into_iter().enumerate() {
            *knob.value =
                (*knob.value + step.get(n).unwrap_or(&0.0)).clamp(knob.range[0], knob.range[1]);
        }
        model
    };
    let (mut best, mut step, mut promise) =
        examine(space, moved(start, &[]), blocks, f64::INFINITY, steps > 0)?;
    for left in (0..steps).rev() {
        if promise < TOLERANCE || best.deviance - OPTIMISM * promise > goal {
            break;
        }
        match examine(space, moved(best.model.clone(), &step), blocks, best.deviance, left > 0) {
            Some(better) => (best, step, promise) = better,
            None => {
                step.iter_mut().for_each(|x| *x *= 0.375);
                promise *= 0.5;
            }
        }
    }
    Some(best).filter(|best| best.deviance < goal)
}
