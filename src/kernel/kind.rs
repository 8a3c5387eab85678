//! What a kernel says of its fields and its matrices.

use std::fmt;
use std::str::FromStr;

use nalgebra::SVector;

use crate::error::{Error, Result};
use crate::functional::{Functional, Variable};
use crate::scalar::Real;

/// The constraint that a kernel's fields satisfy. As text it is `div`, `curl`, `full` or `harmonic`.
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
    /// Zero divergence and zero curl, as in a magnetic field in a vacuum. See [`Harmonic`](crate::Harmonic).
    Harmonic,
}

impl Kind {
    /// Refuses the kind that no profile has.
    pub(crate) fn of_a_profile(self) -> Result<Self> {
        Some(self).filter(|&own| own != Self::Harmonic).ok_or(Error::Unsupported {
            what: "a harmonic kernel is made of sources, and has no profile, k, epsilon or balance",
            remedy: "leave those out, and let the fit choose the sources",
        })
    }

    /// Whether the field counts as a curl-free part alone, as a harmonic one does.
    pub(crate) fn is_gradient(self) -> bool {
        matches!(self, Self::CurlFree | Self::Harmonic)
    }

    pub(crate) fn balance<T: Real>(self) -> T {
        T::from(match self {
            Self::DivFree => 1.0,
            Self::CurlFree | Self::Harmonic => 0.0,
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
            Self::Harmonic => "harmonic",
        })
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::error::one_of(
            "the kind",
            text,
            &[Self::DivFree, Self::CurlFree, Self::Full, Self::Harmonic],
            "div, curl, full or harmonic",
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
