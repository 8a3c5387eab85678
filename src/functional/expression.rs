//! Linear differential expressions, which become functionals at a point.

use std::array::from_fn;
use std::ops::Index;
use std::sync::Arc;

use super::linear::linear_operators;
use super::{Derivative, Functional, Partial, Variable};
use crate::nodes::Coordinates;
use crate::scalar::Real;

/// A scalar expression in `D` dimensions of space, such as `∂u/∂x + p`. Expressions add, subtract and scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Scalar<T, const D: usize> {
    terms: Vec<(T, Derivative)>,
}

/// A vector of `D` [`Scalar`] expressions, which an index gives.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector<T, const D: usize>([Scalar<T, D>; D]);

/// What a [`Scalar`] and a [`Vector`] share.
pub trait Expression: std::iter::Sum {
    /// The number of dimensions of space.
    const DIMENSION: usize;

    /// The partial derivative along an axis, counted from 0. A time follows the axes of space.
    #[must_use]
    fn derivative(&self, axis: usize) -> Self;
}

impl<T: Real, const D: usize> Expression for Scalar<T, D> {
    const DIMENSION: usize = D;

    fn derivative(&self, axis: usize) -> Self {
        Self {
            terms: self
                .terms
                .iter()
                .map(|(weight, own)| (*weight, own.clone().along(axis)))
                .collect(),
        }
    }
}

impl<T: Real, const D: usize> Expression for Vector<T, D> {
    const DIMENSION: usize = D;

    fn derivative(&self, axis: usize) -> Self {
        Self(self.0.each_ref().map(|component| component.derivative(axis)))
    }
}

impl<T: Real, const D: usize> Scalar<T, D> {
    /// The expression at a point, which may have a time after its `D` coordinates in space.
    pub fn at<const N: usize>(&self, point: &impl Coordinates<T, N>) -> Functional<T> {
        self.at_shared(&point.to_vector().as_slice().into())
    }

    fn at_shared(&self, point: &Arc<[T]>) -> Functional<T> {
        let partial =
            |own: &Derivative| Partial { derivative: own.clone(), point: Arc::clone(point) };
        self.terms.iter().map(|(weight, own)| (*weight, partial(own))).collect()
    }
}

impl<T: Real, const D: usize> Vector<T, D> {
    /// Each component at a point, which may have a time after its `D` coordinates in space.
    pub fn at<const N: usize>(&self, point: &impl Coordinates<T, N>) -> [Functional<T>; D] {
        let point = point.to_vector().as_slice().into();
        self.0.each_ref().map(|component| component.at_shared(&point))
    }

    /// The product with a constant vector, such as a normal.
    pub fn dot(&self, direction: &impl Coordinates<T, D>) -> Scalar<T, D> {
        self.0.iter().zip(&direction.to_vector()).map(|(own, &weight)| own.clone() * weight).sum()
    }
}

/// The vector field.
pub fn field<T: Real, const D: usize>() -> Vector<T, D> {
    Vector(from_fn(|axis| Variable::Component(axis).into()))
}

/// The div-free part of the field.
pub fn div_free_part<T: Real, const D: usize>() -> Vector<T, D> {
    Vector(from_fn(|axis| Variable::DivFree(axis).into()))
}

/// The curl-free part of the field.
pub fn curl_free_part<T: Real, const D: usize>() -> Vector<T, D> {
    Vector(from_fn(|axis| Variable::CurlFree(axis).into()))
}

/// The potential whose gradient is the curl-free part.
pub fn potential<T: Real, const D: usize>() -> Scalar<T, D> {
    Variable::Potential.into()
}

/// The entry `Ψ_ab` of the antisymmetric tensor whose divergence is the div-free part.
pub fn stream_tensor<T: Real, const D: usize>(a: usize, b: usize) -> Scalar<T, D> {
    Variable::Stream(a, b).into()
}

/// The `ψ` for which the div-free part is `(−∂ψ/∂y, ∂ψ/∂x)`.
pub fn stream_function<T: Real>() -> Scalar<T, 2> {
    stream_tensor(1, 0)
}

/// The `A` whose curl is the div-free part.
pub fn vector_potential<T: Real>() -> Vector<T, 3> {
    Vector(from_fn(|a| stream_tensor((a + 1) % 3, (a + 2) % 3)))
}

/// A scalar field beside the vector field, such as the pressure. They count from 0, in the order in which
/// [`Prior::with_companion`](crate::Prior::with_companion) adds them.
pub fn companion<T: Real, const D: usize>(number: usize) -> Scalar<T, D> {
    Variable::Companion(number).into()
}

/// The gradient in space.
pub fn gradient<T: Real, const D: usize>(of: &Scalar<T, D>) -> Vector<T, D> {
    Vector(from_fn(|axis| of.derivative(axis)))
}

/// The divergence.
pub fn divergence<T: Real, const D: usize>(of: &Vector<T, D>) -> Scalar<T, D> {
    (0..D).map(|axis| of[axis].derivative(axis)).sum()
}

/// The Laplacian in space.
pub fn laplacian<E: Expression>(of: &E) -> E {
    (0..E::DIMENSION).map(|axis| of.derivative(axis).derivative(axis)).sum()
}

/// The curl: a [`Scalar`] in the plane, and a [`Vector`] in space.
pub fn curl<V: Curl>(of: &V) -> V::Output {
    of.curl()
}

/// The vectors that have a [`curl`].
pub trait Curl {
    /// The type of the curl.
    type Output;

    /// The curl.
    fn curl(&self) -> Self::Output;
}

impl<T: Real> Curl for Vector<T, 2> {
    type Output = Scalar<T, 2>;

    fn curl(&self) -> Scalar<T, 2> {
        self[1].derivative(0) - self[0].derivative(1)
    }
}

impl<T: Real> Curl for Vector<T, 3> {
    type Output = Self;

    fn curl(&self) -> Self {
        Self([(1, 2), (2, 0), (0, 1)].map(|(a, b)| self[b].derivative(a) - self[a].derivative(b)))
    }
}

impl<T: Real, const D: usize> From<Variable> for Scalar<T, D> {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(T::one(), Derivative::of(variable))] }
    }
}

impl<T, const D: usize> From<[Scalar<T, D>; D]> for Vector<T, D> {
    fn from(components: [Scalar<T, D>; D]) -> Self {
        Self(components)
    }
}

impl<T, const D: usize> Index<usize> for Vector<T, D> {
    type Output = Scalar<T, D>;

    fn index(&self, axis: usize) -> &Scalar<T, D> {
        &self.0[axis]
    }
}

impl<T, const D: usize> Default for Scalar<T, D> {
    fn default() -> Self {
        Self { terms: Vec::new() }
    }
}

impl<T, const D: usize> Default for Vector<T, D> {
    fn default() -> Self {
        Self(from_fn(|_| Scalar::default()))
    }
}

linear_operators!(Scalar, D; |sum, other| sum.terms.extend(other.terms); |own| own.terms.iter_mut());
linear_operators!(
    Vector, D;
    |sum, other| sum.0.iter_mut().zip(other.0).for_each(|(sum, other)| sum.terms.extend(other.terms));
    |own| own.0.iter_mut().flat_map(|component| &mut component.terms)
);
