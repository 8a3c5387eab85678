//! Sets of points: grids, Halton points, and how evenly they are spread.

mod cells;
mod coverage;
mod curve;
mod generate;
mod hierarchy;
mod maximin;
mod nearest;
mod plane;
mod point;
mod spacing;
mod sphere;
mod steps;
mod tree;

pub(crate) use cells::{THREADED_POINTS, first_half, in_cells};
pub use coverage::Coverage;
pub(crate) use curve::along_curve;
pub use generate::{grid, halton, lattice};
pub(crate) use hierarchy::{Hierarchy, PointFamily};
pub(crate) use maximin::maximin;
pub(crate) use nearest::take_neighbourhood;
pub(crate) use plane::SitePlane;
pub use point::Coordinates;
pub(crate) use point::{Bounds, checked, distance, point_key, spread, wrapped};
pub use spacing::{fill_distance, separation_radius};
pub(crate) use sphere::cover_the_sphere;
pub use sphere::fibonacci;
pub(crate) use steps::lattice_coordinates;
pub(crate) use tree::Tree;
