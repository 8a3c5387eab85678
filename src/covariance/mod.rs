//! The covariance of functionals, which is all that a solver knows of a kernel.

mod compose;
mod expansion;
mod radial;
mod stations;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub(crate) use compose::{PulledBack, WeightedSum};
pub(crate) use expansion::Carried;
use nalgebra::DMatrix;
pub(crate) use radial::RadialCovariance;

use crate::error::Result;
use crate::functional::{Functional, Partial};
use crate::parallel;
use crate::scalar::{Real, Tools};

/// What a formula of a few dozen operations may lose, in epsilons of the size of its terms.
const FORMULA_ERROR: i32 = 256;

/// A kernel as linear functionals see it.
///
/// Every [`MatrixKernel`](crate::MatrixKernel) gives one. Implement it for what that trait cannot say: other
/// variables, a coupling between them, other coordinates, or a kernel that is only conditionally positive
/// definite. [`Prior::of`](crate::Prior::of) takes it.
pub trait Covariance<T: Real>: Send + Sync + 'static {
    /// The matrix whose entry `(i, j)` applies `rows[i]` to the kernel's first point, and `columns[j]` to
    /// its second. To exchange the two must transpose it.
    ///
    /// It is called from many threads, with finite functionals whose points have the right length.
    ///
    /// # Errors
    /// If the kernel lacks a variable, or is too rough for a derivative.
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>>;

    /// A bound on the error of each entry of `gram(functionals, functionals)`.
    ///
    /// The provided method allows for 256 epsilons of the entry and of the variances of its terms. A
    /// formula that cancels must add to that.
    ///
    /// # Errors
    /// As [`gram`](Self::gram).
    fn rounding(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        let size = |functional: &Functional<T>| {
            let of_term = |(weight, partial): &(T, Partial<T>)| {
                let alone = [partial.clone().into()];
                Ok(weight.abs() * self.gram(&alone, &alone)?[0].abs().sqrt())
            };
            functional.terms().iter().map(of_term).sum::<Result<T>>()
        };
        let sizes = functionals.iter().map(size).collect::<Result<Vec<_>>>()?;
        let share = T::from(FORMULA_ERROR) * T::epsilon();
        Ok(widened(&self.gram(functionals, functionals)?, &sizes, share))
    }
}

/// `share` times the sum of each entry's magnitude and the product of its two `sizes`.
fn widened<T: Real>(entries: &DMatrix<T>, sizes: &[T], share: T) -> DMatrix<T> {
    DMatrix::from_fn(sizes.len(), sizes.len(), |i, j| {
        (entries[(i, j)].abs() + sizes[i] * sizes[j]) * share
    })
}

/// A covariance whose type is chosen at run time. Cloning is cheap.
#[derive(Clone)]
pub struct AnyCovariance<T>(Arc<dyn Covariance<T>>);

impl<T: Real> AnyCovariance<T> {
    /// Hides the type of `covariance`.
    pub fn new(covariance: impl Covariance<T>) -> Self {
        Self(Arc::new(covariance))
    }

    /// [`gram`](Covariance::gram) of many rows with a few columns, row after row, on all threads.
    pub(crate) fn products(
        &self,
        rows: &[Functional<T>],
        columns: &[Functional<T>],
    ) -> Result<Vec<T>> {
        // Each batch takes the columns apart anew, so it must be long enough to pay for that.
        let length = if T::FITS_F64 { 2048 } else { 256 };
        let batches = Vec::from_iter(
            rows.chunks(rows.len().div_ceil(rows.len().div_ceil(length).max(2)).max(1)),
        );
        let grams = parallel::map(batches.len(), 1, |n| self.gram(batches[n], columns));
        let mut entries = Vec::with_capacity(rows.len() * columns.len());
        for gram in grams {
            entries.extend_from_slice(gram?.transpose().as_slice());
        }
        Ok(entries)
    }

    /// The variance of each functional.
    pub(crate) fn variances(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        diagonal(functionals, &|some| self.gram(some, some))
    }

    /// A bound on the error of each of the [`variances`](Self::variances).
    pub(crate) fn roundings(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        diagonal(functionals, &|some| self.rounding(some))
    }
}

type Square<'a, T> = &'a (dyn Fn(&[Functional<T>]) -> Result<DMatrix<T>> + Sync);

fn diagonal<T: Real>(functionals: &[Functional<T>], matrix: Square<'_, T>) -> Result<Vec<T>> {
    // The entries beside the diagonal of so small a matrix cost about as much as setting it up.
    let batches = Vec::from_iter(functionals.chunks(if T::FITS_F64 { 32 } else { 8 }));
    let mut entries = Vec::with_capacity(functionals.len());
    for found in parallel::map(batches.len(), 1, |n| matrix(batches[n])) {
        let found = found?;
        entries.extend((0..found.nrows()).map(|i| found[(i, i)]));
    }
    Ok(entries)
}

impl<T: Real> Deref for AnyCovariance<T> {
    type Target = dyn Covariance<T>;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl<T> fmt::Debug for AnyCovariance<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyCovariance").finish_non_exhaustive()
    }
}
