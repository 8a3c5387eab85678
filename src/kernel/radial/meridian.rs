//! Scalar potentials on the half-plane of `s = √(r² + ℓ²)` and `z`, and the fields in space that they generate.

use nalgebra::{Matrix2, Matrix3, Vector2, Vector3};

use super::Pairs;
use crate::error::Result;
use crate::functional::{Functional, HyperDual, Partial, Variable};
use crate::kernel::columns::load;
use crate::kernel::{Jet, Local};
use crate::linalg::norm;
use crate::scalar::{Lanes, Loop, Real};

/// The ways in which a scalar `h(s, z)` gives a field.
#[derive(Clone, Copy, Debug)]
pub(super) enum Generator {
    /// The vector potential is `h (−y, x, 0) / s`, and the field lies in the planes through the axis.
    Poloidal,
    /// The vector potential is `(0, 0, h)`, and the field goes around the axis.
    Swirl,
    Gradient,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Meridian<T> {
    /// A point on the axis.
    pub centre: Vector3<T>,
    /// `1/ℓ`.
    pub inverse_core: T,
}

impl<T: Real> Meridian<T> {
    pub fn spot(&self, x: &Vector3<T>, epsilon: T) -> Spot<T> {
        let (offset, core) = (x - self.centre, T::one() / self.inverse_core);
        let (r, s) = (norm(&[offset.x, offset.y]), norm(&[offset.x, offset.y, core]));
        Spot {
            // This is `s − ℓ`, without its cancellation.
            place: Vector2::new(r * (r / (s + core)), offset.z),
            outward: Vector3::new(offset.x / s, offset.y / s, T::zero()),
            curvature: T::one() / (s * epsilon),
            epsilon,
        }
    }

    /// A derivative of a potential in space, in those of the three scalars. They are `Ψ₀₂`, `Ψ₀₁` and the scalar potential
    /// of an inner field, in the order of the generators. The swirl has the amplitude `swirl`.
    pub fn pulled_back(&self, potential: &Partial<T>, swirl: T) -> Result<Functional<T>> {
        let mut coordinates = HyperDual::coordinates(potential)?;
        let [x, y] = [0, 1].map(|a| {
            coordinates[a].affine(T::one(), -self.centre[a]).affine(self.inverse_core, T::zero())
        });
        let square = x.times(&x).plus(&y.times(&y));
        let (lifted, half) = (square.affine(T::one(), T::one()), T::from(0.5));
        let beyond_core =
            square.times(&lifted.powf(half).affine(T::one(), T::one()).powf(-T::one()));
        coordinates.splice(..2, [beyond_core.affine(T::one() / self.inverse_core, T::zero())]);
        let (factor, variable) = match potential.variable() {
            Variable::Stream(0, 1) => (x.affine(T::zero(), swirl), Variable::Stream(0, 1)),
            Variable::Stream(a, _) => (
                [x, y][a].times(&lifted.powf(-half)).affine(-T::one(), T::zero()),
                Variable::Stream(0, 2),
            ),
            variable => (x.affine(T::zero(), T::one()), variable),
        };
        Ok(factor.times_variable(variable, &coordinates))
    }
}

/// A point in space. Derivatives are taken in units of `1/ε`.
pub(super) struct Spot<T> {
    pub place: Vector2<T>,
    /// The gradient of `s`.
    outward: Vector3<T>,
    /// `1/s`.
    curvature: T,
    epsilon: T,
}

impl<T: Real> Spot<T> {
    /// The matrix that takes `h`, `∂h/∂s` and `∂h/∂z` to the field.
    #[inline(always)]
    pub fn matrix(&self, generator: Generator) -> Matrix3<T> {
        let (x, y, o) = (self.outward.x, self.outward.y, T::zero());
        let square = x * x + y * y;
        match generator {
            Generator::Poloidal => {
                Matrix3::new(o, o, -x, o, o, -y, (T::from(2) - square) * self.curvature, square, o)
            }
            Generator::Swirl => Matrix3::new(o, y, o, o, -x, o, o, o, o),
            Generator::Gradient => Matrix3::new(o, x, o, o, y, o, o, o, T::one()),
        }
    }

    /// Adds the field that the scalar `h` generates, with its Jacobian and its potential.
    pub fn add_field(&self, generator: Generator, h: &Local<T, 2>, jet: &mut Jet<T, 3>) {
        let (e, curvature, unit) = (self.outward, self.curvature, T::one() / self.epsilon);
        let across = Matrix3::from_diagonal(&Vector3::new(T::one(), T::one(), T::zero()));
        let (bend, chart) = (
            (across - e * e.transpose()) * curvature,
            nalgebra::Matrix3x2::from_columns(&[e, Vector3::z()]),
        );
        let hessian = chart * h.hessian * chart.transpose() + bend * h.gradient.x;
        let scalar = Local { value: h.value, gradient: chart * h.gradient, hessian };
        match generator {
            Generator::Gradient => jet.add_potential((0, 0), &scalar, unit, true),
            Generator::Swirl => jet.add_potential((0, 1), &scalar, unit, true),
            Generator::Poloidal => {
                for a in 0..2 {
                    let gradient: Vector3<T> = bend.column(a).into();
                    let hessian =
                        -(bend * e[a] + gradient * e.transpose() + e * gradient.transpose())
                            * curvature;
                    jet.add_potential(
                        (2, a),
                        &scalar.times(&Local { value: e[a], gradient, hessian }),
                        unit,
                        true,
                    );
                }
            }
        }
    }
}

/// Two places in the half-plane.
pub(super) struct Link<T> {
    /// Their offset, or its direction if the walks hold its length.
    pub u: Vector2<T>,
    /// `φ_(k−2)`.
    pub base: T,
    /// `φ_(k−1)` for no and for one factor `u`; `φ_k` for one and for two; `φ_(k+1)` for three.
    pub walks: [T; 5],
}

impl<T: Real> Link<T> {
    /// Pair number `at` of a batch that holds the three lowest walks.
    #[inline(always)]
    pub fn loaded(pairs: &Pairs<T, 2>, at: usize) -> Self {
        let [base, low, high] = pairs.rungs.walks.each_ref().map(|walk| walk[at]);
        let u = Vector2::new(pairs.offsets[0][at], pairs.offsets[1][at]);
        Self { u, base, walks: [low, low, high, high, T::zero()] }
    }

    /// That of `h`, `∂h/∂s` and `∂h/∂z` at the first place with the same at the second.
    #[inline(always)]
    pub fn covariance(&self) -> Matrix3<T> {
        let ([flat, low, _, high, _], s, z) = (self.walks, self.u.x, self.u.y);
        let mixed = -s * z * high;
        Matrix3::new(
            self.base,
            s * low,
            z * low,
            -s * low,
            flat - s * s * high,
            mixed,
            -z * low,
            mixed,
            flat - z * z * high,
        )
    }

    /// The scalar at the first place, for a `source` at the second. That holds a weight for each of the same three.
    pub fn local(&self, source: &Vector3<T>) -> Local<T, 2> {
        let ([flat, _, odd, high, top], u, c) = (self.walks, self.u, source.yz());
        let (jet, along, outer) = (self.covariance() * source, c.dot(&u), c * u.transpose());
        let hessian = u * u.transpose() * (source.x * high + along * top)
            - Matrix2::identity() * (source.x * flat + along * odd)
            - (outer + outer.transpose()) * odd;
        Local { value: jet.x, gradient: jet.yz(), hessian }
    }
}

/// Adds [`Link::local`] for a batch of sources.
pub(super) struct Sums<'a, T> {
    pub local: &'a mut Local<T, 2>,
    /// Loaded with the three lowest walks.
    pub pairs: &'a Pairs<T, 2>,
    pub sources: [&'a [T]; 3],
    /// The fourth walk, if the Hessian is needed.
    pub tops: Option<&'a [T]>,
}

impl<T: Real> Loop<T> for Sums<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) {
        let (length, zero) = (self.sources[0].len(), l.splat(T::zero()));
        let offsets = self.pairs.offsets.each_ref().map(|axis| &axis[..length]);
        let walks = self.pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
        let (mut value, mut gradient, mut hessian) = (zero, [zero; 2], [[zero; 2]; 2]);
        for at in L::starts(length) {
            let (u, [charge, c @ ..], [base, low, high]) =
                (load(l, offsets, at), load(l, self.sources, at), load(l, walks, at));
            let along = l.mul_add(c[0], u[0], l.mul(c[1], u[1]));
            let slope = l.mul_add(charge, low, l.mul(along, high));
            value = l.mul_add(charge, base, l.mul_add(along, low, value));
            for a in 0..2 {
                gradient[a] = l.sub(l.mul_add(c[a], low, gradient[a]), l.mul(u[a], slope));
            }
            let Some(tops) = self.tops else { continue };
            let bend = l.mul_add(charge, high, l.mul(along, l.load(tops, at)));
            for (a, b) in [(0, 0), (1, 0), (1, 1)] {
                let mixed = l.mul_add(
                    l.mul_add(c[a], u[b], l.mul(c[b], u[a])),
                    high,
                    if a == b { slope } else { zero },
                );
                hessian[a][b] = l.sub(l.mul_add(l.mul(u[a], u[b]), bend, hessian[a][b]), mixed);
            }
        }
        self.local.value += l.sum(value);
        for a in 0..2 {
            self.local.gradient[a] += l.sum(gradient[a]);
            for b in 0..2 {
                self.local.hessian[(a, b)] += l.sum(hessian[a.max(b)][a.min(b)]);
            }
        }
    }
}
