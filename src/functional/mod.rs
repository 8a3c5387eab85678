//! Linear functionals: what is measured of a field, imposed on it, or asked of it.
//!
//! An expression reads like its equation, and becomes a [`Functional`] at a point.
//!
//! ```
//! use divcurl::functional::{companion, field, gradient, laplacian};
//!
//! let (u, p, nu) = (field::<f64, 2>(), companion(0), 0.1);
//! let momentum = -nu * laplacian(&u) + gradient(&p);
//! let [along_x, along_y] = momentum.at(&[0.3, 0.6]);
//! let pressure_drop = p.at(&[0.0, 0.5]) - p.at(&[1.0, 0.5]);
//! ```
//!
//! A [`Prior`](crate::Prior) is conditioned on functionals. A [`Posterior`](crate::Posterior) and an
//! [`Interpolant`](crate::Interpolant) give their values and their standard deviations.

mod conditions;
mod expression;
mod hyperdual;
mod linear;
mod partial;

pub use conditions::Conditions;
pub use expression::{
    Curl, Expression, Scalar, Vector, companion, curl, curl_free_part, div_free_part, divergence,
    field, gradient, laplacian, potential, stream_function, stream_tensor, vector_potential,
};
pub(crate) use hyperdual::HyperDual;
pub use linear::Functional;
pub(crate) use linear::{check, in_range};
pub(crate) use partial::{Derivative, chain_rule, radial_expansion, with_axis};
pub use partial::{Partial, Variable};
