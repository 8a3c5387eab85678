//! Fields in a vacuum, as those of random point sources outside the region of the data.

mod derivatives;
mod kernel;
mod poles;
mod region;
mod shells;

pub use kernel::Harmonic;
pub(crate) use poles::{Source, SourceSet};
pub(crate) use region::{Form, Region};
pub(crate) use shells::Shells;
