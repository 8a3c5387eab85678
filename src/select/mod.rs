//! Choosing parameters from the data.
//!
//! The search runs in `f64` whatever the scalar: it compares likelihoods, which need few digits.

mod adapt;
mod built;
mod fixed;
mod kind_check;
mod parameter;
mod radial;
mod search;
mod simplex;
mod sphere;
mod subsets;
mod tunable;
mod tuning;

pub(crate) use adapt::{Adapted, adapt, find_outliers};
pub(crate) use built::Built;
pub(crate) use fixed::FixedParameters;
pub(crate) use kind_check::{FitQuality, contradictions};
pub use parameter::Parameter;
pub(crate) use tuning::Tuning;
