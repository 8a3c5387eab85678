//! Computer-assisted proofs of the verdicts. A scalar only guesses factors and vectors, and integers
//! check them. `docs/proofs.md` has the argument.

mod certificate;
mod enclose;
mod enclosed;
mod exact_kernel;
mod functionals;
mod prove;
mod splitting;
mod table;
mod term;

pub use certificate::Certificate;
pub use enclose::Enclose;
pub use exact_kernel::ExactKernel;
pub use functionals::prove_collocation;
pub use prove::{Estimates, Proof, prove, prove_within};
