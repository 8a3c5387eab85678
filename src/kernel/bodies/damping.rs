//! The factor that takes a potential to a constant on each surface.
//!
//! At the distance `d` it is `f(d/L)` where the flow slips, and `f(d/L) f(d/δ)` where it sticks. Here `f(t) = 1 − (1 − t/8)⁸` is
//! nearly `1 − exp(−t)`, but reaches 1. Shepard's weights join the factors of several bodies.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::boundary::Boundary;
use crate::error::{Error, Result};
use crate::kernel::Local;
use crate::linalg::times;
use crate::scalar::Real;

/// The power in `f`, and the number of lengths after which it is 1.
const POWER: i32 = 8;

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
    /// For each body within reach: its index and its weight. These and the factor add up to 1.
    pub bodies: Vec<(usize, Local<f64, D>)>,
    /// The weighted sum of their sides along one axis, if that was asked for.
    side: Local<f64, D>,
}

impl<T: Real, const D: usize> Damping<T, D> {
    /// `x` in the boundary's coordinates.
    pub fn place(&self, x: &SVector<T, D>) -> SVector<f64, D> {
        times(&self.matrix, &(x - self.origin).map(T::to_f64))
    }

    /// At a point in the boundary's coordinates, with derivatives in those.
    pub fn weights(&self, x: &SVector<f64, D>, side: Option<usize>) -> Weights<D> {
        weights(&self.boundary, (self.rates, self.ignores_coasts), x, side)
    }
}

#[inline(never)]
fn weights<const D: usize>(
    boundary: &Boundary<D>,
    (rates, ignores_coasts): ([f64; 2], bool),
    x: &SVector<f64, D>,
    side: Option<usize>,
) -> Weights<D> {
    let (order, mut bodies, mut sides) = (f64::from(POWER), Vec::new(), Vec::new());
    for (n, (body, solid)) in boundary.bodies.iter().zip(&boundary.solids).enumerate() {
        let rates = &rates[..if body.slips { 1 } else { 2 }];
        let is_beyond = |distance: f64| rates.iter().all(|rate| distance * rate >= order);
        let gap = (x - solid.shape.bounds.clamp(x)).norm();
        if ignores_coasts && body.slips
            || is_beyond((D - 1) as f64 * PI * gap.powi(D as i32) / solid.shape.whole().measure)
        {
            continue;
        }
        let near = boundary.proximity(n, x, side.is_some());
        let rise = |&rate: &f64| {
            let rest = (1.0 - near.distance.value * rate / order).max(0.0);
            let low = rest.powi(POWER - 2);
            near.distance.mapped([
                1.0 - low * rest * rest,
                low * rest * rate,
                low * rate * rate * (1.0 / order - 1.0),
            ])
        };
        if let Some(own) = rates
            .iter()
            .map(rise)
            .reduce(|a, b| a.times(&b))
            .filter(|_| !is_beyond(near.distance.value))
        {
            bodies.push((n, own));
            sides.extend(side.map(|axis| near.side[axis]));
        }
    }
    let size = |at: &usize| bodies[*at].1.value.abs();
    let Some(nearest) = (0..bodies.len()).min_by(|a, b| size(a).total_cmp(&size(b))) else {
        return Weights {
            factor: Local::linear(1.0, SVector::zeros()),
            bodies,
            side: Local::zero(),
        };
    };
    // A body's weight is in proportion to `1/f − 1`. That of the nearest may be infinite, so all are taken times its `f`.
    let least = bodies[nearest].1;
    for (at, (_, own)) in bodies.iter_mut().enumerate() {
        let positive = Local { value: own.value.abs().max(f64::EPSILON), ..*own };
        *own = if at == nearest {
            own.affine(-1.0, 1.0)
        } else {
            positive.reciprocal().affine(1.0, -1.0).times(&least)
        };
    }
    let mut factor = least;
    if bodies.len() > 1 {
        let total = bodies.iter().fold(least, |sum, own| sum.plus(&own.1));
        let inverse = Local { value: total.value.max(0.5), ..total }.reciprocal();
        factor = factor.times(&inverse);
        bodies.iter_mut().for_each(|own| own.1 = own.1.times(&inverse));
    }
    let side = bodies
        .iter()
        .zip(&sides)
        .fold(Local::zero(), |sum, (own, side)| sum.plus(&own.1.times(side)));
    Weights { factor, bodies, side }
}

/// The amplitude that bodies give to one term of a kernel.
#[derive(Clone, Debug)]
pub(crate) struct Damper<T, const D: usize> {
    pub(super) damping: Damping<T, D>,
    /// The axis of a term that tells two sides apart. The factor is then taken times that component of the side.
    pub(super) side: Option<usize>,
}

impl<T: Real, const D: usize> Damper<T, D> {
    /// The value and the derivatives at `x`, where lengths are counted in `unit`.
    pub fn local(&self, x: &SVector<T, D>, unit: T) -> Local<T, D> {
        let Weights { factor, side, bodies } =
            self.damping.weights(&self.damping.place(x), self.side);
        let own = if self.side.is_some() { factor.times(&side) } else { factor };
        if bodies.is_empty() {
            own
        } else {
            own.pulled_back(&(self.damping.matrix * unit.to_f64()))
        }
        .cast()
    }

    /// A rough bound on the value plus the length of the gradient.
    pub fn bound(&self, unit: T) -> T {
        T::one()
            + unit
                * T::from(
                    self.damping.matrix.norm() * (self.damping.rates[0] + self.damping.rates[1]),
                )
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
