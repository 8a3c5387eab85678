//! Vector fields from scattered samples that are *exactly* divergence-free or curl-free, or split into
//! both parts, in any precision.
//!
//! ```
//! use divcurl::{DivFree, Interpolant, Matern};
//!
//! let sites = [[0.0, 0.0], [1.0, 0.1], [0.2, 0.9], [0.8, 0.7]];
//! let velocities = [[1.0, 0.0], [0.5, -1.0], [-0.25, 2.0], [0.0, 1.0]];
//!
//! let kernel = DivFree::new(Matern::new(2.5, 2.7)?, 0)?;
//! let flow = Interpolant::fit(kernel, &sites, &velocities)?;
//! let (v, psi) = (flow.value(&[0.3, 0.6]), flow.stream_function(&[0.3, 0.6])?);
//! # Ok::<(), divcurl::Error>(())
//! ```
//!
//! The scalar and the dimension are inferred from the data.
//!
//! | To | See |
//! |---|---|
//! | Fit measured data with nothing to tune | [`Fit::auto`], [`Data`], [`Report`], [`Uncertainty`] |
//! | Choose a kernel | [`Kernel`]; [`Matern`], [`Wendland`], [`Askey`], [`Gaussian`], [`InverseMultiquadric`] |
//! | Fit a flow around bodies or along coasts | [`Fit::bodies`], [`Body`] |
//! | Split a field, or keep it off a wall at chosen points | [`Wall`], [`Fit::split`] |
//! | Solve an equation, or fit and ask for any derivative | [`functional`], [`Conditions`], [`Prior`], [`Posterior`], [`Greedy`] |
//! | Fit winds and currents in longitude and latitude | [`geo`], [`Tangent`] |
//! | Fit a field in a vacuum | [`Kind::Harmonic`], [`Harmonic`] |
//! | Use a symmetry, or three components on a plane | [`Fit::periodic`], [`Fit::axisymmetric`], [`Fit::stereo`]; [`Periodic`], [`Axisymmetric`], [`Stereo`] |
//! | Follow particles and field lines, or find vortices | [`Trace`], [`Sample::q_criterion`] |
//! | Fit many frames | [`Series`] |
//! | Fit very many sites | [`Solver`] |
//! | Work in higher precision | [`Real`], [`DoubleDouble`], `Mp`, [`F32`], [`Precision`] |
//! | Bring your own profile or kernel | [`Formula`], [`Custom`], [`RadialProfile`], [`DimensionWalk`], [`General`], [`MatrixKernel`], [`laws`]; [`Covariance`], [`Basis`], [`Domain`] |
//! | Combine kernels, and tune any family | [`Sum`], [`Scaled`], [`Stretched`], [`Modulated`], [`Fit::tuned`] |
//! | Check or prove eigenvalues, positivity and rates | [`analysis`], [`nodes`] |
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | The `divcurl` command, with `io` and `plot`. A library user sets `default-features = false` |
//! | `io` | Data files, saved models, VTK and NetCDF |
//! | `plot` | SVG and PNG pictures |
//! | `mp` | `Mp<BITS>`. It links GMP and MPFR (LGPL), whose build needs a C compiler, `make` and `m4` |
//!
//! The kernels are those of Zhengjie Sun, Lishuo Dong and Leevan Ling, *Error estimates for vector
//! field interpolation based on generalized matrix-valued kernels*.

pub mod analysis;
mod collocation;
mod covariance;
mod data;
mod domain;
mod error;
mod exact;
mod field;
mod fit;
#[cfg(feature = "_frontend")]
mod flow;
#[cfg(feature = "_frontend")]
#[doc(hidden)]
pub mod frontend;
pub mod functional;
pub mod geo;
#[cfg(all(feature = "_instances", not(test)))]
#[doc(hidden)]
pub mod instances;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod laws;
mod linalg;
mod memory;
pub mod nodes;
mod parallel;
#[cfg(feature = "plot")]
pub mod plot;
mod precision;
mod profile;
mod ranking;
mod scalar;
mod select;
mod solve;
pub mod special;
mod sum;
mod trace;

pub use collocation::{Basis, Equation, Greedy, Pick, Posterior, Prior};
pub use covariance::{AnyCovariance, Covariance};
pub use data::{Data, Wall};
pub use domain::Domain;
pub use error::{Error, Input, Place, Result};
pub use faer;
pub use field::{Interpolant, Parts, Request, Sample, Tabulated, Uncertainty};
pub use fit::{Factorization, Fit, Hodge, HodgeParts, Series};
pub use functional::Conditions;
pub use kernel::{
    Amplitude, AnyKernel, Axisymmetric, Blocks, Body, CurlFree, Definiteness, DivFree, Full,
    General, Harmonic, Kernel, Kind, MatrixKernel, Modulated, Periodic, Potential, Recipe, Scaled,
    Stereo, Stretched, Sum, Summation, SurfacePoint, Tangent,
};
pub use nalgebra;
pub use precision::{Job, Precision};
pub use profile::{
    Askey, Custom, DimensionWalk, Family, Formula, FormulaProfile, Gaussian, InverseMultiquadric,
    Matern, Polyharmonic, RadialProfile, Symbol, Transform, Walk, Wendland,
};
#[cfg(feature = "mp")]
pub use rug;
#[cfg(feature = "mp")]
pub use scalar::Mp;
pub use scalar::{DoubleDouble, Dual, F32, Faer, ParseRealError, Real};
pub use select::Parameter;
pub use solve::{
    Addition, CrossValidation, ExpectedError, Feature, Method, Progress, Report, Solver, Warning,
};
pub use sum::Trend;
pub use trace::{Ending, Trace, Trajectory};

/// Compiles and runs the code in the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/kernels.md")]
#[doc = include_str!("../docs/precision.md")]
#[doc = include_str!("../docs/analysis.md")]
#[doc = include_str!("../docs/proofs.md")]
#[doc = include_str!("../docs/decomposition.md")]
#[doc = include_str!("../docs/traits.md")]
#[doc = include_str!("../docs/functionals.md")]
#[doc = include_str!("../docs/sphere.md")]
#[doc = include_str!("../docs/vacuum.md")]
#[doc = include_str!("../docs/tracing.md")]
#[cfg_attr(feature = "io", doc = include_str!("../docs/series.md"))]
struct Manual;
