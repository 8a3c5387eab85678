//! The functions by which a modulated kernel multiplies its potentials.

use nalgebra::SVector;

use crate::error::Result;
use crate::functional::{Functional, Partial};
use crate::kernel::{Amplitude, Damper, Local};
use crate::scalar::Real;

/// There is one potential without a damper, and else one for each of its functions. An amplitude multiplies them all.
#[derive(Clone, Debug)]
pub(super) struct Factors<T, const D: usize> {
    pub amplitude: Option<Amplitude<T, D>>,
    pub damper: Option<Damper<T, D>>,
}

impl<T: Real, const D: usize> Factors<T, D> {
    pub fn count(&self) -> usize {
        self.damper.as_ref().map_or(1, Damper::count)
    }

    /// Visits the first factor at `x`, and then any others unless they are all zero there. Lengths are counted in `unit`.
    #[inline(always)]
    pub fn visit(&self, x: &SVector<T, D>, unit: T, mut visit: impl FnMut(usize, Local<T, D>)) {
        let amplitude = self.amplitude.as_ref().map(|own| own.local(x, unit));
        match &self.damper {
            Some(damper) => damper.visit(x, unit, |n, own| {
                visit(n, amplitude.as_ref().map_or(own, |outer| outer.times(&own)))
            }),
            None => amplitude.into_iter().for_each(|own| visit(0, own)),
        }
    }

    /// Those that it would visit.
    pub fn at(&self, x: &SVector<T, D>, unit: T) -> Vec<Local<T, D>> {
        let mut all = Vec::new();
        self.visit(x, unit, |_, own| all.push(own));
        all
    }

    /// This derivative of one of them times a variable.
    pub fn times(&self, index: usize, partial: &Partial<T>) -> Result<Functional<T>> {
        if let (Some(amplitude), None) = (&self.amplitude, &self.damper) {
            return amplitude.times(partial);
        }
        let local = self
            .at(&SVector::from_column_slice(&partial.point()[..D]), T::one())
            .get(index)
            .copied()
            .unwrap_or_else(Local::zero);
        local.along(&Vec::from_iter(partial.axes().iter().copied().filter(|&axis| axis < D)))?;
        Ok(partial.of_product(&|axes| local.along(axes).unwrap_or(T::zero())))
    }

    /// A bound on their values plus the lengths of their gradients.
    pub fn bound(&self, unit: T) -> T {
        self.amplitude.as_ref().map_or(T::one(), |own| own.bound(unit))
            * self.damper.as_ref().map_or(T::one(), |own| own.bound(unit))
    }
}
