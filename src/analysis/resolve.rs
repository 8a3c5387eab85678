//! Climbing through the precisions until a verdict is resolved.

use nalgebra::SVector;

use super::{Verdict, spectrum};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::precision::{Job, Precision};
use crate::scalar::Real;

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
    // Sites that coincide in one precision may differ in the next, and a number may come into range.
    let is_open = |outcome: &Result<Resolved>| match outcome {
        Ok(found) => found.verdict == Verdict::Unresolved,
        Err(error) => !matches!(error, Error::OutOfMemory { .. }),
    };
    Precision::F64
        .climb(Precision::HIGHEST, InPrecision::<D, _>(problem), |outcome| !is_open(outcome))
        .1
}

#[derive(Clone)]
struct InPrecision<const D: usize, R>(R);

impl<P: Problem<D>, const D: usize> Job for InPrecision<D, &P> {
    type Output = Result<Resolved>;

    fn run<T: Real>(self) -> Result<Resolved> {
        let (kernel, sites) = self.0.build::<T>()?;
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
}
