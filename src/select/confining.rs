//! A family of kernels, confined by bodies.

use std::sync::Arc;

use super::fixed::Candidate;
use super::lowered::lowered;
use super::parameter::Parameter;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::{Error, Result};
use crate::kernel::{AnyKernel, Boundary, Confined, Confinement, MatrixKernel, Operator, Setting};
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

/// The search starts from these shares of the data's radius, for the distance within which the flow turns and for the layer.
const FIRST_LENGTHS: [f64; 2] = [1.0 / 4.0, 1.0 / 16.0];
/// The range of the variance of the sides. At 4 they are independent where their factor peaks, and at the least a layer still varies along a body.
const SIDES: [f64; 2] = [1.0 / 16.0, 256.0];

/// Its own parameters follow those of the plain family. They are the variance of the sides and one over each length, of which the second is there only if some flow sticks.
pub(super) struct Confining<T: Real, const D: usize> {
    inner: Candidate<T, D>,
    boundary: Arc<Boundary<D>>,
    parameters: Vec<Parameter>,
}

impl<T: Real, const D: usize> Confining<T, D> {
    /// The family itself if there are no bodies.
    pub fn around(inner: Candidate<T, D>, boundary: Option<&Arc<Boundary<D>>>) -> Candidate<T, D> {
        let Some(boundary) = boundary.cloned() else { return inner };
        let own = FIRST_LENGTHS[..boundary.lengths()]
            .iter()
            .map(|&first| Parameter::inverse_thickness(first));
        let parameters = inner
            .parameters()
            .iter()
            .copied()
            .chain([Parameter::positive(SIDES[0], SIDES[1])])
            .chain(own)
            .collect();
        Arc::new(Self { inner, boundary, parameters })
    }
}

impl<T: Real, const D: usize> Tunable<T, D> for Confining<T, D> {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The kernel holds the mean flow itself.
    fn setup(&self, values: &[T], smoothing: T, _: Trend) -> Result<Setup<T, D>> {
        let (inner, numbers) = values.split_at(self.inner.parameters().len());
        let mut setup = self.inner.setup(inner, smoothing, Trend::None)?;
        let given = setup.operator.given();
        let plain = given.as_kernel().filter(|_| given.setting() == Setting::Space).ok_or(Error::Unsupported {
            what: "bodies take a kernel that is built from one profile, and no harmonic field, sphere or symmetry",
            remedy: "use the kind div, curl or full in plain space",
        })?;
        setup.operator = Operator::new(Confined::new(
            plain.clone(),
            Confinement::new(Arc::clone(&self.boundary), numbers),
        )?);
        setup.parameters.extend(
            numbers.iter().filter(|_| setup.parameters.len() == inner.len()).collect::<Vec<_>>(),
        );
        Ok(setup)
    }

    fn trial(&self, values: &[f64], frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>> {
        let (inner, numbers) = values.split_at(self.inner.parameters().len());
        let Some(plain) = self.inner.trial(inner, frame)?.given().as_kernel().cloned() else {
            let values = Vec::from_iter(
                self.parameters.iter().zip(values).map(|(p, &x)| p.in_units(x, frame.radius)),
            );
            return lowered(
                AnyKernel::clone(&self.setup(&values, T::zero(), Trend::None)?.operator),
                *frame,
            );
        };
        let own = Confinement::new(Arc::clone(&self.boundary), numbers);
        let (origin, unit) =
            (frame.point(&own.origin.map(T::from)), (T::from(own.unit) / frame.radius).to_f64());
        Ok(Operator::new(Confined::new(plain, Confinement { origin, unit, ..own })?))
    }

    fn holds_mean(&self) -> bool {
        true
    }

    fn smoothness(&self) -> Option<f64> {
        self.inner.smoothness()
    }
}
