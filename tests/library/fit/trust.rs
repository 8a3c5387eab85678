//! Standard deviations, cross-validation and outliers.

use divcurl::nalgebra::{SVector, vector};
use divcurl::{Data, Error, Family, Fit, Kind, Solver, Trend};

use super::fields::{Field, Random, abc_flow, error, hills, sampled, vortices};

/// The share of true components within 1.96 deviations, over several sets of data.
fn coverage<const D: usize>(kind: Kind, field: Field<D>, sites: usize) -> f64 {
    let (mut covered, mut total) = (0, 0);
    for seed in 0..6 {
        let random = &mut Random(seed);
        let (sites, targets) = (random.points(sites), random.points::<D>(200));
        let fit = Fit::auto(kind)
            .solve(&Data::new(&sites, &random.noisy(&sites, field, 0.05)).unwrap())
            .unwrap();
        for (x, std) in targets.iter().zip(fit.uncertainty().unwrap().std(&targets).unwrap()) {
            covered += (fit.value(x) - field(x))
                .iter()
                .zip(&std)
                .filter(|(miss, std)| miss.abs() <= 1.96 * **std)
                .count();
            total += D;
        }
    }
    covered as f64 / total as f64
}

#[test]
fn intervals_cover_the_true_field() {
    let shares = [
        coverage(Kind::DivFree, vortices, 300),
        coverage(Kind::CurlFree, hills::<2>, 300),
        coverage(Kind::Full, |x| vortices(x) + hills(x), 300),
        coverage(Kind::DivFree, abc_flow, 200),
    ];
    assert!(shares.iter().all(|share| (0.90..=0.98).contains(share)), "{shares:?}");
}

#[test]
fn deviations_are_positive_in_a_tight_cluster_and_grow_away_from_it() {
    let mut sites = Random(1).points::<2>(60);
    sites.extend(Random(2).points::<2>(60).iter().map(|x| (x * 1e-7).add_scalar(0.5)));
    let uncertainty = Fit::auto(Kind::DivFree)
        .solve(&sampled(&sites, vortices, 0.0))
        .unwrap()
        .uncertainty()
        .unwrap();
    let (near, far) =
        (uncertainty.std(&sites).unwrap(), uncertainty.std(&[[9.0, 9.0]]).unwrap()[0]);
    assert!(near.iter().flatten().all(|&std| std > 0.0 && std < 1e-4 * far.min()));
}

#[test]
fn the_closed_form_equals_leaving_each_site_out() {
    let sites = Random(3).points::<2>(40);
    let values = Random(4).noisy(&sites, vortices, 0.1);
    for (kind, trend) in [
        (Kind::DivFree, Trend::Linear),
        (Kind::Full, Trend::Constant),
        (Kind::CurlFree, Trend::None),
    ] {
        let fit = Fit::auto(kind)
            .profile(Family::Matern(1.5))
            .k(1)
            .epsilon(3.0)
            .smoothing(0.01)
            .trend(trend);
        let squared_miss = |i: usize| {
            let others = |all: &[SVector<f64, 2>]| [&all[..i], &all[i + 1..]].concat();
            let rest = fit.solve(&Data::new(&others(&sites), &others(&values)).unwrap()).unwrap();
            (rest.value(&sites[i]) - values[i]).norm_squared()
        };
        let direct = ((0..40).map(squared_miss).sum::<f64>() / 40.0).sqrt();
        let whole =
            fit.clone().cross_validate(true).solve(&Data::new(&sites, &values).unwrap()).unwrap();
        assert!((whole.report().cross_validation.unwrap().error / direct - 1.0).abs() < 1e-10);
    }
}

#[test]
fn planted_outliers_are_found_and_dropped() {
    for (count, solver) in [(500, Solver::Dense), (3000, Solver::Patches)] {
        let sites = Random(5).points(count);
        let mut values = Random(6).noisy(&sites, vortices, 0.02);
        let planted: Vec<usize> = (7..count).step_by(41).collect();
        planted
            .iter()
            .for_each(|&i| values[i] += vector![(i as f64).cos(), (i as f64).sin()] * 0.5);
        let (data, fit) = (
            Data::new(&sites, &values).unwrap(),
            Fit::auto(Kind::DivFree).solver(solver).adapt(false),
        );
        let (kept, dropped) =
            (fit.solve(&data).unwrap(), fit.drop_outliers(true).solve(&data).unwrap());
        for fit in [&kept, &dropped] {
            assert_eq!(
                fit.report().outliers.iter().map(|place| place.row).collect::<Vec<_>>(),
                planted
            );
        }
        assert_eq!(dropped.data().count(), count - planted.len());
        assert!(2.0 * error(&dropped, vortices) < error(&kept, vortices));
    }
}

#[test]
fn deviations_are_refused_where_there_are_none() {
    let data = sampled(&Random(7).points(300), vortices, 0.05);
    let patches = Fit::auto(Kind::DivFree).solver(Solver::Patches);
    assert!(matches!(patches.solve(&data).unwrap().uncertainty(), Err(Error::Unsupported { .. })));
    assert!(matches!(patches.direct(true).solve(&data), Err(Error::Unsupported { .. })));
    let single =
        Fit::auto(Kind::DivFree).solve(&sampled(&[vector![0.0, 0.0]], vortices, 0.0)).unwrap();
    assert!(matches!(single.uncertainty(), Err(Error::Unsupported { .. })));
}
