//! Askey's truncated powers, and their walks.

use std::sync::Arc;

use super::family::askey_parameters;
use super::walk::{Elementary, Form, WalkEnvelope};
use super::{DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::{Error, Result, positive, require};
use crate::scalar::{Real, Tools};
use crate::special::{Oscillating, gamma_ratio, gauss_near_one, positive_gamma};

/// `φ(r) = W_A(εr) / W_A(0)`, where `W_a = Iᵃ (1 − s)₊^μ`, for real `μ > 0` and `A > −½`.
///
/// `A = 0` is Askey's truncated power, and whole numbers give [`Wendland`](super::Wendland)'s profiles. It
/// is positive definite on `Rⁿ` exactly if `μ ≥ (n + 1)/2 + A`, by a theorem of V. P. Zastavnyi. Its walk is
/// `D^j φ = ε^(2j) W_(A−j) / W_A(0)`, so it has a kernel for `k < A + 3/2` and `k ≤ A + μ`. Whole `μ` and
/// `A − k` are the fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Askey<T> {
    /// `μ`.
    power: T,
    /// `A`.
    steps: T,
    epsilon: T,
}

impl<T: Real> Askey<T> {
    /// The profile with `μ = power`, `A = steps` and the support radius `1 / epsilon`.
    ///
    /// # Errors
    /// Unless `0 < μ ≤ 1000`, `−½ < A ≤ 100` and `epsilon` is positive.
    pub fn new(power: T, steps: T, epsilon: T) -> Result<Self> {
        let [power, steps] = askey_parameters(power, steps)?;
        Ok(Self { power, steps, epsilon: positive("epsilon", epsilon)? })
    }

    /// `W_a(0) / W_A(0)` for `a > −½`, from `W_a(0) = 2ᵃ Γ(a + ½) Γ(μ + 1) / (√π Γ(2a + μ + 1))`.
    fn height(&self, a: T) -> T {
        let (l, half, shift) = (self.steps, T::from(0.5), self.power + T::one());
        T::from(2).powf(a - l)
            * gamma_ratio(a + half, l + half)
            * gamma_ratio(l + l + shift, a + a + shift)
    }

    /// `W_a / W_A(0)`.
    fn form(&self, a: T) -> Form<T> {
        a.to_whole().map_or_else(|| self.fractional(a), |a| self.whole(a))
    }

    /// The relative error that `W_a` may owe to the underflow of its smallest factor.
    fn underflow(&self, a: T) -> T {
        let (a, l, shift) = (a.max(T::zero()), self.steps, self.power + T::one());
        let steps = if a.to_whole().is_some() { a + a } else { a };
        let factor = gamma_ratio(l + l + shift, steps + shift);
        let quantum = T::range_floor() * T::epsilon();
        T::from(16) * quantum / factor.max(quantum)
    }

    /// `W_a / W_A(0)` as a power of `1 − s` times a polynomial. The coefficients come from
    /// recurrences that do not cancel, and expanding the power would.
    fn whole(&self, a: i32) -> Form<T> {
        let (mut power, mut pole, mut p) = (self.power, 0, vec![T::one()]);
        let term = |p: &[T], i: i32| usize::try_from(i).ok().and_then(|i| p.get(i).copied());
        for _ in 0..a {
            // (1 − s)^(power + 1) q has the derivative −s (1 − s)^power p.
            let mut q = vec![T::zero(); p.len() + 1];
            for i in (0..=p.len() as i32).rev() {
                let above = term(&q, i + 1).map(|q| q * T::from(i + 1));
                q[i as usize] =
                    term(&p, i - 1).into_iter().chain(above).sum::<T>() / (power + T::from(1 + i));
            }
            (power, p) = (power + T::one(), q.iter().map(|&c| c / q[0]).collect());
        }
        for _ in a..0 {
            let coefficient = |i: i32| {
                let below = term(&p, i - 1).map(|p| p * (power + T::from(i - pole - 1)));
                below.into_iter().chain(term(&p, i).map(|p| p * T::from(pole - i))).sum()
            };
            // The first derivative has no constant term, and so a pole of order 1 only.
            p = (i32::from(pole == 0)..=p.len() as i32).map(coefficient).collect();
            (power, pole) = (power - T::one(), if pole == 0 { 1 } else { pole + 2 });
        }
        let scale = self.height(T::from(a.max(0)));
        let polynomial: Vec<T> = p.into_iter().map(|c| c * scale).collect();
        if let Some(power) = power.to_whole() {
            return Form::Elementary(Elementary {
                envelope: WalkEnvelope::Power(power),
                polynomial,
                pole,
            });
        }
        let regular = move |s: T| {
            let sum = || polynomial.iter().rfold(T::zero(), |sum, &c| sum * s + c);
            if s >= T::one() { T::zero() } else { (T::one() - s).powf(power) * sum() }
        };
        Form::Other { regular: Arc::new(regular), pole: T::from(pole) }
    }

    /// `W_a = Γ(μ+1)/Γ(c) (z/2)^(c−1) ₂F₁(μ/2, (μ+1)/2; c; z)`, with `z = 1 − s²` and `c = μ + a + 1`.
    fn fractional(&self, a: T) -> Form<T> {
        let (l, power, half) = (self.steps, self.power, T::from(0.5));
        let (first, c) = (power.half(), power + a + T::one());
        let scale = T::pi().sqrt()
            * half.powf(power + a + l)
            * (gamma_ratio(l + l + power + T::one(), c) / positive_gamma(l + half));
        // Euler's transformation takes out the pole.
        let pole = -(a + a + T::one()).min(T::zero());
        let first = if pole > T::zero() { c - first - half } else { first };
        let regular = move |s: T| {
            if s >= T::one() {
                return T::zero();
            }
            let z = (T::one() - s) * (T::one() + s);
            scale * z.powf(power + a) * gauss_near_one([first, first + half], (a + half).abs(), s)
        };
        Form::Other { regular: Arc::new(regular), pole }
    }
}

impl<T: Real> RadialProfile<T> for Askey<T> {
    fn value(&self, r: T) -> T {
        self.form(self.steps).weighted(self.epsilon * r.abs(), 0)
    }

    fn support(&self) -> Option<T> {
        Some(T::one() / self.epsilon)
    }

    fn smoothness(&self) -> Option<T> {
        Some(self.steps + T::from(0.5))
    }

    fn max_dimension(&self) -> Option<T> {
        Some(T::from(2) * (self.power - self.steps) - T::one())
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Askey(self.power, self.steps), self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for Askey<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        let (a, most) = (self.steps - j, self.steps + self.power);
        let walk =
            Walk::scaled(j, self.epsilon, self.power + T::from(2) * self.steps.abs(), || {
                if j > most {
                    let condition =
                        format!("it is unbounded at the edge of its support for j > {most}");
                    return Err(Error::NoSuchWalk { j: j.to_f64(), condition });
                }
                Ok(self.form(a))
            })?;
        let error = walk.error + self.underflow(a);
        Ok(walk.with_error(error))
    }

    /// `ε⁻ⁿ W_(A+n/2)(0)/W_A(0) ₁F₂(a; a + μ/2, a + (μ+1)/2; −ω²/4ε²)`, with `a = A + (n+1)/2`.
    #[inline(never)]
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let (epsilon, half) = (self.epsilon, T::from(0.5));
        let steps = self.steps + super::transform_dimension(n)?.half();
        let (a, scale) = (steps + half, self.height(steps) / epsilon.powf(n));
        let b = a + self.power.half();
        let function = Oscillating::new(a, b, b + half);
        Ok(Transform::from_estimate(move |omega| {
            let x = omega / epsilon;
            let is_near = x <= T::from(Oscillating::<T>::REACH);
            require(is_near, "the frequency", omega, "at most 1e6 times epsilon")?;
            let (value, size) = function.at(x);
            Ok((scale * value, scale * size * T::epsilon() * T::from(16) * (x + b * b)))
        }))
    }
}
