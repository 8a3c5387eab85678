//! A family of kernels, as the search sees it.

use std::fmt;

use super::parameter::Parameter;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::Operator;
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

/// A way from a vector of parameters to a kernel.
pub(crate) trait Tunable<T: Real, const D: usize>: Send + Sync {
    fn parameters(&self) -> &[Parameter];

    /// The member with these values, in the user's units and precision.
    fn setup(&self, values: &[T], smoothing: T, trend: Trend) -> Result<Setup<T, D>>;

    /// The member with these values, in the search's frame and precision.
    fn trial(&self, values: &[f64], frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>>;

    /// The trend that its kernels need, which only those without a length do.
    fn least_trend(&self) -> Trend {
        Trend::None
    }

    /// Whether its kernels hold the mean flow, so that they need no trend for it.
    fn holds_mean(&self) -> bool {
        false
    }

    /// The order `μ + 1 − k` of its kernels, if that is known. Their fields have fewer derivatives than it.
    fn smoothness(&self) -> Option<f64> {
        None
    }
}

impl<T: Real, const D: usize> fmt::Debug for dyn Tunable<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parameters().fmt(f)
    }
}
