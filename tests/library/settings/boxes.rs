//! Periodic fits of fields whose Fourier series are known.

use std::f64::consts::TAU;

use divcurl::nalgebra::Vector2;
use divcurl::{Fit, Kind, Request, Solver, Warning};

use super::relative_error;
use crate::fit::fields::{Random, sampled};
use crate::support::*;

fn wave(numbers: [f64; 2], x: &Vector2<f64>) -> Vector2<f64> {
    Vector2::from(numbers) * (TAU * Vector2::from(numbers).dot(x) + 1.0).sin()
}

fn curl_free(x: &Vector2<f64>) -> Vector2<f64> {
    wave([1.0, 1.0], x) * 0.4 + wave([-2.0, 1.0], x) * 0.1
}

/// It holds the mean flow.
fn div_free(x: &Vector2<f64>) -> Vector2<f64> {
    let gradient = wave([1.0, 0.0], x) + wave([1.0, -3.0], x) * 0.1;
    Vector2::new(0.7 - gradient.y, gradient.x - 0.2)
}

fn both(x: &Vector2<f64>) -> Vector2<f64> {
    div_free(x) + curl_free(x)
}

#[test]
fn the_parts_converge_to_those_of_the_fourier_series() {
    let targets = Random(2).points(200);
    let errors = [60, 300].map(|count| {
        let fit = Fit::auto(Kind::Full)
            .periodic([1.0; 2])
            .solve(&sampled(&Random(1).points(count), both, 0.0))
            .unwrap();
        assert_eq!(fit.report().warnings, []);
        assert_small!(fit.value(&[0.25, 0.5]) - fit.value(&[-2.75, 7.5]), 1e-9);
        let samples = fit.evaluate(&targets, Request::new().parts()).unwrap();
        let misses = samples
            .iter()
            .zip(&targets)
            .map(|(own, x)| size(&(own.parts().unwrap().div_free - div_free(x))));
        misses.fold(0.0, f64::max)
    });
    assert!(errors[1] < 1e-5 && errors[1] < 0.01 * errors[0], "{errors:?}");
}

#[test]
fn the_faces_are_as_good_as_the_middle_with_either_solver() {
    let data = sampled(&Random(1).points(1200), div_free, 0.05);
    let cross = |at: f64| {
        let line = (0..100).map(|n| f64::from(n) / 100.0);
        Vec::from_iter(line.flat_map(|along| [Vector2::new(at, along), Vector2::new(along, at)]))
    };
    let [dense, global] = [Solver::Dense, Solver::Global].map(|solver| {
        Fit::auto(Kind::DivFree).periodic([1.0; 2]).solver(solver).solve(&data).unwrap()
    });
    let [faces, middle] = [0.0, 0.5].map(|at| relative_error(&global, &cross(at), div_free));
    assert!(faces < 0.012 && faces < 1.4 * middle, "{faces} {middle}");
    assert!(relative_error(&global, &cross(0.0), |x| dense.value(x)) < 0.1 * faces);
}

#[test]
fn an_open_axis_does_not_repeat_and_a_wrong_period_is_reported() {
    let channel = |x: &Vector2<f64>| div_free(x) + Vector2::x() * (3.0 * x.y * x.y);
    let data = sampled(&Random(1).points(400), channel, 0.01);
    let fit = |periods: [f64; 2]| Fit::auto(Kind::DivFree).periodic(periods).solve(&data).unwrap();
    let open = fit([1.0, 0.0]);
    assert!(
        relative_error(&open, &Random(2).points(200), channel) < 0.006
            && open.report().warnings.is_empty()
    );
    for periods in [[1.0, 1.0], [0.8, 0.0]] {
        assert!(fit(periods).report().warnings.contains(&Warning::NotPeriodic), "{periods:?}");
    }
}
