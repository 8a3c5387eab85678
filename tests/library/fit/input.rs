//! Bad input, and awkward input that must work.

use divcurl::nalgebra::{SVector, Vector2};
use divcurl::{Data, Error, Fit, Input, Interpolant, Kind, Real, Request, Trend, Warning, nodes};

use super::{places, refusal};
use crate::support::*;

in_every_scalar!(
    one_site_is_enough,
    sites_may_lie_on_a_line_or_in_a_plane,
    an_offset_changes_nothing,
    the_unit_of_length_changes_nothing,
    there_is_a_jacobian_at_and_beside_a_site,
    a_flat_gaussian_is_never_quiet_noise,
);

fn fit<T: Real, const D: usize>(
    sites: &[SVector<T, D>],
    values: &[SVector<T, D>],
) -> divcurl::Result<Interpolant<T, D>> {
    Interpolant::fit(matern(Kind::DivFree), sites, values)
}

#[test]
fn lists_must_be_filled_and_of_one_length() {
    let (sites, values) = samples::<f64, 2>(5);
    assert_eq!(refusal(fit(&sites[..0], &values[..0])), Error::NoSites);
    assert!(matches!(
        refusal(fit(&sites, &values[..4])),
        Error::LengthMismatch { input: Input::Values, expected: 5, found: 4, .. }
    ));
    let noise = Data::new(&sites, &values).unwrap().with_noise(&values[..2]);
    assert!(matches!(refusal(noise), Error::LengthMismatch { input: Input::Noise, .. }));
}

#[test]
fn a_number_that_is_not_finite_is_named_by_its_row() {
    let (sites, values) = samples::<f64, 2>(5);
    let good = fit(&sites, &values).unwrap();
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut spoilt = sites.clone();
        spoilt[3].y = bad;
        let errors = [
            (refusal(fit(&spoilt, &values)), "sites[3]"),
            (refusal(fit(&sites, &spoilt)), "values[3]"),
            (refusal(Data::new(&sites, &values).unwrap().with_noise(&spoilt)), "noise[3]"),
            (refusal(good.values(&spoilt)), "targets[3]"),
            (refusal(good.evaluate(&spoilt, Request::new())), "targets[3]"),
        ];
        for (error, place) in errors {
            assert!(matches!(error, Error::NotFinite { .. }), "{error}");
            assert_eq!(places(&error), place);
        }
        assert!(good.value(&spoilt[3]).x.is_nan());
    }
}

#[test]
fn smoothing_and_noise_must_not_be_negative() {
    let (sites, mut values) = samples::<f64, 2>(5);
    let data = Data::new(&sites, &values).unwrap();
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let error = refusal(Fit::new(matern(Kind::DivFree)).smoothing(bad).solve(&data));
        assert!(matches!(error, Error::InvalidParameter { name: "the smoothing", .. }), "{error}");
    }
    values.fill(Vector2::repeat(1.0));
    values[2].x = -1.0;
    assert_eq!(places(&refusal(data.with_noise(&values))), "noise[2]");
}

#[test]
fn a_repeated_site_is_merged_refused_or_smoothed() {
    let (mut sites, mut values) = samples::<f64, 2>(5);
    let (plain, x) = (fit(&sites, &values).unwrap(), target());
    sites.push(sites[1]);
    values.push(values[1]);
    let merged = fit(&sites, &values).unwrap();
    assert_eq!(merged.report().merged.iter().map(|place| place.row).collect::<Vec<_>>(), [5]);
    assert_eq!(merged.value(&x), plain.value(&x));

    values[5].y += 1.0;
    let error = refusal(fit(&sites, &values));
    assert!(matches!(error, Error::Conflict { .. }), "{error}");
    assert_eq!(places(&error), "sites[1] sites[5]");

    let smoothed = Fit::new(matern(Kind::DivFree)).smoothing(1e-6);
    let smoothed = smoothed.solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert_small!(smoothed.value(&sites[1]) - (values[1] + values[5]) / 2.0, 1e-5);
}

fn a_flat_gaussian_is_never_quiet_noise<T: Real>() {
    let (sites, values) = samples::<T, 2>(15);
    let mut complaints = 0;
    for octaves in [-2, 0, 1, 2, 4, 6, 8, 12, 16, 24, 48, 200] {
        let flat = kernel(Kind::DivFree, "gaussian", T::from(0.5).powi(octaves), 0.0);
        let complaint = match Interpolant::fit(flat, &sites, &values) {
            Err(error @ Error::IllConditioned { .. }) => error.to_string(),
            Err(other) => panic!("{other}"),
            Ok(fit) if fit.report().warnings.contains(&Warning::IllConditioned) => {
                Warning::IllConditioned.to_string()
            }
            Ok(fit) => {
                assert_small!(fit.value(&sites[7]) - values[7], epsilon_root::<T>(2) * T::from(2));
                continue;
            }
        };
        assert!(complaint.contains("higher precision, a larger epsilon or smoothing"));
        complaints += 1;
    }
    assert!((1..12).contains(&complaints));
}

#[test]
fn a_matrix_beyond_the_memory_is_refused_with_its_size() {
    let sites = nodes::lattice::<f64, 2>(1.0, 1000);
    let dense = Fit::new(matern(Kind::DivFree)).solver(divcurl::Solver::Dense);
    let error = refusal(dense.solve(&Data::new(&sites, &sites).unwrap()));
    assert!(matches!(error, Error::OutOfMemory { order: 2_000_000, .. }), "{error}");
    assert!(error.to_string().contains("32000.0 GB"), "{error}");
}

#[test]
fn a_million_targets_are_evaluated_in_order() {
    let (sites, values) = samples::<f64, 2>(10);
    let (fit, targets) = (fit(&sites, &values).unwrap(), nodes::lattice(1e-3, 1000));
    let found = fit.values(&targets).unwrap();
    assert_eq!(found.len(), targets.len());
    for n in (0..targets.len()).step_by(99_991) {
        assert_eq!(found[n], fit.value(&targets[n]));
    }
}

/// Checks every kind and trend, and returns whether a linear trend was undetermined.
fn reproduces<T: Real, const D: usize>(sites: &[SVector<T, D>]) -> bool {
    let values: Vec<_> = sites.iter().map(field).collect();
    let mut is_undetermined = false;
    for kind in KINDS {
        for trend in [Trend::None, Trend::Constant, Trend::Linear] {
            let fit = Fit::new(matern(kind)).trend(trend);
            let fit = fit.solve(&Data::new(sites, &values).unwrap()).unwrap();
            for (x, value) in sites.iter().zip(&values) {
                assert_small!(fit.value(x) - value, rounding(&fit), "{kind}, {trend}");
            }
            assert_small!(fit.value(&target()), T::from(8), "{kind}, {trend}");
            is_undetermined |= fit.report().warnings.contains(&Warning::TrendUndetermined);
        }
    }
    is_undetermined
}

fn one_site_is_enough<T: Real>() {
    assert!(reproduces(&[vector::<T, 2>([0.25, 0.5])]));
    assert!(reproduces(&[vector::<T, 3>([0.0; 3])]));
}

fn sites_may_lie_on_a_line_or_in_a_plane<T: Real>() {
    let along = |n: i32| T::from(n) / T::from(6);
    let line: Vec<_> = (0..7).map(|n| target::<T, 2>() * along(n)).collect();
    assert!(reproduces(&line));
    let tilted = |x: &Vector2<T>| x.push((x.x + x.y) / T::from(3));
    assert!(reproduces(&nodes::halton(8).iter().map(tilted).collect::<Vec<_>>()));
    assert!(!reproduces(&nodes::halton::<T, 3>(8)));
}

/// Compares a fit with that of the same data at `offset + unit × x`.
fn assert_moves_along<T: Real>(offset: Vector2<T>, unit: T) {
    let (sites, x) = (nodes::lattice::<T, 2>(T::from(0.25), 4), vector([0.375, 0.5625]));
    let values: Vec<_> = sites.iter().map(field).collect();
    for (profile, k) in [("matern:2.5", 0.0), ("matern:1.7", 2.0), ("wendland:7,2", 1.0)] {
        let [plain, moved] =
            [(Vector2::zeros(), T::one()), (offset, unit)].map(|(offset, unit)| {
                let sites: Vec<_> = sites.iter().map(|x| offset + x * unit).collect();
                let epsilon = T::from(if profile.starts_with("matern") { 8 } else { 1 });
                let fit = Fit::new(kernel(Kind::DivFree, profile, epsilon / unit, k));
                let fit = fit.trend(Trend::Linear).smoothing(T::from(0.125));
                fit.solve(&Data::new(&sites, &values).unwrap()).unwrap()
            });
        let (y, bound) = (offset + x * unit, rounding(&plain));
        assert_small!(moved.value(&y) - plain.value(&x), bound);
        assert_small!(moved.jacobian(&y).unwrap() * unit - plain.jacobian(&x).unwrap(), bound);
        let psi = moved.stream_function(&y).unwrap() / unit;
        assert_small!(psi - plain.stream_function(&x).unwrap(), bound);
    }
}

fn an_offset_changes_nothing<T: Real>() {
    assert_moves_along::<T>(vector([5e5, 5.4e6]), T::one());
}

fn the_unit_of_length_changes_nothing<T: Real>() {
    for unit in ["1e-6", "1e6"] {
        assert_moves_along::<T>(Vector2::zeros(), number(unit));
    }
}

fn there_is_a_jacobian_at_and_beside_a_site<T: Real>() {
    let sites = nodes::lattice::<T, 2>(T::from(0.5), 2);
    let values: Vec<_> = sites.iter().map(field).collect();
    let fit = |profile, k| {
        Interpolant::fit(kernel::<T>(Kind::DivFree, profile, 1.5, k), &sites, &values).unwrap()
    };
    let (site, beside) = (sites[0], vector([1e-300, -1e-300]));
    let smooth = [("matern:2.5", 2.0), ("matern:1", 1.0), ("matern:0.5", 0.0), ("imq:2.5", 0.0)];
    for (profile, k) in smooth.into_iter().chain([("wendland:7,0", 0.0), ("wendland:7,1", 1.5)]) {
        let fit = fit(profile, k);
        let (at, near) = (fit.jacobian(&site).unwrap(), fit.jacobian(&beside).unwrap());
        assert_small!(at - near, rounding(&fit), "{profile}");
        assert_small!(at.trace(), rounding(&fit), "{profile}");
    }

    let kinked = fit("matern:0.5", 1.0);
    assert_eq!(kinked.jacobian(&site), Err(Error::NotDifferentiable));
    let closer = kinked.jacobian(&(vector([1.0, -1.0]) * T::epsilon())).unwrap();
    // At a kink the direction matters, and so near underflow a double-double has fewer digits of it.
    let underflow = T::from(if T::BITS == 106 { 5e-324 / 1e-300 } else { 0.0 });
    let bound = rounding(&kinked) + underflow * size(&closer) * T::from(4);
    assert_small!(kinked.jacobian(&beside).unwrap() - closer, bound);
}
