//! The spectrum of the matrix of any functionals.

use super::ends::Ends;
use super::spectrum::{Analysis, Spectrum};
use crate::covariance::Covariance;
use crate::error::{Error, Result};
use crate::functional::Functional;
use crate::linalg::{Matrix, largest};
use crate::memory::reserve;
use crate::scalar::{Real, Tools, int};

/// [`spectrum`](super::spectrum()) for the collocation matrix `covariance.gram(functionals, functionals)`,
/// which has no trend and no noise. A [`Prior`](crate::Prior) is such a covariance.
///
/// The verdict holds for the points and the weights as they are given, and rests on the covariance's bound
/// on its [`rounding`](Covariance::rounding). The witness has one number for each functional.
///
/// ```
/// use divcurl::analysis::{Verdict, collocation_spectrum};
/// use divcurl::functional::{curl, field};
/// use divcurl::{DivFree, Matern, Prior, nodes};
///
/// let prior = Prior::<f64, 2>::new(DivFree::new(Matern::new(2.5, 4.0)?, 1)?);
/// let vorticity = curl(&field::<f64, 2>());
/// let rows: Vec<_> = nodes::halton::<f64, 2>(40).iter().map(|x| vorticity.at(x)).collect();
/// assert_eq!(collocation_spectrum(&prior, &rows)?.verdict, Verdict::PositiveDefinite);
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// # Errors
/// As [`Covariance::gram`], if there is no functional, or if the matrix would not fit in memory.
pub fn collocation_spectrum<T: Real>(
    covariance: &dyn Covariance<T>,
    functionals: &[Functional<T>],
) -> Result<Spectrum<T, 1>> {
    let n = functionals.len();
    if n == 0 {
        return Err(Error::NoSites);
    }
    reserve::<T>(n, n.saturating_mul(n).saturating_mul(4))?;
    // The largest sum of a column bounds the norm of a symmetric matrix.
    let rounding = covariance.rounding(functionals)?;
    let rounding =
        largest(rounding.as_slice().chunks(n).map(|column| column.iter().copied().sum::<T>()));
    let gram = covariance.gram(functionals, functionals)?;
    let (ends, unit) = Ends::new(Matrix::from_fn(n, n, |i, j| gram[(i, j)]))?;
    Analysis::new(ends, unit, (rounding + int::<T>(n) * T::range_floor()) / unit)?.run()
}
