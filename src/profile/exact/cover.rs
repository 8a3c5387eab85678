//! Intervals of `z = r²` about which a formula is holomorphic, between its two ends.

use std::iter::successors;

use super::taylor::{Disc, REACH_BITS, Taylor};
use crate::exact::{Bound, Rational};
use crate::profile::formula::Formula;

/// An interval, around which the formula is holomorphic on a disc of four times its size, which avoids 0.
pub(super) struct Interval {
    pub centre: Rational,
    /// Half its width.
    pub step: Rational,
    /// A bound on the formula on the disc.
    pub size: Bound,
    /// The same at the centre.
    pub value: Bound,
}

pub(super) enum Obstacle {
    /// The formula is not finite, or not smooth, near this `z`.
    Singular(Rational),
    /// It takes more discs than were allowed.
    Effort,
}

/// The ends of octaves that lead from `r = 2^(−depths[0])` to within `2^(−depths[1])` of the edge of the
/// support, or on for ever.
pub(super) fn octaves(
    formula: Formula,
    depths: [i64; 2],
) -> Box<dyn Iterator<Item = [Rational; 2]>> {
    let rising = successors(Some(Rational::dyadic(1, -2 * depths[0])), |z| Some(z.shifted(1)));
    let Some(radius) = formula.support() else {
        return Box::new(rising.map(|low| [low.clone(), low.shifted(1)]));
    };
    let (edge, least) = (radius * radius, radius.shifted(-depths[1]));
    let gaps = successors(Some(edge.shifted(-1)), |gap| (*gap > least).then(|| gap.shifted(-1)));
    let ends = rising.take_while(|z| z.shifted(1) < edge).chain(gaps.map(|gap| &edge - gap));
    let ends = Vec::from_iter(ends);
    Box::new((1..ends.len()).map(move |n| [ends[n - 1].clone(), ends[n].clone()]))
}

/// The first term of the formula's series, and its spread.
pub(super) fn sample(formula: Formula, centre: &Rational, step: &Rational) -> Option<Taylor> {
    // Near an end, a formula may cancel by a few powers of the distance.
    let bits = [0, 128 + 4 * step.magnitude().min(0).unsigned_abs() as u32];
    let series = |bits| formula.expression().evaluate(&Disc { centre, step, length: 1, bits });
    series(bits[0]).or_else(|| series(bits[1]))
}

/// Covers `[low, high]` from the left, by bisection. Each disc that is tried takes one from `budget`.
///
/// A large bound makes a long series. So it must be modest against the value, or against `mass / z`.
pub(super) fn cover(
    formula: Formula,
    [low, high]: [Rational; 2],
    mass: Bound,
    budget: &mut usize,
) -> Result<Vec<Interval>, Obstacle> {
    /// An interval that is this many bits narrower than the whole is taken to hold a singularity.
    const FINEST: i64 = 40;
    /// A bound that is this many bits too large costs about as much as a bisection.
    const SLACK: i64 = 32;
    let typical = mass.shifted(-low.magnitude());
    let is_modest = |series: &Taylor| {
        series.size().is_finite()
            && series.size() <= series.terms[0].size().max(typical).shifted(SLACK)
    };
    let (mut found, step) = (Vec::new(), (high - &low).shifted(-1));
    let (finest, mut open) = (step.shifted(-FINEST), vec![(low + &step, step)]);
    while let Some((centre, step)) = open.pop() {
        *budget = budget.checked_sub(1).ok_or(Obstacle::Effort)?;
        let avoids_zero = step.shifted(REACH_BITS as i64) < centre;
        match avoids_zero.then(|| sample(formula, &centre, &step)).flatten().filter(is_modest) {
            Some(series) => {
                found.push(Interval {
                    centre,
                    step,
                    size: series.size(),
                    value: series.terms[0].size(),
                });
            }
            _ if step < finest => return Err(Obstacle::Singular(centre)),
            _ => {
                let step = step.shifted(-1);
                open.extend([(&centre + &step, step.clone()), (centre - &step, step)]);
            }
        }
    }
    Ok(found)
}
