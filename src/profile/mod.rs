//! Radial profiles `φ(r)` and their dimension walks `D^j φ`.

mod custom;
mod family;
mod gaussian;
mod ladder;
mod matern;
mod multiquadric;
mod numeric;
mod transform;
mod walk;
mod wendland;

pub use custom::Custom;
pub use family::Family;
pub(crate) use family::with_profile;
pub use gaussian::Gaussian;
pub(crate) use ladder::{Ladder, Rungs};
pub use matern::Matern;
pub use multiquadric::InverseMultiquadric;
pub use transform::Transform;
pub use walk::Walk;
pub(crate) use walk::rescaled;
pub use wendland::Wendland;

use crate::error::Result;
use crate::scalar::Real;

/// A function `φ` of the radius, and what it knows of itself.
///
/// Only [`value`](Self::value) is required. The other methods say "unknown" unless overridden.
pub trait RadialProfile<T: Real>: Clone + Send + Sync + 'static {
    /// `φ(r)`, for `r ≥ 0`.
    fn value(&self, r: T) -> T;

    /// The radius from which `φ` is zero, if there is one.
    fn support(&self) -> Option<T> {
        None
    }

    /// The order `μ` such that `D^j φ` is bounded at 0 exactly for `j < μ`. In dimension `d`, `φ`
    /// then has the Sobolev order `μ + d/2`. It is infinite for a profile that is smooth at 0.
    fn smoothness(&self) -> Option<T> {
        None
    }

    /// The largest `n` for which `φ` is known to be positive definite on `Rⁿ`. It may be infinite.
    fn max_dimension(&self) -> Option<T> {
        None
    }

    /// The family and the `ε` that rebuild this profile, which a saved model needs.
    fn family(&self) -> Option<(Family<T>, T)> {
        None
    }
}

/// The operators `D f = −f′(r)/r` and `I f = ∫_r^∞ t f(t) dt = D⁻¹ f`, and their real powers.
///
/// They walk a profile through the dimensions: `F_n φ = F_(n+2j) D^j φ` for the radial Fourier
/// transform `F_n`. Both methods fall back on quadrature at the working precision, so an empty
/// `impl` is enough for kernels with `k ≤ 0`.
///
/// ```
/// use divcurl::{DimensionWalk, RadialProfile};
///
/// #[derive(Clone)]
/// struct Exponential;
///
/// impl RadialProfile<f64> for Exponential {
///     fn value(&self, r: f64) -> f64 {
///         (-r).exp()
///     }
/// }
/// impl DimensionWalk<f64> for Exponential {}
///
/// let integral = Exponential.walk(-1.0)?;
/// assert!((integral.at(2.0) - 3.0 * (-2.0_f64).exp()).abs() < 1e-15);
/// # Ok::<(), divcurl::Error>(())
/// ```
pub trait DimensionWalk<T: Real>: RadialProfile<T> {
    /// `D^j φ`. For `j = −a < 0` that is `1/Γ(a) ∫_r^∞ ((t² − r²)/2)^(a−1) t φ(t) dt`.
    ///
    /// # Errors
    /// If the walk does not exist. The provided method also refuses `j > 0`, because differences
    /// cannot give derivatives to the working precision.
    fn walk(&self, j: T) -> Result<Walk<T>> {
        numeric::walk(self, j)
    }

    /// The radial Fourier transform `F_n φ(ω) = ω^(1−n/2) ∫₀^∞ φ(t) t^(n/2) J_(n/2−1)(ωt) dt`.
    ///
    /// # Errors
    /// Unless `0 < n ≤ 100`.
    fn transform(&self, n: T) -> Result<Transform<T>> {
        numeric::transform(self, n)
    }
}

fn transform_dimension<T: Real>(n: T) -> Result<T> {
    let is_valid = n > T::zero() && n <= T::from(100);
    crate::error::require(is_valid, "the dimension of a transform", n, "positive and at most 100")
}
