//! A 106-bit number made of two `f64`.

mod functions;
mod simd;
mod text;

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::derive::derive_scalar_traits;

/// The unevaluated sum of two `f64`: 106 bits, about 32 digits, with the range of `f64`.
///
/// Below about `1e-292` the second part underflows, and the precision falls towards that of `f64`.
/// A precision in a format string (`{:.5}`, `{:.5e}`) counts digits after the first.
///
/// ```
/// use divcurl::DoubleDouble;
///
/// let tenth: DoubleDouble = "0.1".parse()?;
/// assert_eq!(format!("{:.3e}", DoubleDouble::from(0.1) - tenth), "5.551e-18");
/// # Ok::<(), divcurl::ParseRealError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
#[repr(C)]
pub struct DoubleDouble {
    /// The sum, rounded to `f64`.
    hi: f64,
    lo: f64,
}

derive_scalar_traits!([] DoubleDouble);

impl DoubleDouble {
    /// `a + b` exactly, for `|a| ≥ |b|`.
    #[inline]
    fn ordered_sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        Self { hi, lo: b - (hi - a) }
    }

    /// `a + b` exactly.
    #[inline]
    fn exact_sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let b_seen = hi - a;
        Self { hi, lo: (a - (hi - b_seen)) + (b - b_seen) }
    }

    /// `a b` exactly.
    #[inline]
    fn exact_product(a: f64, b: f64) -> Self {
        let hi = a * b;
        Self { hi, lo: a.mul_add(b, -hi) }
    }

    /// An error term is NaN where the result overflows; then the `f64` result is the right one.
    #[inline]
    fn or_plain(self, plain: f64) -> Self {
        if self.hi.is_finite() { self } else { plain.into() }
    }

    /// Multiplies by a power of two.
    #[inline]
    fn scaled(self, power: f64) -> Self {
        Self::ordered_sum(self.hi * power, self.lo * power).or_plain(self.hi * power)
    }
}

impl From<f64> for DoubleDouble {
    #[inline]
    fn from(hi: f64) -> Self {
        Self { hi, lo: 0.0 }
    }
}

impl From<i32> for DoubleDouble {
    #[inline]
    fn from(n: i32) -> Self {
        f64::from(n).into()
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { hi: -self.hi, lo: -self.lo }
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    /// Both pairs of parts are added exactly, so cancellation loses nothing.
    #[inline]
    fn add(self, other: Self) -> Self {
        let (high, low) = (Self::exact_sum(self.hi, other.hi), Self::exact_sum(self.lo, other.lo));
        let sum = Self::ordered_sum(high.hi, high.lo + low.hi);
        Self::ordered_sum(sum.hi, sum.lo + low.lo).or_plain(high.hi)
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let head = Self::exact_product(self.hi, other.hi);
        let cross = self.hi * other.lo + self.lo * other.hi;
        Self::ordered_sum(head.hi, head.lo + cross).or_plain(head.hi)
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    /// Long division, with three quotient digits of type `f64`.
    #[inline]
    fn div(self, other: Self) -> Self {
        let first = self.hi / other.hi;
        let rest = self - Self::exact_product(first, other.hi) - Self::from(first * other.lo);
        let second = rest.hi / other.hi;
        let third = (rest - other * second.into()).hi / other.hi;
        (Self::ordered_sum(first, second) + third.into()).or_plain(first)
    }
}
