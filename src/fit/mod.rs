//! The ways to ask for a fit, and the steps that it takes.

mod builder;
mod factorization;
mod hodge;
mod options;
mod pipeline;
#[cfg(feature = "_frontend")]
mod refit;
mod series;
mod solving;

pub use builder::Fit;
pub use factorization::Factorization;
pub use hodge::{Hodge, HodgeParts};
pub use series::Series;
#[cfg(feature = "_frontend")]
pub(crate) use series::Typical;
