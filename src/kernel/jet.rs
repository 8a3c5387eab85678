//! A field at one point, with its derivatives and potentials.

use std::ops::AddAssign;

use nalgebra::{SMatrix, SVector, Vector3};

use super::Local;
use super::Potential;
use crate::scalar::Real;

/// What to compute beside the value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    pub parts: bool,
    pub potentials: bool,
    pub jacobian: bool,
}

/// A field at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Jet<T, const D: usize> {
    /// It may be the whole value, unless the parts were asked for.
    pub div_free: SVector<T, D>,
    pub curl_free: SVector<T, D>,
    pub jacobian: SMatrix<T, D, D>,
    pub potential: Potential<T, D>,
    /// Whether the point is a centre of a kernel with a kink. `jacobian` then leaves that centre out,
    /// which makes it the limit of central differences.
    pub is_kink: bool,
}

impl<T: Real, const D: usize> Jet<T, D> {
    pub fn zero() -> Self {
        let (vector, matrix) = (SVector::zeros(), SMatrix::zeros());
        Self {
            div_free: vector,
            curl_free: vector,
            jacobian: matrix,
            potential: Potential::zero(),
            is_kink: false,
        }
    }

    pub fn value(&self) -> SVector<T, D> {
        self.div_free + self.curl_free
    }

    /// Adds the field of an entry of `Ψ`, or of the scalar potential as `(0, 0)`. Lengths in `local` are counted in `unit`.
    #[inline(always)]
    pub fn add_potential(
        &mut self,
        (a, b): (usize, usize),
        local: &Local<T, D>,
        unit: T,
        has_hessian: bool,
    ) {
        let Local { value, gradient, hessian } = local;
        if a == b {
            self.curl_free += gradient;
            self.potential.scalar += *value * unit;
        } else {
            self.div_free[a] += gradient[b];
            self.div_free[b] -= gradient[a];
            self.potential.stream[(a, b)] += *value * unit;
            self.potential.stream[(b, a)] -= *value * unit;
        }
        for next in 0..if has_hessian { D } else { 0 } {
            if a == b {
                (0..D).for_each(|c| self.jacobian[(c, next)] += hessian[(c, next)] / unit);
            } else {
                self.jacobian[(a, next)] += hessian[(b, next)] / unit;
                self.jacobian[(b, next)] -= hessian[(a, next)] / unit;
            }
        }
    }
}

impl<const D: usize> Jet<f64, D> {
    pub fn cast<T: Real>(&self) -> Jet<T, D> {
        let mut jet = Jet::zero();
        (jet.div_free, jet.curl_free) = (self.div_free.map(T::from), self.curl_free.map(T::from));
        (jet.potential.scalar, jet.potential.stream) =
            (T::from(self.potential.scalar), self.potential.stream.map(T::from));
        Jet { jacobian: self.jacobian.map(T::from), ..jet }
    }
}

impl<T: Real, const D: usize> AddAssign for Jet<T, D> {
    fn add_assign(&mut self, other: Self) {
        self.div_free += other.div_free;
        self.curl_free += other.curl_free;
        self.jacobian += other.jacobian;
        self.potential.add(&other.potential);
        self.is_kink |= other.is_kink;
    }
}

impl<T: Real> Jet<T, 2> {
    pub fn curl(&self) -> T {
        self.jacobian[(1, 0)] - self.jacobian[(0, 1)]
    }

    pub fn stream_function(&self) -> T {
        self.potential.stream[(1, 0)]
    }
}

impl<T: Real> Jet<T, 3> {
    pub fn curl(&self) -> Vector3<T> {
        axial(&(self.jacobian.transpose() - self.jacobian))
    }

    pub fn vector_potential(&self) -> Vector3<T> {
        axial(&self.potential.stream)
    }
}

fn axial<T: Real>(antisymmetric: &SMatrix<T, 3, 3>) -> Vector3<T> {
    Vector3::from([(1, 2), (2, 0), (0, 1)].map(|at| antisymmetric[at]))
}
