//! A family of kernels, put on the sphere.

use std::sync::Arc;

use nalgebra::SVector;

use super::parameter::Parameter;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::Operator;
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

/// The [`Tangent`](crate::Tangent) of each member of a family.
struct Lifted<T: Real, const D: usize>(Arc<dyn Tunable<T, D>>);

/// The family as it is, or on the sphere.
pub(super) fn placed<T: Real, const D: usize>(
    family: impl Tunable<T, D> + 'static,
    is_on_sphere: bool,
) -> Arc<dyn Tunable<T, D>> {
    if is_on_sphere { Arc::new(Lifted(Arc::new(family))) } else { Arc::new(family) }
}

impl<T: Real, const D: usize> Tunable<T, D> for Lifted<T, D> {
    fn parameters(&self) -> &[Parameter] {
        self.0.parameters()
    }

    fn setup(&self, values: &[T], smoothing: T, trend: Trend) -> Result<Setup<T, D>> {
        let setup = self.0.setup(values, smoothing, trend)?;
        let operator = Operator::new(setup.operator.given().lifted(&SVector::zeros())?);
        Ok(Setup { operator, ..setup })
    }

    fn trial(&self, values: &[f64], frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>> {
        let centre = frame.point(&SVector::zeros());
        Ok(Operator::new(self.0.trial(values, frame)?.lifted(&centre)?))
    }

    fn smoothness(&self) -> Option<f64> {
        self.0.smoothness()
    }
}
