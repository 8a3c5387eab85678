//! Stereo fits of a plane through a div-free flow.

use divcurl::nalgebra::{Vector2, Vector3};
use divcurl::{Fit, Kind, Request};

use super::{coverage, relative_error};
use crate::fit::fields::{Random, sampled};
use crate::support::*;

/// Its divergence within a plane is as large as its other derivatives.
fn flow(x: &Vector3<f64>) -> Vector3<f64> {
    let wave = |numbers: Vector3<f64>, along: Vector3<f64>| {
        numbers.cross(&along) * (numbers.dot(x) + 0.5).sin() / 4.0
    };
    wave(Vector3::new(4.0, 1.0, 3.0), Vector3::y())
        + wave(Vector3::new(-2.0, 5.0, 2.0), Vector3::new(1.0, 0.0, 1.0))
}

#[test]
fn three_components_are_fitted_on_a_level_and_on_a_tilted_plane() {
    for tilt in [0.0, 0.5] {
        let lift = |x: &Vector2<f64>| Vector3::new(x.x, x.y, 0.25 + tilt * x.y);
        let [sites, targets] =
            [1, 2].map(|seed| Vec::from_iter(Random(seed).points(400).iter().map(lift)));
        let fit =
            Fit::auto(Kind::DivFree).stereo(true).solve(&sampled(&sites, flow, 0.02)).unwrap();
        assert!(
            relative_error(&fit, &targets, flow) < 0.01 && coverage(&fit, &targets, flow) > 0.85
        );
        assert_eq!(fit.report().warnings, []);

        let (x, normal) =
            (lift(&Vector2::new(0.6, 0.3)), Vector3::new(0.0, -tilt, 1.0).normalize());
        let (sample, exact) =
            (fit.evaluate(&[x], Request::new().jacobian()).unwrap()[0], differences(flow, &x));
        let across = normal.dot(&(exact * normal));
        assert!(across.abs() > 0.5, "{across}");
        assert_small!(sample.divergence_in_plane().unwrap() + across, 0.1);
        let jacobian = sample.jacobian().unwrap();
        assert_small!((jacobian - exact).column(0).into_owned(), 0.1);
        assert!(jacobian[(0, 2)].is_nan() && jacobian[(2, 2)].is_nan() == (tilt > 0.0));
        let refusal = fit.values(&[x + normal * 0.2]).unwrap_err().to_string();
        assert!(refusal.contains("plane"), "{refusal}");
    }
}

#[test]
fn sites_that_fill_a_volume_are_refused() {
    let data = sampled(&Random(1).points(50), flow, 0.0);
    let refusal = Fit::auto(Kind::DivFree).stereo(true).solve(&data).unwrap_err().to_string();
    assert!(refusal.contains("plane"), "{refusal}");
}
