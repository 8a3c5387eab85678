//! From rows and named columns, whatever their format, to the numbers of a field.
//!
//! A reader hands over a table with its [`description`]. The steps are then [`split`] into times,
//! [`columns`] for those to use, with a [`guess`] only at what is not declared, [`screen`] for the rows
//! to drop, [`extract`] for the numbers at the working precision, and a [`turn`] to the right basis.

pub(super) mod angles;
#[cfg(feature = "_frontend")]
pub(crate) mod arrays;
mod axes;
mod columns;
pub(super) mod condition;
mod cylinder;
pub(super) mod description;
pub(super) mod extract;
mod flags;
mod guess;
mod lift;
#[cfg(feature = "_frontend")]
mod outlines;
pub(super) mod points;
pub(super) mod samples;
pub(super) mod screen;
pub(super) mod selection;
pub(super) mod sheet;
pub(super) mod split;
pub(super) mod store;
#[cfg(feature = "_frontend")]
mod taps;
#[cfg(feature = "_frontend")]
pub(crate) mod tracks;
mod turn;
mod voids;
