//! Divergence-free and curl-free interpolation.

pub mod analysis;
mod error;
mod fit;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
mod linalg;
pub mod nodes;
mod parallel;
#[cfg(feature = "plot")]
pub mod plot;
mod profile;
mod ranking;
mod scalar;
pub mod special;

pub use error::{Error, Input, Place, Result};
pub use fit::{
    CrossValidation, Data, Factorization, Fit, Hodge, HodgeParts, Interpolant, Method, Parts,
    Progress, Report, Request, Sample, Solver, Trend, Uncertainty, Wall, Warning,
};
pub use kernel::{CurlFree, Definiteness, DivFree, Full, General, Kernel, Kind, MatrixKernel};
pub use nalgebra;
pub use profile::{
    Custom, DimensionWalk, Family, Gaussian, InverseMultiquadric, Matern, RadialProfile, Transform,
    Walk, Wendland,
};
#[cfg(feature = "mp")]
pub use scalar::Mp;
pub use scalar::{DoubleDouble, ParseRealError, Real};
