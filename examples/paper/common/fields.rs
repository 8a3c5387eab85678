//! Fields from potentials, and nodes in round domains.

use std::f64::consts::{PI, TAU};

use divcurl::nalgebra::{SVector, Vector2, Vector3};
use divcurl::nodes;

pub type Point<const D: usize> = SVector<f64, D>;

/// By central differences of fourth order, which are good to about ten digits here.
pub fn gradient<const D: usize>(f: impl Fn(&Point<D>) -> f64, x: &Point<D>) -> Point<D> {
    const STEP: f64 = 2e-4;
    Point::from_fn(|axis, _| {
        let step = Point::<D>::from_fn(|i, _| if i == axis { STEP } else { 0.0 });
        let across = |n: f64| f(&(x + step * n)) - f(&(x - step * n));
        (8.0 * across(1.0) - across(2.0)) / (12.0 * STEP)
    })
}

/// The flow `(−∂ψ/∂y, ∂ψ/∂x)` of a stream function.
pub fn flow(psi: impl Fn(&Point<2>) -> f64, x: &Point<2>) -> Point<2> {
    let slope = gradient(psi, x);
    Vector2::new(-slope.y, slope.x)
}

pub fn direction(angle: f64) -> Vector2<f64> {
    Vector2::new(angle.cos(), angle.sin())
}

/// The RMS error over the RMS of the exact field, from pairs of found and exact vectors.
pub fn relative_error<const D: usize>(pairs: impl Iterator<Item = (Point<D>, Point<D>)>) -> f64 {
    let squares = pairs
        .map(|(found, exact)| Vector2::new((found - exact).norm_squared(), exact.norm_squared()));
    let sums: Vector2<f64> = squares.sum();
    (sums.x / sums.y).sqrt()
}

/// Evenly spread nodes in a domain that is bounded by spheres around 0, so that a point of the
/// boundary is its own normal.
pub struct Round<const D: usize> {
    pub spacing: f64,
    pub sites: Vec<Point<D>>,
    pub boundary: Vec<Point<D>>,
}

/// The radii of the paper's annulus.
pub const INNER: f64 = 0.75;
pub const OUTER: f64 = 2.0;

pub fn in_annulus(x: &Point<2>) -> bool {
    (INNER..=OUTER).contains(&x.norm())
}

/// A grid in the annulus, with about as many points as the paper's 2,794.
pub fn annulus_targets() -> Vec<Point<2>> {
    nodes::grid([-OUTER; 2], [OUTER; 2], [65; 2]).into_iter().filter(in_annulus).collect()
}

/// Nodes on concentric rings.
pub fn annulus(rings: u32) -> Round<2> {
    let spacing = (OUTER - INNER) / f64::from(rings - 1);
    let ring = |index: u32| {
        let radius = INNER + spacing * f64::from(index);
        let count = (TAU * radius / spacing).round();
        (0..count as u32).map(move |i| direction(TAU * f64::from(i) / count) * radius)
    };
    let boundary = ring(0).chain(ring(rings - 1)).collect();
    Round { spacing, sites: (0..rings).flat_map(ring).collect(), boundary }
}

/// The centre of the unit ball, and Fibonacci points on concentric spheres.
pub fn ball(shells: u32) -> Round<3> {
    let spacing = 1.0 / f64::from(shells);
    let shell = |index: u32| {
        let count = (4.0 * PI * f64::from(index * index)).round().max(1.0);
        (0..count as u32).map(f64::from).map(move |i| {
            let z = 1.0 - (2.0 * i + 1.0) / count;
            let around = direction(PI * (3.0 - 5f64.sqrt()) * i) * (1.0 - z * z).sqrt();
            Vector3::new(around.x, around.y, z) * spacing * f64::from(index)
        })
    };
    Round {
        spacing,
        sites: (0..=shells).flat_map(shell).collect(),
        boundary: shell(shells).collect(),
    }
}
