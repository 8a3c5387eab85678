//! Wendland's compactly supported family.

use super::family::wendland_parameters;
use super::{Askey, DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::Result;
use crate::scalar::Real;

/// Wendland's `φ_(D,l)`, which is the [`Askey`] profile with `μ = ⌊D/2⌋ + l + 1` and `A = l`.
///
/// It is a polynomial for `r < 1/ε` and zero beyond, has `2l` continuous derivatives, and is
/// positive definite on `Rⁿ` for `n ≤ 2⌊D/2⌋ + 1`. It has a kernel for `k < l + 3/2` and `k ≤ l + μ`.
///
/// The source is H. Wendland, *Piecewise polynomial, positive definite and compactly supported
/// radial functions of minimal degree*.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wendland<T> {
    dimension: u32,
    smoothness: u32,
    askey: Askey<T>,
}

impl<T: Real> Wendland<T> {
    /// `φ_(D,l)` with the support radius `1 / epsilon`.
    ///
    /// # Errors
    /// Unless `1 ≤ D ≤ 1000`, `l ≤ 100` and `epsilon` is positive.
    pub fn new(dimension: u32, l: u32, epsilon: T) -> Result<Self> {
        let [power, steps] = wendland_parameters(dimension, l)?;
        Ok(Self { dimension, smoothness: l, askey: Askey::new(power, steps, epsilon)? })
    }
}

impl<T: Real> RadialProfile<T> for Wendland<T> {
    fn value(&self, r: T) -> T {
        self.askey.value(r)
    }

    fn support(&self) -> Option<T> {
        self.askey.support()
    }

    fn smoothness(&self) -> Option<T> {
        self.askey.smoothness()
    }

    fn max_dimension(&self) -> Option<T> {
        self.askey.max_dimension()
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Wendland(self.dimension, self.smoothness), self.askey.family()?.1))
    }
}

impl<T: Real> DimensionWalk<T> for Wendland<T> {
    fn walk(&self, j: T) -> Result<Walk<T>> {
        self.askey.walk(j)
    }

    fn transform(&self, n: T) -> Result<Transform<T>> {
        self.askey.transform(n)
    }
}
