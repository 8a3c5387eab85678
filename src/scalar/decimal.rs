//! Decimal text for scalars that are wider than `f64`.

use std::fmt;

use num_bigint::{BigInt, Sign};
use num_traits::float::FloatCore;

/// The number `± d₁.d₂d₃… × 10^exponent`.
pub(crate) struct Digits {
    pub negative: bool,
    pub digits: String,
    pub exponent: i64,
}

impl Digits {
    /// Without trailing zeros, and without an exponent where that is as short.
    pub fn plain(&self) -> String {
        let sign = if self.negative { "-" } else { "" };
        let digits = self.digits.trim_end_matches('0');
        match usize::try_from(self.exponent + 1) {
            _ if digits.is_empty() => format!("{sign}0"),
            Ok(whole @ 1..=16) if digits.len() <= whole => format!("{sign}{digits:0<whole$}"),
            Ok(whole @ 1..=16) => format!("{sign}{}.{}", &digits[..whole], &digits[whole..]),
            _ if (-5..0).contains(&self.exponent) => {
                format!("{sign}0.{}{digits}", "0".repeat((-1 - self.exponent) as usize))
            }
            _ => self.with_exponent(digits),
        }
    }

    pub(super) fn with_exponent(&self, digits: &str) -> String {
        let sign = if self.negative { "-" } else { "" };
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        format!("{sign}{first}{point}{rest}e{}", self.exponent)
    }
}

/// Writes a finite number. `round(Some(n))` gives `n` significant digits, and `round(None)` enough
/// to read back exactly. A precision in the format asks for that many digits after the first.
pub(super) fn write(
    f: &mut fmt::Formatter<'_>,
    scientific: bool,
    round: impl Fn(Option<usize>) -> Digits,
) -> fmt::Result {
    let rounded = round(f.precision().map(|after_first| after_first + 1));
    let text = match (scientific, f.precision()) {
        (false, _) => rounded.plain(),
        (true, Some(_)) => rounded.with_exponent(&rounded.digits),
        (true, None) => {
            let length = rounded.digits.trim_end_matches('0').len().max(1);
            rounded.with_exponent(&rounded.digits[..length])
        }
    };
    f.pad_integral(!rounded.negative, "", text.trim_start_matches('-'))
}

/// The number `significand × 10^exponent`.
pub(super) struct Exact {
    pub significand: BigInt,
    exponent: i64,
}

impl Exact {
    /// Reads text that `f64` accepts as a finite number.
    pub fn parse(text: &str) -> Option<Self> {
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

    pub fn from_f64(x: f64) -> Self {
        if x == 0.0 {
            return Self { significand: BigInt::ZERO, exponent: 0 };
        }
        let (bits, binary_exponent, sign) = x.integer_decode();
        Self::from_dyadic(BigInt::from(bits) * sign, binary_exponent.into())
    }

    /// `mantissa × 2^exponent`.
    pub fn from_dyadic(mantissa: BigInt, exponent: i64) -> Self {
        match u32::try_from(-exponent) {
            Ok(n) => Self { significand: mantissa * BigInt::from(5).pow(n), exponent },
            Err(_) => Self { significand: mantissa << exponent, exponent: 0 },
        }
    }

    pub fn plus(self, x: f64) -> Self {
        let other = Self::from_f64(x);
        let exponent = self.exponent.min(other.exponent);
        let aligned =
            |n: Self| n.significand * BigInt::from(10).pow((n.exponent - exponent) as u32);
        Self { significand: aligned(self) + aligned(other), exponent }
    }

    pub fn to_f64(&self) -> Option<f64> {
        self.to_string().parse().ok()
    }

    pub fn round(&self, length: usize) -> Digits {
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

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}e{}", self.significand, self.exponent)
    }
}
