//! The solver `sources`: ridge regression for the strengths of a harmonic kernel's sources. It gives the field of the dense
//! solver, in a time that is linear in the number of data.

mod design;
mod solve;

pub(crate) use design::Design;
pub(crate) use solve::{SourceSystem, sources};
