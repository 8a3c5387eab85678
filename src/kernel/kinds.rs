//! The three kinds of kernel, as values and as types.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use nalgebra::{SMatrix, SVector};

use super::{Definiteness, Kernel, MatrixKernel};
use crate::error::{Error, Result};
use crate::profile::DimensionWalk;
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

macro_rules! kernel_of_kind {
    ($(#[$doc:meta])* $kind:ident) => {
        $(#[$doc])*
        ///
        /// It dereferences to a [`Kernel`], which has the details.
        #[derive(Clone, Debug)]
        pub struct $kind<T: Real>(Kernel<T>);

        impl<T: Real> $kind<T> {
            /// The kernel of this profile, for any real `k`.
            ///
            /// # Errors
            /// As [`Kernel::new`].
            pub fn new(profile: impl DimensionWalk<T>, k: impl Into<T>) -> Result<Self> {
                Kernel::new(Kind::$kind, profile, k).map(Self)
            }
        }

        impl<T: Real> Deref for $kind<T> {
            type Target = Kernel<T>;

            fn deref(&self) -> &Kernel<T> {
                &self.0
            }
        }

        impl<T: Real> From<$kind<T>> for Kernel<T> {
            fn from(kernel: $kind<T>) -> Self {
                kernel.0
            }
        }

        impl<T: Real, const D: usize> MatrixKernel<T, D> for $kind<T> {
            fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
                self.0.block(u)
            }

            fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
                self.0.gradient(u)
            }

            fn definiteness(&self) -> Definiteness {
                self.0.definiteness_in(D)
            }

            fn as_kernel(&self) -> Option<&Kernel<T>> {
                Some(&self.0)
            }
        }
    };
}

kernel_of_kind! {
    /// The divergence-free kernel `((d−1) φ_(k−1) − r² φ_k) I + φ_k u uᵀ`.
    DivFree
}
kernel_of_kind! {
    /// The curl-free kernel `φ_(k−1) I − φ_k u uᵀ`.
    CurlFree
}
kernel_of_kind! {
    /// The full kernel `(d φ_(k−1) − r² φ_k) I`, the sum of [`DivFree`] and [`CurlFree`].
    Full
}

impl<T: Real> Full<T> {
    /// See [`Kernel::with_balance`].
    ///
    /// # Errors
    /// Unless `0 < balance < 1`.
    pub fn with_balance(self, balance: T) -> Result<Self> {
        self.0.with_balance(balance).map(Self)
    }
}
