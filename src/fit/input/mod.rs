//! The data as the user gives them, and as the solvers take them.

mod data;
mod rows;
mod wall;

pub use data::Data;
pub(crate) use rows::{Probe, Repeats, Rows};
pub use wall::Wall;
