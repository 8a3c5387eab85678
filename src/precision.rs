//! Choosing the scalar at run time.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};
#[cfg(feature = "mp")]
use crate::scalar::Mp;
use crate::scalar::{DoubleDouble, Real};

/// The bits of the scalars that a job is compiled for. Each costs compile time, so they are few.
const WIDTHS: &[u32] = if cfg!(feature = "mp") { &[53, 106, 256, 512, 1024] } else { &[53, 106] };

/// Work that is generic in the scalar, for [`Precision::run`].
///
/// Give it exact data, such as decimal text or ratios of integers: a number that has passed through
/// `f64` has lost its other digits.
pub trait Job {
    /// What the work returns, in every scalar.
    type Output;

    /// Does the work in the scalar `T`.
    fn run<T: Real>(self) -> Self::Output;
}

/// A scalar that is chosen at run time: `f64`, double-double and, with the feature `mp`, 256, 512 or
/// 1024 bits. As text it is `f64`, `dd` or a number of bits, which is rounded up.
///
/// ```
/// use divcurl::{Job, Precision, Real};
///
/// /// Whether 1 + 10⁻²⁰ differs from 1.
/// #[derive(Clone)]
/// struct Resolves;
///
/// impl Job for Resolves {
///     type Output = bool;
///
///     fn run<T: Real>(self) -> bool {
///         T::one() + T::from(10).powi(-20) > T::one()
///     }
/// }
///
/// assert!(!"f64".parse::<Precision>()?.run(Resolves));
/// let (precision, resolves) = Precision::F64.climb(Precision::HIGHEST, Resolves, |&yes| yes);
/// assert!(resolves && precision == Precision::DOUBLE_DOUBLE);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Precision(u32);

impl Precision {
    /// `f64`.
    pub const F64: Self = Self(f64::MANTISSA_DIGITS);
    /// [`DoubleDouble`].
    pub const DOUBLE_DOUBLE: Self = Self(DoubleDouble::BITS);
    /// The highest that this build has.
    pub const HIGHEST: Self = Self(WIDTHS[WIDTHS.len() - 1]);

    /// The lowest that has this many bits.
    ///
    /// # Errors
    /// If this build has none.
    pub fn at_least(bits: u32) -> Result<Self> {
        let requirement = if bits <= 1024 {
            "at most 106 (dd), as this build lacks the feature `mp`. Install divcurl again with \
             `--features mp`, which needs a C compiler, make and m4"
        } else {
            "at most 1024; the library's type Mp has more"
        };
        let found = WIDTHS.iter().find(|&&width| width >= bits).map(|&width| Self(width));
        let (name, value) = ("the number of bits", bits.to_string());
        found.ok_or(Error::InvalidParameter { name, value, requirement })
    }

    /// The bits in the significand.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// Runs `job` in this precision.
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            #[cfg(feature = "mp")]
            256 => job.run::<Mp<256>>(),
            #[cfg(feature = "mp")]
            512 => job.run::<Mp<512>>(),
            #[cfg(feature = "mp")]
            1024 => job.run::<Mp<1024>>(),
            DoubleDouble::BITS => job.run::<DoubleDouble>(),
            _ => job.run::<f64>(),
        }
    }

    /// Runs `job` in this precision and then in each higher one up to `cap`, until its output
    /// `is_settled`. Returns the last precision, and the output in it.
    pub fn climb<J: Job + Clone>(
        self,
        cap: Self,
        job: J,
        is_settled: impl Fn(&J::Output) -> bool,
    ) -> (Self, J::Output) {
        let mut precision = self;
        loop {
            let output = precision.run(job.clone());
            match Self::at_least(precision.0 + 1) {
                Ok(next) if next <= cap && !is_settled(&output) => precision = next,
                _ => return (precision, output),
            }
        }
    }
}

impl Default for Precision {
    fn default() -> Self {
        Self::F64
    }
}

impl FromStr for Precision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text.to_lowercase().as_str(), text.parse()) {
            ("f64", _) => Ok(Self::F64),
            ("dd", _) => Ok(Self::DOUBLE_DOUBLE),
            (_, Ok(bits @ 1..)) => Self::at_least(bits),
            _ => Err(Error::InvalidParameter {
                name: "the precision",
                value: format!("{text:?}"),
                requirement: "f64, dd, or a number of bits such as 256",
            }),
        }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::F64 => f.pad("f64"),
            Self::DOUBLE_DOUBLE => f.pad("dd"),
            Self(bits) => bits.fmt(f),
        }
    }
}
