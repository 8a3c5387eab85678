//! A family of kernels, put in another setting than plain space.

use std::sync::Arc;

use super::parameter::Parameter;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::{Kind, Operator, Setting};
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

/// The variance of a swirl or of a normal component differs from that of the others by at most this factor.
const MOST_RATIO: f64 = 1e4;
/// The same for the width of a normal component's kernel.
const MOST_WIDTH_RATIO: f64 = 8.0;

/// The core of an axisymmetric kernel is at most this share of the data's radius. A wider one shapes the whole field like a formula
/// with few parameters, and the standard deviations then come out too small.
const WIDEST_CORE: f64 = 0.5;

/// The counterpart of each member of a family. Its own parameters follow those of that family.
struct Placed<T: Real, const D: usize> {
    inner: Arc<dyn Tunable<T, D>>,
    setting: Setting<T, D>,
    parameters: Vec<Parameter>,
}

/// The parameters that a kernel of this kind has of its own in a setting.
pub(super) fn own_parameters<T: Real, const D: usize>(
    setting: &Setting<T, D>,
    kind: Kind,
) -> Vec<Parameter> {
    let ratio = |most: f64| Parameter::positive(1.0 / most, most);
    let core = Parameter::inverse_of_at_most(WIDEST_CORE);
    match setting {
        Setting::Axisymmetric { has_swirl: true, .. } if kind != Kind::CurlFree => {
            vec![core, ratio(MOST_RATIO)]
        }
        Setting::Axisymmetric { .. } => vec![core],
        Setting::Stereo { .. } => vec![ratio(MOST_RATIO), ratio(MOST_WIDTH_RATIO)],
        Setting::Space | Setting::Sphere(_) | Setting::Periodic(_) => Vec::new(),
    }
}

/// The family, whose kernels have this kind, in a setting.
pub(super) fn placed<T: Real, const D: usize>(
    family: impl Tunable<T, D> + 'static,
    setting: Setting<T, D>,
    kind: Kind,
) -> Arc<dyn Tunable<T, D>> {
    if setting == Setting::Space {
        return Arc::new(family);
    }
    let parameters = [family.parameters(), &own_parameters(&setting, kind)].concat();
    Arc::new(Placed { inner: Arc::new(family), setting, parameters })
}

impl<T: Real, const D: usize> Tunable<T, D> for Placed<T, D> {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn setup(&self, values: &[T], smoothing: T, trend: Trend) -> Result<Setup<T, D>> {
        let (inner, own) = values.split_at(self.inner.parameters().len());
        let setup = self.inner.setup(inner, smoothing, trend)?;
        let operator = Operator::new(setup.operator.given().placed(&self.setting, own)?);
        Ok(Setup { operator, ..setup })
    }

    fn trial(&self, values: &[f64], frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>> {
        let (inner, own) = values.split_at(self.inner.parameters().len());
        Ok(Operator::new(
            self.inner.trial(inner, frame)?.placed(&frame.setting(&self.setting), own)?,
        ))
    }

    fn smoothness(&self) -> Option<f64> {
        self.inner.smoothness()
    }
}
