//! From the name of a family to its members.

use std::str::FromStr;

use super::Family;
use crate::error::{Error, Result};
use crate::exact::Rational;
use crate::scalar::Real;

/// Evaluates `$body` with `$profile` bound to the member of `$family` that has this `$epsilon`.
macro_rules! with_profile {
    ($family:expr, $epsilon:expr, |$profile:ident| $body:expr) => {{
        use $crate::profile::{
            Askey, Family, Gaussian, InverseMultiquadric, Matern, Polyharmonic, Wendland,
        };
        match $family {
            Family::Matern(order) => Matern::new(order, $epsilon).and_then(|$profile| $body),
            Family::Wendland(d, l) => Wendland::new(d, l, $epsilon).and_then(|$profile| $body),
            Family::Gaussian => Gaussian::new($epsilon).and_then(|$profile| $body),
            Family::InverseMultiquadric(b) => {
                InverseMultiquadric::new(b, $epsilon).and_then(|$profile| $body)
            }
            Family::Askey(power, steps) => {
                Askey::new(power, steps, $epsilon).and_then(|$profile| $body)
            }
            Family::Polyharmonic(power) => {
                Polyharmonic::new(power, $epsilon).and_then(|$profile| $body)
            }
            Family::Formula(formula) => formula.profile($epsilon).and_then(|$profile| $body),
        }
    }};
}
pub(crate) use with_profile;

impl<T: Real> FromStr for Family<T> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let family = Self::read(text, |number| Rational::read(number).ok())?;
        match family {
            // It has no range to check, and its analysis is left to the profile that needs it.
            Family::Formula(_) => Ok(family),
            _ => with_profile!(family, T::one(), |_valid| Ok(family)),
        }
    }
}

/// The exact profile of the text, for [`definite`](crate::analysis::definite). The ranges are checked there.
impl FromStr for Family<Rational> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text, |number| number.parse().ok())
    }
}
