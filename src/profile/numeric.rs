//! Walks and transforms of a profile that gives only its values.

use super::{Transform, Walk};
use crate::error::{Error, Result, require};
use crate::scalar::{Real, Tools};
use crate::special::{EstimatedIntegral, Oscillating, Quadrature, length_scale, positive_gamma};

/// A function of the radius that threads can share.
pub(super) trait Profile<T>: Fn(T) -> T + Send + Sync + 'static {}

impl<T, F: Fn(T) -> T + Send + Sync + 'static> Profile<T> for F {}

pub(super) fn walk<T: Real>(profile: impl Profile<T>, support: Option<T>, j: T) -> Result<Walk<T>> {
    require(j.is_finite(), "the order j of a walk", j, "finite")?;
    let origin = profile(T::zero());
    require(origin.is_finite(), "the profile's value at 0", origin, "finite")?;
    let refuse = |condition: &str| Err(Error::no_such_walk(j, condition));
    if j > T::zero() {
        return refuse(
            "a profile that gives only its values has no derivatives; \
             use k = 0 or Custom::differentiable, or implement DimensionWalk::walk",
        );
    }
    if j.is_zero() {
        return Ok(Walk::new(profile));
    }
    let sampled = Sampled::new(profile, support);
    let a = -j;
    let mut probes = [0.0, 0.125, 1.0].into_iter().map(|s| sampled.scale * T::from(s));
    if !probes.all(|r| sampled.integral(a, r).has_converged()) {
        return refuse(
            "its integral does not converge: the profile must be continuous, finite everywhere, \
             computed at the working precision, and decay fast enough",
        );
    }
    Ok(Walk::new(sampled.into_integral(a)))
}

/// `Iᵃ` of a function whose scale is near 1, unless the quadrature fails at one of the `radii`. The
/// function may be unbounded at 0.
pub(super) fn integral<T: Real, P: Profile<T>>(
    profile: P,
    support: Option<T>,
    a: T,
    radii: &[f64],
) -> Option<impl Profile<T> + use<T, P>> {
    let sampled =
        Sampled { profile: Box::new(profile), support, scale: T::one(), rule: Quadrature::new() };
    radii
        .iter()
        .all(|&r| sampled.integral(a, r.into()).has_converged())
        .then(|| sampled.into_integral(a))
}

pub(super) fn transform<T: Real>(
    profile: impl Profile<T>,
    support: Option<T>,
    n: T,
) -> Result<Transform<T>> {
    let order = super::transform_dimension(n)?.half();
    let (sampled, wave) = (Sampled::new(profile, support), Oscillating::bessel_j(order));
    let scale = T::from(2).powf(T::one() - order) / positive_gamma(order);
    Ok(Transform::from_estimate(move |omega| {
        let EstimatedIntegral { value, mass, .. } = sampled.hankel(n, omega, &wave)?;
        Ok((scale * value, scale * mass * T::epsilon() * T::from(64)))
    }))
}

struct Sampled<T> {
    profile: Box<dyn Profile<T>>,
    support: Option<T>,
    scale: T,
    rule: Quadrature<T>,
}

impl<T: Real> Sampled<T> {
    fn new(profile: impl Profile<T>, support: Option<T>) -> Self {
        let scale = length_scale(&profile);
        Self { profile: Box::new(profile), support, scale, rule: Quadrature::new() }
    }

    fn into_integral(self, a: T) -> impl Profile<T> {
        let gamma = positive_gamma(a);
        move |r| self.integral(a, r).value / gamma
    }

    /// `φ(t) weight()`. A closure such as `t³ e⁻ᵗ` gives ∞ × 0 far out, where it means zero.
    fn term(&self, t: T, weight: impl FnOnce() -> T) -> T {
        let value = (self.profile)(t);
        let is_lost = !value.is_finite() && t * T::epsilon() > self.scale;
        if value.is_zero() || is_lost { T::zero() } else { value * weight() }
    }

    /// `Γ(a) Iᵃ φ(r)`, in the variable `w = t − r`, in which the singular end does not cancel.
    fn integral(&self, a: T, r: T) -> EstimatedIntegral<T> {
        let power = a - T::one();
        let integrand = |w: T| {
            self.term(r + w, || {
                if power.is_zero() {
                    return r + w;
                }
                // Two powers, because w² underflows at the outermost nodes.
                w.powf(power) * ((r + w.half()).powf(power) * (r + w))
            })
        };
        match self.support {
            Some(radius) if r >= radius => EstimatedIntegral::zero(),
            Some(radius) => self.rule.over(radius - r, &integrand),
            None => {
                let near = T::from(4) * self.scale + r.half();
                self.rule.over(near, &integrand) + self.rule.beyond(near, &integrand)
            }
        }
    }

    /// `∫₀^∞ φ(t) tⁿ⁻¹ wave(ωt) dt`, a period at a time.
    fn hankel(&self, n: T, omega: T, wave: &Oscillating<T>) -> Result<EstimatedIntegral<T>> {
        /// The most periods that are followed.
        const PERIODS: usize = 20_000;
        let end = self.support.unwrap_or(T::infinity());
        let (mut total, mut start, mut quiet) = (EstimatedIntegral::zero(), T::zero(), 0);
        for _ in 0..PERIODS {
            let length = self.scale.max(start).min(T::from(6) / omega).min(end - start);
            let piece = self.rule.over(length, &|w: T| {
                let t = start + w;
                self.term(t, || t.powf(n - T::one()) * wave.at(omega * t).0)
            });
            total = total + piece;
            quiet =
                if piece.mass.is_below(total.mass, T::epsilon().half()) { quiet + 1 } else { 0 };
            if length == end - start || quiet == 3 {
                if total.has_converged() {
                    return Ok(total);
                }
                break;
            }
            start += length;
        }
        Err(Error::NotConverged {
            what: "the quadrature of the Fourier transform",
            residual: (total.unsettled / total.mass).to_f64().max(T::epsilon().to_f64()),
            remedy: "use a lower frequency, or implement DimensionWalk::transform in closed form",
        })
    }
}
