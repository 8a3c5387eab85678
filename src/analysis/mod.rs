//! Spectra, positivity, norms and rates, for any [`Real`](crate::Real).
//!
//! [`spectrum`](spectrum()) gives a verdict quickly, [`prove`](prove()) gives one that can be cited.
//! [`definite`](definite()) judges a kernel on all sites at once, and [`find_failure`] looks for sites on which
//! it is indefinite.
//!
//! ```
//! use divcurl::analysis::{Verdict, spectrum};
//! use divcurl::{DivFree, DoubleDouble, Matern, Real, nodes};
//!
//! let number = DoubleDouble::parse;
//! let kernel = DivFree::new(Matern::new(number("2.5")?, number("2.7")?)?, 0)?;
//! let result = spectrum(kernel, &nodes::lattice::<_, 2>(number("0.2")?, 6))?;
//! assert_eq!(result.verdict, Verdict::PositiveDefinite);
//! assert_eq!(format!("{:.6e}", result.lambda_min), "8.168183e-7");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod collocation;
mod definite;
mod ends;
mod errors;
mod fourier;
mod lattice;
mod matrix;
mod proof;
mod resolve;
mod search;
mod spectrum;
mod subspace;
mod theory;

pub use collocation::collocation_spectrum;
pub use definite::{Definite, definite};
pub use errors::{Errors, errors, h1_error, rate};
pub use fourier::{Band, eigenvalue_bound, negative_bands};
pub use lattice::Lattice;
pub use matrix::{eigenvalues, matrix};
pub use proof::{
    Certificate, Enclose, Estimates, ExactKernel, Proof, prove, prove_collocation, prove_within,
};
pub use resolve::{Problem, Resolved, resolve};
pub use search::{Failure, Search, find_failure};
pub use spectrum::{Smallest, Spectrum, Verdict, smallest_eigenvalue, spectrum};
pub use theory::{Theory, theory};

pub use crate::exact::{Ball, Rational};
