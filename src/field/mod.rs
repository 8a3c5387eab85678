//! A fitted field: its values, its deviations, and the checks that it has passed.

mod beyond;
mod criteria;
mod expected;
mod functionals;
mod interpolant;
mod judge;
mod planar;
mod sample;
mod tabulated;
mod uncertainty;
pub(crate) mod validate;

pub(crate) use expected::Gauge;
#[cfg(feature = "_frontend")]
pub use expected::SURVEYED_TARGETS;
pub use interpolant::Interpolant;
pub(crate) use judge::judge;
pub use sample::{Parts, Request, Sample};
pub use tabulated::Tabulated;
pub use uncertainty::Uncertainty;
