//! Local fields, blended into one that is evaluated in linear time.

mod blend;
mod cover;
pub(crate) mod glue;

pub(crate) use blend::{Patch, Patches};
pub(crate) use cover::{Cover, capacity};
#[cfg(feature = "io")]
pub(crate) use cover::{TreeNode, Window};
