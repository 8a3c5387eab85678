//! Midpoint and radius arithmetic.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::bound::MAX_EXPONENT;
use super::rational::forward_operators;
use super::{Bound, Rational};
use crate::scalar::Real;

/// The precision of a ball that is made from an integer.
const LEAST_BITS: u32 = 64;

/// An interval that is certain to hold a real number.
///
/// The result of an operation holds the exact result for every choice of numbers from the operands.
/// It has the larger of their precisions; a ball from an `i32` is exact, and has 64 bits. Where an
/// operation is undefined for some choice, such as a division by a ball around zero, the result is the
/// whole line, and a proof that uses it is undecided.
///
/// ```
/// use divcurl::analysis::Rational;
///
/// let one = Rational::from(1).to_ball(200);
/// let zero = one.exp().ln() - 1;
/// assert!(zero.contains(&0.into()) && !zero.contains(&"1e-55".parse()?));
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone)]
pub struct Ball {
    /// The midpoint is `mantissa × 2^exponent`.
    pub(super) mantissa: BigInt,
    pub(super) exponent: i64,
    pub(super) radius: Bound,
    pub(super) bits: u32,
}

impl Rational {
    /// A ball around the number, whose arithmetic keeps this many bits, or at least 64.
    pub fn to_ball(&self, bits: u32) -> Ball {
        let (numerator, denominator) = self.parts();
        Ball::exact(numerator.clone(), 0, bits) / Ball::exact(denominator.clone(), 0, bits)
    }
}

impl Ball {
    /// The least and the greatest number in the ball, unless it is the whole line.
    ///
    /// Exact fractions grow with their exponents, so ends that are nearer to zero than `2^(−2²⁰)` are
    /// moved outwards, and a ball that reaches beyond `2^(2²⁰)` counts as the whole line.
    pub fn ends(&self) -> Option<[Rational; 2]> {
        const RANGE: i64 = 1 << 20;
        let (least, size) = (Bound::power_of_two(-RANGE), self.size());
        let (middle, radius) = match size.magnitude() {
            magnitude if magnitude > RANGE => return None,
            _ if self.radius == Bound::ZERO && self.mantissa.is_zero() => (0.into(), Bound::ZERO),
            _ if self.middle_size() < least => (0.into(), size.max(least)),
            _ if self.radius == Bound::ZERO => (self.middle(), Bound::ZERO),
            _ => (self.middle(), self.radius.max(least)),
        };
        radius.to_rational().map(|radius| [&middle - &radius, middle + radius])
    }

    /// Whether the number lies between the [`ends`](Self::ends).
    pub fn contains(&self, x: &Rational) -> bool {
        self.ends().is_none_or(|[low, high]| low <= *x && *x <= high)
    }

    /// Whether every number in the ball is above zero.
    pub fn is_positive(&self) -> bool {
        self.mantissa.is_positive() && self.relative_radius() < Bound::power_of_two(0)
    }

    pub(crate) fn bits(&self) -> u32 {
        self.bits
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.size().is_finite()
    }

    pub(crate) fn has_sign(&self) -> bool {
        self.relative_radius() < Bound::power_of_two(0) && !self.mantissa.is_zero()
    }

    /// `Σ a b`, with one rounding.
    pub(crate) fn dot<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Self {
        /// The products are cut this many bits below the precision of the largest.
        const GUARD_BITS: i64 = 8;
        let top = |x: &Self| x.exponent + x.mantissa.bits() as i64;
        let is_present = |(a, b): &(&Self, &Self)| !(a.mantissa.is_zero() || b.mantissa.is_zero());
        let bits = pairs.clone().map(|(a, b)| a.bits.max(b.bits)).max().unwrap_or(LEAST_BITS);
        let highest = pairs.clone().filter(is_present).map(|(a, b)| top(a) + top(b)).max();
        let exponent = highest.unwrap_or(0) - i64::from(bits) - GUARD_BITS;
        let (mut mantissa, mut short, mut radius, mut cuts) =
            (BigInt::ZERO, 0_i128, Bound::ZERO, 0.0);
        for (a, b) in pairs {
            radius = radius + a.size() * b.radius + b.middle_size() * a.radius;
            if !is_present(&(a, b)) {
                continue;
            }
            let shift = a.exponent + b.exponent - exponent;
            match short_product(&a.mantissa, &b.mantissa, shift).and_then(|x| short.checked_add(x))
            {
                Some(sum) => short = sum,
                None if shift < 0 => mantissa += (&a.mantissa * &b.mantissa) >> -shift,
                None => mantissa += (&a.mantissa * &b.mantissa) << shift,
            }
            cuts += f64::from(u8::from(shift < 0));
        }
        let radius = radius + Bound::new(cuts, exponent);
        Self { mantissa: mantissa + short, exponent, radius, bits }.rounded()
    }

    /// The ball with its radius grown by the largest magnitude in `error`: for the tail of a series.
    #[must_use]
    pub fn with_error(self, error: &Self) -> Self {
        self.widened(error.size())
    }

    /// The midpoint, rounded to a scalar.
    pub fn to_real<T: Real>(&self) -> T {
        /// Bits that pass through an `f64` at once.
        const DIGIT: u64 = 48;
        let (length, base) = (self.mantissa.bits(), T::from(0.5).powi(DIGIT as i32));
        let count = u64::from(T::BITS) / DIGIT + 2;
        let head = (self.mantissa.magnitude() << (count * DIGIT)) >> length;
        let digit =
            |n: u64| (&head >> (n * DIGIT)).iter_u64_digits().next().unwrap_or(0) % (1 << DIGIT);
        let fraction = (0..count).fold(T::zero(), |sum, n| (sum + T::from(digit(n) as f64)) * base);
        if fraction.is_zero() {
            return fraction;
        }
        // In two steps, since the power alone may be out of range where the number is not.
        let power = (self.exponent + length as i64).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        let size = fraction * T::from(2).powi(power / 2) * T::from(2).powi(power - power / 2);
        if self.mantissa.is_negative() { -size } else { size }
    }

    pub(super) fn exact(mantissa: BigInt, exponent: i64, bits: u32) -> Self {
        Self { mantissa, exponent, radius: Bound::ZERO, bits: bits.max(LEAST_BITS) }
    }

    /// Every number up to this magnitude.
    pub(crate) fn around_zero(radius: Bound) -> Self {
        Self { radius, ..0.into() }
    }

    pub(crate) fn widened(self, error: Bound) -> Self {
        Self { radius: self.radius + error, ..self }
    }

    pub(crate) fn with_bits(&self, bits: u32) -> Self {
        Self { bits, ..self.clone() }.rounded()
    }

    /// `self × 2^exponent`.
    pub(crate) fn shifted(self, exponent: i64) -> Self {
        Self { exponent: self.exponent + exponent, radius: self.radius.shifted(exponent), ..self }
    }

    pub(crate) fn midpoint(self) -> Self {
        Self { radius: Bound::ZERO, ..self }
    }

    pub(crate) fn radius(&self) -> Bound {
        self.radius
    }

    /// A bound on every magnitude in the ball.
    pub(crate) fn size(&self) -> Bound {
        self.middle_size() + self.radius
    }

    /// The radius over the magnitude of the midpoint.
    pub(crate) fn relative_radius(&self) -> Bound {
        self.radius * Bound::above_inverse(&self.mantissa, self.exponent)
    }

    pub(super) fn middle_size(&self) -> Bound {
        Bound::above(&self.mantissa, self.exponent)
    }

    fn middle(&self) -> Rational {
        Rational::dyadic(self.mantissa.clone(), self.exponent)
    }

    /// The natural logarithm of the midpoint's magnitude, roughly.
    pub(super) fn rough_ln(&self) -> f64 {
        let dropped = self.mantissa.bits().saturating_sub(64);
        let head = (self.mantissa.magnitude() >> dropped).to_f64().unwrap_or(f64::NAN);
        head.ln() + (self.exponent + dropped as i64) as f64 * std::f64::consts::LN_2
    }

    /// Cuts the mantissa to the precision, and keeps the exponent in range.
    pub(super) fn rounded(mut self) -> Self {
        if self.mantissa.is_zero() || self.exponent.abs() > MAX_EXPONENT / 2 {
            return Self { radius: self.size(), ..Self::exact(BigInt::ZERO, 0, self.bits) };
        }
        let excess = self.mantissa.bits().saturating_sub(self.bits.into());
        if excess > 0 {
            self.exponent += excess as i64;
            if self.mantissa.trailing_zeros() < Some(excess) {
                self.radius = self.radius + Bound::power_of_two(self.exponent);
            }
            self.mantissa >>= excess;
        }
        self
    }

    /// `self ± other`, where `join` adds or subtracts.
    fn joined(&self, other: &Self, join: fn(BigInt, &BigInt) -> BigInt) -> Self {
        let (bits, mut radius) = (self.bits.max(other.bits), self.radius + other.radius);
        let sizes = [self, other].map(Self::middle_size);
        let is_lost = |n: usize| sizes[n].magnitude() + i64::from(bits) < sizes[1 - n].magnitude();
        let (mantissa, exponent) = if is_lost(1) {
            radius = radius + sizes[1];
            (self.mantissa.clone(), self.exponent)
        } else if is_lost(0) {
            radius = radius + sizes[0];
            (join(BigInt::ZERO, &other.mantissa), other.exponent)
        } else if self.exponent >= other.exponent {
            (
                join(&self.mantissa << (self.exponent - other.exponent), &other.mantissa),
                other.exponent,
            )
        } else {
            let aligned = &other.mantissa << (other.exponent - self.exponent);
            (join(self.mantissa.clone(), &aligned), self.exponent)
        };
        Self { mantissa, exponent, radius, bits }.rounded()
    }
}

/// `a b 2^shift` to within 1, if the shift is downwards and all fit into 128 bits. It allocates nothing.
fn short_product(a: &BigInt, b: &BigInt, shift: i64) -> Option<i128> {
    let (low, high) = a.magnitude().to_u128()?.carrying_mul(b.magnitude().to_u128()?, 0);
    let size = match u32::try_from(-shift).ok()? {
        places @ u128::BITS.. => high.unbounded_shr(places - u128::BITS),
        places if high >> places == 0 => high.unbounded_shl(u128::BITS - places) | low >> places,
        _ => return None,
    };
    i128::try_from(size).ok().map(|size| if a.sign() == b.sign() { size } else { -size })
}

impl From<i32> for Ball {
    fn from(n: i32) -> Self {
        Self::exact(n.into(), 0, LEAST_BITS)
    }
}

impl Neg for &Ball {
    type Output = Ball;

    fn neg(self) -> Ball {
        Ball { mantissa: -&self.mantissa, ..*self }
    }
}

impl Add for &Ball {
    type Output = Ball;

    fn add(self, other: Self) -> Ball {
        self.joined(other, |a, b| a + b)
    }
}

impl Sub for &Ball {
    type Output = Ball;

    fn sub(self, other: Self) -> Ball {
        self.joined(other, |a, b| a - b)
    }
}

impl Mul for &Ball {
    type Output = Ball;

    fn mul(self, other: Self) -> Ball {
        Ball {
            mantissa: &self.mantissa * &other.mantissa,
            exponent: self.exponent + other.exponent,
            radius: self.size() * other.radius + other.middle_size() * self.radius,
            bits: self.bits.max(other.bits),
        }
        .rounded()
    }
}

impl Div for &Ball {
    type Output = Ball;

    fn div(self, other: Self) -> Ball {
        let (bits, spread) = (self.bits.max(other.bits), other.relative_radius());
        if spread > Bound::power_of_two(-1) {
            return Ball::around_zero(Bound::INFINITE);
        }
        let shift = (u64::from(bits) + other.mantissa.bits()).saturating_sub(self.mantissa.bits());
        let (mantissa, exponent) = (
            (&self.mantissa << shift) / &other.mantissa,
            self.exponent - other.exponent - shift as i64,
        );
        let is_exact = self.mantissa.is_zero() || other.mantissa.bits() == 1;
        let cut = if is_exact { Bound::ZERO } else { Bound::power_of_two(exponent) };
        // |a/b − â/b̂| ≤ (|a − â| + |â| η) / (|b̂| (1 − η)), and 1 / (1 − η) ≤ 1 + 2η for η ≤ ½.
        let carried = (self.radius + self.middle_size() * spread)
            * Bound::above_inverse(&other.mantissa, other.exponent)
            * (Bound::power_of_two(0) + spread.shifted(1));
        Ball { mantissa, exponent, radius: carried + cut, bits }.rounded()
    }
}

forward_operators!(Ball: Add add, Sub sub, Mul mul, Div div);

impl Sum for Ball {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.into(), |sum, term| sum + term)
    }
}

impl fmt::Debug for Ball {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:e} ± {:.1e}", self.to_real::<f64>(), self.radius.to_f64())
    }
}
