//! Bessel's function of the first kind, in the form that starts from 1.

use super::elementary::GUARD_BITS;
use super::{Ball, Rational, gamma_ratio, hypergeometric};

/// `₀F₁(; b; −x²/4) = Γ(b) (2/x)^(b−1) J_(b−1)(x)` for one `b ≥ ½`, which is within ±1.
pub(crate) struct Wave {
    b: Rational,
    bits: u32,
    pi: Ball,
    /// `Γ(b) / √π`.
    amplitude: Ball,
}

impl Wave {
    pub fn new(b: Rational, bits: u32) -> Self {
        let (bits, half) = (bits + GUARD_BITS, Rational::dyadic(1, -1));
        Self { amplitude: gamma_ratio(&b, &half, bits), pi: Ball::pi(bits), b, bits }
    }

    /// The value for `x² = square`, to about the bits of its amplitude there.
    pub fn at(&self, square: &Rational) -> Ball {
        let (x, order) = (square.to_f64().sqrt(), &self.b - 1);
        if x < f64::from(self.bits).max(order.to_f64().powi(2)) {
            // The terms grow to about eˣ.
            let (below, bits) = ([self.b.clone(), 1.into()], self.bits + (1.5 * x) as u32);
            let [value, _] = hypergeometric(&[], &below, &-square.shifted(-2), bits);
            return value.with_bits(self.bits);
        }
        let x = square.to_ball(self.bits).sqrt();
        let [p, q] = self.hankel(&order, &x);
        let power = &self.b - Rational::dyadic(1, -1);
        let [sin, cos] = (&x - &self.pi * power.shifted(-1).to_ball(self.bits)).sin_cos();
        (p * cos - q * sin) * &self.amplitude * (Ball::from(2) / x).pow(&power)
    }

    /// The two sums of Hankel's expansion. Once they have more terms than the order, each errs by less than
    /// the first that it leaves out. The terms fall until they are below `exp(−2x)`.
    fn hankel(&self, order: &Rational, x: &Ball) -> [Ball; 2] {
        let (square, inverse) = ((order * order * 4).to_ball(self.bits), Ball::from(1) / (x * 8));
        let (mut sums, mut term) = ([0, 0].map(Ball::from), Ball::from(1).with_bits(self.bits));
        let mut n = 0;
        loop {
            let next = &term * (&square - (2 * n + 1) * (2 * n + 1)) * &inverse / (n + 1);
            if f64::from(n) > order.to_f64() + 4.0
                && term.size().magnitude() < -i64::from(self.bits)
            {
                return sums.map(|sum| sum.widened(term.size() + next.size()));
            }
            let sum = &mut sums[n as usize % 2];
            *sum = if n % 4 < 2 { &*sum + term } else { &*sum - term };
            (term, n) = (next, n + 1);
        }
    }
}
