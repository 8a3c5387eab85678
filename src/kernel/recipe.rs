//! A kernel as plain data.

use nalgebra::SMatrix;

use super::{Amplitude, Kind};
use crate::profile::Family;

/// How to [build](Self::build) a kernel from the crate's own parts. Saved models store this.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Recipe<T, const D: usize> {
    /// A [`Kernel`](crate::Kernel) of a built-in profile.
    #[non_exhaustive]
    Radial {
        /// Its constraint.
        kind: Kind,
        /// Its profile.
        family: Family<T>,
        /// Its shape parameter.
        epsilon: T,
        /// The order of its walk.
        k: T,
        /// The share of its div-free part.
        balance: T,
    },
    /// A [`Sum`](crate::Sum) of one term or more.
    Sum(Vec<Self>),
    /// A [`Scaled`](crate::Scaled) kernel, with its weight.
    Scaled(Box<Self>, T),
    /// A [`Stretched`](crate::Stretched) kernel, with its matrix.
    Stretched(Box<Self>, SMatrix<T, D, D>),
    /// A [`Modulated`](crate::Modulated) kernel, with its amplitude.
    Modulated(Box<Self>, Amplitude<T, D>),
    /// The [`Tangent`](crate::Tangent) of a radial kernel in three dimensions.
    Tangent(Box<Self>),
}

impl<T, const D: usize> Recipe<T, D> {
    /// The kernel in space of a tangent kernel, and any other as it is.
    pub(crate) fn unlifted(self) -> Self {
        match self {
            Self::Tangent(inner) => *inner,
            other => other,
        }
    }
}
