//! The Gaussian.

use super::walk::{Elementary, Form, WalkEnvelope};
use super::{DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::{Result, positive};
use crate::scalar::{Real, Tools};

/// `φ(r) = exp(−ε² r²)`.
///
/// It is positive definite in every dimension. Its walk is `D^j φ = (2ε²)^j φ`, so every `k` gives
/// the same interpolant. A small `ε` is accurate and ill-conditioned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaussian<T> {
    epsilon: T,
}

impl<T: Real> Gaussian<T> {
    /// The profile of shape parameter `epsilon`.
    ///
    /// # Errors
    /// Unless `epsilon` is positive.
    pub fn new(epsilon: T) -> Result<Self> {
        Ok(Self { epsilon: positive("epsilon", epsilon)? })
    }
}

impl<T: Real> RadialProfile<T> for Gaussian<T> {
    fn value(&self, r: T) -> T {
        (-(self.epsilon * r).squared()).exp()
    }

    fn smoothness(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn max_dimension(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Gaussian, self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for Gaussian<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        Walk::scaled(j, self.epsilon, T::zero(), || {
            let polynomial = vec![T::from(2).powf(j)];
            Ok(Form::Elementary(Elementary {
                envelope: WalkEnvelope::Gaussian,
                polynomial,
                pole: 0,
            }))
        })
    }

    /// `(2ε²)^(−n/2) exp(−ω²/4ε²)`.
    #[inline(never)]
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let epsilon = self.epsilon;
        let scale = (T::from(2) * epsilon.squared()).powf(-super::transform_dimension(n)?.half());
        Ok(Transform::new(move |omega: T| scale * (-(omega / epsilon).half().squared()).exp()))
    }
}
