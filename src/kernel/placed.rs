//! From a kernel of one profile to its counterpart in another setting.

use std::any::Any;

use nalgebra::{SVector, Vector3};

use super::{AnyKernel, Axisymmetric, MatrixKernel, Periodic, Setting, Sphere, Stereo, Tangent};
use crate::error::{Error, Result};
use crate::scalar::Real;

impl<T: Real, const D: usize> AnyKernel<T, D> {
    /// The counterpart of this kernel in a setting, with the `numbers` that it has of its own there. Those are one over
    /// the core and the swirl of an [`Axisymmetric`] kernel, and the weight and the ratio of a [`Stereo`] one.
    #[inline(never)]
    pub(crate) fn placed(&self, setting: &Setting<T, D>, numbers: &[T]) -> Result<Self> {
        let unfit = Error::Unsupported {
            what: match setting {
                Setting::Sphere(_) => {
                    "only a kernel of one profile in three dimensions can be put on a sphere"
                }
                _ => {
                    "only a kernel of one profile can be periodic, and axisymmetric and stereo fields have three dimensions"
                }
            },
            remedy: "give points and vectors three coordinates, and compose the kernels afterwards",
        };
        let kernel = || self.as_kernel().cloned().ok_or(unfit.clone());
        let spatial = |x: &SVector<T, D>| Vector3::from_fn(|axis, _| x[axis % D]);
        let number = |n: usize| numbers.get(n).copied().unwrap_or(T::one());
        let placed = match setting {
            Setting::Space => return Ok(self.clone()),
            Setting::Periodic(periods) => return Periodic::new(kernel()?, *periods).map(Self::new),
            Setting::Sphere(centre) => {
                AnyKernel::new(Tangent::on(Sphere { centre: spatial(centre) }, kernel()?))
            }
            Setting::Axisymmetric { centre, has_swirl } => {
                let swirl = if *has_swirl { number(1) } else { T::zero() };
                AnyKernel::new(
                    Axisymmetric::about(spatial(centre), kernel()?, number(0))?
                        .with_swirl(swirl)?,
                )
            }
            Setting::Stereo { point, normal } => AnyKernel::new(
                Stereo::new(kernel()?, spatial(point), spatial(normal))?
                    .with_normal_component(number(0), number(1))?,
            ),
        };
        (&placed as &dyn Any).downcast_ref().cloned().ok_or(unfit)
    }
}
