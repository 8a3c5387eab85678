//! Whether the data have a part that the kernel lacks, and what may be the cause.

use nalgebra::{SMatrix, SVector};

use super::additions::CERTAIN_GAIN;
use super::block::Block;
use super::conditional::Conditional;
use super::model::SearchSpace;
use super::newton::TunedModel;
use super::process::Process;
use super::search::Search;
use super::survey::{SAMPLE, SKETCH, Survey};
use super::trials::Trials;
use crate::functional::{Functional, Partial, Variable};
use crate::kernel::{Kind, Setting};
use crate::linalg::dot;
use crate::parallel;
use crate::solve::{Setup, Storage, System, Variances, Warning};

/// A further gain in deviance for each number in the data, which takes a tenth off every prediction error.
const USEFUL_GAIN: f64 = 0.2;
/// The share of the missing part from which it is worth a warning.
const USEFUL_SHARE: f64 = 0.05;
/// A share below this is at the end of its range, and says that the part is not there.
const LEAST_SHARE: f64 = 1.0 / 512.0;
/// With this gain for each number, which is over a quarter of the error, any share counts.
const PLAIN_GAIN: f64 = 0.6;
/// A cause explains the data if it makes up for this share of what the full kernel gains.
const EXPLAINED: f64 = 0.875;
/// The mean square of the divergence or the curl in some block, in units of its variance, from which it is real.
/// Fields in a vacuum reach 8 beside their sources.
const SIGNIFICANT: f64 = 10.0;

/// Warnings, if a full kernel is far likelier than the constrained one and finds the missing part. If the fit
/// `is_torn`, that is itself a sign of this part, and any gain beyond chance is enough.
pub(super) fn contradictions<const D: usize>(
    survey: &Survey<D>,
    kind: Kind,
    is_torn: &dyn Fn() -> bool,
) -> Option<Vec<Warning>> {
    let other = match kind {
        Kind::DivFree => Kind::CurlFree,
        Kind::CurlFree => Kind::DivFree,
        Kind::Full | Kind::Harmonic => return None,
    };
    let [pure, other, full] =
        [kind, other, Kind::Full].map(|own| Trials::usual(own, survey.setting));
    let (families, spacing) = (&[pure?, other?, full?], survey.geometry.finest);
    let space = SearchSpace::rough(families, spacing);
    let (sketch, sample) = (&survey.sample(SKETCH), &survey.sample(SAMPLE / 2));
    let search = Search { space, sketch, sample };
    let own = search.afresh(0, f64::INFINITY)?;
    let free = search.afresh(2, own.deviance - CERTAIN_GAIN)?;
    let gain = own.deviance - free.deviance;
    let share = (free.model.terms[0].values(space)[1] - kind.balance::<f64>()).abs();
    let useful = if share > USEFUL_SHARE { USEFUL_GAIN } else { PLAIN_GAIN } * free.freedom;
    // A field in a vacuum keeps both constraints, and the full kernel may still suit it better.
    let process = free.model.process(space)?;
    let is_in_vacuum = || {
        let breaches =
            |kind| parallel::map(sample.len(), 1, |n| breach(&process, &free, &sample[n], kind));
        let mut all = [Kind::DivFree, Kind::CurlFree].into_iter().flat_map(breaches);
        all.all(|own| own.is_some_and(|own| own < SIGNIFICANT))
    };
    if !(gain > CERTAIN_GAIN + useful || share > LEAST_SHARE && is_torn()) || is_in_vacuum() {
        return None;
    }

    let explains = |family, turn: SMatrix<f64, D, D>| {
        let [sketch, sample] = &[sketch, sample].map(|own| turned(own, &turn, survey.setting));
        let goal = free.deviance + (1.0 - EXPLAINED) * gain;
        Search { space, sketch, sample }.afresh(family, goal).is_some()
    };
    let (identity, components) = (SMatrix::<f64, D, D>::identity(), survey.components());
    let signs = [Warning::SignOfU, Warning::SignOfV, Warning::SignOfW];
    // With two components, the sign of `u` has the same effect as that of `v`.
    let signs =
        (0..components).zip(signs).skip(usize::from(components == 2)).map(|(axis, warning)| {
            let mut turn = identity;
            turn[(axis, axis)] = -1.0;
            (warning, 0, turn)
        });
    let swap = SMatrix::from_fn(|a, b| f64::from(a + b == 1));
    let causes = signs
        .chain((components == 2).then_some((Warning::ComponentsSwapped, 0, swap)))
        .chain([(Warning::OtherKind, 1, identity)])
        // Single components leave so much open that almost any change explains them.
        .filter(|&(_, family, turn)| !survey.rows.sites.is_empty() && explains(family, turn));
    let mut warnings = vec![Warning::KindContradicted];
    warnings.extend(causes.map(|cause| cause.0));
    if warnings.len() == 1 {
        let is_plane = D == 2 && kind == Kind::DivFree;
        warnings.push(if is_plane { Warning::PlaneOfFlow } else { Warning::BothParts });
    }
    Some(warnings)
}

/// The mean square of what the kind rules out, in the full fit of a block and in units of its variance. It is not
/// known on a sphere.
fn breach<const D: usize>(
    process: &Process<D>,
    tuned: &TunedModel<D>,
    block: &Block<D>,
    kind: Kind,
) -> Option<f64> {
    let operator = Some(&process.terms[0]).filter(|own| own.surface().is_none())?;
    let at = |&i: &usize| -> Vec<Functional<f64>> {
        let slope = |a: usize, b: usize| {
            Functional::from(Partial::new(
                Variable::Component(a),
                &[b],
                block.rows.point(i).as_slice(),
            ))
        };
        let pairs = (0..D).flat_map(|a| (0..a).map(move |b| (a, b)));
        match kind {
            Kind::DivFree => vec![(0..D).map(|a| slope(a, a)).sum()],
            _ => pairs.map(|(a, b)| slope(a, b) - slope(b, a)).collect(),
        }
    };
    let targets = Vec::from_iter(block.owned().iter().flat_map(at));
    let law = Conditional::new(process, block)?;
    let (coefficients, seen) = (law.coefficients(), law.layout.functionals(0));
    let covariances = operator.to_covariance().gram(&seen, &targets).ok()?;
    let setup = Setup::new(operator.clone(), process.nugget, process.trend);
    let variances =
        System::new(&setup, &block.rows, Storage::Dense).ok()?.variances_of(&targets).ok()?;
    let score = |(column, variance): (&[f64], &f64)| {
        (dot(column, coefficients.col(0)) + dot(column, coefficients.col(1))).powi(2) / variance
    };
    let sum: f64 = covariances.as_slice().chunks(seen.len()).zip(&variances).map(score).sum();
    // Where the field is lively, the fit errs by more than the whole model expects.
    let local = dot(law.innovations(), law.innovations()) / law.innovations().len() as f64;
    Some(sum / (targets.len() as f64 * local.max(tuned.variance)))
}

/// The blocks with their vectors multiplied by `turn`, which permutes and negates components. On a sphere those
/// are east and north.
fn turned<const D: usize>(
    blocks: &[Block<D>],
    turn: &SMatrix<f64, D, D>,
    setting: Setting<f64, D>,
) -> Vec<Block<D>> {
    let at =
        |x: &SVector<f64, D>| setting.frame(x).map_or(*turn, |axes| axes * turn * axes.transpose());
    let mut blocks = blocks.to_vec();
    for Block { rows, .. } in &mut blocks {
        rows.values.iter_mut().zip(&rows.sites).for_each(|(value, x)| *value = at(x) * *value);
        rows.noise.iter_mut().for_each(|noise| *noise = turn.abs() * *noise);
        rows.probes
            .iter_mut()
            .for_each(|probe| probe.direction = at(&probe.point) * probe.direction);
    }
    blocks
}
