//! Local fits, in linear time.

mod bins;
mod solve;

pub(super) use solve::patches;
