//! From a recipe back to its kernel.

use nalgebra::SVector;

use super::{Scaled, Stretched, Sum};
use crate::error::{Error, Result, require};
use crate::kernel::{AnyKernel, Confined, Harmonic, Kernel, Kind, Modulated, Recipe, Setting};
use crate::scalar::Real;

impl<T: Real, const D: usize> Recipe<T, D> {
    /// The kernel that this describes.
    ///
    /// # Errors
    /// As the constructors of its parts, and for a sum of no terms.
    #[inline(never)]
    pub fn build(&self) -> Result<AnyKernel<T, D>> {
        Ok(match *self {
            Self::Radial { kind, family, epsilon, k, balance } => {
                let kernel = Kernel::from_family(kind, family, epsilon, k)?;
                let is_plain = kind != Kind::Full;
                AnyKernel::new(if is_plain { kernel } else { kernel.with_balance(balance)? })
            }
            Self::Sum(ref terms) => {
                require(!terms.is_empty(), "the number of terms in a sum", 0, "at least 1")?;
                AnyKernel::new(Sum { terms: terms.iter().map(Self::build).collect::<Result<_>>()? })
            }
            Self::Tangent(ref inner) => {
                inner.build()?.placed(&Setting::Sphere(SVector::zeros()), &[])?
            }
            Self::Placed { ref inner, ref setting, ref numbers } => {
                inner.build()?.placed(setting, numbers)?
            }
            Self::Harmonic { ref sources, origin, unit, has_swirl } => {
                AnyKernel::new(Harmonic::new(sources.clone(), (origin, unit), has_swirl)?)
            }
            Self::Confined { ref inner, ref confinement } => {
                let (what, remedy) = (
                    "only a kernel of one profile can be confined",
                    "compose the kernels afterwards",
                );
                let plain = inner
                    .build()?
                    .as_kernel()
                    .cloned()
                    .ok_or(Error::Unsupported { what, remedy })?;
                AnyKernel::new(Confined::new(plain, confinement.clone())?)
            }
            Self::Scaled(ref inner, weight) => AnyKernel::new(Scaled::new(inner.build()?, weight)?),
            Self::Stretched(ref inner, matrix) => {
                AnyKernel::new(Stretched::new(inner.build()?, matrix)?)
            }
            Self::Modulated(ref inner, ref amplitude) => {
                AnyKernel::new(Modulated::new(inner.build()?, amplitude.clone())?)
            }
        })
    }
}
