//! The two ways in which covariances are made of others.

use nalgebra::DMatrix;

use super::{AnyCovariance, Covariance};
use crate::error::Result;
use crate::functional::{Functional, Partial};
use crate::linalg::add_scaled;
use crate::scalar::Real;

/// The covariance of a sum of independent fields, each with a factor on its covariance.
pub(crate) struct WeightedSum<T>(pub Vec<(T, AnyCovariance<T>)>);

impl<T: Real> WeightedSum<T> {
    fn of(
        &self,
        shape: [usize; 2],
        matrix: &dyn Fn(&AnyCovariance<T>) -> Result<DMatrix<T>>,
    ) -> Result<DMatrix<T>> {
        let mut sum = DMatrix::from_element(shape[0], shape[1], T::zero());
        for (weight, term) in &self.0 {
            add_scaled(sum.as_mut_slice(), *weight, matrix(term)?.as_slice());
        }
        Ok(sum)
    }
}

impl<T: Real> Covariance<T> for WeightedSum<T> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.of([rows.len(), columns.len()], &|term| term.gram(rows, columns))
    }

    fn rounding(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.of([functionals.len(); 2], &|term| term.rounding(functionals))
    }
}

/// A derivative of the outer field as a functional of the inner one. The second argument is a point near the
/// data, from which a stationary field may count its coordinates so that distances lose no digits.
type PullBack<T> = dyn Fn(&Partial<T>, &[T]) -> Result<Functional<T>> + Send + Sync;

/// The covariance of a field that depends linearly on an inner one. A stretch, an amplitude and a sphere
/// are each a rule of calculus, so the inner covariance gives all their derivatives.
pub(crate) struct PulledBack<T> {
    inner: AnyCovariance<T>,
    rule: Box<PullBack<T>>,
}

impl<T: Real> PulledBack<T> {
    pub fn covariance(
        inner: AnyCovariance<T>,
        rule: impl Fn(&Partial<T>, &[T]) -> Result<Functional<T>> + Send + Sync + 'static,
    ) -> AnyCovariance<T> {
        AnyCovariance::new(Self { inner, rule: Box::new(rule) })
    }

    fn pulled(
        &self,
        functionals: &[Functional<T>],
        near: &[Functional<T>],
    ) -> Result<Vec<Functional<T>>> {
        let Some(origin) = near.iter().find_map(Functional::place) else {
            return Ok(vec![Functional::default(); functionals.len()]);
        };
        functionals
            .iter()
            .map(|own| own.substituted(&|partial| (self.rule)(partial, origin)))
            .collect()
    }
}

impl<T: Real> Covariance<T> for PulledBack<T> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.inner.gram(&self.pulled(rows, columns)?, &self.pulled(columns, columns)?)
    }

    fn rounding(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.inner.rounding(&self.pulled(functionals, functionals)?)
    }
}
