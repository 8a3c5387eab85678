//! Enclosures of the walks of the built-in profiles and of formulas. `docs/proofs.md` derives each bound.

mod analytic;
mod approximate;
mod asymptotic;
mod cell;
mod coefficient;
mod cover;
mod density;
mod effort;
mod end;
mod hypergeometric;
mod integral;
mod shape;
mod singular;
mod symbolic;
mod taylor;

pub(crate) use analytic::{Analytic, Leading};
pub(crate) use cell::Cell;
pub(crate) use density::Density;
pub(super) use effort::Effort;
pub(crate) use shape::Shape;
