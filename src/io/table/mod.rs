//! From rows and named columns, whatever their format, to the numbers of a field.
//!
//! The steps are [`split`] into times, [`columns`] for what each column means, [`screen`] for the
//! rows to drop, and [`extract`] for the numbers at the working precision.

pub(super) mod angles;
#[cfg(feature = "_frontend")]
pub(crate) mod arrays;
mod columns;
pub(super) mod condition;
pub(super) mod extract;
mod flags;
pub(super) mod points;
pub(super) mod samples;
pub(super) mod screen;
pub(super) mod selection;
pub(super) mod sheet;
pub(super) mod split;
pub(super) mod store;
mod voids;
