//! Harmonic fits of the fields of dipoles.

use divcurl::nalgebra::{SVector, Vector2, Vector3};
use divcurl::{Data, DoubleDouble, Fit, Interpolant, Kind, Real, Request, Warning};

use super::{coverage, relative_error};
use crate::fit::fields::{Random, abc_flow, sampled};
use crate::support::*;

fn dipole(place: [f64; 3], moment: [f64; 3], x: &Vector3<f64>) -> Vector3<f64> {
    let (u, moment) = (x - Vector3::from(place), Vector3::from(moment));
    (u * (3.0 * moment.dot(&u) / u.norm_squared()) - moment) / u.norm().powi(3)
}

/// Its size is near 1 in the unit cube.
fn around(x: &Vector3<f64>) -> Vector3<f64> {
    dipole([1.7, 0.2, 0.6], [0.3, 1.0, 0.0], x) + dipole([0.4, -0.6, 1.3], [0.0, -0.4, 0.8], x)
}

fn below(x: &Vector3<f64>) -> Vector3<f64> {
    dipole([0.3, 0.4, -0.3], [0.01, 0.0, 0.03], x) + dipole([0.7, 0.6, -0.4], [0.0, 0.04, -0.02], x)
}

fn auto<const D: usize>(kind: Kind, data: &Data<f64, D>) -> Interpolant<f64, D> {
    Fit::auto(kind).solve(data).unwrap()
}

#[test]
fn a_volume_is_fitted_far_better_than_by_one_constraint() {
    let (data, targets) = (sampled(&Random(1).points(200), around, 0.01), Random(2).points(300));
    let [harmonic, curl_free] = [Kind::Harmonic, Kind::CurlFree].map(|kind| auto(kind, &data));
    let [ours, other] = [&harmonic, &curl_free].map(|fit| relative_error(fit, &targets, around));
    assert!(ours < 0.005 && ours < 0.6 * other, "{ours} {other}");
    assert_eq!(harmonic.report().warnings, []);
    assert_eq!(curl_free.report().warnings, [Warning::SuitsHarmonic]);
    assert!((0.85..1.0).contains(&coverage(&harmonic, &targets, around)));

    let at = |x: &Vector3<f64>| {
        harmonic.evaluate(&[*x], Request::new().jacobian().potentials()).unwrap()[0]
    };
    for x in &targets[..5] {
        let sample = at(x);
        assert_small!(sample.divergence().unwrap(), 1e-12);
        assert_small!(sample.curl().unwrap(), 1e-12);
        let gradient = differences(|x| SVector::from([at(x).potential().unwrap()]), x).transpose();
        let a = differences(|x| at(x).vector_potential().unwrap(), x);
        let curl =
            Vector3::new(a[(2, 1)] - a[(1, 2)], a[(0, 2)] - a[(2, 0)], a[(1, 0)] - a[(0, 1)]);
        assert_small!(gradient - sample.value(), 1e-8);
        assert_small!(curl - sample.value(), 1e-8);
    }
    assert_eq!(harmonic.holds_at(&[[0.5; 3], [0.5, 0.5, 4.0]]).unwrap(), [true, false]);
}

#[test]
fn the_faces_of_a_box_give_its_inside() {
    let mut sites = Random(3).points::<3>(200);
    sites.iter_mut().enumerate().for_each(|(n, x)| x[n % 3] = (n % 2) as f64);
    let fit = auto(Kind::Harmonic, &sampled(&sites, around, 0.01));
    assert!(relative_error(&fit, &Random(2).points(300), around) < 0.004);
    assert_eq!(
        (fit.holds_at(&[[0.5; 3]]).unwrap(), &fit.report().warnings[..]),
        (vec![true], &[][..])
    );
}

#[test]
fn a_plane_gives_the_side_that_has_no_sources() {
    let at = |height: f64, x: &Vector2<f64>| Vector3::new(x.x, x.y, height);
    let sites = Vec::from_iter(Random(4).points(250).iter().map(|x| at(0.0, x)));
    let above = Vec::from_iter(Random(5).points(200).iter().map(|x| at(0.2, x)));
    let fit = |side: f64| {
        Fit::auto(Kind::Harmonic)
            .sources_towards([0.0, 0.0, side])
            .solve(&sampled(&sites, below, 0.005))
            .unwrap()
    };
    let right = fit(-1.0);
    assert!(relative_error(&right, &above, below) < 0.02);
    assert_eq!(right.holds_at(&[[0.5, 0.5, 9.0], [0.5, 0.5, -0.4]]).unwrap(), [true, false]);
    let wrong = fit(1.0).report().warnings.clone();
    assert!(
        wrong.contains(&Warning::NotHarmonic) || wrong.contains(&Warning::NoSkill),
        "{wrong:?}"
    );
}

#[test]
fn currents_among_the_data_are_reported() {
    let fit = auto(
        Kind::Harmonic,
        &sampled(&Random(1).points(150), |x| around(x) + abc_flow(x) * 0.1, 0.01),
    );
    assert!(fit.report().warnings.contains(&Warning::NotHarmonic));
}

/// The field is the conjugate of `1 / (z − 2)`, and has the stream function `−arg(2 − z)`.
#[test]
fn the_plane_has_both_potentials_in_any_scalar() {
    type T = DoubleDouble;
    let source = |x: &Vector2<T>| {
        (x - vector([2.0, 0.0])) / (x - vector([2.0, 0.0])).map(|own| own * own).sum()
    };
    let sites = divcurl::nodes::halton::<T, 2>(40);
    let data = Data::new(&sites, &Vec::from_iter(sites.iter().map(source))).unwrap();
    let fit = Fit::auto(Kind::Harmonic).solve(&data).unwrap();
    let ends = fit
        .evaluate(
            &[vector([0.5, 0.25]), vector([0.5, 0.75])],
            Request::new().jacobian().potentials(),
        )
        .unwrap();
    let (stream, potential) = (
        ends[1].stream_function().unwrap() - ends[0].stream_function().unwrap(),
        ends[1].potential().unwrap() - ends[0].potential().unwrap(),
    );
    assert_small!(stream.to_f64() - (0.75_f64.atan2(1.5) - 0.25_f64.atan2(1.5)), 1e-6);
    assert_small!(potential.to_f64() - (0.75_f64.hypot(1.5) / 0.25_f64.hypot(1.5)).ln(), 1e-6);
    assert_small!(ends[0].divergence().unwrap().to_f64(), 1e-27);
}
