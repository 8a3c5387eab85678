//! Hypergeometric series with a bound on their tails, and the gamma function from one of them.

use num_bigint::BigInt;
use num_traits::Zero;

use super::elementary::GUARD_BITS;
use super::{Ball, Bound, Rational};

/// `F(z) = Σ tₙ` and `z F′(z) = Σ n tₙ`, where `t₀ = 1` and `tₙ₊₁ / tₙ = z Π (a + n) / Π (b + n)`.
///
/// The `n!` of the usual series is a `b = 1`. No `b` may be zero or a negative whole number, there may
/// not be more of `a` than of `b`, and if there are as many, `|z|` must be at most ½.
pub(crate) fn hypergeometric(
    above: &[Rational],
    below: &[Rational],
    z: &Rational,
    bits: u32,
) -> [Ball; 2] {
    // The ratio of two terms is a ratio of integers: p/q + n = (p + n q) / q.
    let denominators = |list: &[Rational]| list.iter().map(|x| x.parts().1).product::<BigInt>();
    let (top, bottom) = (z.parts().0 * denominators(below), z.parts().1 * denominators(above));
    let product = |first: &BigInt, list: &[Rational], n: i32| {
        list.iter()
            .map(Rational::parts)
            .fold(first.clone(), |product, (p, q)| product * (q * n + p))
    };
    let rough = |list: &[Rational]| list.iter().map(Rational::to_f64).collect::<Vec<_>>();
    let (rough_above, rough_below, rough_z) = (rough(above), rough(below), z.to_f64().abs());

    let mut term = Ball::from(1).with_bits(bits);
    let (mut sum, mut weighted, mut largest, mut n) = (term.clone(), Ball::from(0), term.size(), 0);
    loop {
        let factor = product(&top, above, n);
        if factor.is_zero() {
            return [sum, weighted];
        }
        let size = term.size();
        largest = largest.max(size);
        if size <= largest.shifted(-i64::from(bits))
            && falls_from(&rough_above, &rough_below, rough_z, n.into())
        {
            // Σ (¾)ⁱ = 3 and Σ (n + i) (¾)ⁱ = 3n + 12, from i = 1.
            let tail = |factor: i32| size * Bound::new(factor.into(), 0);
            return [sum.widened(tail(3)), weighted.widened(tail(3 * n + 12))];
        }
        term =
            term * Ball::exact(factor, 0, bits) / Ball::exact(product(&bottom, below, n), 0, bits);
        n += 1;
        crate::parallel::stop_if_told();
        (sum, weighted) = (sum + &term, weighted + &term * n);
    }
}

/// Whether each term after number `n` is at most ¾ of the one before.
///
/// Once all factors are at least 1, `(a + n) / (b + n)` moves steadily towards 1, and `1 / (b + n)`
/// falls. They are then accurate in `f64` too, and the test leaves a wide margin for its rounding.
fn falls_from(above: &[f64], below: &[f64], z: f64, n: f64) -> bool {
    const BELOW_THREE_QUARTERS: f64 = 11.0 / 16.0;
    let factor = |(i, b): (usize, &f64)| {
        above.get(i).map_or(1.0 / (b + n), |a| ((a + n) / (b + n)).max(1.0))
    };
    above.iter().chain(below).all(|x| x + n >= 1.0)
        && z * below.iter().enumerate().map(factor).product::<f64>() <= BELOW_THREE_QUARTERS
}

/// `Γ(a) / Γ(b)`, where neither is at a pole and both are of modest size.
pub(crate) fn gamma_ratio(a: &Rational, b: &Rational, bits: u32) -> Ball {
    let wide = bits + GUARD_BITS;
    let [(a, above), (b, below)] = [a, b].map(|x| reduced(x, wide));
    let ratio = above / below;
    (if a == b { ratio } else { ratio * gamma(&a, wide) / gamma(&b, wide) }).with_bits(bits)
}

/// The `y` in `[0, 1)` that differs from `x` by a whole number, and `Γ(x) / Γ(1 + y)`.
fn reduced(x: &Rational, bits: u32) -> (Rational, Ball) {
    let (y, steps) = (x - x.floor(), x.floor().to_f64() as i32 - 1);
    let (p, q) = y.parts();
    let factor = |n: i32| Ball::exact(q * n + p, 0, bits) / Ball::exact(q.clone(), 0, bits);
    let one = Ball::from(1).with_bits(bits);
    let rising = (1..=steps).fold(one, |product, n| product * factor(n));
    let ratio = (steps + 1..=0).fold(rising, |quotient, n| quotient / factor(n));
    (y, ratio)
}

/// `Γ(1 + y)` for `0 ≤ y < 1`, as the integral of `tʸ e⁻ᵗ` up to a large `t = n`, and a bound on the rest.
fn gamma(y: &Rational, bits: u32) -> Ball {
    if y.is_zero() {
        return 1.into();
    }
    // Above ln 2 times the bits, so that the rest is negligible.
    let n = Rational::from((3 * bits / 4) as i32);
    let (x, end) = (y + 1, n.to_ball(bits));
    let [sum, _] = hypergeometric(&[], &[&x + 1], &n, bits);
    let decay = (-&end).exp();
    // Beyond n, tʸ ≤ t.
    let rest = (&end + 1) * &decay;
    (end.pow(&x) * decay * sum / x.to_ball(bits)).with_error(&rest)
}
