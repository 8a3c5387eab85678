//! Fields with known values, and seeded random numbers.

use divcurl::nalgebra::{SVector, Vector2, Vector3, vector};
use divcurl::{Data, Interpolant};

pub type Field<const D: usize> = fn(&SVector<f64, D>) -> SVector<f64, D>;

/// Div-free.
pub fn vortices(x: &Vector2<f64>) -> Vector2<f64> {
    let (a, b) = (6.0 * x.x, 6.0 * x.y);
    vector![a.sin() * b.cos(), -a.cos() * b.sin()]
}

/// Curl-free.
pub fn hills<const D: usize>(x: &SVector<f64, D>) -> SVector<f64, D> {
    let height =
        |axis| (0..D).map(move |a| if a == axis { (4.0 * x[a]).cos() } else { (4.0 * x[a]).sin() });
    SVector::from_fn(|axis, _| height(axis).product())
}

/// Div-free.
pub fn abc_flow(x: &Vector3<f64>) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| (4.0 * x[(axis + 2) % 3]).sin() + (4.0 * x[(axis + 1) % 3]).cos())
}

/// A linear congruential generator, which is plenty for test data.
pub struct Random(pub u64);

impl Random {
    pub fn uniform(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
    }

    pub fn normal<const D: usize>(&mut self) -> SVector<f64, D> {
        SVector::from_fn(|_, _| {
            (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
        })
    }

    pub fn points<const D: usize>(&mut self, count: usize) -> Vec<SVector<f64, D>> {
        (0..count).map(|_| SVector::from_fn(|_, _| self.uniform())).collect()
    }

    pub fn noisy<const D: usize>(
        &mut self,
        sites: &[SVector<f64, D>],
        field: Field<D>,
        noise: f64,
    ) -> Vec<SVector<f64, D>> {
        sites.iter().map(|x| field(x) + self.normal() * noise).collect()
    }
}

pub fn sampled<const D: usize>(
    sites: &[SVector<f64, D>],
    field: Field<D>,
    noise: f64,
) -> Data<f64, D> {
    Data::new(sites, &Random(99).noisy(sites, field, noise)).unwrap()
}

/// The RMS error in the unit cube.
pub fn error<const D: usize>(fit: &Interpolant<f64, D>, field: Field<D>) -> f64 {
    divcurl::analysis::errors(fit, &Random(7).points::<D>(2000), field).unwrap().l2
}
