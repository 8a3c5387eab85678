//! A field at one place on the globe.

use nalgebra::Vector2;

use crate::field::{self, Parts};
use crate::scalar::Real;

/// A field at one target, with components east and north. What the [`Request`](crate::Request) did not ask
/// for is `None`.
///
/// Lengths are metres, so all is in SI units if the data were in m/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample<T>(pub(super) field::Sample<T, 2>);

fn kilometre<T: Real>() -> T {
    T::from(1000)
}

impl<T: Real> Sample<T> {
    /// The field.
    pub fn value(&self) -> Vector2<T> {
        self.0.value()
    }

    /// The rotational and the divergent part.
    pub fn parts(&self) -> Option<Parts<T, 2>> {
        self.0.parts()
    }

    /// The relative vorticity, which is positive anticlockwise as seen from above.
    pub fn vorticity(&self) -> Option<T> {
        self.0.curl().map(|curl| curl / kilometre())
    }

    /// The divergence on the sphere.
    pub fn divergence(&self) -> Option<T> {
        self.0.divergence().map(|divergence| divergence / kilometre())
    }

    /// The `ψ` for which the rotational part is `k × ∇ψ`, where `k` points up.
    pub fn stream_function(&self) -> Option<T> {
        self.0.stream_function().map(|psi| psi * kilometre())
    }

    /// The `χ` for which the divergent part is `∇χ`.
    pub fn velocity_potential(&self) -> Option<T> {
        self.0.potential().map(|chi| chi * kilometre())
    }

    /// The same in the tangent plane, with `x` in kilometres east and `y` in kilometres north. Its Jacobian
    /// is the covariant one, whose trace is the divergence.
    pub fn in_kilometres(&self) -> field::Sample<T, 2> {
        self.0
    }
}
