//! The function by which a modulated kernel multiplies its potential.

use nalgebra::SVector;

use crate::error::Result;
use crate::functional::{Functional, Partial};
use crate::kernel::{Amplitude, Damper, Local};
use crate::scalar::Real;

/// The product of those of the two that are there. At least one is.
#[derive(Clone, Debug)]
pub(super) struct Factor<T, const D: usize> {
    pub amplitude: Option<Amplitude<T, D>>,
    pub damper: Option<Damper<T, D>>,
}

impl<T: Real, const D: usize> Factor<T, D> {
    /// The value and the derivatives at `x`, where lengths are counted in `unit`.
    pub fn local(&self, x: &SVector<T, D>, unit: T) -> Local<T, D> {
        match (
            self.amplitude.as_ref().map(|own| own.local(x, unit)),
            self.damper.as_ref().map(|own| own.local(x, unit)),
        ) {
            (Some(a), Some(b)) => a.times(&b),
            (a, b) => a.or(b).unwrap_or_else(Local::zero),
        }
    }

    /// This derivative of the factor times a variable.
    pub fn times(&self, partial: &Partial<T>) -> Result<Functional<T>> {
        if let (Some(amplitude), None) = (&self.amplitude, &self.damper) {
            return amplitude.times(partial);
        }
        let local = self.local(&SVector::from_column_slice(&partial.point()[..D]), T::one());
        local.along(&Vec::from_iter(partial.axes().iter().copied().filter(|&axis| axis < D)))?;
        Ok(partial.of_product(&|axes| local.along(axes).unwrap_or(T::zero())))
    }

    /// A bound on the value plus the length of the gradient.
    pub fn bound(&self, unit: T) -> T {
        self.amplitude.as_ref().map_or(T::one(), |own| own.bound(unit))
            * self.damper.as_ref().map_or(T::one(), |own| own.bound(unit))
    }
}
