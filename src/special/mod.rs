//! Special functions at the working precision of any [`Real`](crate::Real).

mod bessel;
mod chebyshev;
mod derivative;
mod gamma;
mod hypergeometric;
mod oscillating;
mod quadrature;

pub use bessel::bessel_k;
pub(crate) use bessel::{matern, matern_norm};
pub(crate) use chebyshev::Chebyshev;
pub(crate) use derivative::{derivative, length_scale};
pub use gamma::gamma;
pub(crate) use gamma::{gamma_ratio, positive_gamma};
pub(crate) use hypergeometric::gauss_near_one;
pub(crate) use oscillating::Oscillating;
pub(crate) use quadrature::{EstimatedIntegral, Quadrature};
