//! A kernel as plain data.

use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::{Amplitude, Confinement, Kind, Setting, SourceSet};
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
    /// A [`Periodic`](crate::Periodic), [`Axisymmetric`](crate::Axisymmetric) or [`Stereo`](crate::Stereo) kernel.
    #[non_exhaustive]
    Placed {
        /// The radial kernel that it is made from.
        inner: Box<Self>,
        #[doc(hidden)]
        setting: Setting<T, D>,
        #[doc(hidden)]
        numbers: Vec<T>,
    },
    /// A [`Harmonic`](crate::Harmonic) kernel.
    #[non_exhaustive]
    Harmonic {
        #[doc(hidden)]
        sources: Arc<SourceSet>,
        #[doc(hidden)]
        origin: SVector<T, D>,
        #[doc(hidden)]
        unit: T,
        #[doc(hidden)]
        has_swirl: bool,
    },
    /// A kernel around [bodies](crate::Fit::bodies).
    #[non_exhaustive]
    Confined {
        /// The kernel far from them.
        inner: Box<Self>,
        #[doc(hidden)]
        confinement: Confinement<T, D>,
    },
}

impl<T: Clone, const D: usize> Recipe<T, D> {
    pub(crate) fn placed(inner: Self, setting: Setting<T, D>, numbers: &[T]) -> Self {
        Self::Placed { inner: Box::new(inner), setting, numbers: numbers.into() }
    }

    /// The kernel in plain space that this one is the counterpart of, with the numbers of its own. Any other is as it is.
    pub(crate) fn unplaced(self) -> (Self, Vec<T>) {
        match self {
            Self::Tangent(inner) => (*inner, Vec::new()),
            Self::Placed { inner, numbers, .. } => (*inner, numbers),
            Self::Confined { inner, confinement } => (*inner, confinement.numbers()),
            other => (other, Vec::new()),
        }
    }
}
