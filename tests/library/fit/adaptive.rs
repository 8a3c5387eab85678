//! The additions to the simple model, validation among clusters, and the warnings about the data.

use divcurl::nalgebra::{Rotation2, Vector2, vector};
use divcurl::{Data, Feature, Fit, Interpolant, Kind, Solver, Warning};

use super::fields::{Random, error, hills, sampled, vortices};

/// A shear layer along 30°, with a weak wave on it.
fn layer(x: &Vector2<f64>) -> Vector2<f64> {
    let turn = Rotation2::new(30_f64.to_radians());
    let x = turn.inverse() * x.add_scalar(-0.5);
    let (s, bend) = (20.0 * x.y + 0.3 * (4.0 * x.x).sin(), 0.06 * (4.0 * x.x).cos());
    turn * vector![1.0, -bend] * s.tanh()
}

/// A small vortex in a calm stream.
fn eddy(x: &Vector2<f64>) -> Vector2<f64> {
    let u = (x - vector![0.4, 0.6]) / 0.1;
    vector![1.0 - u.y * (-u.norm_squared()).exp() * 2.0, u.x * (-u.norm_squared()).exp() * 2.0]
}

fn auto() -> Fit<f64, 2> {
    Fit::auto(Kind::DivFree)
}

fn features(fit: &Interpolant<f64, 2>) -> Vec<Feature> {
    fit.report().additions.iter().map(|addition| addition.feature).collect()
}

#[test]
fn a_layer_gets_a_stretch_along_it() {
    let data = sampled(&Random(1).points(230), layer, 0.01);
    let (simple, fit) = (auto().adapt(false).solve(&data).unwrap(), auto().solve(&data).unwrap());
    assert!(error(&fit, layer) < 0.6 * error(&simple, layer), "{:?}", fit.report());
    assert!(!simple.is_adapted() && fit.report().outliers.is_empty());
    let stretch = &fit.report().additions[0];
    let angle = stretch.description.split('°').next().unwrap().rsplit(' ').next().unwrap();
    assert!(
        (angle.parse::<f64>().unwrap() - 30.0).abs() < 5.0 && stretch.error_gain > 0.1,
        "{stretch}"
    );
    assert!(fit.divergence(&[0.5, 0.5]).unwrap().abs() < 1e-8);

    // What is set stays as it is.
    let (family, epsilon) = fit.kernel().unwrap().family().unwrap();
    assert!(!auto().profile(family).epsilon(epsilon).solve(&data).unwrap().is_adapted());
}

#[test]
fn an_eddy_gets_an_amplitude_in_both_solvers() {
    let data = sampled(&Random(2).points(800), eddy, 0.01);
    let simple = error(&auto().adapt(false).solve(&data).unwrap(), eddy);
    let [dense, global] =
        [Solver::Dense, Solver::Global].map(|own| auto().solver(own).solve(&data).unwrap());
    assert!(
        features(&dense).contains(&Feature::Amplitude) && features(&global) == features(&dense)
    );
    assert!(error(&dense, eddy) < 0.6 * simple, "{} against {simple}", error(&dense, eddy));
    assert!((error(&global, eddy) / error(&dense, eddy) - 1.0).abs() < 0.05);
}

/// A region of exact values makes an amplitude far likelier, whatever it does to the other rows.
#[test]
fn no_addition_buys_density_with_large_misses() {
    let sites = Random(11).points(230);
    let mut values = Random(12).noisy(&sites, layer, 0.005);
    values
        .iter_mut()
        .zip(&sites)
        .filter(|pair| pair.1.x < 0.5)
        .for_each(|pair| *pair.0 = vector![1.0, 0.0]);
    let fit = auto().solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert!(fit.report().additions.iter().all(|own| own.error_gain > -0.1), "{:?}", fit.report());
}

#[test]
fn an_even_flow_keeps_the_simple_model() {
    let fit = auto().solve(&sampled(&Random(3).points(230), vortices, 0.05)).unwrap();
    assert!(!fit.is_adapted() && fit.report().outliers.is_empty(), "{:?}", fit.report());
}

#[test]
fn a_weak_sink_is_named_however_dense_the_sites() {
    fn draining(x: &Vector2<f64>) -> Vector2<f64> {
        let u = x.add_scalar(-0.5) / 0.1;
        (vector![-u.y, u.x] - u * 0.15) * -(-u.norm_squared()).exp_m1() / u.norm_squared()
    }
    for count in [230, 5000] {
        let fit = auto()
            .adapt(false)
            .solve(&sampled(&Random(10).points(count), draining, 0.007))
            .unwrap();
        assert_eq!(
            fit.report().warnings,
            [Warning::KindContradicted, Warning::PlaneOfFlow],
            "{count}"
        );
    }
}

#[test]
fn wild_vectors_do_no_harm() {
    let (random, sites) = (&mut Random(4), Random(5).points(230));
    let mut values = random.noisy(&sites, vortices, 0.01);
    let sound = error(&auto().solve(&Data::new(&sites, &values).unwrap()).unwrap(), vortices);
    let planted = Vec::from_iter((5..230).step_by(33));
    planted.iter().for_each(|&i| values[i] += random.normal::<2>().normalize());
    let fit = auto().solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(fit.report().outliers.iter().map(|place| place.row)), planted);
    assert!(features(&fit) == [Feature::HeavyTails] && error(&fit, vortices) < 1.2 * sound);
}

#[test]
fn deviations_follow_uneven_noise() {
    let (random, level) = (&mut Random(6), |x: &Vector2<f64>| 0.01 * 20_f64.powf(x.x));
    let sites = random.points(800);
    let values = Vec::from_iter(sites.iter().map(|x| vortices(x) + random.normal() * level(x)));
    let fit = auto().solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert!(features(&fit).contains(&Feature::UnevenNoise), "{:?}", fit.report());
    let uncertainty = fit.uncertainty().unwrap();
    for start in [0.0, 0.6] {
        let targets =
            Vec::from_iter(random.points::<2>(500).iter().map(|x| vector![start + 0.4 * x.x, x.y]));
        let (std, noise) =
            (uncertainty.std(&targets).unwrap(), uncertainty.noise(&targets).unwrap());
        let is_covered = |&i: &usize| {
            let reading = vortices(&targets[i]).x + random.normal::<1>().x * level(&targets[i]);
            (fit.value(&targets[i]).x - reading).abs() < 2.0 * std[i].x.hypot(noise[i])
        };
        let covered = (0..500).filter(is_covered).count();
        assert!((450..=495).contains(&covered), "{covered} of 500 from {start}");
    }
}

#[test]
fn twins_neither_hide_the_noise_nor_flatter_the_error() {
    let sites = Random(7).points(150);
    let values = Random(8).noisy(&sites, vortices, 0.01);
    let moved = sites[..75].iter().map(|x| x + vector![1e-6, -1e-6]);
    let twinned = Data::new(
        &Vec::from_iter(sites.iter().copied().chain(moved)),
        &[&values[..], &values[..75]].concat(),
    );
    let [single, twinned] =
        [Data::new(&sites, &values), twinned].map(|data| auto().solve(&data.unwrap()).unwrap());
    assert!(error(&twinned, vortices) < 1.05 * error(&single, vortices));
    let [a, b] = [&single, &twinned].map(|fit| fit.report().cross_validation.unwrap().error);
    assert!((b / a - 1.0).abs() < 0.1, "{a} and {b}");
}

#[test]
fn the_error_of_tracks_is_that_between_them() {
    let along = |n: i32| vector![f64::from(n % 100) / 100.0, (f64::from(n / 100) + 0.5) / 7.0];
    let (data, noise) =
        (sampled(&Vec::from_iter((0..700).map(along)), eddy, 0.01), 0.01 * 2_f64.sqrt());
    let fit = auto().adapt(false).solve(&data).unwrap();
    let (reported, between) =
        (fit.report().cross_validation.unwrap().error, error(&fit, eddy).hypot(noise));
    assert!(
        reported > 1.1 * noise && (0.5..2.0).contains(&(reported / between)),
        "{reported}, {between}"
    );
}

#[test]
fn warnings_name_what_is_wrong_with_the_data() {
    use Warning::{ComponentsSwapped, KindContradicted, NoSkill, OtherKind, PlaneOfFlow, SignOfV};
    let sites = Random(9).points(150);
    let warnings = |field, noise| {
        auto().solve(&sampled(&sites, field, noise)).unwrap().report().warnings.clone()
    };
    fn flow(x: &Vector2<f64>) -> Vector2<f64> {
        vector![2.0, -3.0] * (3.0 * x.x + 2.0 * x.y).sin()
            + vector![4.0, 1.0] * (x.x - 4.0 * x.y).cos()
            + vortices(x)
    }
    assert_eq!(warnings(flow, 0.02), []);
    assert_eq!(warnings(|_| Vector2::zeros(), 1.0), [NoSkill]);
    assert_eq!(warnings(|x| vector![flow(x).x, -flow(x).y], 0.02), [KindContradicted, SignOfV]);
    assert_eq!(warnings(|x| flow(x).yx(), 0.02), [KindContradicted, ComponentsSwapped]);
    assert_eq!(warnings(|x| vector![-flow(x).y, flow(x).x], 0.02), [KindContradicted, OtherKind]);
    assert_eq!(warnings(|x| flow(x) + hills(x) * 3.0, 0.02), [KindContradicted, PlaneOfFlow]);
}
