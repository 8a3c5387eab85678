//! Wall conditions, and measurements of single components.

use std::f64::consts::TAU;

use divcurl::nalgebra::{SVector, Vector2};
use divcurl::{Data, Error, Fit, Interpolant, Kind, Real, Trend, Wall, Warning, nodes};

use super::{places, refusal};
use crate::support::*;

in_every_scalar!(
    walls_hold_under_smoothing,
    a_corner_takes_two_normals,
    components_add_up_to_vectors
);

fn walls_hold_under_smoothing<T: Real>() {
    walls_hold::<T, 2>();
    walls_hold::<T, 3>();
}

fn walls_hold<T: Real, const D: usize>() {
    let (mut sites, values) = samples::<T, D>(15);
    let points = sites.split_off(10);
    let data = Data::new(&sites, &values[..10]).unwrap();
    let unit_normal = |x: &SVector<T, D>| field(x) / field(x).dot(&field(x)).sqrt();
    let (speed, flow) = (T::from(0.25), target::<T, D>());
    let across = points[..3].iter().map(|&x| Wall::normal_flow(x, field(&x), speed));
    let along = points[2..].iter().map(|&x| Wall::tangential_flow(x, field(&x), flow));

    for kind in KINDS {
        let (has_div, has_curl) = (kind != Kind::CurlFree, kind != Kind::DivFree);
        let walls = across.clone().filter(|_| has_div).chain(along.clone().filter(|_| has_curl));
        let data = data.clone().with_walls(walls).unwrap();
        for trend in [Trend::None, Trend::Linear] {
            let fit = Fit::new(matern(kind)).smoothing(T::from(0.5)).trend(trend);
            let fit = fit.solve(&data).unwrap();
            let bound = rounding(&fit);
            assert!(fit.report().misfit > 0.01);
            assert!(!fit.report().warnings.contains(&Warning::PartsNotUnique));
            for x in points[..3].iter().filter(|_| has_div) {
                assert_small!(fit.parts(x).unwrap().div_free.dot(&unit_normal(x)) - speed, bound);
            }
            for x in points[2..].iter().filter(|_| has_curl) {
                let (gap, normal) = (fit.parts(x).unwrap().curl_free - flow, unit_normal(x));
                assert_small!(gap - normal * gap.dot(&normal), bound);
            }

            let (x, rough) = (target(), bound / T::epsilon() * slope_error());
            let gradient = differences(|x| [fit.potential(x).unwrap()].into(), &x).transpose();
            assert_small!(gradient - fit.parts(&x).unwrap().curl_free, rough);
            assert_small!(fit.jacobian(&x).unwrap() - differences(|x| fit.value(x), &x), rough);
        }
    }
}

fn a_corner_takes_two_normals<T: Real>() {
    let (sites, values) = samples::<T, 2>(10);
    let corner = Vector2::zeros();
    let walls = [[1.0, 0.0], [1.0, 2.0]].map(|normal| Wall::no_flow(corner, vector(normal)));
    let data = Data::new(&sites, &values).unwrap().with_walls(walls).unwrap();
    for kind in [Kind::DivFree, Kind::Full] {
        let fit = Fit::new(matern(kind)).solve(&data).unwrap();
        assert_small!(fit.parts(&corner).unwrap().div_free, rounding(&fit));
    }
}

#[test]
fn a_bad_wall_is_named_by_its_row() {
    let good = Wall::no_flow([0.0, 0.0], [0.0, 1.0]);
    let with = |wall| {
        let data = Data::new(&[[0.5, 0.5], [1.0, 1.0]], &[[0.0, 1.0], [1.0, 0.0]])?;
        Fit::new(matern::<f64>(Kind::DivFree)).solve(&data.with_walls([good, wall])?)
    };
    let cases = [
        (Wall::no_flow([1.0, 0.0], [0.0, 0.0]), "walls[1]", "zero normal"),
        (Wall::no_flow([f64::NAN, 0.0], [0.0, 1.0]), "walls[1]", "NaN"),
        (Wall::normal_flow([1.0, 0.0], [0.0, 1.0], f64::INFINITY), "walls[1]", "infinity"),
        (Wall::equipotential([1.0, 0.0], [0.0, 1.0]), "walls[1]", "use the full kernel"),
        (Wall::no_flow([-0.0, 0.0], [0.0, -3.0]), "walls[0] walls[1]", "same normal"),
        (Wall::no_flow([1.0, 1.0], [1.0, 1.0]), "sites[1] walls[1]", "contradicts"),
    ];
    for (wall, rows, cause) in cases {
        let error = refusal(with(wall));
        assert_eq!(places(&error), rows);
        assert!(error.to_string().contains(cause), "{error}");
    }
    let implied = with(Wall::no_flow([1.0, 1.0], [0.0, 1.0])).unwrap();
    assert_eq!(implied.report().merged[0].to_string(), "walls[1]");
}

#[test]
fn a_wall_overrules_a_smoothed_datum() {
    let (site, wall) = ([1.0, 1.0], Wall::no_flow([1.0, 1.0], [1.0, 0.0]));
    let data = Data::new(&[site], &[[1.0, 1.0]]).unwrap().with_walls([wall]).unwrap();
    let fit = Fit::new(matern::<f64>(Kind::DivFree)).smoothing(1.0).solve(&data).unwrap();
    assert_small!(fit.value(&site) - Vector2::new(0.0, 0.5), rounding(&fit));
}

fn circle(radius: f64, count: u32) -> Vec<Vector2<f64>> {
    let angles = (0..count).map(|n| TAU * f64::from(n) / f64::from(count));
    angles.map(|angle| Vector2::new(angle.cos(), angle.sin()) * radius).collect()
}

fn largest(points: &[Vector2<f64>], error: impl Fn(&Vector2<f64>) -> f64) -> f64 {
    points.iter().map(|x| error(x).abs()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn a_wall_keeps_the_flow_out_of_a_cylinder() {
    let flow = |x: &Vector2<f64>| {
        Vector2::x() + Vector2::new(x.y * x.y - x.x * x.x, -2.0 * x.x * x.y) / x.norm().powi(4)
    };
    let sites = [1.4, 1.8, 2.3, 3.0].map(|radius| circle(radius, 28)).concat();
    let data = Data::new(&sites, &sites.iter().map(flow).collect::<Vec<_>>()).unwrap();
    let walls = circle(1.0, 48).into_iter().map(|x| Wall::no_flow(x, x));
    let fit = Fit::new(kernel::<f64>(Kind::DivFree, "matern:2.5", 2, 0.0)).trend(Trend::Constant);
    let [open, walled] =
        [data.clone(), data.with_walls(walls).unwrap()].map(|data| fit.solve(&data).unwrap());

    let (surface, near) = (circle(1.0, 101), circle(1.15, 101));
    let leak = |fit: &Interpolant<f64, 2>| largest(&surface, |x| fit.value(x).dot(x));
    let error = |fit: &Interpolant<f64, 2>| largest(&near, |x| (fit.value(x) - flow(x)).norm());
    assert_small!(leak(&walled), leak(&open) / 1000.0);
    assert_small!(error(&walled), error(&open) / 2.0);
    let psi = |x: &Vector2<f64>| walled.stream_function(x).unwrap();
    assert_small!(largest(&surface, |x| psi(x) - psi(&surface[0])), leak(&walled));
}

#[test]
fn walls_isolate_the_harmonic_part_in_a_disc() {
    let swirl = |x: &Vector2<f64>| Vector2::new(-x.y, x.x) * x.norm_squared();
    let strain = |x: &Vector2<f64>| Vector2::new(x.x, -x.y);
    let rings = (1..=8).flat_map(|n| circle(f64::from(n) / 8.0, 6 * n));
    let (sites, rim): (Vec<_>, _) = (rings.collect(), circle(1.0, 48));
    let values: Vec<_> = sites.iter().map(|x| swirl(x) + x + strain(x)).collect();
    let data = Data::new(&sites, &values).unwrap();
    let fit = Fit::new(kernel::<f64>(Kind::Full, "matern:4", 3, 1.0));
    let (split, x) = (fit.split(&data, &rim, &rim).unwrap(), target());
    let parts = split.parts(&x).unwrap();
    assert_small!(parts.div_free - swirl(&x), 1e-3);
    assert_small!(parts.curl_free - x, 1e-3);
    assert_small!(parts.harmonic - strain(&x), 1e-3);

    let open = fit.solve(&data).unwrap();
    assert_eq!(open.report().warnings, [Warning::PartsNotUnique]);
    assert!((open.parts(&x).unwrap().div_free - swirl(&x)).norm() > 0.1);
}

fn components_add_up_to_vectors<T: Real>() {
    let (sites, values) = samples::<T, 2>(8);
    let whole = Data::new(&sites, &values).unwrap();
    let mut apart = Data::new(&sites[..3], &values[..3]).unwrap();
    for direction in [[3.0, 4.0], [-4.0, 3.0]].map(vector::<T, 2>) {
        let speeds: Vec<_> = values[3..].iter().map(|v| v.dot(&direction) / T::from(5)).collect();
        apart = apart.with_components(&sites[3..], &[direction; 5], &speeds).unwrap();
    }
    for kind in KINDS {
        let fit = Fit::new(matern(kind)).smoothing(T::from(0.125)).trend(Trend::Linear);
        let [whole, apart] = [&whole, &apart].map(|data| fit.solve(data).unwrap());
        assert_small!(whole.value(&target()) - apart.value(&target()), rounding(&whole), "{kind}");
    }
    let error = refusal(whole.with_components(&sites[..1], &[Vector2::zeros()], &[T::one()]));
    assert!(matches!(error, Error::InvalidRow { .. }) && places(&error) == "components[0]");
}

#[test]
fn two_radars_recover_a_flow_from_different_sites() {
    let flow = |x: &Vector2<f64>| {
        let ((sin_x, cos_x), (sin_y, cos_y)) = ((3.0 * x.x).sin_cos(), (3.0 * x.y).sin_cos());
        Vector2::new(sin_x * cos_y, -cos_x * sin_y)
    };
    let radars = [Vector2::new(-1.0, 0.4), Vector2::new(0.6, -1.0)];
    let error = |count| {
        let points = nodes::halton::<f64, 2>(count);
        let beam = |(n, x): (usize, &Vector2<f64>)| (x - radars[2 * n / count]).normalize();
        let beams: Vec<_> = points.iter().enumerate().map(beam).collect();
        let speeds: Vec<_> = points.iter().zip(&beams).map(|(x, beam)| flow(x).dot(beam)).collect();
        let data = Data::from_components(&points, &beams, &speeds).unwrap();
        let fit =
            Fit::new(kernel::<f64>(Kind::DivFree, "matern:3.5", 3, 1.0)).solve(&data).unwrap();
        largest(&nodes::grid([0.2; 2], [0.8; 2], [9, 9]), |x| (fit.value(x) - flow(x)).norm())
    };
    let (coarse, fine) = (error(60), error(240));
    assert_small!(fine, 1e-3_f64.min(coarse / 8.0));
}
