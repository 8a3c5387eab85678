//! A Gaussian process with noise, in the frame of the search and at unit amplitude.

use super::lowered::lowered;
use crate::data::{NoisePattern, Rows, UnitFrame};
use crate::kernel::{AnyKernel, Operator, Scaled};
use crate::linalg::Matrix;
use crate::scalar::Real;
use crate::solve::{Layout, NoiseMatrix, Setup};
use crate::sum::Trend;

#[derive(Clone)]
pub(super) struct Process<const D: usize> {
    /// The kernel is their sum.
    pub terms: Vec<Operator<f64, D>>,
    /// The variance of a typical datum's noise.
    pub nugget: f64,
    pub pattern: NoisePattern<f64, D>,
    pub trend: Trend,
}

impl<const D: usize> Process<D> {
    /// That of a fit, over the peak of its kernel. The rows hold any pattern of its noise.
    pub fn of<T: Real>(setup: &Setup<T, D>, &frame: &UnitFrame<T, D>) -> Option<Self> {
        let unit = Scaled::new(AnyKernel::clone(&setup.operator), T::one() / setup.operator.peak());
        let terms = vec![lowered(AnyKernel::new(unit.ok()?), frame).ok()?];
        let (nugget, trend) = (setup.smoothing.to_f64(), setup.trend);
        Some(Self { terms, nugget, pattern: NoisePattern::NONE, trend })
    }

    /// An unknown for each component, in the same order for every term.
    pub fn layout(&self, term: usize, rows: &Rows<f64, D>) -> Layout<f64, D> {
        Layout::with_size(&self.terms[term], rows, self.terms[term].components())
    }

    /// The lower triangle of a term's matrix.
    pub fn matrix(&self, term: usize, rows: &Rows<f64, D>) -> Option<Matrix<f64>> {
        self.layout(term, rows).assemble().ok()
    }

    pub fn noise(&self, layout: &Layout<f64, D>, rows: &Rows<f64, D>) -> NoiseMatrix<f64> {
        NoiseMatrix::new(layout, &self.pattern.applied(rows), self.nugget)
    }
}
