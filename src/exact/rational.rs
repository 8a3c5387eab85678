//! The exact numbers in which a proof's sites and parameters are stated.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use crate::error::{Error, Result};
use crate::scalar::{ParseRealError, Real, dyadic};

/// The most digits of a number, and its largest decimal exponent. Arithmetic is quadratic in both,
/// and this leaves room for any number that the widest scalar prints.
const MAX_DIGITS: usize = 5000;

/// An exact fraction. As text it is a decimal number such as `-1.5e-3`, or a ratio such as `1/3`.
///
/// ```
/// use divcurl::analysis::Rational;
///
/// let sum = "0.1".parse::<Rational>()? + "0.2".parse::<Rational>()?;
/// assert_eq!(sum, "3/10".parse()?);
/// assert_eq!(sum.to_string(), "0.3");
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rational(BigRational);

impl Rational {
    /// Arithmetic on longer fractions is slower than on balls of any precision that we use.
    pub(crate) const MODEST_BITS: u64 = 1 << 14;

    /// The decimal number that `x` prints as: `0.1_f64` gives a tenth.
    ///
    /// # Errors
    /// If `x` is not finite, or its decimal exponent is beyond ±5000.
    pub fn from_printed<T: Real>(x: T) -> Result<Self> {
        x.to_decimal().parse()
    }

    /// The exact value of a finite `x`, whose exponent must be modest.
    pub(crate) fn from_real<T: Real>(x: T) -> Option<Self> {
        let (mantissa, exponent) = x.is_finite().then(|| dyadic(x))?;
        Some(Self::dyadic(mantissa, exponent))
    }

    /// The number in a scalar, to within its rounding.
    pub fn to_real<T: Real>(&self) -> T {
        T::parse(&self.to_string()).unwrap_or_else(|_| self.to_ball(2 * T::BITS).to_real())
    }

    /// Reads a decimal number or a ratio into a scalar.
    pub(crate) fn read<T: Real>(text: &str) -> Result<T, ParseRealError> {
        T::parse(text).or_else(|error| text.parse().map(|x| Self::to_real(&x)).map_err(|_| error))
    }

    /// `1 / self`, unless that is zero.
    pub fn recip(&self) -> Option<Self> {
        (!self.0.is_zero()).then(|| Self(self.0.recip()))
    }

    /// `mantissa × 2^exponent`.
    pub(crate) fn dyadic(mantissa: impl Into<BigInt>, exponent: i64) -> Self {
        Self(mantissa.into().into()).shifted(exponent)
    }

    /// `self × 2^exponent`.
    pub(crate) fn shifted(&self, exponent: i64) -> Self {
        let (numerator, denominator) = self.parts();
        Self(BigRational::new(numerator << exponent.max(0), denominator << (-exponent).max(0)))
    }

    /// The numerator, and the denominator, which is positive.
    pub(super) fn parts(&self) -> (&BigInt, &BigInt) {
        (self.0.numer(), self.0.denom())
    }

    /// An `n` with `|self| < 2ⁿ`, at most one above the least.
    pub(crate) fn magnitude(&self) -> i64 {
        self.0.numer().bits() as i64 - self.0.denom().bits() as i64 + 1
    }

    /// The length of the numerator or of the denominator, whichever is longer.
    pub(crate) fn bits(&self) -> u64 {
        self.0.numer().bits().max(self.0.denom().bits())
    }

    /// `selfʸ`, if that is a rational number of modest length.
    pub(crate) fn exact_power(&self, y: &Self) -> Option<Self> {
        if self.0.is_one() || self.is_zero() && y.is_positive() {
            return Some(self.clone());
        }
        let (power, degree) = (y.0.numer().to_i32()?, y.0.denom().to_u32()?);
        let is_real = self.is_positive() || degree == 1 && (power >= 0 || !self.is_zero());
        let length = self.bits() * u64::from(power.unsigned_abs()) / u64::from(degree);
        if !is_real || length > Self::MODEST_BITS || u64::from(degree) > self.bits().max(1) {
            return None;
        }
        let root = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| root.pow(degree) == *n);
        Some(Self(BigRational::new(root(self.0.numer())?, root(self.0.denom())?).pow(power)))
    }

    pub(crate) fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    pub(crate) fn to_whole(&self) -> Option<i32> {
        self.0.is_integer().then(|| self.0.numer().to_i32()).flatten()
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.0.is_positive()
    }

    pub(crate) fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    pub(crate) fn floor(&self) -> Self {
        Self(self.0.floor())
    }

    /// A number of about this many significant decimal digits that is not above `self`.
    #[must_use]
    pub fn rounded_down(&self, digits: u32) -> Self {
        let first = (self.magnitude() as f64 * std::f64::consts::LOG10_2) as i64;
        let unit = power_of_ten(first - i64::from(digits));
        Self((&self.0 / &unit).floor() * unit)
    }

    /// The digits and the exponent of ten, if the decimal expansion ends.
    fn decimal(&self) -> Option<(String, i64)> {
        let (numerator, denominator) = self.parts();
        // A denominator of twos and fives has fewer of either than it has bits.
        let places = denominator.bits();
        let scaled = numerator.abs() * BigInt::from(10).pow(places);
        (&scaled % denominator).is_zero().then(|| {
            let digits = (scaled / denominator).to_string();
            (digits.trim_end_matches('0').to_owned(), digits.len() as i64 - 1 - places as i64)
        })
    }
}

fn power_of_ten(exponent: i64) -> BigRational {
    let power = BigRational::from(BigInt::from(10).pow(exponent.unsigned_abs()));
    if exponent < 0 { power.recip() } else { power }
}

fn parse_decimal(text: &str) -> Option<BigRational> {
    // The syntax is that of `f64`. Its words for infinity and NaN fail below.
    text.parse::<f64>().ok()?;
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    if number.len().max(exponent.unsigned_abs() as usize) > MAX_DIGITS {
        return None;
    }
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    Some(power_of_ten(exponent - fraction.len() as i64) * digits)
}

impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        match [above, below].map(|part| parse_decimal(part.trim())) {
            [Some(above), Some(below)] if below.is_one() => Ok(Self(above)),
            [Some(above), Some(below)] if !below.is_zero() => Ok(Self(above / below)),
            _ => Err(Error::InvalidParameter {
                name: "an exact number",
                value: format!("{text:.40?}"),
                requirement: "like -1.5e-3 or 1/3, with at most 5000 digits and an exponent within ±5000",
            }),
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let negative = self.0.is_negative();
        f.pad(&match self.decimal() {
            Some((digits, exponent)) => {
                crate::scalar::Digits { negative, digits, exponent }.plain()
            }
            None => self.0.to_string(),
        })
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Hash for Rational {
    /// Fractions are kept in lowest terms.
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl From<i32> for Rational {
    fn from(n: i32) -> Self {
        Self(BigInt::from(n).into())
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        Rational(-&self.0)
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        Self(terms.map(|term| term.0).sum())
    }
}

/// Derives an operator for owned operands, and for an `i32` on the right, from that on references.
macro_rules! forward_operators {
    ($type:ident: $($trait:ident $method:ident),*) => {
        $(
            $crate::exact::rational::forward_operators!(@left $type, $trait $method, $type);
            $crate::exact::rational::forward_operators!(@left $type, $trait $method, &$type);
            impl $trait<&$type> for $type {
                type Output = $type;

                fn $method(self, other: &$type) -> $type {
                    (&self).$method(other)
                }
            }
        )*
        impl Neg for $type {
            type Output = $type;

            fn neg(self) -> $type {
                -&self
            }
        }
    };
    (@left $type:ident, $trait:ident $method:ident, $left:ty) => {
        impl $trait<$type> for $left {
            type Output = $type;

            fn $method(self, other: $type) -> $type {
                self.$method(&other)
            }
        }

        impl $trait<i32> for $left {
            type Output = $type;

            fn $method(self, other: i32) -> $type {
                self.$method(&$type::from(other))
            }
        }
    };
}
pub(super) use forward_operators;

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for &Rational {
            type Output = Rational;

            fn $method(self, other: Self) -> Rational {
                Rational((&self.0).$method(&other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul);
forward_operators!(Rational: Add add, Sub sub, Mul mul);
