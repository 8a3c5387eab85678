//! Choosing parameters from the data.

use divcurl::nalgebra::{Rotation2, Vector2, vector};
use divcurl::{
    Data, DoubleDouble, Family, Fit, Interpolant, Kind, Real, Trend, Wall, Warning, nodes,
};

use super::fields::{Random, abc_flow, error, hills, sampled, vortices};

fn auto<const D: usize>(kind: Kind, data: &Data<f64, D>) -> Interpolant<f64, D> {
    Fit::auto(kind).solve(data).unwrap()
}

#[test]
fn clean_data_are_nearly_interpolated() {
    let fit = auto(Kind::DivFree, &sampled(&Random(1).points(400), vortices, 0.0));
    assert!(fit.smoothing() < 1e-11 && fit.report().misfit < 1e-6, "{:?}", fit.report());
    assert!(error(&fit, vortices) < 1e-5);
    assert_eq!((&fit.report().warnings[..], &fit.report().outliers[..]), (&[][..], &[][..]));
}

#[test]
fn a_higher_precision_interpolates_more_closely() {
    let sites = nodes::halton::<DoubleDouble, 2>(80);
    let values: Vec<_> = sites.iter().map(|x| [x.y.sin(), x.x.cos()]).collect();
    let fit = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert!(fit.smoothing().to_f64() < 1e-27 && fit.report().misfit < 1e-13, "{:?}", fit.report());
}

#[test]
fn without_smoothing_the_choice_stays_solvable() {
    let data = sampled(&Random(2).points(900), vortices, 0.0);
    let fit = Fit::auto(Kind::DivFree).smoothing(0.0).solve(&data).unwrap();
    assert_eq!(fit.smoothing(), 0.0);
    assert!(fit.report().residual < 1e-8 && error(&fit, vortices) < 1e-3, "{:?}", fit.report());
    assert!(!fit.report().warnings.contains(&Warning::IllConditioned));
}

#[test]
fn noise_is_averaged_away() {
    let plane = auto(Kind::DivFree, &sampled(&Random(3).points(800), vortices, 0.05));
    assert!(error(&plane, vortices) < 0.015);
    // A prediction misses by the noise of two components, and a little more.
    let validation = plane.report().cross_validation.unwrap();
    assert!((validation.error / (0.05 * 2.0_f64.sqrt()) - 1.0).abs() < 0.07, "{validation:?}");
    assert!(
        error(&auto(Kind::DivFree, &sampled(&Random(3).points(500), abc_flow, 0.05)), abc_flow)
            < 0.035
    );
}

#[test]
fn the_choice_ignores_units_offset_and_rotation() {
    for sites in [Random(4).points(600), nodes::grid([0.0; 2], [1.0; 2], [25; 2])] {
        let values = Random(5).noisy(&sites, vortices, 0.05);
        let (turn, shift) = (Rotation2::new(0.7), vector![5e5, 5.4e6]);
        let place = |x: &Vector2<f64>| turn * x * 1e3 + shift;
        let moved: (Vec<_>, Vec<_>) =
            sites.iter().zip(&values).map(|(x, v)| (place(x), turn * v * 1e-6)).unzip();
        let first = auto(Kind::DivFree, &Data::new(&sites, &values).unwrap());
        let second = auto(Kind::DivFree, &Data::new(&moved.0, &moved.1).unwrap());
        assert_eq!(first.smoothing(), second.smoothing());
        let x = vector![0.3, 0.6];
        assert!((turn * first.value(&x) - second.value(&place(&x)) * 1e6).norm() < 1e-8);
    }
}

#[test]
fn what_is_fixed_stays_fixed() {
    let data = sampled(&Random(6).points(150), vortices, 0.05);
    let chosen = |fit: Fit<f64, 2>| {
        let fit = fit.solve(&data).unwrap();
        assert!(error(&fit, vortices) < 0.1);
        let kernel = fit.kernel().unwrap();
        (kernel.family().unwrap(), kernel.k(), fit.smoothing(), kernel.balance())
    };
    let free = || Fit::auto(Kind::DivFree);
    assert_eq!(chosen(free().profile(Family::Wendland(7, 2))).0.0, Family::Wendland(7, 2));
    assert_eq!(chosen(free().epsilon(3.0)).0.1, 3.0);
    assert_eq!(chosen(free().k(0)).1, 0.0);
    assert_eq!(chosen(free().smoothing(0.01)).2, 0.01);
    assert_eq!(chosen(Fit::auto(Kind::Full).profile(Family::Gaussian).epsilon(3.0)).3, 0.5);
}

#[test]
fn the_balance_follows_the_data_and_a_wrong_kind_is_noticed() {
    let sites = Random(7).points(300);
    let (swirling, sloping) = (sampled(&sites, vortices, 0.02), sampled(&sites, hills, 0.02));
    assert!(auto(Kind::Full, &swirling).kernel().unwrap().balance() > 0.9);
    assert!(auto(Kind::Full, &sloping).kernel().unwrap().balance() < 0.1);
    let is_contradicted =
        |kind, data| auto(kind, data).report().warnings.contains(&Warning::KindContradicted);
    assert!(is_contradicted(Kind::DivFree, &sloping) && is_contradicted(Kind::CurlFree, &swirling));
    assert!(
        !is_contradicted(Kind::DivFree, &swirling) && !is_contradicted(Kind::CurlFree, &sloping)
    );
}

#[test]
fn known_noise_levels_improve_the_fit() {
    let (random, sites) = (&mut Random(8), Random(9).points(400));
    let levels: Vec<_> = (0..400).map(|i| [if i % 2 == 0 { 0.01 } else { 0.5 }; 2]).collect();
    let values: Vec<_> = sites
        .iter()
        .zip(&levels)
        .map(|(x, level)| vortices(x) + random.normal() * level[0])
        .collect();
    let plain = Data::new(&sites, &values).unwrap();
    let weighted = plain.clone().with_noise(&levels).unwrap();
    let simple = Fit::auto(Kind::DivFree).adapt(false).solve(&plain).unwrap();
    let told = error(&auto(Kind::DivFree, &weighted), vortices);
    assert!(10.0 * told < error(&simple, vortices));
    // Without the levels, the noisy half is taken for outliers.
    assert!(error(&auto(Kind::DivFree, &plain), vortices) < 1.5 * told);
}

#[test]
fn walls_hold_with_chosen_parameters() {
    // The vortices run along both axes.
    let points: Vec<_> = (0..=60).map(|i| f64::from(i) / 60.0).collect();
    let walls = points
        .iter()
        .flat_map(|&t| [Wall::no_flow([t, 0.0], [0.0, 1.0]), Wall::no_flow([0.0, t], [1.0, 0.0])]);
    for kind in [Kind::DivFree, Kind::Full] {
        let fit = auto(
            kind,
            &sampled(&Random(10).points(300), vortices, 0.05).with_walls(walls.clone()).unwrap(),
        );
        assert!(points.iter().all(|&t| fit.parts(&[t, 0.0]).unwrap().div_free.y.abs() < 1e-9));
        assert!(error(&fit, vortices) < 0.03, "{} {:?}", error(&fit, vortices), fit.kernel());
        let std = fit.uncertainty().unwrap().std(&[[0.5, 0.0]]).unwrap()[0];
        assert!(kind == Kind::Full || std.y < 1e-3 * std.x, "{std}");
    }
}

#[test]
fn degenerate_data_still_fit() {
    let line: Vec<_> = (0..30).map(|i| vector![f64::from(i), 2.0 * f64::from(i)] / 60.0).collect();
    for sites in [&line[..1], &line[..2], &line[..7], &line] {
        for trend in [Trend::None, Trend::Constant, Trend::Linear] {
            for field in [vortices, |_: &_| Vector2::zeros(), |_: &_| vector![3.0, -1.0]] {
                let fit = Fit::auto(Kind::DivFree)
                    .trend(trend)
                    .solve(&sampled(sites, field, 0.0))
                    .unwrap();
                let worst =
                    sites.iter().map(|x| (fit.value(x) - field(x)).norm()).fold(0.0, f64::max);
                assert!(worst < 1e-4, "{} sites, {trend}: {worst}", sites.len());
                assert_eq!(
                    fit.report().warnings.contains(&Warning::TooFewToChoose),
                    sites.len() < 7
                );
            }
        }
    }
}

#[test]
fn a_stray_site_does_not_hide_the_noise() {
    let mut sites = Random(11).points(80);
    sites.push(vector![9999.0, 9999.0]);
    assert!(error(&auto(Kind::DivFree, &sampled(&sites, vortices, 0.03)), vortices) < 0.05);
}

#[test]
fn a_free_smoothing_makes_a_flat_kernel_solvable() {
    let fit = Fit::auto(Kind::DivFree).profile(Family::Gaussian).epsilon(0.1);
    let fit = fit.solve(&sampled(&Random(12).points(80), vortices, 0.03)).unwrap();
    assert!(!fit.report().warnings.contains(&Warning::IllConditioned));
}

#[test]
fn readings_that_disagree_are_averaged_however_few() {
    let sites = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]];
    let fit = auto(
        Kind::DivFree,
        &Data::new(&sites, &[[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.1, 0.0]]).unwrap(),
    );
    assert!((fit.value(&sites[0]).x - 1.05).abs() < 0.03);
    assert!(fit.uncertainty().unwrap().std(&[[0.5, 0.5]]).unwrap()[0].max() < 1.0);
}

#[test]
fn extreme_units_change_nothing() {
    let sites = Random(13).points(60);
    let values = Random(14).noisy(&sites, vortices, 0.03);
    let curl = |unit: f64| {
        let sites: Vec<_> = sites.iter().map(|x| x * unit).collect();
        auto(Kind::DivFree, &Data::new(&sites, &values).unwrap()).curl(&[0.4 * unit; 2]).unwrap()
            * unit
    };
    assert!([1e-200, 1e200].iter().all(|&unit| (curl(unit) / curl(1.0) - 1.0).abs() < 1e-6));
}
