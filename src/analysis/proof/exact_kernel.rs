//! The kernels of built-in profiles and of formulas, and their compositions, with exact parameters.

use std::array::from_fn;

use nalgebra::SMatrix;

use super::enclose::{Enclose, plan};
use super::enclosed::{Enclosed, with_limbs};
use super::table::EnclosureTable;
use super::term::{NOT_ENCLOSED, RadialTerm};
use crate::error::{Error, Result};
use crate::exact::{Ball, Fixed, Rational};
use crate::kernel::{AnyKernel, Definiteness, Kind, MatrixKernel, Recipe};
use crate::scalar::Real;

/// The kernel of a built-in profile or a formula, or a composition of such, whose parameters are exact.
///
/// ```
/// use divcurl::analysis::ExactKernel;
/// use divcurl::{DivFree, Gaussian, Kind, Matern, Scaled, Sum};
///
/// let plain = ExactKernel::<2>::parse(Kind::DivFree, "matern:2.5", "2.7", "1/3")?;
///
/// let detail = Scaled::new(DivFree::new(Matern::new(1.5, 40.0)?, 1)?, 0.01)?;
/// let sum = ExactKernel::<2>::from_printed(&Sum::new(DivFree::new(Gaussian::new(2.0)?, 1)?, detail))?;
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ExactKernel<const D: usize> {
    recipe: Recipe<Rational, D>,
    terms: Vec<RadialTerm<D>>,
}

impl<const D: usize> ExactKernel<D> {
    /// The kernel that the recipe describes.
    ///
    /// # Errors
    /// If a parameter is out of range or the kernel does not exist, which is decided exactly.
    #[inline(never)]
    pub fn new(recipe: Recipe<Rational, D>) -> Result<Self> {
        const { assert!(D >= 2, "these kernels need at least two dimensions") };
        Ok(Self { terms: RadialTerm::all_of(&recipe)?, recipe })
    }

    /// The kernel of one profile, such as `matern:2.5`, from the text of its parameters.
    ///
    /// # Errors
    /// If a text is not a profile or a [`Rational`], and as [`new`](Self::new).
    pub fn parse(kind: Kind, profile: &str, epsilon: &str, k: &str) -> Result<Self> {
        let family = profile.parse()?;
        let balance = Rational::from_printed(kind.balance::<f64>())?;
        Self::new(Recipe::Radial {
            kind,
            family,
            epsilon: epsilon.parse()?,
            k: k.parse()?,
            balance,
        })
    }

    /// The kernel whose parameters are the decimal numbers that those of `kernel` print as.
    ///
    /// # Errors
    /// If `kernel` has no [`recipe`](MatrixKernel::recipe), and as [`new`](Self::new).
    pub fn from_printed<T: Real>(kernel: &impl MatrixKernel<T, D>) -> Result<Self> {
        let recipe = kernel.recipe().ok_or(Error::Unsupported {
            what: "the kernel is not made of built-in parts, so its blocks cannot be enclosed",
            remedy: "implement analysis::Enclose",
        })?;
        Self::new(converted(&recipe, &|&x| Rational::from_printed(x))?)
    }

    /// The kernel with its parameters rounded to a scalar.
    ///
    /// # Errors
    /// As [`Recipe::build`]: the scalar may lack the range, or the digits to tell that the kernel exists.
    pub fn rounded<T: Real>(&self) -> Result<AnyKernel<T, D>> {
        converted(&self.recipe, &|x| Ok(x.to_real::<T>()))?.build()
    }

    /// What theory says of the kernel's matrices.
    pub fn definiteness(&self) -> Definiteness {
        let says = |what| self.terms.iter().any(|term| term.definiteness == what);
        let doubts = [Definiteness::NotPromised, Definiteness::Unknown];
        doubts.into_iter().find(|&what| says(what)).unwrap_or(Definiteness::Promised)
    }

    pub(super) fn as_recipe(&self) -> &Recipe<Rational, D> {
        &self.recipe
    }

    fn all_in<const N: usize>(&self, sites: &[[Rational; D]], bits: u32) -> Result<Enclosed> {
        let plan = plan(self, sites.len(), bits, [self.enclose(&sites[0], &sites[0], bits)])?;
        let tables: Vec<_> =
            self.terms.iter().map(|term| EnclosureTable::<N, D>::new(term, sites, plan)).collect();
        Enclosed::new::<N, D>(plan, |i, j| {
            let mut lower = [[Fixed::ZERO; D]; D];
            tables.iter().for_each(|table| table.add_to(&mut lower, i, j));
            from_fn(|a| from_fn(|b| lower[a.max(b)][a.min(b)]))
        })
    }
}

impl<const D: usize> Enclose<D> for ExactKernel<D> {
    #[inline(never)]
    fn enclose(&self, x: &[Rational; D], y: &[Rational; D], bits: u32) -> [[Ball; D]; D] {
        let mut lower: [[Ball; D]; D] = from_fn(|_| from_fn(|_| 0.into()));
        for term in &self.terms {
            let features = term.features(x, y, bits);
            for (feature, [a, b], coefficient) in term.coefficients(bits) {
                lower[a][b] = &lower[a][b] + coefficient * features.get(feature);
            }
        }
        from_fn(|a| from_fn(|b| lower[a.max(b)][a.min(b)].clone()))
    }

    fn is_scalar(&self) -> bool {
        is_scalar(&self.recipe)
    }

    fn recipe(&self) -> Option<&Recipe<Rational, D>> {
        Some(&self.recipe)
    }

    #[inline(never)]
    fn enclose_all(&self, sites: &[[Rational; D]], bits: u32) -> Result<Enclosed> {
        with_limbs!(bits, |N| self.all_in::<N>(sites, bits))
    }
}

fn is_scalar<const D: usize>(recipe: &Recipe<Rational, D>) -> bool {
    match recipe {
        Recipe::Radial { kind, balance, .. } => *kind == Kind::Full && balance * 2 == 1.into(),
        Recipe::Sum(terms) => terms.iter().all(is_scalar),
        Recipe::Scaled(inner, _) => is_scalar(inner),
        _ => false,
    }
}

/// The recipe with each of its numbers converted.
fn converted<T: nalgebra::Scalar, U: nalgebra::Scalar, const D: usize>(
    recipe: &Recipe<T, D>,
    convert: &dyn Fn(&T) -> Result<U>,
) -> Result<Recipe<U, D>> {
    let boxed = |inner| converted(inner, convert).map(Box::new);
    Ok(match recipe {
        Recipe::Radial { kind, family, epsilon, k, balance } => Recipe::Radial {
            kind: *kind,
            family: family.try_map(convert)?,
            epsilon: convert(epsilon)?,
            k: convert(k)?,
            balance: convert(balance)?,
        },
        Recipe::Sum(terms) => {
            Recipe::Sum(terms.iter().map(|term| converted(term, convert)).collect::<Result<_>>()?)
        }
        Recipe::Modulated(..)
        | Recipe::Placed { .. }
        | Recipe::Harmonic { .. }
        | Recipe::Confined { .. } => {
            return Err(NOT_ENCLOSED);
        }
        Recipe::Tangent(inner) => Recipe::Tangent(boxed(inner)?),
        Recipe::Scaled(inner, weight) => Recipe::Scaled(boxed(inner)?, convert(weight)?),
        Recipe::Stretched(inner, matrix) => {
            let entries = matrix.iter().map(convert).collect::<Result<Vec<_>>>()?;
            Recipe::Stretched(boxed(inner)?, SMatrix::from_vec(entries))
        }
    })
}
