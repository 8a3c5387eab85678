//! The Matérn family.

use super::walk::{Elementary, Form, WalkEnvelope};
use super::{DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::{Result, positive, require};
use crate::scalar::{Real, Tools};
use crate::special::{gamma_ratio, matern_norm};

/// `φ(r) = 2^(1−μ)/Γ(μ) s^μ K_μ(s)` with `s = ε r`, for a Bessel order `μ > 0`.
///
/// It is positive definite in every dimension, and has a kernel for `k < μ + 1`. Its walk is
/// `D^j φ = ε^(2j) 2^(1−μ)/Γ(μ) s^(μ−j) K_(μ−j)(s)`. Statisticians call the order `ν`; Sun, Dong and
/// Ling keep that letter for the Sobolev order `μ + d/2`. Half-whole orders are the fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matern<T> {
    order: T,
    epsilon: T,
}

impl<T: Real> Matern<T> {
    /// The profile of Bessel order `order` and shape parameter `epsilon`.
    ///
    /// # Errors
    /// Unless both are positive and the order is at most 1000.
    pub fn new(order: T, epsilon: T) -> Result<Self> {
        let name = "the Matérn order";
        require(positive(name, order)? <= T::from(1000), name, order, "at most 1000")?;
        Ok(Self { order, epsilon: positive("epsilon", epsilon)? })
    }
}

/// `2^(1−μ)/Γ(μ) sᵐ K_m(s)`.
pub(super) fn bessel_form<T: Real>(mu: T, m: T) -> Form<T> {
    /// Beyond this degree the polynomial could overflow where the exponential does not vanish.
    const MAX_DEGREE: i32 = 32;
    let norm = matern_norm(m.abs());
    let scale = T::from(2).powf(norm - mu) * gamma_ratio(norm, mu);
    let Some(n) = (m.abs() - T::from(0.5)).to_whole().filter(|&n| n <= MAX_DEGREE) else {
        return Form::Bessel { order: m, scale };
    };
    let mut polynomial = vec![scale];
    for i in 0..n {
        polynomial
            .push(polynomial[i as usize] * T::from(2 * (n - i)) / T::from((2 * n - i) * (i + 1)));
    }
    let pole = if m < T::zero() { 2 * n + 1 } else { 0 };
    Form::Elementary(Elementary { envelope: WalkEnvelope::Exponential, polynomial, pole })
}

impl<T: Real> RadialProfile<T> for Matern<T> {
    fn value(&self, r: T) -> T {
        bessel_form(self.order, self.order).weighted(self.epsilon * r.abs(), 0)
    }

    fn smoothness(&self) -> Option<T> {
        Some(self.order)
    }

    fn max_dimension(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Matern(self.order), self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for Matern<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        Walk::scaled(j, self.epsilon, self.order, || Ok(bessel_form(self.order, self.order - j)))
    }

    /// `ε⁻ⁿ 2^(n/2) Γ(μ + n/2)/Γ(μ) (1 + ω²/ε²)^(−μ−n/2)`.
    #[inline(never)]
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let Self { order, epsilon } = *self;
        let power = order + super::transform_dimension(n)?.half();
        let scale = T::from(2).powf(n.half()) * gamma_ratio(power, order) / epsilon.powf(n);
        Ok(Transform::new(move |omega: T| {
            scale * (T::one() + (omega / epsilon).squared()).powf(-power)
        }))
    }
}
