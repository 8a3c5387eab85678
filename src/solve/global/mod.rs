//! The whole system, solved by preconditioned conjugate gradients in near-linear time.

mod crowds;
mod iteration;
mod solve;
mod superobservations;
#[cfg(all(test, feature = "io"))]
mod tests;
mod variances;
mod vecchia;

pub(super) use solve::global;
pub(crate) use variances::{Finder, LocalVariances, Neighbourhood};
pub(crate) use vecchia::WHOLE_ORDER;
