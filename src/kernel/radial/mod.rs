//! The kernels that are built from a profile, and their SIMD loops.

mod axisymmetric;
mod capabilities;
mod chords;
mod factors;
mod formula;
mod fused;
mod kernel;
mod meridian;
mod modulated;
mod modulated_moments;
mod modulation;
mod moments;
mod named;
mod near;
mod pairs;
mod periodic;

pub use axisymmetric::Axisymmetric;
pub(super) use formula::isotropic_gradient;
pub use kernel::Kernel;
pub use modulated::Modulated;
pub(crate) use modulation::Modulation;
pub use named::{CurlFree, DivFree, Full};
pub(crate) use pairs::Pairs;
pub use periodic::Periodic;
