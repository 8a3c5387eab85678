//! Paths, exponents and vortex criteria, against flows in which they are known.

use std::f64::consts::{PI, TAU};

use divcurl::geo::Chart;
use divcurl::nalgebra::{Vector2, vector};
use divcurl::{
    Body, Data, DivFree, DoubleDouble, Ending, Fit, Interpolant, Kind, Matern, Real, Request,
    Trace, Trend, nodes,
};

fn fitted(
    sites: &[Vector2<f64>],
    flow: impl Fn(&Vector2<f64>) -> Vector2<f64>,
    fit: Fit<f64, 2>,
) -> Interpolant<f64, 2> {
    fit.solve(&Data::new(sites, &Vec::from_iter(sites.iter().map(flow))).unwrap()).unwrap()
}

fn cells(x: &Vector2<f64>) -> Vector2<f64> {
    vector![-(PI * x.x).sin() * (PI * x.y).cos(), (PI * x.x).cos() * (PI * x.y).sin()]
}

fn rough() -> Fit<f64, 2> {
    Fit::new(DivFree::new(Matern::new(2.5, 3.0).unwrap(), 1).unwrap())
}

#[test]
fn the_stream_function_does_not_drift_in_a_hundred_turns() {
    let ragged =
        |x: &Vector2<f64>| cells(x) + 0.03 * vector![(997.0 * x.y).sin(), (991.0 * x.x).sin()];
    for fit in [rough(), Fit::auto(Kind::DivFree)] {
        let field = fitted(&nodes::halton(200), ragged, fit);
        for path in Trace::duration(350.0).paths(&field, &[[0.5, 0.4], [0.25, 0.5]]).unwrap() {
            let turns =
                path.points.windows(2).filter(|own| own[0].x < 0.5 && own[1].x >= 0.5).count();
            let psi = Vec::from_iter(path.points.iter().map(|x| field.stream_function(x).unwrap()));
            let drift = psi.iter().map(|own| (own - psi[0]).abs()).fold(0.0, f64::max);
            // The range of the stream function is 1/π.
            assert!(turns > 100 && drift * PI < 1e-8, "{turns} turns, drift {drift:e}");
            assert_eq!((path.times.last(), path.ending), (Some(&350.0), Ending::Complete));
        }
    }
}

#[test]
fn the_error_follows_the_tolerance_in_any_scalar() {
    type T = DoubleDouble;
    // The angular velocity is the time, so the angle is half of its square.
    let spin = |time: T, x: &Vector2<T>| vector![-x.y, x.x] * time;
    for (tolerance, most) in [(None, 1e-23), (Some(1e-6), 1e-5), (Some(1e-30), 1e-28)] {
        let trace = Trace::duration(T::from(-3)).every(T::from(0.5));
        let trace = tolerance.map_or(trace, |own| trace.tolerance(T::from(own)));
        let path = &trace.paths_of(spin, &[[T::from(1), T::from(0)]]).unwrap()[0];
        assert_eq!(path.times, Vec::from_iter((0..7).map(|n| T::from(-0.5 * f64::from(n)))));
        let (sin, cos) = Real::sin_cos(T::from(4.5));
        let error = (path.end() - vector![cos, sin]).map(Real::to_f64).norm();
        assert!(error < most, "{error:e}");
    }
}

#[test]
fn many_seeds_at_a_loose_tolerance_end_where_few_do() {
    let field = fitted(&nodes::halton(200), cells, Fit::auto(Kind::DivFree));
    let seeds =
        Vec::from_iter(nodes::halton::<f64, 2>(600).iter().map(|x| x.add_scalar(0.25) / 1.5));
    let loose = Trace::duration(3.0).tolerance(1e-6).paths(&field, &seeds).unwrap();
    let tight = Trace::duration(3.0).paths(&field, &seeds[..40]).unwrap();
    assert!(loose.iter().zip(tight).all(|(a, b)| (a.end() - b.end()).norm() < 2e-5));
}

#[test]
fn a_path_ends_at_the_edge_of_the_data_and_in_a_wide_gap() {
    let wavy = |x: &Vector2<f64>| vector![1.0 + 0.3 * (40.0 * x.y).sin(), 0.0];
    let mut sites = nodes::lattice::<f64, 2>(0.025, 41);
    sites.retain(|x| (x.x - 0.5).abs() > 0.3 || x.y < 0.4);
    let field = fitted(
        &sites,
        wavy,
        Fit::new(DivFree::new(Matern::new(2.5, 40.0).unwrap(), 1).unwrap()).trend(Trend::Constant),
    );
    let seeds = [[0.05, 0.2], [0.05, 0.8], [3.0, 0.0]];
    let paths = Trace::duration(2.0).paths(&field, &seeds).unwrap();
    assert!(paths.iter().all(|own| own.ending == Ending::Outside));
    assert!((paths[0].end().x - 1.025).abs() < 1e-3, "{}", paths[0].end());
    assert!((paths[0].times.last().unwrap() - 0.975 / wavy(&seeds[0].into()).x).abs() < 0.02);
    assert!((0.2..0.4).contains(&paths[1].end().x), "{}", paths[1].end());
    assert_eq!(paths[2].times, [0.0]);
    let endless = Trace::duration(2.0).reach(f64::INFINITY).paths(&field, &seeds).unwrap();
    assert!(endless.iter().all(|own| own.ending == Ending::Complete));
}

#[test]
fn no_particle_passes_through_a_thin_plate_that_the_data_ignore() {
    let plate = Body::outline(&[[0.5, 0.3], [0.5, 0.7]]).unwrap();
    let field = fitted(
        &nodes::halton(150),
        |_| vector![1.0, 0.0],
        Fit::auto(Kind::DivFree).adapt(false).bodies([plate]),
    );
    let seeds = Vec::from_iter((0..40).map(|n| [0.45, 0.305 + 0.01 * f64::from(n)]));
    let paths = Trace::duration(5.0).tolerance(1e-3).paths(&field, &seeds).unwrap();
    let ways = paths
        .iter()
        .flat_map(|own| own.points.windows(2))
        .filter(|own| (own[0].x < 0.5) != (own[1].x < 0.5));
    let heights = Vec::from_iter(
        ways.map(|own| own[0].lerp(&own[1], (0.5 - own[0].x) / (own[1].x - own[0].x)).y),
    );
    assert!(
        heights.len() > 10 && heights.iter().all(|own| (own - 0.5).abs() >= 0.2),
        "{heights:?}"
    );
}

#[test]
fn a_field_line_has_its_length_and_stalls_in_a_sink() {
    let sink = fitted(
        &nodes::halton(60),
        |x| vector![0.5, 0.5] - x,
        Fit::auto(Kind::CurlFree).trend(Trend::Linear),
    );
    let [short, long] =
        [0.25, 1.0].map(|own| Trace::length(own).paths(&sink, &[[0.8, 0.9]]).unwrap().remove(0));
    assert!((short.end() - vector![0.65, 0.7]).norm() < 1e-9);
    assert!(
        long.ending == Ending::Stalled && (long.end() - vector![0.5, 0.5]).norm() < 1e-8,
        "{:?}",
        long.ending
    );
}

#[test]
fn a_saddle_and_a_shear_have_their_exponents() {
    let linear = || Fit::auto(Kind::DivFree).trend(Trend::Linear);
    let sites = Vec::from_iter(nodes::halton::<f64, 2>(60).iter().map(|x| x.add_scalar(-0.5)));
    let saddle = fitted(&sites, |x| vector![2.0 * x.x, -2.0 * x.y], linear());
    let found = Trace::duration(1.0).ftle(&saddle, &[[0.01, 0.3], [0.3, 0.0]]).unwrap();
    assert!((found[0].unwrap() - 2.0).abs() < 1e-9 && found[1].is_none());
    let shear = fitted(&sites, |x| vector![x.y, 0.0], linear());
    let found = Trace::duration(-8.0).ftle(&shear, &[[0.0, 0.01]]).unwrap()[0].unwrap();
    assert!((found - 4_f64.asinh() / 8.0).abs() < 1e-9);
    assert!(Trace::length(1.0).ftle(&shear, &[[0.0, 0.0]]).is_err());
}

#[test]
fn a_wind_carries_a_particle_over_the_pole() {
    // The air turns about the axis through longitude 0 on the equator, once in a day.
    let sites = Vec::from_iter(
        nodes::halton::<f64, 2>(80)
            .iter()
            .map(|p| [360.0 * p.x, (2.0 * p.y - 1.0).asin().to_degrees()]),
    );
    let chart = Chart::around(sites.iter().copied()).unwrap();
    let wind = |&[lon, lat]: &[f64; 2]| {
        vector![-lat.to_radians().sin() * lon.to_radians().cos(), lon.to_radians().sin()]
            * (TAU * chart.radius() / 86_400.0)
    };
    let data = chart
        .data::<3>(&Data::new(&sites, &Vec::from_iter(sites.iter().map(wind))).unwrap())
        .unwrap();
    let field = Fit::auto(Kind::DivFree).on_sphere(true).solve(&data).unwrap();
    let path = &Trace::duration(28_800.0).paths_on(&chart, &field, &[[90.0, 0.0]]).unwrap()[0];
    assert!(
        (path.end().x.rem_euclid(360.0) - 270.0).abs() + (path.end().y - 60.0).abs() < 1e-3,
        "{}",
        path.end()
    );
}

#[test]
fn the_vortex_criteria_are_those_of_a_stretched_vortex() {
    let sites = nodes::halton::<f64, 3>(40);
    // Its eigenvalues are −1 ± 3i and 2, and those of S² + Ω² are −8, −8 and 4.
    let values =
        Vec::from_iter(sites.iter().map(|x| [2.0 * x.x, -x.y - 3.0 * x.z, 3.0 * x.y - x.z]));
    let field = Fit::auto(Kind::DivFree)
        .trend(Trend::Linear)
        .solve(&Data::new(&sites, &values).unwrap())
        .unwrap();
    let sample = field.evaluate(&[[0.5; 3]], Request::new().jacobian()).unwrap()[0];
    let found =
        [sample.q_criterion(), sample.lambda2(), sample.swirling_strength()].map(Option::unwrap);
    assert!(found.iter().zip([6.0, -8.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");

    let saddle = fitted(
        &nodes::halton(30),
        |x| vector![x.y, x.x],
        Fit::auto(Kind::DivFree).trend(Trend::Linear),
    );
    let sample = saddle.evaluate(&[[0.5; 2]], Request::new().jacobian()).unwrap()[0];
    let found =
        [sample.q_criterion(), sample.lambda2(), sample.swirling_strength()].map(Option::unwrap);
    assert!(found.iter().zip([-1.0, 1.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
}
