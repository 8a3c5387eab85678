//! The fast sum: a kernel is split into bands of scales, and each band is convolved on a mesh of its own.
//!
//! With `N(r)` for the near field within `r`, the kernel is `(K − N(r₀)) + (N(r₀) − N(r₁)) + … + N(rₙ)`. A centre passes
//! to the next level only if many others lie within its present near field, which is otherwise summed plainly. So
//! fine meshes lie only where the centres are dense (after Jiang and Greengard's dual-space multilevel kernel splitting).
//!
//! The meshes carry splines of the potentials, and the field is their exact derivative. So it keeps its constraint to
//! rounding, however coarse they are.

mod chart;
mod chooser;
mod costs;
mod crowding;
mod gridded;
mod gridder;
mod layer;
mod plan;
mod tiles;

pub(crate) use chooser::{Chooser, obstacle};
pub(crate) use gridded::Gridded;
pub(crate) use gridder::Gridder;
pub(crate) use plan::MeshPlan;
#[cfg(feature = "io")]
pub(crate) use plan::{Cascade, Level};
