//! One linear system for all the data, solved by a factorisation.

mod gaps;
mod layout;
mod outliers;
mod statistics;
mod system;
mod trend_space;

pub(crate) use gaps::Inverse;
pub(crate) use layout::{Layout, unknowns};
pub(crate) use outliers::Validation;
pub(crate) use statistics::Evidence;
pub(crate) use system::{Storage, System};
pub(crate) use trend_space::TrendSpace;
