//! Matrix-valued kernels, their matrices and their sums.

mod assemble;
mod fused;
mod general;
mod jet;
mod kinds;
mod operator;
mod pairs;
mod radial;
mod sum;

pub use general::General;
pub(crate) use jet::{Jet, Needs};
pub use kinds::{CurlFree, DivFree, Full, Kind};
use nalgebra::{SMatrix, SVector};
pub(crate) use operator::{Operator, Part};
pub(crate) use pairs::{Columns, Pairs};
pub use radial::Kernel;
pub(crate) use sum::Centres;

use crate::error::Result;
use crate::scalar::Real;

/// A kernel whose values are `D × D` blocks that depend on the offset `u = x − y`.
///
/// It must be symmetric, `K(−u) = K(u)ᵀ`. An implementation of your own can be fitted, evaluated and
/// analysed. Potentials, parts, walls and the solvers for large problems need a [`Kernel`].
pub trait MatrixKernel<T: Real, const D: usize>: Send + Sync + 'static {
    /// `K(u)`.
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D>;

    /// `∂K/∂u₁, …, ∂K/∂u_D`.
    ///
    /// # Errors
    /// [`NotDifferentiable`](crate::Error::NotDifferentiable) at `u = 0`, if the kernel has a kink.
    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]>;

    /// What theory says of this kernel's matrices.
    fn definiteness(&self) -> Definiteness {
        Definiteness::Unknown
    }

    /// The kernel as one that is built from a profile, if it is one. Those have faster loops.
    fn as_kernel(&self) -> Option<&Kernel<T>> {
        None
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
