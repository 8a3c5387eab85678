//! The walks `D^j φ` of a closure, by automatic differentiation.
//!
//! `D^m φ` is a sum of derivatives over powers of `r`, whose terms cancel near 0. There Taylor's
//! theorem gives it without cancellation, from the coefficients `a_n` of `φ` at 0:
//!
//! `(−1)^m D^m φ = Σ n (n−2) … (n−2m+2) a_n r^(n−2m) + ∫₀¹ (1−t²)^(m−1) φ^(2m)(tr) dt / (2^(m−1) (m−1)!)`,
//!
//! where the sum runs over the odd `n < 2m`. A fractional walk is an integral of the next whole one.

use std::sync::Arc;

use super::walk::Form;
use super::{Walk, numeric};
use crate::error::{Error, Result};
use crate::linalg::largest;
use crate::scalar::{Dual, MOST_DERIVATIVES, Real, Tools, int};
use crate::special::{Chebyshev, Quadrature, length_scale};

pub(super) type Function<T> = Arc<dyn Fn(Dual<T>) -> Dual<T> + Send + Sync>;

/// A coefficient within this many epsilons of those around and before it is the rounding of an exact zero.
const ROUNDED_ZERO: i32 = 1024;

#[derive(Clone)]
pub(super) struct Differentiable<T> {
    function: Function<T>,
    support: Option<T>,
    /// Up to this radius, the sum of derivatives would cancel.
    near: T,
    /// The coefficients at 0 in the variable `r / near`, as far as they are finite.
    origin: Vec<T>,
}

impl<T: Real> Differentiable<T> {
    pub fn new(function: Function<T>, support: Option<T>) -> Self {
        let scale = length_scale(|r| function(Dual::constant(r)).term(0));
        let near = support.map_or(scale, |radius| scale.min(radius)).half();
        let mut this = Self { function, support, near, origin: Vec::new() };
        let series = this.series(T::zero(), MOST_DERIVATIVES);
        let terms = (0..=MOST_DERIVATIVES).map(|n| series.term(n));
        this.origin = terms.take_while(|term| term.is_finite()).collect();
        for n in (1..this.origin.len()).step_by(2) {
            let size = largest(this.origin.iter().take(n + 2).copied());
            if this.origin[n].is_below(size, T::epsilon() * T::from(ROUNDED_ZERO)) {
                this.origin[n] = T::zero();
            }
        }
        this
    }

    /// The series of `φ` about `s × near`, in the variable `s`.
    fn series(&self, s: T, order: usize) -> Dual<T> {
        (self.function)(Dual::variable(s, order) * Dual::constant(self.near))
    }

    fn has_ended(&self, s: T) -> bool {
        self.support.is_some_and(|radius| s * self.near >= radius)
    }

    fn value(&self, s: T) -> T {
        if self.has_ended(s) { T::zero() } else { self.series(s, 0).term(0) }
    }

    /// The first odd power in the series at 0, which limits the smoothness.
    fn first_odd(&self) -> Option<usize> {
        (1..self.origin.len()).step_by(2).find(|&n| !self.origin[n].is_zero())
    }

    pub fn smoothness(&self) -> Option<T> {
        self.first_odd().map(|n| int::<T>(n).half())
    }

    pub fn walk(&self, j: T) -> Result<Walk<T>> {
        let end = self.support.map(|radius| radius / self.near);
        if j <= T::zero() || !j.is_finite() {
            let this = self.clone();
            let walk = numeric::walk(move |s| this.value(s), end, j)?;
            return Walk::scaled(j, T::one() / self.near, T::zero(), || Ok(walk.form));
        }
        let whole = -(-j).floor();
        let Some(m) = whole.to_whole().map(|m| m as usize).filter(|m| 2 * m <= MOST_DERIVATIVES)
        else {
            let most = MOST_DERIVATIVES / 2;
            return Err(Error::no_such_walk(j, format!("a closure has walks up to D^{most}")));
        };
        let pole =
            |j: T| self.smoothness().map_or(T::zero(), |mu| ((j - mu) * T::from(2)).max(T::zero()));
        let form = self.whole(m, pole(whole));
        let form = if j == whole {
            form
        } else {
            let is_bounded =
                self.smoothness().map_or(int::<T>(self.origin.len() - 1) >= j + j, |mu| j < mu);
            let radii = &[0.0, 0.125, 1.0][usize::from(!is_bounded)..];
            let integral = numeric::integral(move |s| form.weighted(s, 0), end, whole - j, radii);
            let condition =
                "its integral is too singular this close below a whole order or the smoothness";
            let integral = integral.ok_or_else(|| Error::no_such_walk(j, condition))?;
            // Below this, an unbounded walk is its leading power to the working precision.
            let (pole, least) = (pole(j), T::epsilon().squared());
            let regular = move |s: T| match s {
                _ if is_bounded => integral(s),
                _ if pole > T::zero() => integral(s.max(least)) * s.max(least).powf(pole),
                _ if s.is_zero() => T::infinity(),
                _ => integral(s),
            };
            Form::Other { regular: Arc::new(regular), pole }
        };
        // Beyond `near`, each application of D may cancel two bits.
        Walk::scaled(j, T::one() / self.near, T::from(4).powf(whole), || Ok(form))
    }

    /// `D^m φ` in the variable `s = r / near`, with its `pole` at 0 taken out.
    fn whole(&self, m: usize, pole: T) -> Form<T> {
        let (this, is_smooth) = (self.clone(), self.origin.len() > 2 * m);
        let rule = Quadrature::new();
        let quick =
            is_smooth.then(|| Chebyshev::new(|s| self.remainder(m, s, &rule), T::one())).flatten();
        let regular = move |s: T| {
            if this.has_ended(s) {
                return T::zero();
            }
            if s > T::one() || !is_smooth {
                return this.direct(m, s, pole);
            }
            let remainder =
                quick.as_ref().map_or_else(|| this.remainder(m, s, &rule), |fit| fit.at(s));
            let odd = (1..2 * m).step_by(2).filter(|&n| !this.origin[n].is_zero()).map(|n| {
                let factor = (0..m).fold(T::one(), |f, i| f * (int::<T>(n) - int(2 * i)));
                factor * this.origin[n] * s.powf(pole + int(n) - int(2 * m))
            });
            (odd.sum::<T>() + remainder * s.powf(pole)) * (-T::one()).powi(m as i32)
        };
        Form::Other { regular: Arc::new(regular), pole }
    }

    /// The integral in Taylor's theorem.
    fn remainder(&self, m: usize, s: T, rule: &Quadrature<T>) -> T {
        let factor = (1..m).fold(T::one(), |f, i| f / int(2 * i));
        let factor = (1..=2 * m).fold(factor, |f, i| f * int(i));
        let weight = |t: T| ((T::one() - t) * (T::one() + t)).powi(m as i32 - 1);
        factor * rule.over(T::one(), &|t| weight(t) * self.series(t * s, 2 * m).term(2 * m)).value
    }

    /// `s^pole D^m φ`, by applying `D` to the series about `s`.
    fn direct(&self, m: usize, s: T, pole: T) -> T {
        if s.is_zero() {
            return T::infinity();
        }
        let series = self.series(s, m);
        let mut terms = Vec::from_iter((0..=m).map(|n| series.term(n)));
        for _ in 0..m {
            // The terms of −f′, divided by those of s + h.
            let mut below = T::zero();
            let next = |n: usize| {
                below = (-terms[n] * int(n) - below) / s;
                below
            };
            terms = (1..terms.len()).map(next).collect();
        }
        // Far out, a closure such as s³ e⁻ˢ gives ∞ × 0 where it means zero.
        let is_lost = !terms[0].is_finite() && s * T::epsilon() > T::one();
        if is_lost || terms[0].is_zero() { T::zero() } else { terms[0] * s.powf(pole) }
    }
}
