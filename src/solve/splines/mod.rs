//! The solver `splines`: data without noise are taken to a lattice, and fitted there by splines of the potentials.

mod exact;
mod nodes;
mod solve;

pub(crate) use exact::sample_if_exact;
pub(crate) use solve::splines;
