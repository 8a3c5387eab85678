//! The inverse multiquadrics.

use super::matern::bessel_form;
use super::walk::{Form, order_rounding};
use super::{DimensionWalk, Family, RadialProfile, Transform, Walk};
use crate::error::{Error, Result, positive, require};
use crate::scalar::{Real, Tools};
use crate::special::gamma_ratio;

/// `φ(r) = (1 + ε² r²)^(−b)`, for an exponent `b > 0`.
///
/// It is positive definite in every dimension. Its walk is
/// `D^j φ = (2ε²)^j Γ(b+j)/Γ(b) (1 + ε² r²)^(−b−j)`, so it has a kernel for `b > 1 − k`: the usual
/// `b = ½` has none for `k = 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseMultiquadric<T> {
    exponent: T,
    epsilon: T,
}

impl<T: Real> InverseMultiquadric<T> {
    /// The profile of exponent `b` and shape parameter `epsilon`.
    ///
    /// # Errors
    /// Unless both are positive and the exponent is at most 1000.
    pub fn new(exponent: T, epsilon: T) -> Result<Self> {
        let name = "the exponent of the inverse multiquadric";
        require(positive(name, exponent)? <= T::from(1000), name, exponent, "at most 1000")?;
        Ok(Self { exponent, epsilon: positive("epsilon", epsilon)? })
    }
}

impl<T: Real> RadialProfile<T> for InverseMultiquadric<T> {
    fn value(&self, r: T) -> T {
        (T::one() + (self.epsilon * r).squared()).powf(-self.exponent)
    }

    fn smoothness(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn max_dimension(&self) -> Option<T> {
        Some(T::infinity())
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::InverseMultiquadric(self.exponent), self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for InverseMultiquadric<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        let (b, power, rounding) =
            (self.exponent, self.exponent + j, order_rounding(self.exponent, j));
        let walk = Walk::scaled(j, self.epsilon, b, || {
            if power <= rounding {
                let condition = format!(
                    "the integral diverges unless the exponent b = {b} exceeds {} by more \
                     than their rounding, which for a kernel is b > 1 - k",
                    -j
                );
                return Err(Error::NoSuchWalk { j: j.to_f64(), condition });
            }
            let scale = T::from(2).powf(j) * gamma_ratio(power, b);
            Ok(Form::other(move |s: T| scale * (T::one() + s * s).powf(-power)))
        })?;
        // Γ has a pole where the walk ceases to exist.
        let error = walk.error + T::from(2) * rounding / power;
        Ok(walk.with_error(error))
    }

    /// `ε⁻ⁿ 2^(1−b)/Γ(b) wᵐ K_m(w)`, with `w = ω/ε` and `m = b − n/2`.
    #[inline(never)]
    fn transform(&self, n: T) -> Result<Transform<T>> {
        let Self { exponent, epsilon } = *self;
        let form = bessel_form(exponent, exponent - super::transform_dimension(n)?.half());
        let scale = epsilon.powf(-n);
        Ok(Transform::new(move |omega: T| scale * form.weighted(omega / epsilon, 0)))
    }
}
