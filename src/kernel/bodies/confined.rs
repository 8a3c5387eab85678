//! The kernel whose fields keep to the surfaces of bodies.

use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::boundary::Boundary;
use super::damping::{Damper, Damping};
use super::modes::Modes;
use crate::covariance::AnyCovariance;
use crate::error::{Result, positive};
use crate::kernel::{
    Amplitude, AnyKernel, Blocks, Definiteness, Kernel, Kind, MatrixKernel, Modulated, Potential,
    Recipe, Scaled, StationaryTerm, Stretched, Sum, Summation,
};
use crate::linalg::{Matrix, inverse};
use crate::scalar::Real;

/// All that a [`Confined`] kernel adds to a plain one.
#[derive(Clone, Debug, PartialEq)]
pub struct Confinement<T, const D: usize> {
    pub(crate) boundary: Arc<Boundary<D>>,
    /// The boundary's coordinates are `(x − origin) / unit`.
    pub(crate) origin: SVector<T, D>,
    pub(crate) unit: T,
    /// One over the distance within which the flow turns along a surface, and one over the thickness of the layer in which it slows.
    pub(crate) rates: [T; 2],
    /// The variance of the terms that tell two sides of a body apart.
    pub(crate) sides: T,
    /// Those of [`Modulated`] and [`Stretched`], which apply to the plain kernel and not to the bodies.
    pub(crate) amplitude: Option<Amplitude<T, D>>,
    pub(crate) stretch: Option<SMatrix<T, D, D>>,
}

impl<T: Real, const D: usize> Confinement<T, D> {
    /// In the user's coordinates, from the variance of the sides and the rates. Without a second rate, it is the first.
    pub(crate) fn new(boundary: Arc<Boundary<D>>, numbers: &[T]) -> Self {
        let (origin, unit) = (boundary.origin.map(T::from), T::from(boundary.unit));
        let (sides, rates) = (numbers[0], [numbers[1], numbers[numbers.len() - 1]]);
        Self { boundary, origin, unit, rates, sides, amplitude: None, stretch: None }
    }
}

#[cfg(feature = "_frontend")]
impl<T: Real, const D: usize> Confinement<T, D> {
    /// The shorter of its two lengths, if some flow sticks.
    pub(crate) fn layer(&self) -> Option<f64> {
        (self.boundary.lengths() > 1).then(|| 1.0 / self.rates[0].max(self.rates[1]).to_f64())
    }
}

impl<T: Clone, const D: usize> Confinement<T, D> {
    /// Those that it is made from.
    pub(crate) fn numbers(&self) -> Vec<T> {
        [std::slice::from_ref(&self.sides), &self.rates[..self.boundary.lengths()]].concat()
    }
}

/// The potential is that of a plain kernel times a [factor](super::damping) that vanishes on each surface, plus some
/// [modes](super::modes). So the field keeps both its constraint and the condition on the whole surface.
///
/// A curl-free part is confined only where the flow sticks. Along a coast its potential is not constant, so a fit gives it rows instead.
#[derive(Clone, Debug)]
pub struct Confined<T: Real, const D: usize> {
    pub(crate) plain: Kernel<T>,
    pub(crate) confinement: Confinement<T, D>,
    /// The plain kernel with its stretch.
    free: AnyKernel<T, D>,
    /// For each part, its damped kernel and then its `modes`.
    whole: Sum<T, D>,
    modes: Vec<Modes<T, D>>,
}

impl<T: Real, const D: usize> Confined<T, D> {
    #[inline(never)]
    pub(crate) fn new(plain: Kernel<T>, confinement: Confinement<T, D>) -> Result<Self> {
        let Confinement { ref boundary, origin, unit, rates, sides, ref amplitude, stretch } =
            confinement;
        for rate in rates {
            positive("one over the thickness of a layer", rate)?;
        }
        let stretched = |kernel: AnyKernel<T, D>| match stretch {
            Some(matrix) => Stretched::new(kernel, matrix).map(AnyKernel::new),
            None => Ok(kernel),
        };
        let (free, matrix) =
            (stretched(AnyKernel::new(plain.clone()))?, stretch.unwrap_or_else(SMatrix::identity));
        let parts = match plain.kind() {
            Kind::Full => plain.pure_parts().into(),
            _ => vec![(plain.clone(), T::one())],
        };
        let (mut terms, mut modes) = (Vec::new(), Vec::new());
        for (n, (part, weight)) in parts.into_iter().enumerate() {
            let damping = Damping {
                boundary: Arc::clone(boundary),
                origin,
                matrix: SMatrix::from_diagonal_element((T::one() / unit).to_f64()),
                rates: rates.map(|own| (own * unit).to_f64()),
                ignores_coasts: part.kind() == Kind::CurlFree,
            };
            let within = Damping {
                origin: matrix * origin,
                matrix: damping.matrix * inverse(&matrix.map(T::to_f64)).0,
                ..damping.clone()
            };
            let sides = if n == 0 {
                positive("the variance of a body's sides", sides)?.sqrt().to_f64()
            } else {
                0.0
            };
            let damped = Modulated::damped(
                &part,
                amplitude.clone(),
                Some(Damper { damping: within, sides }),
            )?;
            let variances =
                [free.block(&SVector::zeros())[0], damped.variance_of_potential() * weight];
            terms.push(AnyKernel::new(Scaled::new(stretched(AnyKernel::new(damped))?, weight)?));
            modes.push(Modes::new(damping, part.kind(), variances, n == 0));
            terms.push(AnyKernel::new(modes[n].clone()));
        }
        Ok(Self { plain, confinement, free, whole: Sum { terms }, modes })
    }

    /// The kernel without its modes.
    pub(crate) fn damped(&self) -> AnyKernel<T, D> {
        AnyKernel::new(Sum { terms: self.whole.terms.iter().step_by(2).cloned().collect() })
    }

    /// A column for each mode, with its vectors at the sites.
    pub(crate) fn modes_at(&self, sites: &[SVector<T, D>]) -> Matrix<T> {
        let (mut matrix, mut first) =
            (Matrix::zeros(D * sites.len(), self.modes.iter().map(Modes::count).sum()), 0);
        for modes in &self.modes {
            for (i, x) in sites.iter().enumerate() {
                modes.values(x, |mode, own| {
                    (0..D).for_each(|a| matrix[(D * i + a, first + mode)] += own[a])
                });
            }
            first += modes.count();
        }
        matrix
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Confined<T, D> {
    /// The block far from the bodies, without the stream.
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.free.block(u)
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        self.free.gradient(u)
    }

    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.whole.between(x, y)
    }

    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        self.whole.gradient_between(x, y)
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.plain.kind())
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        self.whole.parts()
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        self.whole.potential(x, y, c)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        self.whole.covariance()
    }

    fn definiteness(&self) -> Definiteness {
        self.whole.definiteness()
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        self.whole.entry_error(distances, slack)
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        Some(Recipe::Confined {
            inner: Box::new(self.plain.recipe()?),
            confinement: self.confinement.clone(),
        })
    }

    fn confined(&self) -> Option<&Self> {
        Some(self)
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        self.whole.stationary_terms()
    }

    fn domain_stretch(&self) -> Option<SMatrix<T, D, D>> {
        self.free.domain_stretch()
    }

    fn sum_terms(&self) -> Option<Vec<AnyKernel<T, D>>> {
        self.whole.sum_terms()
    }

    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        self.whole.fill(blocks);
    }

    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        self.whole.apply(sum)
    }
}
