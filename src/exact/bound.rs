//! Upper bounds on magnitudes.

use std::iter::Sum;
use std::ops::{Add, Mul};

use num_bigint::BigInt;

use super::Rational;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = f64::MAX_EXP as i64 - 1;
/// Exponents stay within this, so that a sum of a few cannot overflow.
pub(super) const MAX_EXPONENT: i64 = 1 << 56;

/// `fraction × 2^exponent`, with `1 ≤ fraction < 2`, or zero, or infinity. Arithmetic rounds up.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Bound {
    exponent: i64,
    fraction: f64,
}

impl Bound {
    pub const ZERO: Self = Self { exponent: i64::MIN, fraction: 0.0 };
    pub const INFINITE: Self = Self { exponent: i64::MAX, fraction: f64::INFINITY };

    /// At least `|x| × 2^exponent`. NaN gives infinity.
    pub fn new(x: f64, exponent: i64) -> Self {
        if x == 0.0 {
            return Self::ZERO;
        }
        let bits = x.abs().max(f64::MIN_POSITIVE).to_bits();
        let exponent = exponent + (bits >> FRACTION_BITS) as i64 - BIAS;
        if !x.is_finite() || exponent > MAX_EXPONENT {
            return Self::INFINITE;
        }
        let fraction = f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1.0_f64.to_bits());
        Self { exponent: exponent.max(-MAX_EXPONENT), fraction }
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self::new(1.0, exponent)
    }

    /// At least `|mantissa| × 2^exponent`.
    pub(super) fn above(mantissa: &BigInt, exponent: i64) -> Self {
        let (head, dropped) = head(mantissa);
        Self::new(head + f64::from(u8::from(dropped > 0)), exponent + dropped)
    }

    /// At least `1 / (|mantissa| × 2^exponent)`.
    pub(super) fn above_inverse(mantissa: &BigInt, exponent: i64) -> Self {
        let (head, dropped) = head(mantissa);
        Self::new((1.0 / head).next_up(), -exponent - dropped)
    }

    pub fn is_finite(self) -> bool {
        self != Self::INFINITE
    }

    /// An `n` with `self < 2ⁿ`, for a finite bound.
    pub fn magnitude(self) -> i64 {
        self.exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT) + 1
    }

    /// `self × 2^exponent`.
    pub fn shifted(self, exponent: i64) -> Self {
        Self::new(self.fraction, self.magnitude() - 1 + exponent)
    }

    /// At least `e^self − 1`.
    pub fn exp_m1(self) -> Self {
        /// A number above `1 / ln 2`.
        const DOUBLINGS: f64 = 1.5;
        match self.to_f64() {
            ..=1.0 => self + self * self,
            x if x < MAX_EXPONENT as f64 => Self::power_of_two((x * DOUBLINGS).ceil() as i64),
            _ => Self::INFINITE,
        }
    }

    /// At least `1 / (1 − self)`, if `self < 1`.
    pub fn geometric_sum(self) -> Option<Self> {
        let gap = (1.0 - self.to_f64()).next_down();
        (gap > 0.0).then(|| Self::new((1.0 / gap).next_up(), 0))
    }

    pub fn powi(self, n: usize) -> Self {
        (0..n).fold(Self::power_of_two(0), |power, _| power * self)
    }

    pub fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    /// An `f64` that is not below the bound.
    pub fn to_f64(self) -> f64 {
        match self.exponent {
            exponent if exponent > BIAS => f64::INFINITY,
            exponent => self.fraction * two_to(exponent.max(1 - BIAS)),
        }
    }

    pub fn to_rational(self) -> Option<Rational> {
        if self == Self::ZERO {
            return Some(0.into());
        }
        let mantissa = (self.fraction * two_to(FRACTION_BITS.into())) as u64;
        self.is_finite()
            .then(|| Rational::dyadic(mantissa, self.exponent - i64::from(FRACTION_BITS)))
    }
}

/// An exact power of two in the normal range.
fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << FRACTION_BITS)
}

/// The leading bits of `|n|` that an `f64` holds exactly, and the number of bits after them.
fn head(n: &BigInt) -> (f64, i64) {
    let dropped = n.bits().saturating_sub(f64::MANTISSA_DIGITS.into());
    let mut limbs = n.iter_u64_digits().skip((dropped / 64) as usize).map(u128::from);
    let pair = limbs.next().unwrap_or(0) | limbs.next().unwrap_or(0) << 64;
    ((pair >> (dropped % 64)) as u64 as f64, dropped as i64)
}

impl Add for Bound {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (small, large) = if self < other { (self, other) } else { (other, self) };
        if small == Self::ZERO || !large.is_finite() {
            return large;
        }
        let aligned = small.fraction * two_to((small.exponent - large.exponent).max(-64));
        Self::new((large.fraction + aligned).next_up(), large.exponent)
    }
}

impl Sum for Bound {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Self::add)
    }
}

impl Mul for Bound {
    type Output = Self;

    /// Zero times infinity is infinity, since that stands for a value that may not exist.
    fn mul(self, other: Self) -> Self {
        let product = self.fraction * other.fraction;
        if product == 0.0 {
            return Self::ZERO;
        }
        Self::new(product.next_up(), self.magnitude() + other.magnitude() - 2)
    }
}
