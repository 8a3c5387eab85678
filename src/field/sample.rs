//! What is asked for at a target, and what comes back.

use nalgebra::{SMatrix, SVector, Vector3};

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
}

impl<T: Real, const D: usize> Sample<T, D> {
    /// The field.
    pub fn value(&self) -> SVector<T, D> {
        self.jet.value()
    }

    /// The matrix of `∂v_i/∂x_j`.
    pub fn jacobian(&self) -> Option<SMatrix<T, D, D>> {
        self.request.jacobian.then_some(self.jet.jacobian)
    }

    /// Whether the target is a site and the kernel is only continuous, so that the field has a kink.
    /// The Jacobian is then the limit of central differences.
    pub fn is_kink(&self) -> bool {
        self.jet.is_kink
    }

    /// The trace of the Jacobian.
    pub fn divergence(&self) -> Option<T> {
        self.jacobian().map(|jacobian| jacobian.trace())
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
        self.request.jacobian.then(|| self.jet.curl())
    }

    /// An `A` whose curl is the div-free part.
    pub fn vector_potential(&self) -> Option<Vector3<T>> {
        self.request.potentials.then(|| self.jet.vector_potential())
    }
}
