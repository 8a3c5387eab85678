//! Conditions at the boundary of a domain.

use nalgebra::SVector;

use super::probe::Probe;
use crate::error::Place;
use crate::kernel::{Part, Sphere, cross};
use crate::linalg::norm;
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools};

/// A condition on one part of the field at one point of a wall.
///
/// On a bounded domain, data fix the div-free and the curl-free part only up to a harmonic field.
/// Either kind of condition, all along the boundary, removes that freedom (Fuselier and Wright,
/// arXiv:1502.01575). The length of a normal does not matter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall<T, const D: usize> {
    pub(crate) point: SVector<T, D>,
    pub(crate) normal: SVector<T, D>,
    pub(crate) part: Part,
    pub(crate) speed: T,
    pub(crate) flow: SVector<T, D>,
}

impl<T: Real, const D: usize> Wall<T, D> {
    /// The div-free part has no component along `normal`.
    pub fn no_flow(point: impl Coordinates<T, D>, normal: impl Coordinates<T, D>) -> Self {
        Self::normal_flow(point, normal, T::zero())
    }

    /// The div-free part has the component `speed` along `normal`.
    pub fn normal_flow(
        point: impl Coordinates<T, D>,
        normal: impl Coordinates<T, D>,
        speed: T,
    ) -> Self {
        let (point, normal) = (point.to_vector(), normal.to_vector());
        Self { point, normal, part: Part::DivFree, speed, flow: SVector::zeros() }
    }

    /// The curl-free part has no component along the wall.
    pub fn equipotential(point: impl Coordinates<T, D>, normal: impl Coordinates<T, D>) -> Self {
        Self::tangential_flow(point, normal, SVector::zeros())
    }

    /// Along the wall, the curl-free part has the components of `flow`.
    pub fn tangential_flow(
        point: impl Coordinates<T, D>,
        normal: impl Coordinates<T, D>,
        flow: impl Coordinates<T, D>,
    ) -> Self {
        Self { part: Part::CurlFree, flow: flow.to_vector(), ..Self::no_flow(point, normal) }
    }

    /// The measurements that the condition consists of. The normal has unit length.
    pub(super) fn probes(&self, place: Place, sphere: Option<&Sphere<T, D>>) -> Vec<Probe<T, D>> {
        let Self { point, normal, part, .. } = *self;
        let probe =
            |direction, value| Probe { point, direction, value, noise: T::zero(), part, place };
        if part == Part::DivFree {
            return vec![probe(normal, self.speed)];
        }
        if let Some(sphere) = sphere {
            // A normal that is not tangent is passed on as it is, to be refused.
            let along = cross(&sphere.normal(&point), &normal);
            let along = if along.dot(&along) > T::from(0.5) {
                along / norm(along.as_slice())
            } else {
                normal
            };
            return vec![probe(along, along.dot(&self.flow))];
        }
        // The reflection that takes the normal to the first axis takes the other axes to tangents.
        let mut mirror = normal;
        mirror[0] += if normal[0] < T::zero() { -T::one() } else { T::one() };
        let tangent = |axis: usize| {
            let mut tangent = mirror * (-mirror[axis] / mirror.dot(&mirror).half());
            tangent[axis] += T::one();
            probe(tangent, tangent.dot(&self.flow))
        };
        (1..D).map(tangent).collect()
    }
}
