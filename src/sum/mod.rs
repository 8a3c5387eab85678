//! Sums of a kernel's translates and a trend, and the ways to evaluate them: plainly, on a mesh, or in patches.

mod expansion;
mod field;
mod gridded;
mod mesh;
mod patches;
mod resolution;
pub(crate) mod trend;

pub(crate) use expansion::Expansion;
pub(crate) use field::Field;
pub(crate) use gridded::Gridder;
#[cfg(feature = "io")]
pub(crate) use gridded::{Gridded, Resolution};
pub(crate) use patches::{Cover, Patch, Patches, capacity, glue};
#[cfg(feature = "io")]
pub(crate) use patches::{TreeNode, Window};
pub(crate) use resolution::{Chooser, gap};
#[cfg(feature = "io")]
pub(crate) use trend::Affine;
pub(crate) use trend::Polynomial;
pub use trend::Trend;
