//! A field as the derivatives of tensor splines over a box, in `f64`.
//!
//! The splines are the potentials, so the constraint holds to rounding. They are fitted to vectors on a lattice without any
//! iteration.

mod axis;
mod lattice;
mod potentials;
mod projector;

#[cfg(feature = "io")]
pub(crate) use axis::Axis;
pub(crate) use axis::HIGHEST_DEGREE;
pub(crate) use lattice::{Lattice, Vectors};
pub(crate) use potentials::Potentials;
pub(crate) use projector::Projector;
