//! Uneven sites: the choice of the model, and the error that it says to expect.

use divcurl::nalgebra::{Vector2, Vector3, vector};
use divcurl::{Data, Family, Fit, Kind, Solver, Warning, nodes};

use super::fields::{Random, error, hills, sampled, vortices};
use crate::support::matern;

/// A thin layer along `y = 0`, under weak vortices.
fn layer(x: &Vector2<f64>) -> Vector2<f64> {
    vector![(40.0 * x.y).tanh(), 0.0] + vortices(x) * 0.2
}

fn around_a_hole(count: usize) -> Vec<Vector2<f64>> {
    Random(1).points::<2>(count).into_iter().filter(|x| x.add_scalar(-0.5).norm() > 0.2).collect()
}

#[test]
fn the_expected_error_is_near_the_true_one_and_names_gaps() {
    let lines = nodes::grid([0.0; 2], [1.0; 2], [60, 6]);
    let targets = Random(7).points::<2>(2000);
    for (sites, has_gaps) in
        [(Random(2).points(400), false), (around_a_hole(2500), true), (lines, true)]
    {
        let fit = Fit::auto(Kind::DivFree).solve(&sampled(&sites, vortices, 0.03)).unwrap();
        let std = fit.uncertainty().unwrap().std(&targets).unwrap();
        let from_std = (std.iter().map(Vector2::norm_squared).sum::<f64>() / 2000.0).sqrt();
        let expected = fit.expected_error(&targets).unwrap();
        let ratios = [error(&fit, vortices), from_std, fit.report().expected_error.unwrap().error]
            .map(|own| expected.error / own);
        assert!(
            ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)),
            "{} sites: {ratios:?}",
            sites.len()
        );
        assert!(has_gaps || !expected.is_in_gaps);
        assert!(!has_gaps || fit.expected_error(&[[0.5, 0.5]]).unwrap().is_in_gaps);
    }
}

#[test]
fn a_graded_mesh_is_fitted_for_its_coarse_cells_too() {
    let graded = |x: Vector2<f64>| vector![x.x, (1000_f64.powf(x.y) - 1.0) / 999.0];
    let sites = Vec::from_iter(nodes::grid([0.0; 2], [1.0; 2], [24; 2]).into_iter().map(graded));
    let (data, fit) = (sampled(&sites, layer, 0.0), Fit::auto(Kind::DivFree).adapt(false));
    let spline =
        Fit::auto(Kind::Full).profile(Family::Polyharmonic(2.0)).k(1).balance(0.5).smoothing(0.0);
    let [own, spline] = [fit, spline].map(|fit| error(&fit.solve(&data).unwrap(), layer));
    assert!(own < spline, "{own} against {spline}");
}

#[test]
fn patches_do_not_bridge_a_hole_but_give_deviations_where_they_run() {
    let fit =
        Fit::auto(Kind::DivFree).profile(Family::Matern(1.5)).k(1).epsilon(2.0).smoothing(1e-9);
    let holed = fit.solve(&sampled(&around_a_hole(7200), vortices, 0.0)).unwrap();
    assert_eq!(holed.report().solver, Solver::Global);
    let even = fit.solve(&sampled(&nodes::halton(6100), vortices, 0.0)).unwrap();
    assert_eq!(even.report().solver, Solver::Patches);
    let targets = Random(3).points::<2>(200);
    let std = even.uncertainty().unwrap().std(&targets).unwrap();
    let error: f64 = targets.iter().map(|x| (even.value(x) - vortices(x)).norm_squared()).sum();
    let ratio = (std.iter().map(Vector2::norm_squared).sum::<f64>() / error).sqrt();
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_field_in_a_vacuum_contradicts_neither_kind() {
    let charges = [vector![0.5, 0.4, 1.4], vector![-0.4, 0.6, 0.3], vector![0.7, 1.5, -0.2]];
    let field = |x: &Vector3<f64>| {
        charges.iter().map(|y| (x - y) / (x - y).norm().powi(3)).sum::<Vector3<f64>>()
    };
    let (random, sites) = (&mut Random(4), Random(5).points::<3>(300));
    let values = Vec::from_iter(sites.iter().map(|x| field(x) + random.normal() * 0.003));
    for kind in [Kind::DivFree, Kind::CurlFree] {
        let fit = Fit::auto(kind).adapt(false).solve(&Data::new(&sites, &values).unwrap()).unwrap();
        assert_eq!(fit.report().warnings, [Warning::SuitsHarmonic], "{kind}");
    }
}

#[test]
fn the_empty_corners_around_a_turned_grid_get_a_warning_only_if_they_are_asked_for() {
    let turn = divcurl::nalgebra::Rotation2::new(0.6);
    let sites =
        Vec::from_iter(divcurl::nodes::grid([0.0; 2], [1.0; 2], [11, 9]).iter().map(|x| turn * x));
    let fit = Fit::auto(Kind::DivFree).solve(&sampled(&sites, vortices, 0.0)).unwrap();
    assert!(!fit.report().expected_error.unwrap().is_in_gaps);
    let [low, high] = fit.extent();
    assert!(fit.expected_error(&divcurl::nodes::grid(low, high, [20; 2])).unwrap().is_in_gaps);
}

#[test]
fn one_far_site_costs_the_others_no_accuracy() {
    let near = Random(2).points::<2>(300);
    let fit = |sites: &[Vector2<f64>]| {
        Fit::auto(Kind::DivFree).solve(&sampled(sites, vortices, 0.0)).unwrap()
    };
    let alone = error(&fit(&near), vortices);
    for distance in [30.0, 1000.0] {
        let fit = fit(&[&near[..], &[Vector2::repeat(distance)]].concat());
        assert!(error(&fit, vortices) < 3.0 * alone, "{}, {alone}", error(&fit, vortices));
        assert_eq!(fit.report().warnings, []);
    }
}

#[test]
fn the_expected_error_includes_a_misfit_that_noise_cannot_explain() {
    let with_sources = |x: &Vector2<f64>| vortices(x) + hills(x) * 0.5;
    let data = sampled(&Random(2).points(12_000), with_sources, 0.01);
    let fit = Fit::auto(Kind::DivFree).adapt(false).solve(&data).unwrap();
    let ratio = fit.report().expected_error.unwrap().error / error(&fit, with_sources);
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn the_rounding_of_a_linear_field_is_no_kind_of_noise() {
    let strain = |x: &Vector2<f64>| vector![x.x + 0.3, 0.3 - x.y];
    let fit =
        Fit::auto(Kind::DivFree).solve(&sampled(&Random(2).points(500), strain, 0.0)).unwrap();
    assert!(fit.report().additions.is_empty() && error(&fit, strain) < 1e-6);
}

#[test]
fn far_sites_do_not_make_a_plane_of_a_cube() {
    let warns = |sites: &[Vector3<f64>]| {
        let values = Vec::from_iter(sites.iter().map(|x| vector![x.y.sin(), x.z.sin(), x.x.sin()]));
        let fit = Fit::new(matern(Kind::DivFree)).smoothing(1e-6);
        let fit = fit.solve(&Data::new(sites, &values).unwrap()).unwrap();
        fit.report().warnings.contains(&Warning::SitesOnPlane)
    };
    let cube = Random(2).points::<3>(60);
    let tilted = Vec::from_iter(cube.iter().map(|x| vector![x.x, x.y, x.x.midpoint(x.y)]));
    for far in [0, 1, 60] {
        let with_far = |near: &[Vector3<f64>]| {
            Vec::from_iter(near[..far].iter().map(|x| x.add_scalar(1e3)).chain(near.to_vec()))
        };
        assert!(!warns(&with_far(&cube)) && warns(&with_far(&tilted)), "{far}");
    }
    assert!(warns(&Vec::from_iter(cube.iter().map(|x| Vector3::repeat(x.x)))));
}
