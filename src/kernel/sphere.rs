//! The geometry of fields that are tangent to a sphere in three dimensions.

use nalgebra::{SMatrix, SVector};

use super::adapter::within;
use super::{Jet, Kind, TangentMap};
use crate::error::Result;
use crate::functional::{Functional, Partial, Variable, radial_expansion, with_axis};
use crate::linalg::norm;
use crate::scalar::{Real, Tools};

/// The spheres about one centre. A point lies on the one that passes through it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sphere<T, const D: usize> {
    pub centre: SVector<T, D>,
}

pub(crate) fn cross<T: Real, const D: usize>(
    a: &SVector<T, D>,
    b: &SVector<T, D>,
) -> SVector<T, D> {
    SVector::from_fn(|i, _| a[(i + 1) % D] * b[(i + 2) % D] - a[(i + 2) % D] * b[(i + 1) % D])
}

fn axis<T: Real, const D: usize>(axis: usize) -> SVector<T, D> {
    SVector::from_fn(|a, _| T::from(i32::from(a == axis)))
}

/// The matrix of `s ↦ a × s`.
fn crossing<T: Real, const D: usize>(a: &SVector<T, D>) -> SMatrix<T, D, D> {
    SMatrix::from_columns(&std::array::from_fn::<_, D, _>(|b| cross(a, &axis(b))))
}

impl<T: Real, const D: usize> Sphere<T, D> {
    /// The outward normal at `x`, and one over the radius. The centre counts as flat, and faces north.
    fn bend(&self, x: &SVector<T, D>) -> (SVector<T, D>, T) {
        let offset = x - self.centre;
        let curvature = T::one() / norm(offset.as_slice());
        if curvature.is_positive_finite() {
            (offset * curvature, curvature)
        } else {
            (axis(2), T::zero())
        }
    }

    pub fn normal(&self, x: &SVector<T, D>) -> SVector<T, D> {
        self.bend(x).0
    }

    /// This derivative of component `a` of the normal times a variable.
    fn times_normal(&self, a: usize, partial: &Partial<T>) -> Functional<T> {
        let (normal, curvature) = self.bend(&SVector::from_column_slice(&partial.point()[..D]));
        // The normal is the gradient of the radius, whose walk `j` is `−(2j − 3)!! / r^(2j−1)`.
        partial.of_product(&|axes| {
            if axes.last().is_some_and(|&axis| axis >= D) {
                return T::zero();
            }
            let terms = radial_expansion::<T>(&with_axis(axes.into(), a)).into_iter().map(
                |(coefficient, factors, j)| {
                    let walk =
                        (1..j as i32).fold(-coefficient, |product, n| product * T::from(2 * n - 1));
                    factors.iter().fold(walk, |product, &axis| product * normal[axis])
                },
            );
            terms.sum::<T>() * curvature.powi(axes.len() as i32)
        })
    }

    /// The projection onto the tangent plane at `x`.
    pub fn projector(&self, x: &SVector<T, D>) -> SMatrix<T, D, D> {
        let normal = self.normal(x);
        SMatrix::identity() - normal * normal.transpose()
    }

    /// The columns east, north and up. At a pole they are the limits along the meridian of longitude 0.
    pub fn frame(&self, x: &SVector<T, D>) -> SMatrix<T, D, D> {
        let up = self.normal(x);
        let across = cross(&axis(2), &up);
        let length = norm(across.as_slice());
        let east = if length.is_zero() { axis(1) } else { across / length };
        let columns = [east, cross(&up, &east), up];
        SMatrix::from_fn(|a, b| columns[b % 3][a])
    }
}

/// The map that makes a tangent field of a gradient `g = ∇p`: the surface gradient of `p` if it is
/// curl-free, and else `n × g`, whose stream function is `p`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surface<T, const D: usize> {
    pub sphere: Sphere<T, D>,
    pub kind: Kind,
    /// A factor at each of the two points.
    pub gain: T,
}

impl<T: Real, const D: usize> Surface<T, D> {
    /// A derivative in space of the tangent field, in those of `p` and of its gradient.
    pub fn pulled_back(&self, partial: &Partial<T>) -> Result<Functional<T>> {
        partial.variable().check(D)?;
        let times = |a: usize, variable| self.sphere.times_normal(a % D, &partial.of(variable));
        let gradient = |a: usize| Variable::Component(a % D);
        let pulled = match (within(partial, self.kind), self.kind) {
            (Some(Variable::Component(a)), Kind::DivFree) => {
                times(a + 1, gradient(a + 2)) - times(a + 2, gradient(a + 1))
            }
            (Some(Variable::Component(a)), _) => {
                let along = times(a, gradient(0)).substituted(&|inner| {
                    Ok((0..D).map(|b| self.sphere.times_normal(b, &inner.of(gradient(b)))).sum())
                });
                Functional::from(partial.of(gradient(a))) - along?
            }
            (Some(Variable::Stream(a, b)), _) if b == (a + 1) % D => {
                -times(a + 2, Variable::Potential)
            }
            (Some(Variable::Stream(a, b)), _) if a == (b + 1) % D => {
                times(b + 2, Variable::Potential)
            }
            (Some(Variable::Potential), _) => partial.clone().into(),
            _ => Functional::default(),
        };
        Ok(pulled * self.gain)
    }
}

impl<T: Real, const D: usize> TangentMap<T, D> for Surface<T, D> {
    fn source(&self, y: &SVector<T, D>, c: &SVector<T, D>) -> SVector<T, D> {
        let n = self.sphere.normal(y);
        (if self.kind == Kind::DivFree { cross(c, &n) } else { c - n * n.dot(c) }) * self.gain
    }

    fn look(&self, x: &SVector<T, D>, inner: &Jet<T, D>) -> Jet<T, D> {
        let ((n, curvature), mut jet) = (self.sphere.bend(x), Jet::zero());
        let (g, hessian) = (inner.value() * self.gain, inner.jacobian * self.gain);
        let height = inner.potential.scalar * self.gain;
        let flat = SMatrix::identity() - n * n.transpose();
        if self.kind == Kind::DivFree {
            let turn = crossing(&n);
            jet.div_free = cross(&n, &g);
            jet.jacobian = turn * hessian - crossing(&g) * flat * curvature;
            // The vector potential is `−p n`.
            jet.potential.stream = turn * height;
        } else {
            jet.curl_free = flat * g;
            jet.jacobian =
                flat * hessian - (flat * n.dot(&g) + n * jet.curl_free.transpose()) * curvature;
            jet.potential.scalar = height;
        }
        Jet { is_kink: inner.is_kink, ..jet }
    }

    fn matrix(&self, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        if self.kind == Kind::DivFree {
            crossing(&(self.sphere.normal(y) * -self.gain))
        } else {
            self.sphere.projector(y) * self.gain
        }
    }
}
