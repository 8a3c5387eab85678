//! The walk `I φ = ½ ∫_z^∞ φ dz` of a formula: from Taylor series, and from asymptotic ones at the ends.

use super::asymptotic::Asymptotic;
use super::cover::{Interval, cover, octaves};
use super::end::{End, MOST_TERMS};
use super::taylor::{Disc, REACH_BITS};
use crate::exact::{Ball, Bound, Rational};
use crate::parallel;
use crate::profile::formula::{Algebra, Formula};

/// The most discs within a support, which take about a minute.
pub(super) const MOST_DISCS: usize = 1 << 15;
/// Each piece is this many bits more accurate than the sum of them all should be.
const GUARD_BITS: u32 = 8;

/// With a support it is an enclosure. Without one, the last part of the tail is an estimate.
#[derive(Debug)]
pub(super) struct Integral {
    bits: u32,
    /// The series of `r φ` at 0, and the value of the walk there.
    origin: (Asymptotic, Ball),
    /// They follow each other from the left, each with the value of the walk at its right end.
    pieces: Vec<(IntegralPiece, Ball)>,
    tail: Tail,
}

#[derive(Debug)]
struct IntegralPiece {
    centre: Rational,
    step: Rational,
    /// The coefficients of `t`, `t²` and so on, in half the integral from the centre.
    terms: Vec<Ball>,
    error: Bound,
}

/// The walk beyond the last piece.
#[derive(Debug)]
enum Tail {
    /// The radius of the support, and the series of `r φ` there.
    Edge(&'static Rational, Asymptotic),
    /// It has this value at this `z`, and falls like this power.
    Power { start: Rational, value: Ball, exponent: Ball },
}

impl Integral {
    /// To within about `2^(−bits)` of `mass`, if the integral converges. At 0 it is the finite part.
    pub fn new(formula: Formula, mass: Bound, bits: u32) -> Option<Self> {
        let (tolerance, bits) =
            (mass.shifted(-i64::from(bits + GUARD_BITS)), bits + 2 * GUARD_BITS);
        let end = |is_edge: bool| {
            // With this many terms, a series in whole powers serves from about 2⁻⁸ on.
            let length = (bits as usize / 8).min(MOST_TERMS);
            let (end, series) = End::expand(formula, is_edge, length, bits)?;
            let series = end.product(&series, &end.radius(&1.into())?);
            Some((depth_within(&series, end.depth, tolerance)?, series))
        };
        let (depth, origin) = end(false)?;
        let edge = if formula.support().is_some() { Some(end(true)?) } else { None };

        let integrate = |octaves: Vec<[Rational; 2]>| {
            // An octave of an exponential tail takes up to three discs for each bit. One that takes many more
            // oscillates, and hardly decays.
            let mut budget =
                if formula.support().is_some() { MOST_DISCS } else { 8 * bits as usize };
            let covers =
                octaves.into_iter().map(|octave| cover(formula, octave, mass, &mut budget).ok());
            let intervals =
                Vec::from_iter(covers.collect::<Option<Vec<_>>>()?.into_iter().flatten());
            let piece = |interval| IntegralPiece::new(formula, interval, tolerance, bits);
            intervals.iter().map(piece).collect::<Option<Vec<_>>>()
        };
        let octaves = octaves(formula, [depth, edge.as_ref().map_or(0, |edge| edge.0)]);
        let (pieces, tail) = match formula.support().zip(edge) {
            Some((radius, (_, series))) => {
                (integrate(octaves.collect())?, Tail::Edge(radius, series))
            }
            None => outwards(octaves, integrate, tolerance.shifted(GUARD_BITS.into()), bits)?,
        };

        let last = pieces.last()?;
        let mut value = tail.at(&(&last.centre + &last.step), bits);
        let mut pieces = Vec::from_iter(pieces.into_iter().rev().map(|piece| {
            let whole = &value + piece.whole();
            (piece, std::mem::replace(&mut value, whole))
        }));
        pieces.reverse();
        let value = value + origin.integral(&Rational::dyadic(1, -depth).to_ball(bits), bits);
        Some(Self { bits, origin: (origin, value), pieces, tail })
    }

    pub fn at(&self, z: &Rational) -> Ball {
        let (bits, (series, origin)) = (self.bits, &self.origin);
        let at = self.pieces.partition_point(|(piece, _)| &piece.centre + &piece.step < *z);
        match self.pieces.get(at) {
            _ if z.is_zero() => origin.clone(),
            Some((piece, after)) if &piece.centre - &piece.step <= *z => {
                after
                    + piece.onwards(&((z - &piece.centre).to_ball(bits) / piece.step.to_ball(bits)))
            }
            Some(_) => origin - series.integral(&z.to_ball(bits).sqrt(), bits),
            None => self.tail.at(z, bits),
        }
    }
}

/// The least depth from `least` on within which the remainder of a series adds at most `tolerance`.
pub(super) fn depth_within(series: &Asymptotic, least: i64, tolerance: Bound) -> Option<i64> {
    let error = |depth: i64| series.error_of_integral(&Ball::from(1).shifted(-depth));
    let depths = std::iter::successors(Some(least), |depth| Some(depth + 1 + depth / 16));
    depths
        .take_while(|&depth| depth < MOST_DISCS as i64 / 8)
        .find(|&depth| error(depth) <= tolerance)
}

/// Integrates octave after octave, until the rest is negligible or falls like a power of `z`.
fn outwards(
    octaves: impl Iterator<Item = [Rational; 2]>,
    integrate: impl Fn(Vec<[Rational; 2]>) -> Option<Vec<IntegralPiece>>,
    tolerance: Bound,
    bits: u32,
) -> Option<(Vec<IntegralPiece>, Tail)> {
    /// From `z = 2^FAR` on, an integral whose octaves do not shrink is taken to diverge.
    const FAR: i64 = 128;
    let (mut pieces, mut before, mut foreseen) = (Vec::new(), Ball::from(0), None::<Ball>);
    let mut has_peaked = false;
    for octave in octaves.take(FAR as usize + 4 * bits as usize) {
        parallel::stop_if_told();
        let (start, new) = (octave[1].clone(), integrate(vec![octave])?);
        let size: Bound = new.iter().flat_map(|piece| &piece.terms).map(Ball::size).sum();
        let sum = new.iter().map(IntegralPiece::whole).sum::<Ball>().midpoint();
        pieces.extend(new);
        if has_peaked && size <= tolerance {
            return Some((pieces, Tail::Power { start, value: 0.into(), exponent: 0.into() }));
        }
        has_peaked |= size > tolerance;
        let ratio = &sum / &before;
        let is_falling = ratio.is_positive() && (-&ratio + 1).is_positive();
        let rest = is_falling.then(|| (&sum * &ratio / (-&ratio + 1)).midpoint());
        match (&foreseen, &rest) {
            (Some(foreseen), Some(rest)) if (rest + &sum - foreseen).size() <= tolerance => {
                let exponent = ratio.ln() / Ball::from(2).with_bits(bits).ln();
                return Some((pieces, Tail::Power { start, value: rest.clone(), exponent }));
            }
            (_, None) if start.magnitude() > FAR => return None,
            _ => (before, foreseen) = (sum, rest),
        }
    }
    None
}

impl Tail {
    fn at(&self, z: &Rational, bits: u32) -> Ball {
        match self {
            Self::Edge(radius, series) => {
                let (gap, r) = ((*radius * *radius - z).to_ball(bits), z.to_ball(bits).sqrt());
                series.integral(&(gap / (radius.to_ball(bits) + r)), bits)
            }
            Self::Power { start, value, exponent } => {
                value * ((z.to_ball(bits) / start.to_ball(bits)).ln() * exponent).exp()
            }
        }
    }
}

impl IntegralPiece {
    fn new(
        formula: Formula,
        Interval { centre, step, size, .. }: &Interval,
        tolerance: Bound,
        bits: u32,
    ) -> Option<Self> {
        let half = step.to_ball(bits).shifted(-1);
        // By Cauchy's estimate the terms that are left out add up to less than twice the first.
        let reach = (*size * half.size()).shifted(2);
        let length = length_within(reach, tolerance, REACH_BITS)?;
        let series =
            tight(formula, centre, step, length, bits, tolerance * (Ball::from(1) / &half).size())?;
        let terms = series.iter().zip(1..).map(|(term, n)| term * &half / n).collect();
        let error = reach.shifted(-((REACH_BITS * length) as i64));
        Some(Self { centre: centre.clone(), step: step.clone(), terms, error })
    }

    /// Half the integral from `t` to the right end.
    fn onwards(&self, t: &Ball) -> Ball {
        let before = self.terms.iter().rfold(Ball::from(0), |sum, term| (sum + term) * t);
        (self.terms.iter().cloned().sum::<Ball>() - before).widened(self.error)
    }

    fn whole(&self) -> Ball {
        self.terms.iter().step_by(2).cloned().sum::<Ball>().shifted(1).widened(self.error)
    }
}

/// The number of terms after which `size` has fallen to `tolerance`, if each gains this many bits.
pub(super) fn length_within(size: Bound, tolerance: Bound, gain: usize) -> Option<usize> {
    /// The work is quadratic in the length, and the widest scalar needs half of this.
    const MOST_LENGTH: usize = 1 << 12;
    let bits = (size.magnitude() - tolerance.magnitude() + 1).max(1) as usize;
    Some(bits.div_ceil(gain)).filter(|&length| length <= MOST_LENGTH)
}

/// The terms of a formula, in a precision at which their radii add up to about `tolerance`.
pub(super) fn tight(
    formula: Formula,
    centre: &Rational,
    step: &Rational,
    length: usize,
    bits: u32,
    tolerance: Bound,
) -> Option<Vec<Ball>> {
    let series =
        |bits| Some(formula.expression().evaluate(&Disc { centre, step, length, bits })?.terms);
    let is_tight = |terms: &Vec<Ball>| terms.iter().map(Ball::radius).sum::<Bound>() <= tolerance;
    let tries = [bits + GUARD_BITS, 2 * bits, 4 * bits];
    tries.into_iter().find_map(|bits| series(bits).filter(is_tight)).or_else(|| series(16 * bits))
}
