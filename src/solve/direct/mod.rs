//! One linear system for all the data, solved by a factorisation.

mod gaps;
mod layout;
mod left_out;
mod noise;
mod statistics;
mod stiffness;
mod system;
mod trend_space;

pub(crate) use gaps::Inverse;
pub(crate) use layout::{Layout, unknowns};
pub(crate) use noise::NoiseMatrix;
pub(crate) use statistics::Variances;
pub(crate) use system::{Storage, System};
pub(crate) use trend_space::{TrendSamples, TrendSpace};
