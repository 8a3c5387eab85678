//! A harmonic field, as the strength of each source plus a trend.

use nalgebra::SVector;

use super::trend::Polynomial;
use crate::error::Result;
use crate::functional::Functional;
use crate::kernel::{Harmonic, Jet, Needs};
use crate::linalg::dot;
use crate::parallel;
use crate::scalar::Real;

#[derive(Clone, Debug)]
pub(crate) struct Strengths<T: Real, const D: usize> {
    pub kernel: Harmonic<T, D>,
    pub strengths: Vec<T>,
    pub trend: Option<Polynomial<T, D>>,
}

impl<T: Real, const D: usize> Strengths<T, D> {
    pub fn jets(&self, targets: &[SVector<T, D>], needs: Needs) -> Vec<Jet<T, D>> {
        let mut jets = self.kernel.jets(&self.strengths, targets, needs);
        if let Some(trend) = &self.trend {
            jets.iter_mut().zip(targets).for_each(|(jet, x)| *jet += trend.jet(x));
        }
        jets
    }

    /// The value of each functional, on all threads.
    pub fn apply(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        /// The functionals whose values for every source are held at once.
        const BATCH: usize = 108;
        let batches = Vec::from_iter(functionals.chunks(BATCH));
        let values = parallel::map(batches.len(), 1, |n| {
            let of_sources = self.kernel.functionals(batches[n])?;
            let value = |(j, own): (usize, &Functional<T>)| {
                Ok(dot(of_sources.col(j), &self.strengths)
                    + self.trend.map_or(Ok(T::zero()), |trend| trend.apply(own))?)
            };
            batches[n].iter().enumerate().map(value).collect::<Result<Vec<_>>>()
        });
        Ok(values.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}
