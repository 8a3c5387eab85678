//! A fitted field: its values, its deviations, and the checks that it has passed.

mod functionals;
mod interpolant;
mod judge;
mod sample;
mod uncertainty;
pub(crate) mod validate;

pub use interpolant::Interpolant;
pub(crate) use judge::judge;
pub use sample::{Parts, Request, Sample};
pub use uncertainty::Uncertainty;
