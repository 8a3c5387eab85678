//! Climbing through the precisions until a verdict is resolved.

use nalgebra::SVector;

use super::{Verdict, spectrum};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::scalar::{DoubleDouble, Real};

/// A kernel and sites that can be built in any precision.
///
/// Build them from exact data, such as decimal text or ratios of integers: a number that has passed
/// through `f64` defines another matrix.
pub trait Problem<const D: usize> {
    /// The kernel and the sites, at the precision of `T`.
    ///
    /// # Errors
    /// Whatever the constructors return.
    fn build<T: Real>(&self) -> Result<(Kernel<T>, Vec<SVector<T, D>>)>;
}

/// The [`Spectrum`](super::Spectrum) in the precision that settled it, with its numbers as decimal
/// text, which any scalar can [parse](Real::parse).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resolved {
    /// The precision of the last attempt.
    pub bits: u32,
    /// It is unresolved only if the highest precision could not tell.
    pub verdict: Verdict,
    /// The smallest eigenvalue.
    pub lambda_min: String,
    /// The largest eigenvalue.
    pub lambda_max: String,
    /// The number of negative eigenvalues, if that precision resolves it too.
    pub negative: Option<usize>,
    /// For an indefinite matrix, `c` with `cᵀ A c < 0`, in the order of the [`matrix`](super::matrix()).
    pub witness: Option<Vec<String>>,
}

/// Runs [`spectrum`](spectrum()) in `f64`, then in double-double and, with the feature `mp`, in 256,
/// 512 and 1024 bits, until the verdict is resolved.
///
/// # Errors
/// As [`Problem::build`] and [`spectrum`](spectrum()).
pub fn resolve<P: Problem<D>, const D: usize>(problem: &P) -> Result<Resolved> {
    let higher: &[fn(&P) -> Result<Resolved>] = &[
        attempt::<DoubleDouble, P, D>,
        #[cfg(feature = "mp")]
        attempt::<crate::scalar::Mp<256>, P, D>,
        #[cfg(feature = "mp")]
        attempt::<crate::scalar::Mp<512>, P, D>,
        #[cfg(feature = "mp")]
        attempt::<crate::scalar::Mp<1024>, P, D>,
    ];
    higher.iter().fold(attempt::<f64, P, D>(problem), |outcome, next| match outcome {
        // Sites that coincide in one precision may differ in the next.
        Ok(Resolved { verdict: Verdict::Unresolved, .. }) | Err(Error::Conflict { .. }) => {
            next(problem)
        }
        settled => settled,
    })
}

fn attempt<T: Real, P: Problem<D>, const D: usize>(problem: &P) -> Result<Resolved> {
    let (kernel, sites) = problem.build::<T>()?;
    let found = spectrum(kernel, &sites)?;
    Ok(Resolved {
        bits: T::BITS,
        verdict: found.verdict,
        lambda_min: found.lambda_min.to_decimal(),
        lambda_max: found.lambda_max.to_decimal(),
        negative: found.negative,
        witness: found.witness.map(|c| c.iter().flatten().map(|x| x.to_decimal()).collect()),
    })
}
