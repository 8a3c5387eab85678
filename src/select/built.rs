//! A family of kernels from a closure.

use super::lowered::lowered;
use super::parameter::Parameter;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::{AnyKernel, Operator};
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

type Build<T, const D: usize> = dyn Fn(&[T]) -> Result<AnyKernel<T, D>> + Send + Sync;

pub(crate) struct Built<T, const D: usize> {
    pub parameters: Vec<Parameter>,
    pub build: Box<Build<T, D>>,
}

impl<T: Real, const D: usize> Built<T, D> {
    /// The family that has only this member.
    pub fn only(kernel: AnyKernel<T, D>) -> Self {
        Self { parameters: Vec::new(), build: Box::new(move |_| Ok(kernel.clone())) }
    }
}

impl<T: Real, const D: usize> Tunable<T, D> for Built<T, D> {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn setup(&self, values: &[T], smoothing: T, trend: Trend) -> Result<Setup<T, D>> {
        let operator = Operator::new((self.build)(values)?);
        Ok(Setup { parameters: values.to_vec(), ..Setup::new(operator, smoothing, trend) })
    }

    fn trial(&self, values: &[f64], &frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>> {
        let values = self.parameters.iter().zip(values).map(|(p, &x)| p.in_units(x, frame.radius));
        let operator = Operator::new((self.build)(&Vec::from_iter(values))?);
        lowered(AnyKernel::clone(&operator), frame)
    }
}
