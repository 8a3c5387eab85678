//! The solvers for vectors, components and walls, and what any solver reports.

mod addition;
mod direct;
pub(crate) mod engine;
mod global;
mod neighbourhoods;
mod outcome;
mod patches;
mod plan;
mod progress;
mod report;
mod setup;
mod shared;
mod solver;
mod sources;
mod splines;

pub use addition::{Addition, Feature};
pub(crate) use direct::{Layout, NoiseMatrix, Storage, System, TrendSamples, Variances, unknowns};
pub(crate) use engine::Remains;
pub(crate) use global::{Finder, LocalVariances, Neighbourhood, WHOLE_ORDER};
pub(crate) use neighbourhoods::{LocalErrors, Neighbourhoods};
pub(crate) use outcome::Outcome;
pub(crate) use plan::{DENSE_ORDER, Demands, NOT_OF_PATCHES, Noise, SolverPlan};
pub(crate) use progress::Observer;
pub use progress::Progress;
pub use report::{CrossValidation, ExpectedError, Method, Report, Warning};
pub(crate) use setup::{Adaptation, CLEAN_SMOOTHING, Setup};
pub(crate) use shared::{Shared, Union};
pub use solver::Solver;
pub(crate) use sources::{Design, SourceSystem};
pub(crate) use splines::sample_if_exact;
