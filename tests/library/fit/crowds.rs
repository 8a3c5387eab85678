//! Noisy sites that crowd far closer than the field needs. The global solver merges them, and must still give the dense fit.

use divcurl::nalgebra::{SVector, Vector3, vector};
use divcurl::{Data, Fit, Kind, Solver, Trend};

use super::fields::{Field, Random, abc_flow, vortices};
use super::global::{NOISE, kernel};

/// The sites, and their values with noise of uneven size. The first component has `ratio` times the noise of the others.
fn measured<const D: usize>(sites: &[SVector<f64, D>], flow: Field<D>, ratio: f64) -> Data<f64, D> {
    let random = &mut Random(3);
    let mut level =
        || SVector::from_fn(|a, _| if a == 0 { ratio } else { 1.0 }) * (0.5 + random.uniform());
    let levels = Vec::from_iter(sites.iter().map(|_| level()));
    let noisy = |(x, level): (_, &SVector<f64, D>)| {
        flow(x) + random.normal::<D>().component_mul(level) * NOISE
    };
    let values = Vec::from_iter(sites.iter().zip(&levels).map(noisy));
    Data::new(sites, &values).unwrap().with_noise(&levels).unwrap()
}

fn equals_dense<const D: usize>(
    fit: Fit<f64, D>,
    data: &Data<f64, D>,
    targets: &[SVector<f64, D>],
) {
    let fit = fit.smoothing(0.003).cross_validate(true);
    let [dense, global] =
        [Solver::Dense, Solver::Global].map(|own| fit.clone().solver(own).solve(data).unwrap());
    let [error, own_error] =
        [&dense, &global].map(|own| own.report().cross_validation.unwrap().error);
    let squares = targets.iter().map(|x| (dense.value(x) - global.value(x)).norm_squared());
    let gap = (squares.sum::<f64>() / targets.len() as f64).sqrt();
    assert!(gap < error / 16.0, "{gap}, {error}");

    // The report is of the data that were given, and not of those that were solved for.
    let is_close = |a: f64, b: f64, share: f64| assert!((a / b - 1.0).abs() < share, "{a}, {b}");
    is_close(global.report().misfit, dense.report().misfit, 0.005);
    is_close(global.native_norm().unwrap(), dense.native_norm().unwrap(), 0.005);
    is_close(own_error, error, 0.15);
    assert_eq!(global.data().count(), dense.data().count());
}

/// The distances from the middle of the unit box are even in their logarithm, over three decades.
fn focused<const D: usize>(count: usize, seed: u64) -> Vec<SVector<f64, D>> {
    let random = &mut Random(seed);
    let mut site = || random.normal::<D>().normalize() * (0.5 * 0.001_f64.powf(random.uniform()));
    (0..count).map(|_| site().add_scalar(0.5)).collect()
}

#[test]
fn crowds_in_the_plane_and_in_space_give_the_dense_fit() {
    for (kind, ratio) in [(Kind::DivFree, 3.0), (Kind::Full, 1.0)] {
        let fit = Fit::new(kernel(kind, "matern:2.5", 3.0)).trend(Trend::Linear);
        equals_dense(fit, &measured(&focused(1200, 1), vortices, ratio), &focused(300, 2));
    }
    let fit = Fit::new(kernel(Kind::DivFree, "matern:3.5", 4.0));
    equals_dense(fit, &measured(&focused(900, 1), abc_flow, 2.0), &focused(300, 2));
}

#[test]
fn crowds_on_lines_and_at_single_points_give_the_dense_fit() {
    let stations = Random(1).points::<2>(150);
    let along = |n: usize| vector![0.2, 0.3] + vector![0.6, 0.2] * (n as f64 / 600.0);
    let sites = Vec::from_iter(
        (0..600).map(along).chain(stations.iter().copied()).chain([stations[0]; 200]),
    );
    let fit = Fit::new(kernel(Kind::DivFree, "matern:2.5", 3.0));
    equals_dense(fit, &measured(&sites, vortices, 1.0), &Random(2).points(300));
}

#[test]
fn a_crowd_around_a_pole_gives_the_dense_fit() {
    let raised = |all: Vec<SVector<f64, 2>>| {
        Vec::from_iter(all.iter().map(|x| Vector3::new(x[0] - 0.5, x[1] - 0.5, 0.4).normalize()))
    };
    let wind: Field<3> = |x| x.cross(&vector![(3.0 * x[0]).cos(), 2.0 * x[1], 0.5]);
    let (sites, random) = (raised(focused(1200, 1)), &mut Random(3));
    let values =
        Vec::from_iter(sites.iter().map(|x| wind(x) + x.cross(&random.normal::<3>()) * NOISE));
    let fit = Fit::auto(Kind::DivFree)
        .on_sphere(true)
        .profile("matern:2.5".parse().unwrap())
        .k(1.0)
        .epsilon(2.0);
    equals_dense(fit, &Data::new(&sites, &values).unwrap(), &raised(focused(300, 2)));
}
