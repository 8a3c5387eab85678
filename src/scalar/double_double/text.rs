//! Exact conversion between a double-double and decimal text.

use std::fmt;
use std::str::FromStr;

use super::DoubleDouble;
use crate::scalar::ParseRealError;
use crate::scalar::decimal::{self, Digits, Exact};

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
