//! Fits on the sphere, and in longitude and latitude.

use divcurl::geo::Chart;
use divcurl::nalgebra::{Rotation3, Vector2, Vector3, vector};
use divcurl::{Data, Family, Fit, Interpolant, Kind, Request, Solver, Wall, Warning, nodes};

use super::fields::Random;

fn scattered(random: &mut Random, count: usize) -> Vec<Vector3<f64>> {
    (0..count).map(|_| random.normal::<3>().normalize()).collect()
}

/// Div-free, and along the equator there.
fn swirl(x: &Vector3<f64>) -> Vector3<f64> {
    x.cross(&vector![x.z * x.y, x.z * x.x, 1.0 + x.x * x.y + 3.0 * x.z * x.z])
}

fn both(x: &Vector3<f64>) -> Vector3<f64> {
    let gradient = vector![(2.0 * x.x).cos(), x.z, x.y];
    swirl(x) + gradient - x * x.dot(&gradient)
}

fn given(kind: Kind) -> Fit<f64, 3> {
    Fit::auto(kind).on_sphere(true).profile(Family::Matern(2.5)).k(1).epsilon(2.0).smoothing(1e-4)
}

fn error(fit: &Interpolant<f64, 3>, field: fn(&Vector3<f64>) -> Vector3<f64>) -> f64 {
    divcurl::analysis::errors(fit, &nodes::fibonacci::<f64>(500), field).unwrap().l2
}

/// Longitudes and latitudes, and the components east and north there.
fn in_degrees(
    sites: &[Vector3<f64>],
    values: &[Vector3<f64>],
) -> (Vec<[f64; 2]>, Vec<Vector2<f64>>) {
    let one = |(x, v): (&Vector3<f64>, &Vector3<f64>)| {
        let (longitude, latitude) = (x.y.atan2(x.x), x.z.atan2(x.xy().norm()));
        let east = vector![-longitude.sin(), longitude.cos(), 0.0];
        ([longitude, latitude].map(f64::to_degrees), vector![v.dot(&east), v.dot(&x.cross(&east))])
    };
    sites.iter().zip(values).map(one).unzip()
}

/// The first turn puts a site on a pole and another on the date line, and the others are random.
#[test]
fn turning_the_globe_turns_the_answer() {
    let random = &mut Random(1);
    let (sites, targets) = (scattered(random, 60), scattered(random, 20));
    let values = Vec::from_iter(sites.iter().map(both));
    let upright = Rotation3::face_towards(&sites[0], &sites[1].cross(&sites[0])).inverse();
    let turns = [upright].into_iter().chain((0..6).map(|_| Rotation3::new(random.normal::<3>())));
    let fitted = |turn: Rotation3<f64>| {
        let turned = |all: &[Vector3<f64>]| Vec::from_iter(all.iter().map(|x| turn * x));
        let (points, winds) = in_degrees(&turned(&sites), &turned(&values));
        let chart = Chart::around(points.iter().copied()).unwrap().with_radius(1000.0).unwrap();
        let fit = given(Kind::Full)
            .solve(&chart.data(&Data::new(&points, &winds).unwrap()).unwrap())
            .unwrap();
        // The field is compared along a direction that turns with the globe.
        let along = Vec::from_iter(targets.iter().map(swirl));
        let (at, along) = in_degrees(&turned(&targets), &turned(&along));
        let samples = chart.evaluate(&fit, &at, Request::new().jacobian().potentials()).unwrap();
        Vec::from_iter(samples.iter().zip(along).map(|(own, along)| {
            vector![
                own.value().dot(&along),
                own.value().perp(&along),
                own.vorticity().unwrap() * 1e3,
                own.stream_function().unwrap() / 1e3
            ]
        }))
    };
    let plain = fitted(Rotation3::identity());
    for turn in turns {
        let gap = fitted(turn).iter().zip(&plain).map(|(a, b)| (a - b).amax()).fold(0.0, f64::max);
        assert!(gap < 1e-9, "{gap} under {turn}");
    }
}

#[test]
fn noise_is_found_and_deviations_cover_the_truth() {
    let random = &mut Random(2);
    let (sites, targets) = (scattered(random, 200), scattered(random, 400));
    let values = Vec::from_iter(sites.iter().map(|x| swirl(x) + x.cross(&random.normal()) * 0.05));
    let fit = Fit::auto(Kind::DivFree)
        .on_sphere(true)
        .solve(&Data::new(&sites, &values).unwrap())
        .unwrap();
    let uncertainty = fit.uncertainty().unwrap();
    assert!(
        error(&fit, swirl) < 0.025
            && (uncertainty.noise(&targets).unwrap()[0] / 0.05 - 1.0).abs() < 0.1
    );
    let misses = Vec::from_iter(targets.iter().map(|x| fit.value(x) - swirl(x)));
    let pairs = in_degrees(&targets, &misses).1.into_iter().zip(uncertainty.std(&targets).unwrap());
    let covered = pairs.filter(|(miss, std)| miss.x.abs() < 2.0 * std.x).count();
    assert!((350..400).contains(&covered), "{covered} of 400");
}

#[test]
fn components_and_coasts_are_fitted_alike_by_both_solvers() {
    let random = &mut Random(3);
    let sites = scattered(random, 3000);
    let beams = Vec::from_iter(sites.iter().map(|x| x.cross(&random.normal()).normalize()));
    let speeds = Vec::from_iter(
        sites.iter().zip(&beams).map(|(x, e)| both(x).dot(e) + 0.02 * random.normal::<1>().x),
    );
    let coast = Vec::from_iter(
        (0..40).map(|n| f64::from(n) / 20.0).map(|t| vector![t.cos(), t.sin(), 0.0]),
    );
    let walls = coast.iter().map(|&x| Wall::no_flow(x, Vector3::z()));
    let data = Data::from_components(&sites, &beams, &speeds).unwrap().with_walls(walls).unwrap();
    let [dense, global] = [Solver::Dense, Solver::Global]
        .map(|own| given(Kind::Full).solver(own).solve(&data).unwrap());
    assert!(error(&dense, both) < 0.02, "{}", error(&dense, both));
    assert!(coast.iter().all(|x| dense.parts(x).unwrap().div_free.z.abs() < 1e-8));
    let targets = nodes::fibonacci::<f64>(200);
    let square: f64 =
        targets.iter().map(|x| (dense.value(x) - global.value(x)).norm_squared()).sum();
    assert!((square / 200.0).sqrt() < 0.02 / 16.0, "{square}");
}

#[test]
fn a_mesh_serves_the_sphere_and_keeps_the_constraint() {
    let random = &mut Random(4);
    let sites = scattered(random, 12_000);
    let values = Vec::from_iter(sites.iter().map(|x| swirl(x) + x.cross(&random.normal()) * 0.05));
    let fit = given(Kind::DivFree)
        .smoothing(1e-3)
        .solver(Solver::Global)
        .solve(&Data::new(&sites, &values).unwrap())
        .unwrap();
    assert!(error(&fit, swirl) < 0.05 / 4.0, "{}", error(&fit, swirl));
    for x in &sites[..20] {
        let jacobian = fit.jacobian(x).unwrap();
        assert!(
            (jacobian.trace() - x.dot(&(jacobian * x))).abs() < 1e-9
                && fit.value(x).dot(x).abs() < 1e-12
        );
    }
}

#[test]
fn a_wrong_sign_or_order_on_the_globe_is_one_of_east_and_north() {
    let random = &mut Random(3);
    let sites = scattered(random, 150);
    let (points, winds) = in_degrees(&sites, &Vec::from_iter(sites.iter().map(swirl)));
    let winds = Vec::from_iter(winds.iter().map(|wind| wind + random.normal::<2>() * 0.02));
    let chart = Chart::around(points.iter().copied()).unwrap();
    let warnings = |spoil: fn(&Vector2<f64>) -> Vector2<f64>| {
        let data = Data::new(&points, &Vec::from_iter(winds.iter().map(spoil))).unwrap();
        let fit =
            Fit::<f64, 3>::auto(Kind::DivFree).on_sphere(true).solve(&chart.data(&data).unwrap());
        fit.unwrap().report().warnings.clone()
    };
    assert_eq!(warnings(|wind| *wind), []);
    assert_eq!(
        warnings(|wind| vector![wind.x, -wind.y]),
        [Warning::KindContradicted, Warning::SignOfV]
    );
    // This wind is then almost curl-free, so on a whole sphere no div-free field predicts it.
    assert_eq!(
        warnings(|wind| wind.yx()),
        [Warning::NoSkill, Warning::KindContradicted, Warning::ComponentsSwapped]
    );
}
