//! Additions to the simple model, each of which must earn its place. `docs/automatic.md` has the method.

mod adapted;
mod choose;
mod envelope;
mod grow;
mod model;
mod outliers;
mod posterior;
mod scoring;
mod stretch;
mod tiling;
mod trial;
mod words;

pub(crate) use adapted::{Adapted, adapt, find_outliers};
