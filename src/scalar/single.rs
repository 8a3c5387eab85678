//! Single precision.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use super::derive::derive_scalar_traits;
use super::{ParseRealError, Real};

/// An `f32` that is a [`Real`]: 24 bits, about 7 digits.
///
/// Generic code makes its constants by `From<f64>` and `From<i32>`, which `f32` itself lacks and only the
/// standard library could give it. This type adds them, and rounds to the nearest. It has the layout of an
/// `f32`, and runs the generic loops without SIMD.
///
/// ```
/// use divcurl::{DivFree, F32, Interpolant, Matern};
///
/// let sites = [[0.0, 0.0], [1.0, 0.25], [0.5, 1.0]].map(|x| x.map(F32));
/// let flow = Interpolant::fit(DivFree::new(Matern::new(F32(1.5), F32(2.0))?, 1)?, &sites, &sites)?;
/// assert!((flow.value(&sites[1])[1].0 - 0.25).abs() < 1e-5);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct F32(pub f32);

derive_scalar_traits!([] F32);

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for F32 {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for F32 {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl From<f64> for F32 {
    #[inline]
    fn from(x: f64) -> Self {
        Self(x as f32)
    }
}

impl From<i32> for F32 {
    #[inline]
    fn from(n: i32) -> Self {
        Self(n as f32)
    }
}

impl From<f32> for F32 {
    fn from(x: f32) -> Self {
        Self(x)
    }
}

impl From<F32> for f32 {
    fn from(x: F32) -> Self {
        x.0
    }
}

impl FromStr for F32 {
    type Err = ParseRealError;

    fn from_str(text: &str) -> Result<Self, ParseRealError> {
        text.parse().map(Self).map_err(|_| ParseRealError::new(text))
    }
}

impl fmt::Display for F32 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::LowerExp for F32 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::LowerExp::fmt(&self.0, f)
    }
}

macro_rules! functions {
    ($($name:ident),*) => {$(
        #[inline]
        fn $name(self) -> Self {
            Self(self.0.$name())
        }
    )*};
}

impl Real for F32 {
    const BITS: u32 = f32::MANTISSA_DIGITS;

    functions!(floor, sqrt, exp, ln, abs, exp_m1, atan);

    #[inline]
    fn to_f64(self) -> f64 {
        self.0.into()
    }

    fn epsilon() -> Self {
        Self(f32::EPSILON)
    }

    fn pi() -> Self {
        Self(std::f32::consts::PI)
    }

    fn powf(self, y: Self) -> Self {
        Self(self.0.powf(y.0))
    }

    fn sin_cos(self) -> (Self, Self) {
        (Self(self.0.sin()), Self(self.0.cos()))
    }

    fn to_decimal(self) -> String {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self.0);
        text.strip_suffix(".0").unwrap_or(text).to_owned()
    }
}
