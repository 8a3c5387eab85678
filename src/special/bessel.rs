//! The modified Bessel function of the second kind.
//!
//! `K_ν(x) = ∫₀^∞ exp(−x cosh t) cosh(νt) dt`, and the trapezoidal rule converges geometrically on
//! this integral. Every term is positive and smooth in `ν`, so whole and nearly whole orders need no
//! special case. Higher orders follow from the upward recurrence, which is stable.

use super::positive_gamma;
use crate::error::{Result, positive, require};
use crate::scalar::{Real, Tools};

/// `K_ν(x)`, for any real order.
///
/// # Errors
/// Unless `x` is positive and finite and `|ν| ≤ 10⁶`.
pub fn bessel_k<T: Real>(order: T, x: T) -> Result<T> {
    /// `e` to minus this power is in the range of any scalar.
    const INSTALMENT: i32 = 64;
    positive("the argument of Bessel K", x)?;
    require(order.abs() <= T::from(1_000_000), "the order of Bessel K", order, "within ±1e6")?;
    let (base, steps) = split(order.abs());
    let (first, second) = scaled_bessel_pair(base, x);
    // e⁻ˣ may underflow where a high order makes up for it, so it is paid off as the terms grow.
    let (mut this, mut next, mut owed) = (first, second / x, x);
    for n in 1..=steps {
        if this > T::one() && owed > T::zero() {
            let part = owed.min(T::from(INSTALMENT));
            let decay = (-part).exp();
            (this, next, owed) = (this * decay, next * decay, owed - part);
        }
        (this, next) = (next, this + T::from(2) * (base + T::from(n)) / x * next);
    }
    Ok(this * (-owed).exp())
}

/// `sᵐ K_m(s) / matern_norm(m)` for `m, s ≥ 0`.
pub(crate) fn matern<T: Real>(m: T, s: T) -> T {
    let (base, steps) = split(m);
    if steps > 0 && s < T::epsilon() {
        return T::one();
    }
    if s.is_zero() {
        return if m.is_zero() { T::infinity() } else { limit_at_zero(m) };
    }
    let decay = (-s).exp();
    if decay.is_zero() {
        return T::zero();
    }
    let (first, second) = scaled_bessel_pair(base, s);
    let weight = s.powf(base) * decay;
    if steps == 0 {
        return first * weight;
    }
    let mut order = base + T::one();
    let weight = weight / limit_at_zero(order);
    let (mut this, mut rise) = (second * weight, s * s * first * weight / (order + order));
    for _ in 1..steps {
        let next_order = order + T::one();
        (this, rise) = (this + rise, s * s * this / (T::from(4) * order * next_order));
        order = next_order;
    }
    this
}

/// The order whose `2^(m−1) Γ(m)` divides [`matern`]: `m` itself, or 1 where `Γ(m)` nears its pole.
pub(crate) fn matern_norm<T: Real>(m: T) -> T {
    if split(m).1 > 0 { m } else { T::one() }
}

fn limit_at_zero<T: Real>(m: T) -> T {
    T::from(2).powf(m).half() * positive_gamma(m)
}

/// An order as a base in `[−½, ½)` plus whole steps.
fn split<T: Real>(order: T) -> (T, i32) {
    let steps = (order + T::from(0.5)).floor();
    (order - steps, steps.to_f64() as i32)
}

/// `eˣ K_ν(x)` and `x eˣ K_(ν+1)(x)`, for `−1 ≤ ν ≤ ½`.
fn scaled_bessel_pair<T: Real>(order: T, x: T) -> (T, T) {
    let (step, root, epsilon) = (step(x), x.sqrt(), T::epsilon().half().half());
    let (mut first, mut second) = (T::one(), x);
    for n in 1.. {
        let t = step * T::from(n);
        let excess = t.half().exp_m1();
        let growth = excess + T::one();
        // x (cosh t − 1), without cancellation at small t or overflow at tiny x.
        let weight = (-(root * (excess + excess / growth)).squared().half()).exp();
        // The exponential would magnify the rounding of a large ν t.
        let power = if t < T::from(8) { (order * t).exp() } else { growth.powf(order + order) };
        let terms = (
            weight * (power + T::one() / power),
            weight * ((root * growth).squared() * power + (root / growth).squared() / power),
        );
        (first, second) = (first + terms.0, second + terms.1);
        let is_falling = weight < T::from(0.5);
        if is_falling && terms.0.is_below(first, epsilon) && terms.1.is_below(second, epsilon) {
            break;
        }
    }
    (first * step.half(), second * step.half())
}

/// A step of few bits, so that its multiples are exact. The rule errs by `exp(−2πd / step)` times
/// the growth of the integrand on the strip `|Im t| < d`.
fn step<T: Real>(x: T) -> T {
    let (x, digits) = (x.to_f64(), -T::epsilon().ln().to_f64() + 2.0);
    let d = (2.0 * digits / x).sqrt().min(1.5);
    let growth = 2.0 * x * (0.5 * d).sin().powi(2) - 1.5 * d.cos().ln();
    let step = std::f64::consts::TAU * d / (digits + growth);
    T::from(f64::from_bits(step.to_bits() >> 46 << 46))
}
