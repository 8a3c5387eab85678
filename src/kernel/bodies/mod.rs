//! Bodies and coasts: their surfaces, a smooth distance from them, and the kernel whose fields keep to them.

mod body;
mod boundary;
mod confined;
mod curve;
mod damping;
mod distance;
mod memory;
mod modes;
#[cfg(feature = "_frontend")]
mod panels;
mod shape;
mod triangles;

pub use body::Body;
pub use boundary::{Boundary, SurfacePoint};
pub use confined::{Confined, Confinement};
pub(crate) use damping::Damper;
