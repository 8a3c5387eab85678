//! The polyharmonic profiles.

use std::sync::Arc;

use super::walk::Form;
use super::{DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::{Result, positive, require};
use crate::scalar::{Real, Tools};
use crate::special::{gamma, positive_gamma};

/// `φ(r) = ± s^P` with `s = ε r`, for a power `P > 0`. For an even `P` it is `± s^P ln s`.
///
/// It is the limit of Matérn's function of order `P/2` as that grows flat, and has no length of its own: `ε` sets only
/// the distance `1/ε` at which a smoothing is measured. The sign makes it conditionally positive definite in every
/// dimension. Its kernel exists for `k < P/2 + 1` and [needs a trend](RadialProfile::growth), which a fit adds by itself.
///
/// It is a multiple of `F_q = Γ(−q) (s²/2)^q` with `q = P/2`, and `D^j F_q = ε^(2j) F_(q−j)`. At a pole of `Γ`, `F` is the
/// finite part. For `j < 0` the integral diverges, and the walk is its analytic continuation.
///
/// ```
/// use divcurl::{DivFree, Interpolant, Polyharmonic, Trend, nodes};
///
/// let sites = nodes::halton::<f64, 2>(20);
/// let shear: Vec<_> = sites.iter().map(|x| [x[1], 0.0]).collect();
/// let flow = Interpolant::fit(DivFree::new(Polyharmonic::new(3.0, 1.0)?, 1)?, &sites, &shear)?;
/// assert_eq!(flow.trend(), Trend::Linear);
/// assert!((flow.value(&[0.3, 2.0])[0] - 2.0).abs() < 1e-10);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Polyharmonic<T> {
    power: T,
    epsilon: T,
}

impl<T: Real> Polyharmonic<T> {
    /// The profile of power `P` and shape parameter `epsilon`.
    ///
    /// # Errors
    /// Unless both are positive and the power is at most 50.
    pub fn new(power: T, epsilon: T) -> Result<Self> {
        let name = "the polyharmonic power";
        require(positive(name, power)? <= T::from(50), name, power, "at most 50")?;
        Ok(Self { power, epsilon: positive("epsilon", epsilon)? })
    }

    /// `φ` over `F_q`, and the harmonic number `H_q` if `q` is whole.
    fn normalisation(&self) -> Result<(T, T)> {
        let (q, two) = (self.power.half(), T::from(2));
        Ok(match q.to_whole() {
            Some(n) => (two.powi(n - 1) * positive_gamma(q + T::one()), harmonic(n)),
            None => (two.powf(q) / gamma(-q)?.abs(), T::zero()),
        })
    }

    /// The walk `j` at `ε = 1`.
    fn form(&self, j: T) -> Result<Form<T>> {
        let ((scale, own), order) = (self.normalisation()?, self.power.half() - j);
        let (scale, pole) = (scale / T::from(2).powf(order), -(order + order));
        Ok(match order.to_whole().filter(|&n| n >= 0) {
            Some(n) => {
                let scale = scale * T::from(-1).powi(n + 1) / positive_gamma(order + T::one());
                let shift = own - harmonic(n);
                Form::Other {
                    regular: Arc::new(move |s: T| scale * (s.ln() + s.ln() + shift)),
                    pole,
                }
            }
            None => {
                let scale = scale * gamma(-order)?;
                Form::Other { regular: Arc::new(move |_| scale), pole }
            }
        })
    }
}

/// `1 + 1/2 + … + 1/n`.
fn harmonic<T: Real>(n: i32) -> T {
    (1..=n).map(|i| T::one() / T::from(i)).sum()
}

impl<T: Real> RadialProfile<T> for Polyharmonic<T> {
    fn value(&self, r: T) -> T {
        self.form(T::zero())
            .map_or(f64::NAN.into(), |form| form.weighted(self.epsilon * r.abs(), 0))
    }

    fn smoothness(&self) -> Option<T> {
        Some(self.power.half())
    }

    fn max_dimension(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn growth(&self) -> Option<T> {
        Some(self.power)
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Polyharmonic(self.power), self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for Polyharmonic<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        Walk::scaled(j, self.epsilon, self.power, || self.form(j))
    }

    /// The generalised transform, away from 0. That of `F_q` is `2^(q+n/2) Γ(q + n/2) ε^P ω^(−P−n)`.
    #[inline(never)]
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let Self { power, epsilon } = *self;
        let half = (power + super::transform_dimension(n)?).half();
        let scale = self.normalisation()?.0 * T::from(2).powf(half) * positive_gamma(half);
        Ok(Transform::new(move |omega: T| scale * (epsilon / omega).powf(power) / omega.powf(n)))
    }
}
