//! The sign of `G = F₆ φ / F₆ φ(0)` on an interval, for Wendland's profile with `l = 2` and the power `L`.
//!
//! `G(ω) = ₁F₂(11/2; (11 + L)/2, (12 + L)/2; −ω²/4)`. It is the Fourier transform of a probability on the
//! unit ball, so none of its derivatives exceeds 1.

use divcurl::analysis::{Ball, Rational};

/// The terms of each Taylor series. The rest is below `1/48!`, or 1e-61.
const TERMS: i32 = 48;
/// An interval is halved at most this often.
const HALVINGS: u32 = 40;

/// Whether `sign × G` is proved to be positive from one frequency to the other.
pub fn has_sign(power: i32, from: &Rational, to: &Rational, sign: i32) -> bool {
    let centres = (1..).step_by(2).take_while(|&centre| Rational::from(centre - 1) <= *to);
    centres.filter(|&centre| Rational::from(centre + 1) >= *from).all(|centre| {
        let terms = Vec::from_iter(taylor(power, centre).into_iter().map(|term| term * sign));
        let ends = [(from - centre).max((-1).into()), (to - centre).min(1.into())];
        is_positive(&terms, ends.map(|t| t.to_ball(256)), HALVINGS)
    })
}

/// `G`, `ϑG` and `ϑ²G`, where `ϑ = ω d/dω`.
fn values(power: i32, omega: i32) -> [Ball; 3] {
    // The largest term is near exp(ω). By the last, the terms alternate and fall in all three sums.
    let length = 2 * omega + 100;
    let mut term = Rational::from(1).to_ball(3 * omega as u32 / 2 + 400);
    let mut sums = [0; 3].map(Ball::from);
    let weighted = |term: &Ball, n: i32| [1, 2 * n, 4 * n * n].map(|weight| term * weight);
    for n in 0..length {
        sums.iter_mut().zip(weighted(&term, n)).for_each(|(sum, term)| *sum = &*sum + term);
        let below = (11 + power + 2 * n) * (12 + power + 2 * n);
        term = term * -(omega * omega) * (11 + 2 * n) / below / (2 * n + 2);
    }
    let rest = weighted(&term, length);
    [0, 1, 2].map(|order| sums[order].clone().with_error(&rest[order]))
}

/// The series of `G(centre + t)` for `|t| ≤ 1`, with its rest in the constant term. It follows from
/// `ϑ (ϑ + p) (ϑ + q) G = −ω² (ϑ + 11) G`, with `p = 9 + L` and `q = 10 + L`.
fn taylor(power: i32, centre: i32) -> Vec<Ball> {
    let (p, q) = (9 + power, 10 + power);
    let (mut series, mut rest) = (vec![values(power, centre)], Ball::from(1));
    for n in 0..TERMS - 1 {
        let mut earlier = series.iter().rev().map(|[g, first, _]| first + g * 11);
        let square = [centre * centre, 2 * centre, 1];
        let forcing: Ball =
            square.into_iter().zip(&mut earlier).map(|(factor, term)| term * factor).sum();
        let last @ [_, first, second] = &series[n as usize];
        let third = -(forcing + second * (p + q) + first * (p * q));
        let slopes = [first, second, &third];
        series.push([0, 1, 2].map(|at| (slopes[at] - &last[at] * n) / (centre * (n + 1))));
        rest = rest / (n + 2);
    }
    let mut terms = Vec::from_iter(series.into_iter().map(|[g, ..]| g));
    terms[0] = terms[0].clone().with_error(&rest);
    terms
}

/// A polynomial is within `M (b − a)² / 8` of its chord, if `M` bounds its second derivative.
fn is_positive(terms: &[Ball], [a, b]: [Ball; 2], halvings: u32) -> bool {
    let bend = terms
        .iter()
        .zip(0..)
        .fold(Ball::from(0), |bound, (c, n)| bound.with_error(&(c * (n * (n - 1)))));
    let sag = bend * (&b - &a) * (&b - &a) / 8;
    let values = [&a, &b].map(|t| terms.iter().rfold(Ball::from(0), |sum, c| sum * t + c));
    if values.iter().all(|value| (value + &sag).is_positive()) {
        return true;
    }
    let middle = (&a + &b) / 2;
    halvings > 0
        && values.iter().all(Ball::is_positive)
        && [[a, middle.clone()], [middle, b]]
            .into_iter()
            .all(|half| is_positive(terms, half, halvings - 1))
}
