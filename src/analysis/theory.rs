//! The rates that theory predicts for a kernel.

use crate::kernel::Kernel;
use crate::scalar::{Real, Tools, int};

/// The rates of a kernel whose profile has the Sobolev order `m`. They are proved where the kernel's
/// [definiteness](Kernel::definiteness_in) is promised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Theory<T> {
    /// The Sobolev order `m + 1 − k` of the native space.
    pub native_order: T,
    /// The L₂ error of a target in that space falls like `h` to this power, which is `m + 1 − k` too.
    /// Each derivative costs 1, and the maximum norm `d/2`.
    pub convergence_order: T,
    /// The smallest eigenvalue is at least a constant times `q` to this power, `2m − d − 2k + 2`.
    pub eigenvalue_exponent: T,
}

/// What theory predicts in this dimension, unless the profile's smoothness is infinite or unknown.
pub fn theory<T: Real>(kernel: &Kernel<T>, dimension: usize) -> Option<Theory<T>> {
    let smoothness = kernel.smoothness().filter(|mu| mu.is_finite())? + T::one() - kernel.k();
    let native_order = smoothness + int::<T>(dimension).half();
    Some(Theory {
        native_order,
        convergence_order: native_order,
        eigenvalue_exponent: smoothness + smoothness,
    })
}
