//! Everything that defines a fit but the data.

use std::sync::Arc;

use crate::kernel::{Amplitude, Operator};
use crate::scalar::Real;
use crate::sum::Trend;

/// Data count as clean below this smoothing, where the noise is a thousandth of the field.
pub(crate) const CLEAN_SMOOTHING: f64 = 1.0 / (1 << 20) as f64;

#[derive(Clone, Debug)]
pub(crate) struct Setup<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    pub smoothing: T,
    pub trend: Trend,
    /// What a user's family built the kernel from.
    pub parameters: Vec<T>,
    pub adaptation: Option<Arc<Adaptation<T, D>>>,
}

/// What is kept of the way from the simple model to a richer one.
#[derive(Clone, Debug)]
pub(crate) struct Adaptation<T: Real, const D: usize> {
    /// The kernel and the smoothing of the simple model.
    pub simple: Operator<T, D>,
    pub smoothing: T,
    /// The deviation of the noise over its typical one, if it varies.
    pub unevenness: Option<Amplitude<T, D>>,
    /// How many of the measured numbers only repeat others.
    pub copies: f64,
}

impl<T: Real, const D: usize> Setup<T, D> {
    /// The trend is raised to that which the kernel needs.
    pub fn new(operator: Operator<T, D>, smoothing: T, trend: Trend) -> Self {
        let trend = trend.max(Trend::needed_by(&operator));
        Self { operator, smoothing, trend, parameters: Vec::new(), adaptation: None }
    }

    pub fn is_clean(&self) -> bool {
        self.smoothing < T::from(CLEAN_SMOOTHING)
    }

    /// The variance of a typical datum's noise, in the unit of the operator.
    pub fn nugget(&self) -> T {
        self.smoothing * self.operator.peak()
    }
}

impl<T: Real, const D: usize> Adaptation<T, D> {
    /// That which a setup has, or else the one that changes nothing.
    pub(crate) fn of(setup: &Setup<T, D>) -> Self {
        let (simple, smoothing) = (setup.operator.clone(), setup.smoothing);
        let plain = Self { simple, smoothing, unevenness: None, copies: 0.0 };
        setup.adaptation.as_deref().cloned().unwrap_or(plain)
    }
}
