//! The one bound that generic code states.

use std::cmp::Ordering;
use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::ops::Neg;
use std::str::FromStr;

use num_traits::NumAssign;

use super::lanes::{Loop, Single};
use super::tuned::Tuned;

/// A binary floating-point number of fixed precision.
///
/// An implementation gives its precision and five functions; the rest is derived from them and may
/// be overridden. Arithmetic must err by no more than a few [`epsilon`](Real::epsilon), overflow
/// to infinity, and have a NaN. `Display` must print text that `FromStr` reads back exactly.
///
/// In generic code, `T::from` is for integers and for binary fractions such as `0.25`. Any other
/// constant should come from [`parse`](Real::parse), or it carries the rounding of `f64`.
///
/// ```
/// use divcurl::{DoubleDouble, Real};
///
/// fn golden<T: Real>() -> T {
///     (T::from(5).sqrt() + T::one()) / T::from(2)
/// }
/// assert!(golden::<DoubleDouble>().to_string().starts_with("1.61803398874989484820458683436"));
/// ```
pub trait Real:
    Copy
    + NumAssign
    + Neg<Output = Self>
    + PartialOrd
    + Sum
    + From<i32>
    + From<f64>
    + FromStr
    + Display
    + Debug
    + Send
    + Sync
    + 'static
{
    /// Bits in the significand.
    const BITS: u32;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;

    /// The largest whole number that is not above `self`.
    fn floor(self) -> Self;

    /// The square root.
    fn sqrt(self) -> Self;

    /// `eˣ`.
    fn exp(self) -> Self;

    /// The natural logarithm.
    fn ln(self) -> Self;

    /// `2^(1 − BITS)`, the relative spacing of the numbers.
    fn epsilon() -> Self {
        Self::from(0.5).powi(Self::BITS as i32 - 1)
    }

    /// `π`.
    fn pi() -> Self {
        Self::one().atan() * Self::from(4)
    }

    /// Reads decimal text at the full precision.
    ///
    /// # Errors
    /// If the text is not a number.
    fn parse(text: &str) -> Result<Self, ParseRealError> {
        text.parse().map_err(|_| ParseRealError::new(text))
    }

    /// Short decimal text that [`parse`](Real::parse) reads back exactly.
    fn to_decimal(self) -> String {
        self.to_string()
    }

    /// The number in scientific form, with this many digits after the first: `1.250e-7` for 3.
    fn to_scientific(self, digits: usize) -> String {
        super::convert::scientific(self, digits)
    }

    /// The nearest number in another scalar.
    ///
    /// ```
    /// use divcurl::{DoubleDouble, F32, Real};
    ///
    /// let third = DoubleDouble::from(1) / DoubleDouble::from(3);
    /// assert_eq!(third.to_real::<F32>().to_scientific(9), "3.333333433e-1");
    /// ```
    fn to_real<U: Real>(self) -> U {
        super::convert::convert(self)
    }

    /// The same number as one of `rug`, which has as many bits as that takes.
    #[cfg(feature = "mp")]
    fn to_float(self) -> rug::Float {
        super::convert::to_float(self)
    }

    /// The nearest number to one of `rug`.
    #[cfg(feature = "mp")]
    fn from_float(x: &rug::Float) -> Self {
        super::convert::from_float(x)
    }

    /// Whether this is neither infinite nor NaN.
    #[expect(clippy::eq_op, reason = "∞ − ∞ is NaN")]
    fn is_finite(self) -> bool {
        (self - self).is_zero()
    }

    /// The absolute value.
    fn abs(self) -> Self {
        if self < Self::zero() { -self } else { self }
    }

    /// The larger of the two.
    fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    /// The smaller of the two.
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// `xⁿ`.
    fn powi(self, n: i32) -> Self {
        let mut base = if n < 0 { Self::one() / self } else { self };
        let (mut power, mut rest) = (Self::one(), n.unsigned_abs());
        while rest > 1 {
            if rest % 2 == 1 {
                power *= base;
            }
            base *= base;
            rest /= 2;
        }
        if rest == 1 { power * base } else { power }
    }

    /// `xʸ`, for `x ≥ 0` or a whole `y`.
    fn powf(self, y: Self) -> Self {
        match y.to_whole() {
            Some(n) => self.powi(n),
            None => (y * self.ln()).exp(),
        }
    }

    /// `eˣ − 1`, accurate near 0.
    fn exp_m1(self) -> Self {
        series::exp_m1(self)
    }

    /// The sine and the cosine. Their absolute error may grow like `|x|` epsilons.
    fn sin_cos(self) -> (Self, Self) {
        series::sin_cos(self)
    }

    /// The sine.
    fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine.
    fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The arctangent.
    fn atan(self) -> Self {
        series::atan(self)
    }

    /// Routines that replace the generic ones for this scalar.
    #[doc(hidden)]
    const TUNED: Tuned<Self> = Tuned::NONE;

    /// Runs a loop on the widest vectors that this scalar has on this processor.
    #[doc(hidden)]
    #[inline]
    fn vectorize<J: Loop<Self>>(job: J) -> J::Output {
        job.run(Single { sqrt: Self::sqrt, exp: Self::exp })
    }
}

/// Text that is not a decimal number.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a decimal number such as 0.25 or -1.5e-3")]
pub struct ParseRealError {
    text: String,
}

impl ParseRealError {
    pub(crate) fn new(text: &str) -> Self {
        Self { text: text.to_owned() }
    }
}

/// A count as a scalar.
#[inline]
pub(crate) fn int<T: Real>(n: usize) -> T {
    T::from(n as f64)
}

/// What the crate needs of every scalar, and users do not.
pub(crate) trait Tools: Real {
    /// Whether routines written for `f64` lose nothing. A scalar of few bits may still have a wider
    /// range, or carry derivatives, so only `f64` itself says so.
    const FITS_F64: bool = Self::TUNED.is_f64;

    fn infinity() -> Self {
        Self::from(f64::INFINITY)
    }

    /// `ε^(1/n)` to within a factor of 2, as a power of 2.
    fn epsilon_root(n: u32) -> Self {
        Self::from(0.5).powi(((Self::BITS - 1) / n) as i32)
    }

    /// The smallest positive number that has all its digits, with room to spare for products that
    /// underflow on the way to it.
    fn range_floor() -> Self {
        let squares = |x: &Self| Some(x.squared()).filter(|x| !x.is_zero());
        let powers: Vec<Self> =
            std::iter::successors(Some(Self::from(0.5)), squares).take(64).collect();
        let least = powers.iter().rfold(Self::one(), |least, &power| {
            Some(least * power).filter(|x| !x.is_zero()).unwrap_or(least)
        });
        least / Self::epsilon()
    }

    fn to_whole(self) -> Option<i32> {
        let n = self.to_f64() as i32;
        (Self::from(n) == self).then_some(n)
    }

    fn half(self) -> Self {
        self * Self::from(0.5)
    }

    fn squared(self) -> Self {
        self * self
    }

    fn is_positive_finite(self) -> bool {
        self > Self::zero() && self.is_finite()
    }

    /// Whether adding `self` to `sum` changes nothing that matters. NaN is negligible, so that a
    /// series always ends.
    fn is_below(self, sum: Self, epsilon: Self) -> bool {
        self.abs().partial_cmp(&(sum.abs() * epsilon)) != Some(Ordering::Greater)
    }

    /// An order for sorting numbers that are not NaN.
    fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}

impl<T: Real> Tools for T {}

/// Elementary functions from their Taylor series, for scalars that bring none of their own.
pub(super) mod series {
    use super::{Real, Tools};

    pub fn exp_m1<T: Real>(x: T) -> T {
        if x.abs() > T::from(0.5) {
            return x.exp() - T::one();
        }
        x * nested(|n| x / T::from(n + 1))
    }

    pub fn sin_cos<T: Real>(x: T) -> (T, T) {
        sin_cos_reduced(x, |quarters| x - quarters * T::pi().half())
    }

    /// `reduce(n)` is `x − n π/2`.
    pub fn sin_cos_reduced<T: Real>(x: T, reduce: impl FnOnce(T) -> T) -> (T, T) {
        let quarters = (x / T::pi().half() + T::from(0.5)).floor();
        // Beyond 1/ε the reduction has no digit left, and must not feed the series a large number.
        let r = reduce(quarters).min(T::one()).max(-T::one());
        let sin = r * nested(|n| -r * r / T::from(2 * n * (2 * n + 1)));
        let cos = nested(|n| -r * r / T::from(2 * n * (2 * n - 1)));
        match (quarters - (quarters / T::from(4)).floor() * T::from(4)).to_whole() {
            Some(1) => (cos, -sin),
            Some(2) => (-sin, -cos),
            Some(3) => (-cos, sin),
            _ => (sin, cos),
        }
    }

    pub fn atan<T: Real>(x: T) -> T {
        if x.abs() > T::one() {
            let right_angle = if x > T::zero() { T::pi().half() } else { -T::pi().half() };
            return right_angle - atan(T::one() / x);
        }
        // Euler's series has terms of one sign.
        let stretch = T::one() + x * x;
        x / stretch * nested(|n| x * x / stretch * T::from(2 * n) / T::from(2 * n + 1))
    }

    /// `1 + r₁(1 + r₂(1 + …))`, summed from the small end, which keeps the rounding to an epsilon.
    fn nested<T: Real>(ratio: impl Fn(i32) -> T) -> T {
        let (epsilon, mut term, mut length) = (T::epsilon(), T::one(), 0);
        while !term.is_below(T::from(0.25), epsilon) {
            length += 1;
            term *= ratio(length);
        }
        (1..=length).rev().fold(T::one(), |tail, n| T::one() + ratio(n) * tail)
    }
}
