//! What is asked for at a target, and what comes back.

use nalgebra::{SMatrix, SVector, Vector3};

use super::planar::masked;
use crate::kernel::{Jet, Needs};
use crate::scalar::Real;

/// What [`Interpolant::evaluate`](crate::Interpolant::evaluate) computes beside the value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Request {
    jacobian: bool,
    pub(crate) potentials: bool,
    pub(crate) parts: bool,
}

impl Request {
    /// The value alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the Jacobian, and with it the divergence and the curl.
    #[must_use]
    pub fn jacobian(self) -> Self {
        Self { jacobian: true, ..self }
    }

    /// Adds the potentials.
    #[must_use]
    pub fn potentials(self) -> Self {
        Self { potentials: true, ..self }
    }

    /// Adds the div-free and the curl-free part.
    #[must_use]
    pub fn parts(self) -> Self {
        Self { parts: true, ..self }
    }

    pub(crate) fn needs(self) -> Needs {
        Needs { parts: self.parts, potentials: self.potentials, jacobian: self.jacobian }
    }
}

/// The two parts of a field at a point. They add up to its value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parts<T, const D: usize> {
    /// The part without divergence.
    pub div_free: SVector<T, D>,
    /// The part without curl.
    pub curl_free: SVector<T, D>,
}

/// A field at one target. What the [`Request`] did not ask for is `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample<T, const D: usize> {
    pub(crate) jet: Jet<T, D>,
    pub(crate) request: Request,
    /// That of a stereo plane. The Jacobian of the jet is then zero where it is not known.
    pub(crate) normal: Option<SVector<T, D>>,
}

impl<T: Real, const D: usize> Sample<T, D> {
    /// The field.
    pub fn value(&self) -> SVector<T, D> {
        self.jet.value()
    }

    /// The matrix of `∂v_i/∂x_j`. In a [stereo](crate::Stereo) fit, an entry that is not known is NaN.
    pub fn jacobian(&self) -> Option<SMatrix<T, D, D>> {
        let jacobian = self.jet.jacobian;
        self.request
            .jacobian
            .then(|| self.normal.map_or(jacobian, |normal| masked(&jacobian, &normal)))
    }

    /// Whether the target is a site and the kernel is only continuous, so that the field has a kink.
    /// The Jacobian is then the limit of central differences.
    pub fn is_kink(&self) -> bool {
        self.jet.is_kink
    }

    /// The trace of the Jacobian.
    pub fn divergence(&self) -> Option<T> {
        self.request.jacobian.then(|| self.jet.jacobian.trace())
    }

    /// The divergence and the curl within a stereo plane.
    pub(crate) fn in_plane(&self) -> Option<[T; 2]> {
        let (normal, j) = (self.normal.filter(|_| self.request.jacobian)?, &self.jet.jacobian);
        let curl = (0..D)
            .map(|a| normal[a] * (j[((a + 2) % D, (a + 1) % D)] - j[((a + 1) % D, (a + 2) % D)]));
        Some([-normal.dot(&(j * normal)), curl.sum()])
    }

    /// The div-free and the curl-free part.
    pub fn parts(&self) -> Option<Parts<T, D>> {
        self.request
            .parts
            .then_some(Parts { div_free: self.jet.div_free, curl_free: self.jet.curl_free })
    }

    /// The `p` whose gradient is the curl-free part.
    pub fn potential(&self) -> Option<T> {
        self.request.potentials.then_some(self.jet.potential.scalar)
    }

    /// In any dimension, an antisymmetric `Ψ` whose divergence `Σ_b ∂Ψ_ab/∂x_b` is the div-free part.
    /// The stream function is `Ψ₂₁`, and the vector potential is `(Ψ₂₃, Ψ₃₁, Ψ₁₂)`.
    pub fn stream_tensor(&self) -> Option<SMatrix<T, D, D>> {
        self.request.potentials.then_some(self.jet.potential.stream)
    }
}

impl<T: Real> Sample<T, 2> {
    /// The vorticity `∂v/∂x − ∂u/∂y`.
    pub fn curl(&self) -> Option<T> {
        self.request.jacobian.then(|| self.jet.curl())
    }

    /// The `ψ` for which the div-free part is `(−∂ψ/∂y, ∂ψ/∂x)`.
    pub fn stream_function(&self) -> Option<T> {
        self.request.potentials.then(|| self.jet.stream_function())
    }
}

impl<T: Real> Sample<T, 3> {
    /// The curl.
    pub fn curl(&self) -> Option<Vector3<T>> {
        self.jacobian().map(|jacobian| Jet { jacobian, ..self.jet }.curl())
    }

    /// In a [stereo](crate::Stereo) fit, the divergence of the two components in the plane. It is minus the derivative of the
    /// third across the plane.
    pub fn divergence_in_plane(&self) -> Option<T> {
        self.in_plane().map(|[divergence, _]| divergence)
    }

    /// In a stereo fit, the component of the curl along the normal of the plane, whose largest entry is positive.
    pub fn normal_curl(&self) -> Option<T> {
        self.in_plane().map(|[_, curl]| curl)
    }

    /// An `A` whose curl is the div-free part.
    pub fn vector_potential(&self) -> Option<Vector3<T>> {
        self.request.potentials.then(|| self.jet.vector_potential())
    }
}
