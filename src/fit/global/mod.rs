//! The whole system, solved by preconditioned conjugate gradients in near-linear time.

mod gridded;
mod iteration;
mod resolution;
mod solve;
mod variances;
mod vecchia;

pub(crate) use gridded::Gridded;
#[cfg(feature = "io")]
pub(crate) use gridded::Resolution;
pub(super) use solve::global;
pub(super) use variances::{Finder, LocalVariances};
pub(super) use vecchia::WHOLE_ORDER;
