//! Exact conversion between a double-double and decimal text.

use std::fmt;
use std::str::FromStr;

use num_bigint::{BigInt, Sign};
use num_traits::float::FloatCore;

use super::DoubleDouble;
use crate::scalar::ParseRealError;
use crate::scalar::decimal::{self, Digits};

/// The number `significand × 10^exponent`.
struct Exact {
    significand: BigInt,
    exponent: i64,
}

impl Exact {
    /// Reads text that `f64` accepts as a finite number.
    fn parse(text: &str) -> Option<Self> {
        /// Later digits lie below the smallest `f64` even where the first is at the largest.
        const DIGITS_KEPT: usize = 1500;
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = number.trim_start_matches(['+', '-']);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = format!("{whole}{fraction}");
        let digits = digits.trim_start_matches('0');
        let (kept, dropped) = digits.split_at(digits.len().min(DIGITS_KEPT));
        let magnitude: BigInt = kept.parse().ok()?;
        Some(Self {
            significand: if number.starts_with('-') { -magnitude } else { magnitude },
            exponent: exponent.parse::<i64>().ok()? - fraction.len() as i64 + dropped.len() as i64,
        })
    }

    fn from_f64(x: f64) -> Self {
        if x == 0.0 {
            return Self { significand: BigInt::ZERO, exponent: 0 };
        }
        let (bits, binary_exponent, sign) = x.integer_decode();
        let significand = BigInt::from(bits) * sign;
        match u32::try_from(-binary_exponent) {
            Ok(n) => {
                Self { significand: significand * BigInt::from(5).pow(n), exponent: -i64::from(n) }
            }
            Err(_) => Self { significand: significand << binary_exponent, exponent: 0 },
        }
    }

    fn plus(self, x: f64) -> Self {
        let other = Self::from_f64(x);
        let exponent = self.exponent.min(other.exponent);
        let aligned =
            |n: Self| n.significand * BigInt::from(10).pow((n.exponent - exponent) as u32);
        Self { significand: aligned(self) + aligned(other), exponent }
    }

    fn to_f64(&self) -> Option<f64> {
        format!("{}e{}", self.significand, self.exponent).parse().ok()
    }

    fn round(&self, length: usize) -> Digits {
        let mut digits = self.significand.magnitude().to_string();
        let mut exponent = self.exponent + digits.len() as i64 - 1;
        if digits.as_bytes().get(length).is_some_and(|&next| next >= b'5') {
            let head = digits[..length].trim_end_matches('9');
            digits = match head.as_bytes().last() {
                Some(last) => format!("{}{}", &head[..head.len() - 1], char::from(last + 1)),
                None => {
                    exponent += 1;
                    "1".to_owned()
                }
            };
        }
        let negative = self.significand.sign() == Sign::Minus;
        Digits { negative, digits: format!("{digits:0<length$.length$}"), exponent }
    }
}

impl FromStr for DoubleDouble {
    type Err = ParseRealError;

    /// Each part is the `f64` nearest to what is left of the decimal number.
    fn from_str(text: &str) -> Result<Self, ParseRealError> {
        let hi: f64 = text.parse().map_err(|_| ParseRealError::new(text))?;
        if hi == 0.0 || !hi.is_finite() {
            return Ok(hi.into());
        }
        let lo = Exact::parse(text).and_then(|exact| exact.plus(-hi).to_f64());
        Ok(Self::ordered_sum(hi, lo.ok_or_else(|| ParseRealError::new(text))?).or_plain(hi))
    }
}

impl DoubleDouble {
    fn write(self, f: &mut fmt::Formatter<'_>, scientific: bool) -> fmt::Result {
        /// A decimal number of this length survives the trip through a double-double.
        const SAFE_DIGITS: usize = 31;
        if !self.hi.is_finite() {
            return fmt::Display::fmt(&self.hi, f);
        }
        let exact = Exact::from_f64(self.hi).plus(self.lo);
        let round = |length| Digits { negative: self.hi.is_sign_negative(), ..exact.round(length) };
        decimal::write(f, scientific, |length| {
            if let Some(length) = length {
                return round(length);
            }
            // A gap between the two parts can call for hundreds of digits, hence the growing step.
            let mut length = SAFE_DIGITS;
            loop {
                let rounded = round(length);
                if length as u64 > exact.significand.bits() || rounded.plain().parse() == Ok(self) {
                    return rounded;
                }
                length += 1 + (length - SAFE_DIGITS) / 2;
            }
        })
    }
}

impl fmt::Display for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, false)
    }
}

impl fmt::LowerExp for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, true)
    }
}
