//! MPFR numbers with their limbs inline.

mod number;
mod product;
mod raw;

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use gmp_mpfr_sys::mpfr;
pub use number::Mp;
pub(super) use number::{Bits, Width};
use rug::Float;

use super::decimal::{self, Digits};
use super::derive::derive_scalar_traits;
use super::tuned::Tuned;
use super::{ParseRealError, Real};

derive_scalar_traits!([const BITS: u32] Mp<BITS> where Bits<BITS>: Width);

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<const BITS: u32> $trait for Mp<BITS> where Bits<BITS>: Width {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.binary(&other, mpfr::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<const BITS: u32> Neg for Mp<BITS>
where
    Bits<BITS>: Width,
{
    type Output = Self;

    fn neg(self) -> Self {
        Self { sign: -self.sign, ..self }
    }
}

impl<const BITS: u32> PartialEq for Mp<BITS>
where
    Bits<BITS>: Width,
{
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<const BITS: u32> PartialOrd for Mp<BITS>
where
    Bits<BITS>: Width,
{
    #[inline(never)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.as_float().partial_cmp(&*other.as_float())
    }
}

impl<const BITS: u32> From<i32> for Mp<BITS>
where
    Bits<BITS>: Width,
{
    #[inline]
    fn from(n: i32) -> Self {
        if n == 0 { Self::zeroed() } else { f64::from(n).into() }
    }
}

impl<const BITS: u32> FromStr for Mp<BITS>
where
    Bits<BITS>: Width,
{
    type Err = ParseRealError;

    fn from_str(text: &str) -> Result<Self, ParseRealError> {
        // The syntax is that of `f64`: MPFR alone would also take `1_0` and `1@5`.
        let exact = text.parse::<f64>().ok().and_then(|_| Float::parse(text).ok());
        let exact = exact.ok_or_else(|| ParseRealError::new(text))?;
        Ok(Self::rounded(&Float::with_val(BITS, exact)))
    }
}

impl<const BITS: u32> Mp<BITS>
where
    Bits<BITS>: Width,
{
    fn round(self, length: usize) -> Digits {
        let (negative, digits, exponent) = self.as_float().to_sign_string_exp(10, Some(length));
        let exponent = exponent.map_or(0, |point| i64::from(point) - 1);
        Digits { negative, digits: format!("{digits:0<length$.length$}"), exponent }
    }

    fn write(self, f: &mut fmt::Formatter<'_>, scientific: bool) -> fmt::Result {
        if !self.is_finite() {
            return fmt::Display::fmt(&self.to_f64(), f);
        }
        let safe = (f64::from(BITS - 1) * std::f64::consts::LOG10_2) as usize;
        decimal::write(f, scientific, |length| match length {
            Some(length) => self.round(length),
            None => Some(self.round(safe))
                .filter(|short| short.plain().parse() == Ok(self))
                .unwrap_or_else(|| self.round(safe + 3)),
        })
    }
}

impl<const BITS: u32> fmt::Display for Mp<BITS>
where
    Bits<BITS>: Width,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, false)
    }
}

impl<const BITS: u32> fmt::LowerExp for Mp<BITS>
where
    Bits<BITS>: Width,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, true)
    }
}

macro_rules! functions {
    ($($name:ident = $mpfr:ident),*) => {$(
        fn $name(self) -> Self {
            self.unary(mpfr::$mpfr)
        }
    )*};
}

impl<const BITS: u32> Real for Mp<BITS>
where
    Bits<BITS>: Width,
{
    const BITS: u32 = BITS;

    functions!(
        floor = rint_floor,
        sqrt = sqrt,
        exp = exp,
        exp_m1 = expm1,
        ln = log,
        sin = sin,
        cos = cos,
        atan = atan
    );

    fn to_f64(self) -> f64 {
        self.as_float().to_f64()
    }

    fn epsilon() -> Self {
        let one = Self::from(1);
        Self { exponent: one.exponent + 1 - BITS as mpfr::exp_t, ..one }
    }

    fn pi() -> Self {
        Self::rounded(&Float::with_val(BITS, rug::float::Constant::Pi))
    }

    fn to_scientific(self, digits: usize) -> String {
        format!("{self:.digits$e}")
    }

    fn to_float(self) -> Float {
        Float::clone(&self.as_float())
    }

    fn from_float(x: &Float) -> Self {
        Self::rounded(x)
    }

    fn is_finite(self) -> bool {
        self.as_float().is_finite()
    }

    fn abs(self) -> Self {
        Self { sign: 1, ..self }
    }

    fn powf(self, y: Self) -> Self {
        self.binary(&y, mpfr::pow)
    }

    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    const TUNED: Tuned<Self> = Tuned {
        gamma: Some(|x| x.unary(mpfr::gamma)),
        product: Some(product::product),
        ..Tuned::NONE
    };
}
