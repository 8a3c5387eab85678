//! Divergence-free and curl-free interpolation.
#![allow(dead_code, unused_imports)]
#[cfg(feature = "plot")]
pub mod plot;
mod scalar;

#[cfg(feature = "mp")]
pub use scalar::Mp;
pub use scalar::{DoubleDouble, ParseRealError, Real};
