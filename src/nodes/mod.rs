//! Sets of points: grids, Halton points, and how evenly they are spread.

mod generate;
mod point;
mod spacing;
mod tree;

pub use generate::{grid, halton, lattice};
pub use point::Coordinates;
pub(crate) use point::{Bounds, checked, distance};
pub use spacing::{distances_to, fill_distance, separation_radius};
pub(crate) use tree::Tree;
