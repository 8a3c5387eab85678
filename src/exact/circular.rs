//! `π`, the sine, the cosine and the arctangent of a ball.

use super::elementary::GUARD_BITS;
use super::{Ball, Bound, Rational, hypergeometric};

impl Ball {
    /// `π`, by Machin's formula.
    pub(crate) fn pi(bits: u32) -> Self {
        let ([half, three_halves], wide) =
            ([1, 3].map(|n| Rational::dyadic(n, -1)), bits + GUARD_BITS);
        let inverse_atan = |n: i32| {
            let square = Rational::from(-n * n).recip().unwrap_or_default();
            let (above, below) = (std::slice::from_ref(&half), std::slice::from_ref(&three_halves));
            let [sum, _] = hypergeometric(above, below, &square, wide);
            sum / n
        };
        (inverse_atan(5) * 16 - inverse_atan(239) * 4).with_bits(bits)
    }

    /// The sine and the cosine.
    pub(crate) fn sin_cos(&self) -> [Self; 2] {
        /// From `2^FAR` on, the argument is not reduced, and both are only known to be within ±1.
        const FAR: i64 = 1 << 12;
        let magnitude = self.size().magnitude();
        if magnitude > FAR {
            let size = if self.is_finite() { Bound::power_of_two(0) } else { Bound::INFINITE };
            return [(); 2].map(|()| Self::around_zero(size));
        }
        // The angle is halved, and then doubled again, which costs two bits each time.
        let halvings = (magnitude + i64::from(self.bits.isqrt() / 2)).max(0);
        let bits = self.bits + 2 * halvings as u32 + GUARD_BITS;
        let x = self.clone().midpoint().with_bits(bits).shifted(-halvings);
        let (mut sums, mut term) = ([x.clone(), Self::from(1).with_bits(bits)], x.clone());
        for n in 2.. {
            term = term * &x / if n % 2 == 0 { -n } else { n };
            if term.size().magnitude() <= -i64::from(bits) {
                break;
            }
            let sum = &mut sums[1 - n as usize % 2];
            *sum = &*sum + &term;
        }
        let start = sums.map(|sum| sum.widened(term.size()));
        let doubled =
            |[sin, cos]: [Self; 2], _| [(&sin * &cos).shifted(1), (&cos - &sin) * (cos + sin)];
        // Neither has a slope above 1.
        (0..halvings).fold(start, doubled).map(|y| y.with_bits(self.bits).widened(self.radius))
    }

    /// The arctangent.
    pub(crate) fn atan(&self) -> Self {
        /// Each halves the angle, so that the tangent is then below 1/8.
        const HALVINGS: i64 = 4;
        if !self.is_finite() {
            return self.clone();
        }
        let bits = self.bits + GUARD_BITS;
        let halved = |x: Self, _| &x / ((&x * &x + 1).sqrt() + 1);
        let x = (0..HALVINGS).fold(self.clone().midpoint().with_bits(bits), halved);
        let (mut sum, mut power, square) = (x.clone(), x.clone(), -(&x * &x));
        if square.size().magnitude() >= 0 {
            return Self::around_zero(Bound::power_of_two(1));
        }
        for n in 1.. {
            power = power * &square;
            if power.size().magnitude() <= -i64::from(bits) {
                break;
            }
            sum = sum + &power / (2 * n + 1);
        }
        sum.widened(power.size()).shifted(HALVINGS).with_bits(self.bits).widened(self.radius)
    }
}
