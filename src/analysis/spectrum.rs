//! The ends of the spectrum, and a verdict on positivity that allows for all rounding.

use std::fmt;

use nalgebra::SVector;

use super::ends::{Bottom, Ends};
use super::matrix::Gram;
use crate::error::{Error, Result};
use crate::kernel::MatrixKernel;
use crate::linalg::{Ldlt, dot, symmetric_product};
use crate::nodes::Coordinates;
use crate::parallel;
use crate::scalar::{Real, Tools, int};

/// Whether a matrix is positive definite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Every eigenvalue of the exact matrix is positive.
    PositiveDefinite,
    /// The exact matrix has a negative eigenvalue.
    Indefinite,
    /// The smallest eigenvalue is within the rounding of zero. A higher precision can tell.
    Unresolved,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::PositiveDefinite => "positive-definite",
            Self::Indefinite => "indefinite",
            Self::Unresolved => "unresolved",
        })
    }
}

/// What [`spectrum`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum<T, const D: usize> {
    /// The smallest eigenvalue: the most negative, if any is. If the verdict is unresolved, it is that
    /// of the rounded matrix and may be mere noise.
    pub lambda_min: T,
    /// The largest eigenvalue.
    pub lambda_max: T,
    /// A bound on the error of both, from rounding and from the iteration. The actual error is mostly
    /// near `ε lambda_max`.
    pub rounding: T,
    /// The largest eigenvalue in magnitude over the smallest, if the inertia is resolved.
    pub condition: Option<T>,
    /// The number of negative eigenvalues, if every eigenvalue is clear of zero. The rest are positive.
    pub negative: Option<usize>,
    /// Whether the matrix is positive definite.
    pub verdict: Verdict,
    /// For an indefinite matrix, a vector for each site, of unit length together, with `cᵀ A c < 0`.
    pub witness: Option<Vec<SVector<T, D>>>,
}

/// What [`smallest_eigenvalue`] found. The fields are those of a [`Spectrum`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smallest<T, const D: usize> {
    /// The smallest eigenvalue.
    pub lambda_min: T,
    /// A bound on its error.
    pub rounding: T,
    /// Whether the matrix is positive definite.
    pub verdict: Verdict,
    /// For an indefinite matrix, a vector for each site, of unit length together, with `cᵀ A c < 0`.
    pub witness: Option<Vec<SVector<T, D>>>,
}

/// The extreme eigenvalues and the inertia of the interpolation [`matrix`](super::matrix()), from
/// shifted factorisations and Lanczos's method.
///
/// The verdict holds for the exact matrix of any sites and parameters that round to those given. It
/// rests on two bounds, for a matrix `A` of order `n`. The first is tested rather than proved, so cite
/// [`prove`](super::prove()) instead.
///
/// - An entry errs by at most `e`, the kernel's [`entry_error`](MatrixKernel::entry_error). That covers
///   its formula, the rounding of its parameters and of the sites, and underflow.
/// - A factorisation is exact for a matrix within `(n + 1) u` times `trace A` (Cholesky) or
///   `4 (‖A‖ + ‖ |L| |D| |Lᵀ| ‖)` (LDLᵀ). Here `u` is `ε` in `f64`, and `16 ε` in other scalars.
///
/// With `δ = n e + (n + 1) u trace A`, the matrix is positive definite if `A − δ I` has a Cholesky
/// factor, and indefinite if a unit vector has `cᵀ A c < −δ`.
///
/// # Errors
/// As [`matrix`](super::matrix()), and if an entry is not finite or the matrix is out of range.
pub fn spectrum<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[impl Coordinates<T, D>],
) -> Result<Spectrum<T, D>> {
    let gram = Gram::new(kernel, sites)?;
    let Spectrum { lambda_min, lambda_max, rounding, condition, negative, verdict, witness } =
        gram.analysis()?.run()?;
    let (negative, witness) =
        (negative.map(|count| count * (D / gram.size)), witness.map(|own| gram.at_sites(&own)));
    Ok(Spectrum { lambda_min, lambda_max, rounding, condition, negative, verdict, witness })
}

/// The smallest eigenvalue and the verdict of [`spectrum`], without the work for the largest and the inertia.
///
/// # Errors
/// As [`spectrum`].
pub fn smallest_eigenvalue<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[impl Coordinates<T, D>],
) -> Result<Smallest<T, D>> {
    let gram = Gram::new(kernel, sites)?;
    let Smallest { lambda_min, rounding, verdict, witness } = gram.analysis()?.smallest()?;
    Ok(Smallest { lambda_min, rounding, verdict, witness: witness.map(|own| gram.at_sites(&own)) })
}

/// An iteration goes on until it errs by this fraction of the bound on the rounding.
const ITERATION_SHARE: f64 = 1.0 / 16.0;

/// Any symmetric matrix, with a bound on the errors of its entries.
pub(super) struct Analysis<T> {
    ends: Ends<T>,
    /// The kernel's matrix over that of `ends`.
    factor: T,
    /// A bound on the norm of the entries' errors, such as `n e`.
    entry_rounding: T,
    /// `(n + 1) u`.
    roundoff: T,
}

impl<T: Real> Analysis<T> {
    pub fn new(ends: Ends<T>, factor: T, entry_rounding: T) -> Result<Self> {
        if !(factor * ends.norm).is_positive_finite() {
            let what = "the matrix is beyond the range of this scalar";
            return Err(Error::Unsupported {
                what,
                remedy: "use another unit of length, or 256 bits",
            });
        }
        let roundoff = int::<T>(ends.matrix.rows() + 1)
            * T::epsilon()
            * T::from(if T::FITS_F64 { 1 } else { 16 });
        Ok(Self { entry_rounding, ends, factor, roundoff })
    }

    /// The bound on the rounding of an eigenvalue.
    fn delta(&self) -> T {
        self.entry_rounding + self.roundoff * self.ends.norm
    }

    #[inline(never)]
    pub fn smallest(&self) -> Result<Smallest<T, 1>> {
        let (ends, delta) = (&self.ends, self.delta());
        let below = ends.factor_below([delta, T::zero()])?;
        let is_definite = below.0 == delta;
        let Bottom { value, vector, shift, .. } =
            ends.bottom(below, delta * T::from(ITERATION_SHARE), T::zero())?;
        let (mut verdict, mut witness) = (Verdict::Unresolved, None);
        if is_definite {
            verdict = Verdict::PositiveDefinite;
        } else if dot(&vector, &symmetric_product(&ends.matrix, &vector)) < -delta {
            verdict = Verdict::Indefinite;
            witness = Some(vector.into_iter().map(|x| [x].into()).collect());
        }
        let [lambda_min, rounding] =
            [value, delta + (value - shift).abs()].map(|x| x * self.factor);
        Ok(Smallest { lambda_min, rounding, verdict, witness })
    }

    #[inline(never)]
    pub fn run(&self) -> Result<Spectrum<T, 1>> {
        let (delta, factor) = (self.delta(), self.factor);
        let largest = || self.ends.largest(delta * T::from(ITERATION_SHARE));
        // Beyond `f64` the two iterations are most of the work, and each keeps only one thread busy.
        let (smallest, largest) = match T::FITS_F64 {
            true => (self.smallest(), largest()),
            false => parallel::both_of(|| self.smallest(), largest),
        };
        let (Smallest { lambda_min, rounding, verdict, witness }, [top, error]) =
            (smallest?, largest?);
        let (lambda_max, rounding) = (top * factor, rounding.max((delta + error) * factor));
        let (negative, least) = match verdict {
            Verdict::PositiveDefinite => (Some(0), Some(lambda_min)),
            Verdict::Indefinite if let Some(negative) = self.inertia(delta)? => {
                (Some(negative), Some(self.ends.nearest_to_zero()? * factor))
            }
            _ => (None, None),
        };
        let condition = least.map(|least| lambda_max.max(-lambda_min) / least);
        Ok(Spectrum { lambda_min, lambda_max, rounding, condition, negative, verdict, witness })
    }

    /// The number of negative eigenvalues, if the counts agree on both sides of a gap around zero that
    /// is wider than the rounding.
    fn inertia(&self, delta: T) -> Result<Option<usize>> {
        let rounding = |factor: &Ldlt<T>| {
            self.entry_rounding + T::from(4) * self.roundoff * (self.ends.norm + factor.growth())
        };
        let count = |shift: T| {
            self.ends.shifted(shift).map(Ldlt::new).map(|f| (f.negative(), rounding(&f)))
        };
        let mut gap = delta * T::from(32);
        // The growth is known only after factoring, so the gap may have to widen.
        for _ in 0..3 {
            let ((fewest, first), (most, second)) = (count(-gap)?, count(gap)?);
            if fewest != most {
                break;
            }
            if first.max(second) < gap {
                return Ok(Some(most));
            }
            gap = first.max(second) * T::from(4);
        }
        Ok(None)
    }
}
