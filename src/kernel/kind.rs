//! What a kernel says of its fields and its matrices.

use std::fmt;
use std::str::FromStr;

use nalgebra::SVector;

use crate::error::{Error, Result};
use crate::functional::{Functional, Variable};
use crate::scalar::Real;

/// The constraint that a kernel's fields satisfy. As text it is `div`, `curl` or `full`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Zero divergence.
    #[default]
    DivFree,
    /// Zero curl.
    CurlFree,
    /// None: the field is a div-free part plus a curl-free part.
    Full,
}

impl Kind {
    pub(crate) fn balance<T: Real>(self) -> T {
        T::from(match self {
            Self::DivFree => 1.0,
            Self::CurlFree => 0.0,
            Self::Full => 0.5,
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::DivFree => "div",
            Self::CurlFree => "curl",
            Self::Full => "full",
        })
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::error::one_of(
            "the kind",
            text,
            &[Self::DivFree, Self::CurlFree, Self::Full],
            "div, curl or full",
        )
    }
}

/// Whether a kernel's matrices are positive definite for all distinct sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Definiteness {
    /// They are: the profile is positive definite on `R^(d+4−2k)`.
    Promised,
    /// The profile is not positive definite on `R^(d+4−2k)`. Many matrices still are.
    NotPromised,
    /// The profile or the kernel does not say.
    Unknown,
}

/// What a measurement sees of the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Whole,
    DivFree,
    CurlFree,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Whole, Self::DivFree, Self::CurlFree];

    /// The functional that is the product of this part at `point` with `direction`.
    pub fn along<T: Real, const D: usize>(
        self,
        direction: &SVector<T, D>,
        point: &SVector<T, D>,
    ) -> Functional<T> {
        let variable = [Variable::Component, Variable::DivFree, Variable::CurlFree][self as usize];
        Functional::along(variable, direction.as_slice(), point.as_slice())
    }

    /// What both see, if anything.
    pub fn shared(self, other: Self) -> Option<Self> {
        (self == other || self.min(other) == Self::Whole).then_some(self.max(other))
    }
}
