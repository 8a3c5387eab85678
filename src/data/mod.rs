//! The data as the user gives them, and as the solvers take them.

pub(crate) mod clusters;
mod folding;
mod frame;
mod measurements;
mod noise_pattern;
mod overlap;
mod probe;
mod rows;
mod solids;
mod tangency;
mod wall;

pub(crate) use clusters::{Clusters, groups, leaders};
pub(crate) use frame::UnitFrame;
pub use measurements::Data;
pub(crate) use noise_pattern::NoisePattern;
pub(crate) use overlap::{MOST_SHARED, Overlap, WIDEST_WINDOW};
pub(crate) use probe::Probe;
pub(crate) use rows::{Omitted, Repeats, Rows};
pub use wall::Wall;
