//! A prior, conditions on its functionals, and what follows from them.

mod addition;
mod anchors;
mod basis;
mod equations;
mod greedy;
mod inverse;
mod posterior;
mod prior;
mod redundancy;
mod report;
mod solver;
mod system;

pub use addition::{Addition, Feature};
pub use basis::Basis;
pub use greedy::{Greedy, Pick};
pub(crate) use inverse::DENSE_ORDER;
pub use posterior::Posterior;
pub use prior::Prior;
#[cfg(feature = "io")]
pub(crate) use prior::TrendTerms;
pub use report::{CrossValidation, Method, Report, Warning};
pub use solver::Solver;
#[cfg(feature = "io")]
pub(crate) use system::Solution;
