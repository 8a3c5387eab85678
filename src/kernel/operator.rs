//! A kernel as the solvers hold it.

use std::ops::Deref;
use std::sync::Arc;

use nalgebra::SVector;

#[cfg(feature = "io")]
use super::Recipe;
use super::{AnyKernel, Confined, Kind, MatrixKernel, Part};
use crate::error::{Error, Result};
use crate::scalar::Real;

/// It dereferences to the kernel over [`factor`](Self::factor), which keeps the blocks near 1 in any
/// unit. An interpolant does not depend on that factor.
#[derive(Clone, Debug)]
pub(crate) struct Operator<T: Real, const D: usize>(Arc<Kernels<T, D>>);

#[derive(Debug)]
struct Kernels<T: Real, const D: usize> {
    given: AnyKernel<T, D>,
    factor: T,
    whole: AnyKernel<T, D>,
    parts: Result<[Option<AnyKernel<T, D>>; 2]>,
}

impl<T: Real, const D: usize> Operator<T, D> {
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        let given = AnyKernel::new(kernel);
        let (whole, factor) = match given.as_kernel().map(|kernel| kernel.normalized()) {
            Some((kernel, factor)) => (AnyKernel::new(kernel), factor),
            None => (given.clone(), T::one()),
        };
        Self(Arc::new(Kernels { given, factor, parts: whole.split(), whole }))
    }

    /// A piece of another operator's kernel, which is already in that one's unit.
    pub fn unscaled(whole: AnyKernel<T, D>) -> Self {
        Self(Arc::new(Kernels {
            given: whole.clone(),
            factor: T::one(),
            parts: whole.split(),
            whole,
        }))
    }

    /// The terms of a sum, or else the operator itself.
    pub fn summands(&self) -> Vec<Self> {
        let terms = self.0.whole.sum_terms();
        terms
            .map_or_else(|| vec![self.clone()], |all| all.into_iter().map(Self::unscaled).collect())
    }

    /// The kernel with its factor.
    pub fn given(&self) -> &AnyKernel<T, D> {
        &self.0.given
    }

    pub fn factor(&self) -> T {
        self.0.factor
    }

    /// A recipe that gives this operator again, with the same factor.
    #[cfg(feature = "io")]
    pub fn recipe(&self) -> Option<Recipe<T, D>> {
        Some(match self.given().recipe()? {
            radial @ Recipe::Radial { .. } if self.given().as_kernel().is_none() => {
                Recipe::Sum(vec![radial])
            }
            recipe => recipe,
        })
    }

    /// The constraint. A kernel that does not say may span any field.
    pub fn kind(&self) -> Kind {
        self.constraint().unwrap_or(Kind::Full)
    }

    /// The div-free and the curl-free part, where they are not zero.
    pub fn parts(&self) -> Result<&[Option<AnyKernel<T, D>>; 2]> {
        self.0.parts.as_ref().map_err(Clone::clone)
    }

    /// The kernel of this part of the field, unless it is zero or unknown.
    pub fn part(&self, part: Part) -> Option<&AnyKernel<T, D>> {
        match (part, &self.0.parts) {
            (Part::Whole, _) => Some(self),
            (Part::DivFree, Ok([part, _])) | (Part::CurlFree, Ok([_, part])) => part.as_ref(),
            (_, Err(_)) => None,
        }
    }

    /// The kernel without the modes of any bodies, and its radius, if that has a compact support.
    pub fn compact(&self) -> Option<(AnyKernel<T, D>, T)> {
        let kernel = self.confined().map_or_else(|| self.0.whole.clone(), Confined::damped);
        kernel.support_radius().map(|radius| (kernel, radius))
    }

    /// Whether the kernel gives potentials, when it is asked at `x`.
    pub fn has_potential(&self, x: &SVector<T, D>) -> bool {
        let gives = |part: &AnyKernel<T, D>| part.potential(x, x, &SVector::zeros()).is_ok();
        self.parts().is_ok_and(|parts| parts.iter().flatten().all(gives))
    }

    /// The least degree of the trend, if the kernel needs one.
    pub fn trend_degree(&self) -> Result<Option<usize>> {
        if self.intrinsic().is_some() && self.surface().is_some() {
            let what = "a polyharmonic kernel cannot be put on a sphere";
            return Err(Error::Unsupported {
                what,
                remedy: "use a Matérn kernel with a small epsilon",
            });
        }
        Ok(self.intrinsic().map(|own| own.degree))
    }

    /// `K(0)₁₁`, with what stands for that in a kernel which grows.
    pub fn peak(&self) -> T {
        let centre = self.block(&SVector::zeros())[(0, 0)];
        self.intrinsic().map_or(centre, |own| centre.abs() + own.peak)
    }
}

impl<T: Real, const D: usize> Deref for Operator<T, D> {
    type Target = AnyKernel<T, D>;

    fn deref(&self) -> &AnyKernel<T, D> {
        &self.0.whole
    }
}
