//! A prior, conditions on its functionals, and what follows from them.

mod anchors;
mod basis;
mod equations;
mod greedy;
mod inverse;
mod nonlinear;
mod posterior;
mod prior;
mod redundancy;
mod system;

pub use basis::Basis;
pub(crate) use basis::{Bases, Monomials};
pub use greedy::{Greedy, Pick};
pub use nonlinear::Equation;
pub use posterior::Posterior;
pub use prior::Prior;
#[cfg(feature = "io")]
pub(crate) use prior::TrendTerms;
#[cfg(feature = "io")]
pub(crate) use system::Coefficients;
