//! Series of three successive walks for a scalar. Their lengths come from the decay of their terms, which
//! is no proof, but is much sharper than Cauchy's estimate.

use super::analytic::{Leading, walked};
use super::effort::Effort;
use super::shape::{GUARD_BITS, Shape, ShapeSource};
use super::taylor::Disc;
use crate::exact::{Ball, Bound, Rational};

/// A series has converged once this many terms in a row are negligible.
const QUIET_TERMS: usize = 3;
/// What is cut from a series is this many bits below the precision.
const CUT_BITS: i64 = 3;

impl Shape {
    /// The walk and the next two on a cell, as polynomials in `t`, unless they would be too long.
    ///
    /// Each has this many bits of its own size, or where it has fallen far, of its size near 0.
    pub fn walks(&self, centre: &Rational, step: &Rational, bits: u32) -> Option<[Vec<Ball>; 3]> {
        if self.is_negligible_from(&(centre - step.abs()), bits + GUARD_BITS) {
            return Some(Default::default());
        }
        // Each term gains this many bits, if the nearest singularity is at an end.
        let gain = (self.room(centre).to_ball(0) / step.abs().to_ball(0)).to_real::<f64>().log2();
        let shortest = (f64::from(bits) / gain) as usize + 3 * QUIET_TERMS;
        let floors = self.floors(centre, bits);
        // A high power or a fast decay delays the fall of the terms.
        [2, 3, 6].into_iter().find_map(|halves| {
            let mut walks = self.accurate(centre, step, shortest * halves / 2, bits, floors)?;
            for (terms, floor) in walks.iter_mut().zip(floors) {
                let size: Bound = terms.iter().map(Ball::size).sum();
                let needed = |size: Bound| {
                    let negligible = size.shifted(-i64::from(bits) - CUT_BITS);
                    let length = terms
                        .iter()
                        .rposition(|term| term.size() > negligible)
                        .map_or(0, |last| last + 1);
                    (length + QUIET_TERMS <= terms.len()).then_some(length)
                };
                terms.truncate(needed(size).or_else(|| needed(floor))?);
            }
            Some(walks)
        })
    }

    /// The same three walks at one point within the support, unless they are not finite.
    pub fn walks_at(&self, z: &Rational, bits: u32) -> Option<[Ball; 3]> {
        let walks = self.accurate(z, z, 3, bits, [Bound::ZERO; 3])?;
        Some(walks.map(|mut terms| terms.swap_remove(0)))
    }

    /// How walk number `rung` of a formula behaves at 0, if that is known.
    pub fn leading(&self, rung: usize, bits: u32) -> Option<Leading> {
        let ShapeSource::Formula(analytic, j) = &self.source else { return None };
        analytic.leading(j + rung as i32, Effort::at_least(bits)).ok()
    }

    /// For each walk, the size against which an error at `z` counts in a kernel.
    pub fn floors(&self, z: &Rational, bits: u32) -> [Bound; 3] {
        let height = self.height(bits);
        let (size, unit) = match &self.source {
            ShapeSource::Formula(analytic, _) if height.has_sign() => {
                (height.size(), analytic.peak.1)
            }
            ShapeSource::Formula(analytic, j) => (analytic.typical_size(*j), analytic.peak.1),
            ShapeSource::BuiltIn(_) => (height.size(), 0),
        };
        [0, 1, 2].map(|rung| size.shifted(-rung * z.magnitude().max(unit)))
    }

    /// The series in the first precision that is enough, or else in the last, if that has a digit.
    fn accurate(
        &self,
        centre: &Rational,
        step: &Rational,
        length: usize,
        bits: u32,
        floors: [Bound; 3],
    ) -> Option<[Vec<Ball>; 3]> {
        let (mut last, mut enough) = (None, 0);
        let mut efforts = self.efforts(centre, bits + GUARD_BITS / 2).peekable();
        while let Some(effort) = efforts.next() {
            if i64::from(effort.bits()) < enough && efforts.peek().is_some() {
                continue;
            }
            let disc = Disc { centre, step, length, bits: effort.bits() };
            let low = match &self.source {
                ShapeSource::BuiltIn(function) => function
                    .terms(&disc)
                    .iter()
                    .map(|term| term * self.height(bits + GUARD_BITS))
                    .collect(),
                ShapeSource::Formula(analytic, j) => {
                    let Some(mut terms) = analytic.series(*j, &disc, Effort::at_least(bits)) else {
                        continue;
                    };
                    // The error of an integral is in the walk's report.
                    if *j < 0 {
                        terms[0] = terms[0].clone().midpoint();
                    }
                    terms
                }
            };
            let high = walked(&low, &step.to_ball(disc.bits));
            let walks = [low, high.clone(), walked(&high, &step.to_ball(disc.bits))];
            let lacking = |(terms, floor): (&Vec<Ball>, Bound)| {
                let [size, radius] =
                    [Ball::size, Ball::radius].map(|of| terms.iter().map(of).sum::<Bound>());
                let allowed = size.max(floor).shifted(-i64::from(bits) - CUT_BITS);
                // A size that is mostly its own radius tells nothing.
                let aim = if size > radius.shifted(2) || floor == Bound::ZERO {
                    size.max(floor)
                } else {
                    floor
                };
                let excess = radius.magnitude() - aim.magnitude() + i64::from(bits) + CUT_BITS;
                (!size.is_finite()).then_some(0).or((radius > allowed).then_some(excess))
            };
            let Some(lacking) = walks.iter().zip(floors).filter_map(lacking).max() else {
                return Some(walks);
            };
            enough = i64::from(disc.bits) + lacking;
            last = Some(walks).filter(|walks| walks.iter().flatten().all(Ball::is_finite));
        }
        // What is still loose is zero to many times the precision, as where a walk has a root.
        let cleaned = |term: Ball| if term.has_sign() { term } else { 0.into() };
        Some(last?.map(|terms| terms.into_iter().map(cleaned).collect()))
    }
}
