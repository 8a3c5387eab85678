//! Choosing a model from the data. `docs/automatic.md` has the method.
//!
//! The search runs in `f64` whatever the scalar: it compares likelihoods, which need few digits.

mod adapted;
mod additions;
mod block;
mod built;
mod calibration;
mod conditional;
mod confining;
mod contrasts;
mod crossings;
mod envelope;
mod fixed;
mod geometry;
mod kind_check;
mod likelihood;
mod lowered;
mod model;
mod newton;
mod outliers;
mod parameter;
mod placed;
mod process;
mod radial;
mod relevance;
mod search;
mod setting_check;
mod stretch;
mod study;
mod survey;
mod trials;
mod tunable;
mod tuning;
mod vacuum;
mod words;

pub(crate) use adapted::Adapted;
pub(crate) use built::Built;
pub(crate) use calibration::Calibration;
pub(crate) use fixed::FixedParameters;
pub(crate) use lowered::lowered;
pub(crate) use outliers::LEAST_ERROR;
pub use parameter::Parameter;
pub(crate) use study::Study;
pub(crate) use trials::least_smoothing;
pub(crate) use tuning::Tuning;
