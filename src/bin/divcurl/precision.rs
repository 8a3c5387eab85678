//! Choosing the scalar and the dimension at run time.

use std::fmt;
use std::str::FromStr;

use divcurl::{DoubleDouble, Real};

use crate::failure::{Failure, Outcome, bad_input};

/// The widths that are compiled in. Each costs compile time, so they are few.
const WIDTHS: &[u32] = if cfg!(feature = "mp") { &[53, 106, 256, 512, 1024] } else { &[53, 106] };

/// One of `WIDTHS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precision(u32);

impl Precision {
    /// The least that has this many bits.
    pub fn at_least(bits: u32) -> Result<Self, String> {
        match WIDTHS.iter().find(|&&width| width >= bits) {
            Some(&width) => Ok(Self(width)),
            None if bits <= 1024 => Err(format!(
                "{bits} bits need the feature `mp`, which this build lacks. Install divcurl again with \
                 `--features mp` added to `cargo install`; that needs a C compiler, make and m4. \
                 Without it, dd has 106 bits"
            )),
            None => {
                Err(format!("the command offers up to 1024 bits, not {bits}; the library has more"))
            }
        }
    }

    pub fn of<T: Real>() -> Self {
        Self(T::BITS)
    }

    pub fn run<J: Job>(self, dimension: usize, job: J) -> Outcome<J::Output> {
        match dimension {
            2 => self.run_in::<J, 2>(job),
            3 => self.run_in::<J, 3>(job),
            _ => bad_input(format!(
                "the command works in 2 or 3 dimensions, not {dimension}: use the library"
            )),
        }
    }

    fn run_in<J: Job, const D: usize>(self, job: J) -> Outcome<J::Output> {
        match self.0 {
            #[cfg(feature = "mp")]
            256 => job.run::<divcurl::Mp<256>, D>(),
            #[cfg(feature = "mp")]
            512 => job.run::<divcurl::Mp<512>, D>(),
            #[cfg(feature = "mp")]
            1024 => job.run::<divcurl::Mp<1024>, D>(),
            DoubleDouble::BITS => job.run::<DoubleDouble, D>(),
            _ => job.run::<f64, D>(),
        }
    }
}

/// Work that is generic in the scalar and the dimension.
pub trait Job {
    type Output;
    fn run<T: Real, const D: usize>(self) -> Outcome<Self::Output>;
}

/// The number that `flag` was given, at the working precision.
pub fn number<T: Real>(flag: &str, text: &str) -> Outcome<T> {
    T::parse(text.trim()).map_err(|error| Failure::BadInput(format!("{flag}: {error}")))
}

impl FromStr for Precision {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text.to_lowercase().as_str(), text.parse()) {
            ("f64", _) => Ok(Self::of::<f64>()),
            ("dd", _) => Ok(Self::of::<DoubleDouble>()),
            (_, Ok(bits @ 1..)) => Self::at_least(bits),
            _ => Err("give f64, dd, or a number of bits such as 256".to_owned()),
        }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::MANTISSA_DIGITS => f.write_str("f64"),
            DoubleDouble::BITS => f.write_str("dd"),
            bits => bits.fmt(f),
        }
    }
}

/// The precisions to try in turn: one, or for `auto` all.
#[derive(Clone, Debug)]
pub struct Climb(pub Vec<Precision>);

impl FromStr for Climb {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(Self(if text == "auto" {
            WIDTHS.iter().copied().map(Precision).collect()
        } else {
            vec![text.parse()?]
        }))
    }
}
