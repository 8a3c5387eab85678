//! The factor that takes a potential to a constant on each surface.
//!
//! At the distance `d` it is `f(d/L)` where the flow slips, and `f(d/L) f(d/δ)` where it sticks. Here `f(t) = 1 − (1 + t/6)⁻⁶ (1 − (t/12)⁴)⁴`,
//! which is nearly `1 − exp(−t)` but reaches 1. Shepard's weights join the factors of several bodies.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::boundary::Boundary;
use crate::error::{Error, Result};
use crate::kernel::Local;
use crate::linalg::times;
use crate::scalar::Real;

/// The number of lengths after which `f` is exactly 1, so that most points of a large fit need no distance.
const REACH: f64 = 12.0;
/// The power in `f`. On a cylinder, the plain exponential makes the wall's vorticity too small, and a power of 3 too large.
const POWER: i32 = 6;

/// `f` of a distance in its own lengths.
fn rise<const D: usize>(of: &Local<f64, D>) -> Local<f64, D> {
    let (t, power) = (of.value.min(REACH), f64::from(POWER));
    let (share, base) = (t / REACH, power / (power + t));
    let (rest, fall) = (1.0 - share.powi(4), 4.0 * share.powi(3) / REACH);
    let taper = [
        rest.powi(4),
        -4.0 * rest.powi(3) * fall,
        12.0 * (rest * fall).powi(2) - 48.0 * rest.powi(3) * (share / REACH).powi(2),
    ];
    let (decay, bend) = (
        base.powi(POWER),
        base * (base * (1.0 + 1.0 / power) * taper[0] - 2.0 * taper[1]) + taper[2],
    );
    of.mapped([1.0 - decay * taper[0], decay * (base * taper[0] - taper[1]), -decay * bend])
}

/// The factor around some bodies, in the coordinates of a kernel.
#[derive(Clone, Debug)]
pub(super) struct Damping<T, const D: usize> {
    pub boundary: Arc<Boundary<D>>,
    /// The boundary's coordinates are `matrix × (x − origin)`.
    pub origin: SVector<T, D>,
    pub matrix: SMatrix<f64, D, D>,
    /// `1/L` and `1/δ` in those.
    pub rates: [f64; 2],
    /// Whether it leaves out the surfaces with slip.
    pub ignores_coasts: bool,
}

/// The factor at one point.
pub(super) struct Weights<const D: usize> {
    pub factor: Local<f64, D>,
    /// The bodies within reach. Their weights and the factor add up to 1.
    pub bodies: Vec<Weight<D>>,
}

pub(super) struct Weight<const D: usize> {
    pub body: usize,
    pub weight: Local<f64, D>,
    side: [Local<f64, D>; D],
}

impl<T: Real, const D: usize> Damping<T, D> {
    /// `x` in the boundary's coordinates.
    pub fn place(&self, x: &SVector<T, D>) -> SVector<f64, D> {
        times(&self.matrix, &(x - self.origin).map(T::to_f64))
    }

    /// At a point in the boundary's coordinates, with derivatives in those.
    pub fn weights(&self, x: &SVector<f64, D>) -> Weights<D> {
        weights(&self.boundary, (self.rates, self.ignores_coasts), x)
    }
}

#[inline(never)]
fn weights<const D: usize>(
    boundary: &Boundary<D>,
    (rates, ignores_coasts): ([f64; 2], bool),
    x: &SVector<f64, D>,
) -> Weights<D> {
    let mut bodies = Vec::new();
    for (n, (body, solid)) in boundary.bodies.iter().zip(&boundary.solids).enumerate() {
        let rates = &rates[..if body.slips { 1 } else { 2 }];
        let is_beyond = |distance: f64| rates.iter().all(|rate| distance * rate >= REACH);
        let gap = (x - solid.shape.bounds.clamp(x)).norm();
        if body.is_passable
            || ignores_coasts && body.slips
            || is_beyond((D - 1) as f64 * PI * gap.powi(D as i32) / solid.shape.whole().measure)
        {
            continue;
        }
        let near = boundary.proximity(n, x);
        let rise = |&rate: &f64| rise(&near.distance.scaled(rate));
        if let Some(own) = rates
            .iter()
            .map(rise)
            .reduce(|a, b| a.times(&b))
            .filter(|_| !is_beyond(near.distance.value))
        {
            bodies.push(Weight { body: n, weight: own, side: near.side });
        }
    }
    let size = |at: &usize| bodies[*at].weight.value.abs();
    let Some(nearest) = (0..bodies.len()).min_by(|a, b| size(a).total_cmp(&size(b))) else {
        return Weights { factor: Local::linear(1.0, SVector::zeros()), bodies };
    };
    // A body's weight is in proportion to `1/f − 1`. That of the nearest may be infinite, so all are taken times its `f`.
    let mut factor = bodies[nearest].weight;
    for (at, Weight { weight, .. }) in bodies.iter_mut().enumerate() {
        let positive = Local { value: weight.value.abs().max(f64::EPSILON), ..*weight };
        *weight = if at == nearest {
            weight.affine(-1.0, 1.0)
        } else {
            positive.reciprocal().affine(1.0, -1.0).times(&factor)
        };
    }
    if bodies.len() > 1 {
        let total = bodies.iter().fold(factor, |sum, own| sum.plus(&own.weight));
        let inverse = Local { value: total.value.max(0.5), ..total }.reciprocal();
        factor = factor.times(&inverse);
        bodies.iter_mut().for_each(|own| own.weight = own.weight.times(&inverse));
    }
    Weights { factor, bodies }
}

/// The functions by which bodies multiply the independent potentials of a kernel.
///
/// The first is the factor. The others are that times each component of the bodies' weighted [sides](super::distance::Proximity::side).
/// They let the flow differ between the two faces of a thin body, and the layer vary along a surface.
#[derive(Clone, Debug)]
pub(crate) struct Damper<T, const D: usize> {
    pub(super) damping: Damping<T, D>,
    /// The deviation of those others. There are none if it is zero.
    pub(super) sides: f64,
}

impl<T: Real, const D: usize> Damper<T, D> {
    pub fn count(&self) -> usize {
        if self.sides > 0.0 { 1 + D } else { 1 }
    }

    /// Visits the first at `x`, and the others if a body is within reach. Lengths are counted in `unit`.
    pub fn visit(&self, x: &SVector<T, D>, unit: T, mut visit: impl FnMut(usize, Local<T, D>)) {
        let Weights { factor, bodies } = self.damping.weights(&self.damping.place(x));
        if bodies.is_empty() {
            return visit(0, factor.cast());
        }
        let matrix = self.damping.matrix * unit.to_f64();
        visit(0, factor.pulled_back(&matrix).cast());
        for axis in 0..self.count() - 1 {
            let side = bodies
                .iter()
                .fold(Local::zero(), |sum, own| sum.plus(&own.weight.times(&own.side[axis])));
            visit(1 + axis, factor.times(&side).scaled(self.sides).pulled_back(&matrix).cast());
        }
    }

    /// A rough bound on the values plus the lengths of the gradients.
    pub fn bound(&self, unit: T) -> T {
        let slope = self.damping.matrix.norm() * (self.damping.rates[0] + self.damping.rates[1]);
        (T::one() + unit * T::from(slope)) * T::from(1.0 + self.sides)
    }
}

impl<T: Real, const D: usize> Local<T, D> {
    /// The derivative along at most two axes. A further axis is a time, on which it does not depend.
    pub(crate) fn along(&self, axes: &[usize]) -> Result<T> {
        Ok(match *axes {
            _ if axes.iter().any(|&axis| axis >= D) => T::zero(),
            [] => self.value,
            [a] => self.gradient[a],
            [a, b] => self.hessian[(a, b)],
            _ => {
                let what = "a field around bodies gives no more than its first derivatives";
                return Err(Error::Unsupported {
                    what,
                    remedy: "take differences of its Jacobian, or fit without the bodies",
                });
            }
        })
    }
}

/// The coordinates themselves, as functions.
pub(super) fn coordinates<const D: usize>(x: &SVector<f64, D>) -> [Local<f64, D>; D] {
    from_fn(|axis| Local::linear(x[axis], SVector::from_fn(|a, _| f64::from(a == axis))))
}
