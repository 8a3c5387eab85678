//! A scalar function at one point, with two derivatives.

use nalgebra::{SMatrix, SVector};

use crate::linalg::{times, times_transposed};
use crate::scalar::Real;

/// A function and its derivatives at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local<T, const D: usize> {
    pub value: T,
    pub gradient: SVector<T, D>,
    pub hessian: SMatrix<T, D, D>,
}

impl<T: Real, const D: usize> Local<T, D> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { value: T::zero(), gradient: SVector::zeros(), hessian: SMatrix::zeros() }
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: self.gradient + other.gradient,
            hessian: self.hessian + other.hessian,
        }
    }

    /// The product of two functions, by Leibniz's rule.
    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        let mixed = times_transposed(&self.gradient, &other.gradient);
        Self {
            value: self.value * other.value,
            gradient: self.gradient * other.value + other.gradient * self.value,
            hessian: self.hessian * other.value
                + other.hessian * self.value
                + mixed
                + mixed.transpose(),
        }
    }
}

impl<const D: usize> Local<f64, D> {
    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            gradient: self.gradient * factor,
            hessian: self.hessian * factor,
        }
    }

    #[inline(always)]
    pub fn linear(value: f64, gradient: SVector<f64, D>) -> Self {
        Self { value, gradient, ..Self::zero() }
    }

    /// `factor × self + constant`.
    #[inline(always)]
    pub fn affine(&self, factor: f64, constant: f64) -> Self {
        Self { value: self.value * factor + constant, ..self.scaled(factor) }
    }

    /// A function of this one, from its value and its two derivatives there.
    #[inline(always)]
    pub fn mapped(&self, [value, slope, bend]: [f64; 3]) -> Self {
        let hessian =
            self.hessian * slope + times_transposed(&self.gradient, &(self.gradient * bend));
        Self { value, gradient: self.gradient * slope, hessian }
    }

    #[inline(always)]
    pub fn reciprocal(&self) -> Self {
        let inverse = 1.0 / self.value;
        self.mapped([inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse])
    }

    /// The same a small `step` away, by Taylor's formula.
    #[inline(always)]
    pub fn moved(&self, step: &SVector<f64, D>) -> Self {
        let change = times(&self.hessian, step);
        Self {
            value: self.value + (self.gradient + change * 0.5).dot(step),
            gradient: self.gradient + change,
            ..*self
        }
    }

    /// The same as a function of `y`, where its own coordinates are `matrix × y`.
    pub fn pulled_back(&self, matrix: &SMatrix<f64, D, D>) -> Self {
        let back = matrix.transpose();
        Self {
            gradient: times(&back, &self.gradient),
            hessian: times(&times(&back, &self.hessian), matrix),
            ..*self
        }
    }

    #[inline(always)]
    pub fn cast<T: Real>(&self) -> Local<T, D> {
        Local {
            value: T::from(self.value),
            gradient: self.gradient.map(T::from),
            hessian: self.hessian.map(T::from),
        }
    }
}
