//! The functions that other crates ask for and [`Real`] lacks, in forms that do not cancel.

use std::num::FpCategory;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::scalar::convert::{dyadic, nearest};
use crate::scalar::{DoubleDouble, F32, Real, Tools};

/// The ends of a scalar's range.
pub(super) trait ScalarRange: Real {
    /// The least positive number that has all its digits.
    fn least() -> Self;
    fn most() -> Self;
}

impl ScalarRange for F32 {
    fn least() -> Self {
        Self(f32::MIN_POSITIVE)
    }

    fn most() -> Self {
        Self(f32::MAX)
    }
}

impl ScalarRange for DoubleDouble {
    fn least() -> Self {
        Self::from(f64::MIN_POSITIVE / f64::EPSILON * 2.0)
    }

    fn most() -> Self {
        Self::from(f64::MAX)
    }
}

#[cfg(feature = "mp")]
impl<const BITS: u32> ScalarRange for crate::scalar::Mp<BITS>
where
    crate::scalar::mp::Bits<BITS>: crate::scalar::mp::Width,
{
    fn least() -> Self {
        Self::from(2).powf(Self::from(rug::float::exp_min() - 1))
    }

    fn most() -> Self {
        Self::from(2).powf(Self::from(rug::float::exp_max() - 1))
            * (Self::from(2) - Self::epsilon())
    }
}

pub(super) fn is_nan<T: Real>(x: T) -> bool {
    x.partial_cmp(&x).is_none()
}

pub(super) fn classify<T: ScalarRange>(x: T) -> FpCategory {
    match x {
        _ if !x.is_finite() || x.is_zero() => x.to_f64().classify(),
        _ if x.abs() < T::least() => FpCategory::Subnormal,
        _ => FpCategory::Normal,
    }
}

/// The size of `x` with the sign of `sign`.
pub(super) fn copysign<T: Real>(x: T, sign: T) -> T {
    if x.to_f64().is_sign_negative() == sign.to_f64().is_sign_negative() { x } else { -x }
}

/// The whole part, unless it is far beyond every type of integer.
pub(super) fn to_integer<T: Real>(x: T) -> Option<BigInt> {
    let (mantissa, exponent) = x.to_f64().is_finite().then(|| dyadic(trunc(x)))?;
    Some((mantissa << exponent.max(0)) >> (-exponent).max(0))
}

pub(super) fn from_integer<T: Real>(n: impl Into<BigInt>) -> Option<T> {
    Some(nearest(n.into(), 0))
}

/// A whole number exactly, and any other by way of `f64`.
pub(super) fn cast<T: Real>(n: impl ToPrimitive) -> Option<T> {
    let rough = n.to_f64()?;
    let whole = n.to_i128().map(BigInt::from).or_else(|| n.to_u128().map(BigInt::from));
    whole.filter(|_| rough.fract() == 0.0).map_or(Some(T::from(rough)), from_integer)
}

pub(super) fn ceil<T: Real>(x: T) -> T {
    -(-x).floor()
}

pub(super) fn trunc<T: Real>(x: T) -> T {
    copysign(x.abs().floor(), x)
}

pub(super) fn fract<T: Real>(x: T) -> T {
    x - trunc(x)
}

pub(super) fn round<T: Real>(x: T) -> T {
    copysign(x.abs().floor() + T::from(i32::from(fract(x).abs() >= T::from(0.5))), x)
}

pub(super) fn recip<T: Real>(x: T) -> T {
    T::one() / x
}

pub(super) fn exp2<T: Real>(x: T) -> T {
    T::from(2).powf(x)
}

pub(super) fn log<T: Real>(x: T, base: T) -> T {
    x.ln() / base.ln()
}

pub(super) fn log2<T: Real>(x: T) -> T {
    log(x, T::from(2))
}

pub(super) fn log10<T: Real>(x: T) -> T {
    log(x, T::from(10))
}

/// The logarithm of the rounded sum, corrected for that rounding.
pub(super) fn ln_1p<T: Real>(x: T) -> T {
    match x + T::one() {
        _ if x.abs() < T::epsilon() => x,
        sum if sum.is_positive_finite() && x < T::one() => sum.ln() * (x / (sum - T::one())),
        sum => sum.ln(),
    }
}

/// A step of Newton's method makes up for the rounding of the exponent.
pub(super) fn cbrt<T: Real>(x: T) -> T {
    let root = copysign(x.abs().powf(recip(T::from(3))), x);
    if root.abs().is_positive_finite() {
        root + (x / root / root - root) / T::from(3)
    } else {
        root
    }
}

pub(super) fn hypot<T: Real>(x: T, y: T) -> T {
    let (small, large) = (x.abs().min(y.abs()), x.abs().max(y.abs()));
    if is_nan(x + y) || !large.is_positive_finite() {
        return x.abs() + y.abs();
    }
    large * (T::one() + (small / large).squared()).sqrt()
}

pub(super) fn tan<T: Real>(x: T) -> T {
    let (sin, cos) = x.sin_cos();
    sin / cos
}

pub(super) fn atan2<T: Real>(y: T, x: T) -> T {
    let angle = if y.is_zero() {
        y
    } else if y.abs() == x.abs() {
        T::one()
    } else {
        y / x
    };
    let angle = angle.abs().atan();
    copysign(if x.to_f64().is_sign_negative() { T::pi() - angle } else { angle }, y)
}

/// `√(1 − x²)`.
fn cosine<T: Real>(x: T) -> T {
    ((T::one() - x) * (T::one() + x)).sqrt()
}

pub(super) fn asin<T: Real>(x: T) -> T {
    (x / cosine(x)).atan()
}

pub(super) fn acos<T: Real>(x: T) -> T {
    T::from(2) * ((T::one() - x) / (T::one() + x)).sqrt().atan()
}

pub(super) fn sinh<T: Real>(x: T) -> T {
    (x.exp_m1() - (-x).exp_m1()).half()
}

pub(super) fn cosh<T: Real>(x: T) -> T {
    (x.exp() + (-x).exp()).half()
}

pub(super) fn tanh<T: Real>(x: T) -> T {
    let fall = (-T::from(2) * x.abs()).exp_m1();
    copysign(-fall / (fall + T::from(2)), x)
}

pub(super) fn asinh<T: Real>(x: T) -> T {
    let inverse = recip(x.abs());
    copysign(ln_1p(x.abs() + x.abs() / (hypot(T::one(), inverse) + inverse)), x)
}

pub(super) fn acosh<T: Real>(x: T) -> T {
    ln_1p(x - T::one() + (x - T::one()).sqrt() * (x + T::one()).sqrt())
}

pub(super) fn atanh<T: Real>(x: T) -> T {
    copysign(ln_1p(T::from(2) * x.abs() / (T::one() - x.abs())).half(), x)
}
