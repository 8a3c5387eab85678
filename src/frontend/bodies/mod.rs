//! Bodies and coasts in the user's coordinates: where they come from, and what is written of their surfaces.

mod files;
mod masked;
mod passage;
mod sketch;
mod surface;

pub use sketch::{Drawing, Sketch};
pub use surface::{SurfaceTable, surface};
