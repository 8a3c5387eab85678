//! From data to an interpolant: the builder, the solvers and the choice of parameters.

mod builder;
mod clumps;
mod direct;
mod engine;
mod expansion;
mod factorization;
mod field;
mod frame;
mod functionals;
mod global;
mod hodge;
mod input;
mod interpolant;
mod judge;
mod large;
mod neighbourhoods;
mod options;
mod outcome;
mod pipeline;
mod plan;
mod progress;
mod sample;
mod series;
mod setup;
mod shared;
mod trend;
mod tune;
mod uncertainty;
mod validate;

pub use builder::Fit;
pub(crate) use expansion::Expansion;
pub use factorization::Factorization;
pub(crate) use field::Field;
pub(crate) use global::Gridded;
pub use hodge::{Hodge, HodgeParts};
pub use input::{Data, Wall};
pub(crate) use input::{Probe, Rows};
pub use interpolant::Interpolant;
pub(crate) use large::Patches;
pub(crate) use outcome::Outcome;
pub use progress::Progress;
pub use sample::{Parts, Request, Sample};
pub use series::Series;
pub(crate) use setup::{Adaptation, Setup};
pub(crate) use trend::Polynomial;
pub use trend::Trend;
pub use tune::Parameter;
pub use uncertainty::Uncertainty;
#[cfg(feature = "io")]
pub(crate) use {
    global::Resolution,
    large::{Node, Patch, Window},
    trend::Affine,
};

pub use crate::solve::{Addition, CrossValidation, Feature, Method, Report, Solver, Warning};
