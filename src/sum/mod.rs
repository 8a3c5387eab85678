//! Sums of a kernel's translates and a trend, and the ways to evaluate them: plainly, on meshes, in patches or as splines.

mod expansion;
mod fast;
mod field;
mod mesh;
mod patches;
mod sources;
mod splines;
pub(crate) mod trend;

pub(crate) use expansion::Expansion;
#[cfg(feature = "io")]
pub(crate) use fast::{Cascade, Gridded, Level};
pub(crate) use fast::{Chooser, Gridder, MeshPlan, obstacle};
pub(crate) use field::Field;
pub(crate) use patches::{Cover, Patch, Patches, capacity, glue};
#[cfg(feature = "io")]
pub(crate) use patches::{TreeNode, Window};
pub(crate) use sources::Strengths;
#[cfg(feature = "io")]
pub(crate) use splines::Axis;
pub(crate) use splines::{HIGHEST_DEGREE, Lattice, Potentials, Projector, Vectors};
pub(crate) use trend::Polynomial;
pub use trend::Trend;
#[cfg(feature = "io")]
pub(crate) use trend::{Affine, TrendForm};
