//! What a profile must give, and what it may.

use super::{Family, Transform, Walk, numeric};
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

    /// The power `P` with which `φ` grows, up to a logarithm, if it is only conditionally positive definite.
    ///
    /// Its kernel then needs a trend of degree `⌊P/2 + 1 − k⌋`, and is definite on the coefficients that annihilate that.
    /// Fits add the trend, and spectra are taken on those coefficients.
    fn growth(&self) -> Option<T> {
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
    /// [`Error::no_such_walk`](crate::Error::no_such_walk) if the walk does not exist. The provided method also refuses `j > 0`, because differences
    /// cannot give derivatives to the working precision.
    fn walk(&self, j: T) -> Result<Walk<T>> {
        let profile = self.clone();
        numeric::walk(move |r| profile.value(r), self.support(), j)
    }

    /// The radial Fourier transform `F_n φ(ω) = ω^(1−n/2) ∫₀^∞ φ(t) t^(n/2) J_(n/2−1)(ωt) dt`.
    ///
    /// # Errors
    /// Unless `0 < n ≤ 100`.
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let profile = self.clone();
        numeric::transform(move |r| profile.value(r), self.support(), n)
    }
}
