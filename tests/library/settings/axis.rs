//! Axisymmetric fits of a current loop and of a swirling jet.

use std::f64::consts::TAU;

use divcurl::nalgebra::Vector3;
use divcurl::{Fit, Kind};

use super::{coverage, relative_error};
use crate::fit::fields::{Random, sampled};
use crate::support::*;

const RADIUS: f64 = 1.5;

/// The law of Biot and Savart, by the trapezoidal rule. The field at the centre is 1.
fn current_loop(x: &Vector3<f64>) -> Vector3<f64> {
    let element = |n: i32| {
        let (sin, cos) = (TAU * f64::from(n) / 128.0).sin_cos();
        let u = x - Vector3::new(cos, sin, 0.0) * RADIUS;
        Vector3::new(-sin, cos, 0.0).cross(&u) / u.norm().powi(3)
    };
    (0..128).map(element).sum::<Vector3<f64>>() * (RADIUS * RADIUS / 128.0)
}

/// Its flux function is `r² (1 + z) exp(−r²) / 2`.
fn jet(x: &Vector3<f64>) -> Vector3<f64> {
    let square = x.xy().norm_squared();
    Vector3::new(-0.5 * x.x - x.y, -0.5 * x.y + x.x, (1.0 + x.z) * (1.0 - square)) * (-square).exp()
}

fn meridian(count: usize) -> Vec<Vector3<f64>> {
    Random(1).points::<2>(count).iter().map(|x| Vector3::new(x.x, 0.0, x.y)).collect()
}

/// Points all around the axis.
fn in_space() -> Vec<Vector3<f64>> {
    Random(2)
        .points::<3>(200)
        .iter()
        .map(|x| Vector3::new(1.2 * x.x - 0.6, 1.2 * x.y - 0.6, 0.1 + 0.8 * x.z))
        .collect()
}

#[test]
fn a_loop_converges_in_every_kind_and_on_the_axis() {
    let on_axis = |x: &Vector3<f64>| Vector3::z() * (RADIUS / RADIUS.hypot(x.z)).powi(3);
    let axis = Vec::from_iter((1..10).map(|n| Vector3::z() * f64::from(n) / 10.0));
    for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full, Kind::Harmonic] {
        let [coarse, fine] = [12, 150].map(|count| {
            Fit::auto(kind)
                .axisymmetric(true)
                .solve(&sampled(&meridian(count), current_loop, 0.0))
                .unwrap()
        });
        let errors = [&coarse, &fine].map(|fit| relative_error(fit, &in_space(), current_loop));
        assert!(errors[1] < 1e-5 && errors[1] < 0.1 * errors[0], "{kind}: {errors:?}");
        assert!(relative_error(&fine, &axis, on_axis) < 1e-5, "{kind}");
        for x in in_space()[..5].iter().chain(&axis[..1]) {
            let jacobian = fine.jacobian(x).unwrap();
            if matches!(kind, Kind::DivFree | Kind::Harmonic) {
                assert_small!(jacobian.trace(), 1e-10, "{kind}");
            }
            if matches!(kind, Kind::CurlFree | Kind::Harmonic) {
                assert_small!(jacobian - jacobian.transpose(), 1e-10, "{kind}");
            }
        }
    }
}

#[test]
fn a_noisy_jet_with_swirl_is_fitted_from_any_azimuth() {
    let around = |(n, x): (usize, Vector3<f64>)| {
        Vector3::new(x.x * (n as f64).cos(), x.x * (n as f64).sin(), x.z)
    };
    let sites = Vec::from_iter(meridian(300).into_iter().enumerate().map(around));
    let fit =
        Fit::auto(Kind::DivFree).axisymmetric(true).solve(&sampled(&sites, jet, 0.02)).unwrap();
    assert!(relative_error(&fit, &in_space(), jet) < 0.006);
    assert!(coverage(&fit, &in_space(), jet) > 0.85);
    assert_eq!(fit.report().warnings, []);
    assert_small!(fit.flux_function(&[0.3, -0.4, 0.5]).unwrap() - 0.1875 * (-0.25_f64).exp(), 1e-3);
    assert_eq!(fit.value(&[0.0, 0.0, 0.5]).xy().norm(), 0.0);
}
