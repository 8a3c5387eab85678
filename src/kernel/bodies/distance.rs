//! A distance from a surface that is smooth everywhere off it, also behind corners and midway between two walls.
//!
//! It is `(D − 1) π / ∫ |x − s|^(−D) ds`, which for a flat wall is the true distance. Clusters far from `x` are integrated
//! roughly, and blend into their halves as `x` comes nearer, so the result is exactly one smooth function.

use std::array::from_fn;
use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

use super::shape::{Cluster, Content, Face, Shape};
use crate::kernel::Local;

/// Between these distances from a cluster, in its radii, it takes the place of its halves. That errs by a thousandth or so.
const BLEND: [f64; 2] = [3.0, 4.5];

#[derive(Clone, Copy, Debug)]
pub(super) struct Proximity<const D: usize> {
    pub distance: Local<f64, D>,
    /// A vector that is nearly the normal on a surface, and so is opposite on the two sides of a thin body.
    pub side: [Local<f64, D>; D],
}

impl<const D: usize> Proximity<D> {
    fn zero() -> Self {
        Self { distance: Local::zero(), side: [Local::zero(); D] }
    }

    /// `x` must be off the surface.
    pub fn new(shape: &Shape<D>, x: &SVector<f64, D>) -> Self {
        let mut sums = Self::zero();
        Integral { shape, x }.add(shape.whole(), None, &mut sums);
        let sums = sums.map(|own| own.scaled(1.0 / ((D - 1) as f64 * PI)));
        let found = Self { distance: sums.distance.reciprocal(), ..sums };
        if found.distance.hessian.sum().is_finite() { found } else { Self::zero() }
    }

    #[inline(always)]
    pub fn map(&self, change: impl Fn(&Local<f64, D>) -> Local<f64, D>) -> Self {
        let mut result = *self;
        result.distance = change(&self.distance);
        result.side.iter_mut().for_each(|own| *own = change(own));
        result
    }
}

struct Integral<'a, const D: usize> {
    shape: &'a Shape<D>,
    x: &'a SVector<f64, D>,
}

impl<const D: usize> Integral<'_, D> {
    /// Adds a cluster's integrals times a weight, which is 1 if there is none.
    fn add(&self, cluster: &Cluster<D>, weight: Option<&Local<f64, D>>, sums: &mut Proximity<D>) {
        let u = self.x - cluster.centre;
        let mut take = |integral: Local<f64, D>, weight: Option<&Local<f64, D>>| {
            let integral = weight.map_or(integral, |own| own.times(&integral));
            sums.distance = sums.distance.plus(&integral);
            for (sum, row) in sums.side.iter_mut().zip(cluster.projector.column_iter()) {
                *sum = sum.plus(&integral.times(&Local::linear(row.dot(&u), row.into())));
            }
        };
        let [inner, outer] = BLEND.map(|own| (own * cluster.radius).powi(2));
        let square = product(&u, &u);
        match cluster.content {
            _ if square.value >= outer => take(roughly(cluster, &u), weight),
            Content::Face(n) if D == 2 || square.value <= inner => {
                take(exactly(&self.shape.faces[n], self.x), weight)
            }
            content => {
                let mut rest = weight.copied();
                if square.value > inner {
                    let share =
                        smooth_step(&square.affine(1.0 / (outer - inner), inner / (inner - outer)));
                    let both = [share, share.affine(-1.0, 1.0)]
                        .map(|own| weight.map_or(own, |outer| outer.times(&own)));
                    take(roughly(cluster, &u), Some(&both[0]));
                    rest = Some(both[1]);
                }
                match content {
                    Content::Face(n) => take(exactly(&self.shape.faces[n], self.x), rest.as_ref()),
                    Content::Halves(halves) => halves
                        .iter()
                        .for_each(|&n| self.add(&self.shape.clusters[n], rest.as_ref(), sums)),
                }
            }
        }
    }
}

/// It rises from 0 to 1 as its argument does, and three of its derivatives vanish at both ends.
fn smooth_step<const D: usize>(of: &Local<f64, D>) -> Local<f64, D> {
    let (t, both) = (of.value, of.value * (1.0 - of.value));
    let value = t.powi(4) * (35.0 + t * (-84.0 + t * (70.0 - 20.0 * t)));
    of.mapped([value, 140.0 * both.powi(3), 420.0 * both * both * (1.0 - 2.0 * t)])
}

/// The scalar product of two offsets of `x` from fixed points.
fn product<const D: usize>(a: &SVector<f64, D>, b: &SVector<f64, D>) -> Local<f64, D> {
    Local { value: a.dot(b), gradient: a + b, hessian: SMatrix::from_diagonal_element(2.0) }
}

/// The integral over a cluster at the offset `u`, to its second moments.
///
/// In the plane, most of it is that of a segment with the same spread. That is exact for a straight stretch, so the distance has no
/// ripples on however fine a scale, which the vorticity along a coast would show.
fn roughly<const D: usize>(cluster: &Cluster<D>, u: &SVector<f64, D>) -> Local<f64, D> {
    let (mut spread, mut segment) = (cluster.spread, None);
    if D == 2 {
        let [across, along] = [-1.0, 1.0].map(|sign| {
            0.5 * spread.trace()
                + sign * (0.25 * (spread[0] - spread[D + 1]).powi(2) + spread[1].powi(2)).sqrt()
        });
        let excess = spread - SMatrix::from_diagonal_element(across);
        if let Some(axis) =
            excess.column(excess.diagonal().imax()).try_normalize(0.0).filter(|_| along > across)
        {
            let half = axis * (3.0 * (along - across)).sqrt();
            let face = Face::new(from_fn(|end| if end == 0 { -half } else { half }));
            (spread, segment) =
                (spread - excess, Some(exactly(&face, u).scaled(1.0 / face.measure)));
        }
    }
    // The mean of `r^(−D)` over a spread `C` is `r^(−D) + D ((D + 2) uᵀCu / r² − tr C) r^(−D−2) / 2`.
    let (square, order) = (product(u, u), D as f64);
    let (inverse, image) = (1.0 / square.value, spread * u);
    let lowest = if D == 2 { inverse } else { inverse * inverse.sqrt() };
    let power = |n: i32, factor: f64| {
        let (exponent, value) = (-0.5 * order - f64::from(n), factor * lowest * inverse.powi(n));
        square.mapped([
            value,
            value * exponent * inverse,
            value * exponent * (exponent - 1.0) * inverse * inverse,
        ])
    };
    let form = Local { value: u.dot(&image), gradient: image * 2.0, hessian: spread * 2.0 };
    let moments = form
        .times(&power(2, 0.5 * order * (order + 2.0)))
        .plus(&power(1, -0.5 * order * spread.trace()));
    segment.unwrap_or_else(|| power(0, 1.0)).plus(&moments).scaled(cluster.measure)
}

/// The integral over a face, which is the angle under which `x` sees it, over the height of `x`.
fn exactly<const D: usize>(face: &Face<D>, x: &SVector<f64, D>) -> Local<f64, D> {
    let (rays, size) = (face.corners.map(|corner| x - corner), (D - 1) as f64 * face.measure);
    let sine = Local::linear(face.normal.dot(&rays[0]) * size, face.normal * size);
    let pair = |n: usize| product(&rays[n % D], &rays[(n + 1) % D]);
    let cosine = if D == 2 {
        pair(0)
    } else {
        let lengths = rays.map(|ray| {
            let (square, length) = (product(&ray, &ray), ray.norm());
            square.mapped([length, 0.5 / length, -0.25 / (length * square.value)])
        });
        let term = |n: usize| pair(n + 1).times(&lengths[n % D]);
        lengths[0]
            .times(&lengths[1])
            .times(&lengths[2 % D])
            .plus(&term(0))
            .plus(&term(1))
            .plus(&term(2))
    };
    angle_over_sine(&sine, &cosine).scaled((D - 1) as f64 * size)
}

/// `atan2(sine, cosine) / sine`, which is smooth where the sine passes zero and the cosine is positive.
fn angle_over_sine<const D: usize>(sine: &Local<f64, D>, cosine: &Local<f64, D>) -> Local<f64, D> {
    /// Below this tangent, so many terms of the series have all the digits.
    const SMALL: f64 = 1.0 / 16.0;
    const TERMS: i32 = 8;
    if sine.value.abs() < SMALL * cosine.value {
        let inverse = cosine.reciprocal();
        let tangent = sine.times(&inverse);
        let (square, mut series) = (tangent.times(&tangent), [0.0; 3]);
        for n in (0..TERMS).rev() {
            let ([value, slope, bend], t) = (series, square.value);
            series = [
                value * t + f64::from(1 - n % 2 * 2) / f64::from(2 * n + 1),
                slope * t + value,
                bend * t + 2.0 * slope,
            ];
        }
        return square.mapped(series).times(&inverse);
    }
    let (ratio, sign) = if sine.value.abs() < cosine.value.abs() {
        (sine.times(&cosine.reciprocal()), 1.0)
    } else {
        (cosine.times(&sine.reciprocal()), -1.0)
    };
    let slope = 1.0 / (1.0 + ratio.value * ratio.value);
    let angle = ratio.mapped([
        sine.value.atan2(cosine.value),
        sign * slope,
        -2.0 * sign * ratio.value * slope * slope,
    ]);
    angle.times(&sine.reciprocal())
}
