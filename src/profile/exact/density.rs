//! Enclosures of the radial Fourier transform `F_n φ` of a profile with a compact support.

use std::sync::Arc;

use super::analytic::Analytic;
use super::asymptotic::{Asymptotic, Order};
use super::cover::{Interval, cover, octaves};
use super::end::End;
use super::integral::{MOST_DISCS, depth_within, length_within, tight};
use super::taylor::{REACH_BITS, convolution};
use crate::exact::{Ball, Bound, Rational, Wave, gamma_ratio, hypergeometric};
use crate::parallel;

/// The phase of the wave changes by at most this much from the centre of a piece to its end. Longer
/// pieces need longer series, and shorter ones more Bessel functions.
const PHASE: f64 = 8.0;
/// Each piece is this many bits more accurate than the sum of them all should be.
const GUARD_BITS: u32 = 16;

pub(crate) enum Density {
    /// Askey's `μ` and `A`.
    Askey([Rational; 2]),
    Formula(Arc<Analytic>),
}

impl Density {
    /// `F_n φ(ω)` at `ε = 1`, within about `2^(−bits)` of its size at 0. A formula needs `n ≥ 1`.
    pub fn at(&self, n: &Rational, omega: &Rational, bits: u32) -> Option<Ball> {
        match self {
            Self::Askey(parameters) => Some(askey(parameters, n, omega, bits)),
            Self::Formula(analytic) => Hankel::new(analytic, n, omega, bits + GUARD_BITS)?.total(),
        }
    }
}

/// `W_(A+n/2)(0) / W_A(0) × ₁F₂(λ; λ + μ/2, λ + (μ + 1)/2; −ω²/4)`, with `λ = A + (n + 1)/2`.
fn askey([power, steps]: &[Rational; 2], n: &Rational, omega: &Rational, bits: u32) -> Ball {
    /// The terms grow to about `e^ω`, and this is above `1 / ln 2`.
    const BITS_PER_RADIAN: f64 = 1.45;
    let (lambda, shift) = (steps + (n + 1).shifted(-1), steps * 2 + power + 1);
    let below = [&lambda + power.shifted(-1), &lambda + (power + 1).shifted(-1), 1.into()];
    let wide = bits + GUARD_BITS + (BITS_PER_RADIAN * omega.to_f64()) as u32;
    let [series, _] =
        hypergeometric(std::slice::from_ref(&lambda), &below, &-(omega * omega).shifted(-2), wide);
    let height = Ball::from(2).with_bits(bits).pow(&n.shifted(-1))
        * gamma_ratio(&lambda, &(steps + Rational::dyadic(1, -1)), bits)
        * gamma_ratio(&shift, &(&shift + n), bits);
    series.with_bits(bits) * height
}

/// The integral `2^(−b)/Γ(b) ∫ φ z^(b−1) ₀F₁(; b; −κ z) dz`, with `b = n/2` and `κ = ω²/4`.
struct Hankel<'a> {
    analytic: &'a Analytic,
    radius: &'static Rational,
    b: Rational,
    omega: &'a Rational,
    /// Those of `b` and of `b + 1`, which gives the derivative.
    waves: [Wave; 2],
    /// The error that is allowed in the integral over one interval.
    tolerance: Bound,
    bits: u32,
}

impl<'a> Hankel<'a> {
    fn new(analytic: &'a Analytic, n: &Rational, omega: &'a Rational, bits: u32) -> Option<Self> {
        let (radius, b) = (analytic.formula.support()?, n.shifted(-1));
        let size = analytic.peak.0 * radius.to_ball(0).pow(&(n - 2)).size();
        // The series of the wave cancel by up to e to the power of the phase.
        let (tolerance, bits) =
            (size.shifted(-i64::from(bits)), bits + 2 * PHASE as u32 + GUARD_BITS);
        let waves = [0, 1].map(|step| Wave::new(&b + step, bits));
        Some(Self { analytic, radius, b, omega, waves, tolerance, bits })
    }

    fn total(&self) -> Option<Ball> {
        let (formula, mut budget) = (self.analytic.formula, MOST_DISCS);
        let depths = [self.depth(false)?, self.depth(true)?];
        let covers = octaves(formula, depths)
            .map(|octave| cover(formula, octave, self.analytic.peak.0, &mut budget).ok());
        let intervals = Vec::from_iter(covers.collect::<Option<Vec<_>>>()?.into_iter().flatten());
        let pieces = Vec::from_iter(intervals.iter().flat_map(|interval| {
            let phase = self.omega.to_f64() * interval.step.to_f64()
                / (2.0 * interval.centre.to_f64().sqrt());
            let halvings = (phase / PHASE).log2().ceil().max(0.0) as usize;
            (0..1 << halvings).map(move |part| (interval, halvings, part))
        }));
        let piece = |at: usize| self.piece(pieces[at].0, pieces[at].1, pieces[at].2);
        let sum = parallel::map(pieces.len(), 1, piece).into_iter().sum::<Option<Ball>>()?;
        let scale = Ball::from(2).with_bits(self.bits).pow(&-&self.b)
            * gamma_ratio(&1.into(), &self.b, self.bits);
        Some(sum.widened(self.tolerance.shifted(1)) * scale)
    }

    /// The depth from which an end adds no more than the tolerance, as the wave is within ±1.
    fn depth(&self, is_edge: bool) -> Option<i64> {
        /// Only the first term that is not zero matters.
        const LENGTH: usize = 4;
        let (end, series) = End::expand(self.analytic.formula, is_edge, LENGTH, self.bits)?;
        let Some((order, size)) = series.bound(end.depth) else { return Some(end.depth) };
        // The weight z^(b−1) dz is 2 r^(n−1) dr.
        let power = &self.b * 2 - 1;
        let bound = match is_edge {
            true => Asymptotic::at_most(order, size * self.radius.to_ball(0).pow(&power).size()),
            false => Asymptotic::at_most(order.times(&Order::new(power, 0)), size),
        };
        depth_within(&bound, end.depth, self.tolerance.shifted(-1))
            .filter(|_| !end.has_guessed.get())
    }

    /// The integral over one of the `2^halvings` parts of an interval.
    fn piece(&self, interval: &Interval, halvings: usize, part: i32) -> Option<Ball> {
        let (step, bits) = (interval.step.shifted(-(halvings as i64)), self.bits);
        let centre = &interval.centre - &interval.step + &step * (2 * part + 1);
        let [c, h] = [&centre, &step].map(|x| x.to_ball(bits));
        // Around the part, the interval's disc has room for at least half its radius.
        let gain = REACH_BITS + halvings.saturating_sub(1);
        let reach = interval.step.shifted(REACH_BITS as i64);
        let weights = [&interval.centre - &reach, &interval.centre + &reach]
            .map(|z| z.to_ball(0).pow(&(&self.b - 1)));
        let weight = weights[0].size().max(weights[1].size());

        // By Cauchy's estimate, a series errs by less than twice its bound on the first term left out.
        let (size, tolerance) = (
            interval.size * weight * h.size().shifted(2),
            self.tolerance.shifted(-(halvings as i64)),
        );
        let length = length_within(size, tolerance, gain)?;
        let accuracy = tolerance * (Ball::from(1) / &h / Ball::from(1).widened(weight)).size();
        let profile = tight(self.analytic.formula, &centre, &step, length, bits, accuracy)?;
        let power = binomial(&c, &h, &(&self.b - 1), length);
        let smooth = Vec::from_iter((0..length).map(|n| convolution(&profile, &power, n)));
        let mut error = size.shifted(-((gain * length) as i64));

        // On a disc, the wave is at most e to the power of the imaginary part of its argument.
        let imaginary =
            (self.omega.to_ball(0) * h.clone().shifted(REACH_BITS as i64) / c.sqrt()).size();
        let height = smooth.iter().map(Ball::size).sum::<Bound>() * h.size().shifted(2);
        let size = height * (imaginary.exp_m1() + Bound::power_of_two(0));
        let wave = self.wave(&centre, &step, length_within(size, tolerance, REACH_BITS)?.max(2));
        error = error + size.shifted(-((REACH_BITS * wave.len()) as i64));

        let even = (0..length + wave.len()).step_by(2);
        let mean = even.map(|n| convolution(&smooth, &wave, n) / (n as i32 + 1)).sum::<Ball>();
        Some((mean * h).shifted(1).widened(error))
    }

    /// The Taylor series of the wave, from `z y″ + b y′ + κ y = 0`.
    fn wave(&self, centre: &Rational, step: &Rational, length: usize) -> Vec<Ball> {
        let square = self.omega * self.omega;
        let [value, next] = self.waves.each_ref().map(|wave| wave.at(&(&square * centre)));
        let [c, h, b, kappa] =
            [centre, step, &self.b, &square.shifted(-2)].map(|x| x.to_ball(self.bits));
        let (ratio, mut terms) = (-&h / c, vec![value, -next * &kappa * &h / &b]);
        let stiffness = kappa * h;
        for n in 0..length as i32 - 2 {
            let [before, last] = [&terms[n as usize], &terms[n as usize + 1]];
            terms.push((last * (&b + n) + &stiffness * before / (n + 1)) * &ratio / (n + 2));
        }
        terms
    }
}

/// The Taylor series of `(c + h t)ʸ`.
fn binomial(c: &Ball, h: &Ball, y: &Rational, length: usize) -> Vec<Ball> {
    let (ratio, mut terms) = (h / c, vec![c.pow(y)]);
    for n in (1..length as i32).take_while(|&n| *y != (n - 1).into()) {
        terms.push(&terms[n as usize - 1] * &ratio * (y - (n - 1)).to_ball(c.bits()) / n);
    }
    terms
}
