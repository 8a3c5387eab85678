//! A positive multiple of a kernel.

use nalgebra::{SMatrix, SVector};

use crate::covariance::{AnyCovariance, WeightedSum};
use crate::error::{Result, positive};
use crate::kernel::{
    AnyKernel, Blocks, Confined, Definiteness, Harmonic, Intrinsic, Kind, MatrixKernel, Potential,
    Recipe, Setting, StationaryTerm, Summation,
};
use crate::scalar::{Real, Tools};

/// `w K`, for a weight `w > 0`. The weight changes no interpolant by itself, but it sets the share
/// of a term in a [`Sum`](crate::Sum).
#[derive(Clone, Debug)]
pub struct Scaled<T: Real, const D: usize> {
    pub(in crate::kernel) kernel: AnyKernel<T, D>,
    pub(in crate::kernel) weight: T,
}

impl<T: Real, const D: usize> Scaled<T, D> {
    /// `weight` times `kernel`.
    ///
    /// # Errors
    /// Unless `weight` is positive and finite.
    pub fn new(kernel: impl MatrixKernel<T, D>, weight: T) -> Result<Self> {
        Ok(Self { kernel: AnyKernel::new(kernel), weight: positive("a kernel's weight", weight)? })
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Scaled<T, D> {
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.kernel.block(u) * self.weight
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        Ok(self.kernel.gradient(u)?.map(|slope| slope * self.weight))
    }

    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.kernel.between(x, y) * self.weight
    }

    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        Ok(self.kernel.gradient_between(x, y)?.map(|slope| slope * self.weight))
    }

    fn is_stationary(&self) -> bool {
        self.kernel.is_stationary()
    }

    fn is_scalar(&self) -> bool {
        self.kernel.is_scalar()
    }

    fn sphere(&self) -> Option<SVector<T, D>> {
        self.kernel.sphere()
    }

    fn setting(&self) -> Setting<T, D> {
        self.kernel.setting()
    }

    fn sources(&self) -> Option<Harmonic<T, D>> {
        Some(self.kernel.sources()?.times(self.weight.sqrt()))
    }

    fn confined(&self) -> Option<&Confined<T, D>> {
        self.kernel.confined()
    }

    fn sum_terms(&self) -> Option<Vec<AnyKernel<T, D>>> {
        Some(
            self.kernel
                .sum_terms()?
                .into_iter()
                .map(|kernel| AnyKernel::new(Self { kernel, weight: self.weight }))
                .collect(),
        )
    }

    fn constraint(&self) -> Option<Kind> {
        self.kernel.constraint()
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        Ok(self.kernel.parts()?.map(|kernel| AnyKernel::new(Self { kernel, weight: self.weight })))
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        self.kernel.potential(x, y, &(c * self.weight))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        Some(AnyCovariance::new(WeightedSum(vec![(self.weight, self.kernel.to_covariance())])))
    }

    fn support_radius(&self) -> Option<T> {
        self.kernel.support_radius()
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness()
    }

    fn fourier_symbol(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        Ok(self.kernel.fourier_symbol(xi)? * self.weight)
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        self.kernel.entry_error(distances, slack) * self.weight + T::range_floor()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        Some(Recipe::Scaled(Box::new(self.kernel.recipe()?), self.weight))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        Some(AnyKernel::new(Self { kernel: self.kernel.near_field(radius)?, weight: self.weight }))
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        let scaled = |mut term: StationaryTerm<T, D>| {
            term.modulation.iter_mut().for_each(|modulation| modulation.weight *= self.weight);
            StationaryTerm {
                kernel: AnyKernel::new(Self { kernel: term.kernel, weight: self.weight }),
                ..term
            }
        };
        Some(self.kernel.terms()?.into_iter().map(scaled).collect())
    }

    fn support_ellipsoid(&self) -> Option<(SMatrix<T, D, D>, T)> {
        self.kernel.support_ellipsoid()
    }

    fn intrinsic(&self) -> Option<Intrinsic<T>> {
        self.kernel.intrinsic().map(|own| Intrinsic { peak: own.peak * self.weight, ..own })
    }

    fn domain_stretch(&self) -> Option<SMatrix<T, D, D>> {
        self.kernel.domain_stretch()
    }

    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let outer = blocks.weight;
        blocks.weight = Some(outer.unwrap_or(T::one()) * self.weight);
        self.kernel.fill(blocks);
        blocks.weight = outer;
    }

    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let outer = sum.weight;
        sum.weight *= self.weight;
        let outcome = self.kernel.apply(sum);
        sum.weight = outer;
        outcome
    }
}
