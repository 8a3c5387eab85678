//! The sum of kernels.

use nalgebra::{SMatrix, SVector};

use crate::covariance::{AnyCovariance, WeightedSum};
use crate::error::Result;
use crate::kernel::{
    AnyKernel, Blocks, Confined, Definiteness, Intrinsic, Kind, MatrixKernel, Potential, Recipe,
    Setting, StationaryTerm, Summation,
};
use crate::scalar::Real;

/// `K₁ + K₂ + …`, such as a wide kernel for the large scales plus a narrow one for the detail.
///
/// It keeps the constraint that all its terms keep. A div-free plus a curl-free kernel is a full one,
/// whose parts they are.
///
/// ```
/// use divcurl::{DivFree, Gaussian, Kind, Matern, MatrixKernel, Scaled, Sum};
///
/// let detail = Scaled::new(DivFree::new(Matern::new(1.5, 40.0)?, 1)?, 0.01)?;
/// let kernel = Sum::<f64, 2>::new(DivFree::new(Gaussian::new(2.0)?, 1)?, detail);
/// assert_eq!(kernel.constraint(), Some(Kind::DivFree));
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sum<T: Real, const D: usize> {
    pub(in crate::kernel) terms: Vec<AnyKernel<T, D>>,
}

impl<T: Real, const D: usize> Sum<T, D> {
    /// The sum of two kernels.
    pub fn new(first: impl MatrixKernel<T, D>, second: impl MatrixKernel<T, D>) -> Self {
        Self { terms: vec![AnyKernel::new(first), AnyKernel::new(second)] }
    }

    /// Adds another term.
    #[must_use]
    pub fn plus(mut self, term: impl MatrixKernel<T, D>) -> Self {
        self.terms.push(AnyKernel::new(term));
        self
    }

    fn slopes(
        &self,
        of: impl Fn(&AnyKernel<T, D>) -> Result<[SMatrix<T, D, D>; D]>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        self.terms.iter().try_fold([SMatrix::zeros(); D], |sum, term| {
            of(term).map(|slopes| std::array::from_fn(|axis| sum[axis] + slopes[axis]))
        })
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Sum<T, D> {
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.terms.iter().map(|term| term.block(u)).sum()
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        self.slopes(|term| term.gradient(u))
    }

    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.terms.iter().map(|term| term.between(x, y)).sum()
    }

    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        self.slopes(|term| term.gradient_between(x, y))
    }

    fn is_stationary(&self) -> bool {
        self.terms.iter().all(AnyKernel::is_stationary)
    }

    fn is_scalar(&self) -> bool {
        self.terms.iter().all(AnyKernel::is_scalar)
    }

    fn sphere(&self) -> Option<SVector<T, D>> {
        self.terms.iter().map(AnyKernel::sphere).reduce(|a, b| a.filter(|_| a == b))?
    }

    fn setting(&self) -> Setting<T, D> {
        let settings = self.terms.iter().map(AnyKernel::setting);
        settings.reduce(|a, b| if a == b { a } else { Setting::Space }).unwrap_or(Setting::Space)
    }

    fn confined(&self) -> Option<&Confined<T, D>> {
        self.terms.first()?.confined()
    }

    fn constraint(&self) -> Option<Kind> {
        // A constraint on a surface and one in space are not the same.
        let setting = self.setting();
        let is_on_surface = |own| matches!(own, Setting::Sphere(_) | Setting::Stereo { .. });
        if self.terms.iter().map(AnyKernel::setting).any(|own| own != setting && is_on_surface(own))
        {
            return None;
        }
        // A harmonic term has both potentials, and so belongs to neither part of any other.
        let kinds = self.terms.iter().map(AnyKernel::constraint);
        kinds.reduce(|a, b| match (a?, b?) {
            (a, b) if a == b => Some(a),
            (Kind::Harmonic, _) | (_, Kind::Harmonic) => None,
            _ => Some(Kind::Full),
        })?
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        let parts = self.terms.iter().map(AnyKernel::split).collect::<Result<Vec<_>>>()?;
        Ok([0, 1].map(|n| {
            AnyKernel::new(Self {
                terms: parts.iter().filter_map(|part| part[n].clone()).collect(),
            })
        }))
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        let mut sum = Potential::zero();
        for term in &self.terms {
            sum.add(&term.potential(x, y, c)?);
        }
        Ok(sum)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let terms = self.terms.iter().map(|term| (T::one(), term.to_covariance()));
        Some(AnyCovariance::new(WeightedSum(terms.collect())))
    }

    fn support_radius(&self) -> Option<T> {
        self.terms.iter().try_fold(T::zero(), |most, term| Some(most.max(term.support_radius()?)))
    }

    fn definiteness(&self) -> Definiteness {
        let has = |verdict| self.terms.iter().any(|term| term.definiteness() == verdict);
        let doubts = [Definiteness::NotPromised, Definiteness::Unknown];
        doubts.into_iter().find(|&doubt| has(doubt)).unwrap_or(Definiteness::Promised)
    }

    fn fourier_symbol(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        self.terms.iter().map(|term| term.fourier_symbol(xi)).sum()
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        self.terms.iter().map(|term| term.entry_error(distances, slack)).sum()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        self.terms.iter().map(AnyKernel::recipe).collect::<Option<_>>().map(Recipe::Sum)
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        let terms = self.terms.iter().map(|term| term.near_field(radius)).collect::<Option<_>>()?;
        Some(AnyKernel::new(Self { terms }))
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        Some(self.terms.iter().map(AnyKernel::terms).collect::<Option<Vec<_>>>()?.concat())
    }

    fn sum_terms(&self) -> Option<Vec<AnyKernel<T, D>>> {
        let of = |term: &AnyKernel<T, D>| term.sum_terms().unwrap_or_else(|| vec![term.clone()]);
        Some(self.terms.iter().flat_map(of).collect())
    }

    fn intrinsic(&self) -> Option<Intrinsic<T>> {
        let both = |a: Intrinsic<T>, b: Intrinsic<T>| Intrinsic {
            degree: a.degree.max(b.degree),
            peak: a.peak + b.peak,
        };
        self.terms.iter().filter_map(AnyKernel::intrinsic).reduce(both)
    }

    /// That of the last term, which in an automatic model is the finest.
    fn domain_stretch(&self) -> Option<SMatrix<T, D, D>> {
        self.terms.last()?.domain_stretch()
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let table = |term: &AnyKernel<T, D>| {
            blocks.table(blocks.rows(), blocks.columns(), |blocks| term.fill(blocks))
        };
        let tables: Vec<_> = self.terms.iter().map(table).collect();
        blocks.set_each(|i, j| {
            let mut sum = tables[0].get(i, j);
            for table in &tables[1..] {
                sum += table.get(i, j);
            }
            sum
        });
    }

    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        self.terms.iter().try_for_each(|term| term.apply(sum))
    }
}
