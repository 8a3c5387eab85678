//! The exact value of any scalar, and conversions that round it once.

use num_bigint::BigInt;
use num_traits::float::FloatCore;
#[cfg(feature = "mp")]
use rug::Float;

use super::Real;
use super::decimal::Exact;

/// The `m` and `e` with `x = m 2ᵉ`, for a finite `x`.
pub(crate) fn dyadic<T: Real>(mut x: T) -> (BigInt, i64) {
    /// A scalar that is beyond the range of `f64` has 2 to this power, and to its negative.
    const STEP: i32 = 512;
    let (mut mantissa, mut exponent, mut scale) = (BigInt::ZERO, 0, 0);
    // Each turn takes off the leading bits, so that the subtraction is exact.
    while !x.is_zero() && x.is_finite() {
        let head = x.to_f64();
        if !head.is_normal() {
            let step = if head.is_finite() { STEP } else { -STEP };
            (x, scale) = (x * T::from(2_f64.powi(step)), scale - i64::from(step));
            continue;
        }
        let (bits, power, sign) = head.integer_decode();
        let power = i64::from(power) + scale;
        let least = if mantissa == BigInt::ZERO { power } else { power.min(exponent) };
        mantissa = (mantissa << (exponent - least).max(0))
            + ((BigInt::from(bits) * sign) << (power - least));
        (exponent, x) = (least, x - T::from(head));
    }
    (mantissa, exponent)
}

/// The scalar nearest to `mantissa × 2^exponent`.
pub(super) fn nearest<T: Real>(mantissa: BigInt, exponent: i64) -> T {
    /// Beyond 2 to this power, no scalar has numbers that have lost digits to underflow.
    const FAR: i64 = 1 << 15;
    // Reading decimal text is the one correct rounding that every scalar has.
    let magnitude = exponent + mantissa.bits() as i64;
    let apart = if magnitude.abs() > FAR { magnitude } else { 0 };
    let text = Exact::from_dyadic(mantissa, exponent - apart).to_string();
    let rounded = T::parse(&text).unwrap_or(T::from(f64::NAN));
    let apart = apart.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    rounded * T::from(2).powi(apart / 2) * T::from(2).powi(apart - apart / 2)
}

pub(super) fn convert<T: Real, U: Real>(x: T) -> U {
    let head = x.to_f64();
    if !x.is_finite() || T::from(head) == x {
        return U::from(head);
    }
    let (mantissa, exponent) = dyadic(x);
    nearest(mantissa, exponent)
}

/// `x` with this many digits after the first, as the format `{:.digits$e}` of `f64` has it.
pub(super) fn scientific<T: Real>(x: T, digits: usize) -> String {
    if !x.is_finite() || x.is_zero() {
        return format!("{:.digits$e}", x.to_f64());
    }
    let (mantissa, exponent) = dyadic(x);
    let rounded = Exact::from_dyadic(mantissa, exponent).round(digits + 1);
    rounded.with_exponent(&rounded.digits)
}

/// The exact value, in at least the scalar's precision.
#[cfg(feature = "mp")]
pub(super) fn to_float<T: Real>(x: T) -> Float {
    let (mantissa, exponent) = dyadic(x);
    let length = (mantissa.bits() - mantissa.trailing_zeros().unwrap_or(0)) as u32;
    match Float::parse_radix(mantissa.to_str_radix(16), 16) {
        Ok(whole) if length > 0 => {
            // In two steps, as the exponent of the last bit may be out of range where the number is not.
            let half = (exponent / 2) as i32;
            Float::with_val(length.max(T::BITS), whole)
                << half
                << (exponent - i64::from(half)) as i32
        }
        _ => Float::with_val(T::BITS, x.to_f64()),
    }
}

#[cfg(feature = "mp")]
pub(super) fn from_float<T: Real>(x: &Float) -> T {
    let (is_negative, digits, point) = x.to_sign_string_exp(16, Some(x.prec() as usize / 4 + 2));
    match BigInt::parse_bytes(digits.as_bytes(), 16).zip(point) {
        Some((size, point)) => nearest(
            if is_negative { -size } else { size },
            4 * (i64::from(point) - digits.len() as i64),
        ),
        None => T::from(x.to_f64()),
    }
}
