//! Polyharmonic profiles: their walks, their fits and their spectra.

use divcurl::analysis::{self, Verdict};
use divcurl::nalgebra::{DMatrix, DVector, Vector1, Vector2};
use divcurl::{
    Data, DimensionWalk, DoubleDouble, Error, Family, Fit, Kind, MatrixKernel, Polyharmonic,
    RadialProfile, Real, Solver, Trend, nodes,
};

use crate::support::*;

in_every_scalar!(walks_are_the_derivatives_of_signed_powers);

fn walks_are_the_derivatives_of_signed_powers<T: Real>() {
    let (r, epsilon) = (number::<T>("0.7"), T::from(2));
    let s = r * epsilon;
    for (power, expected) in [
        (1.0, -s),
        (2.0, s * s * s.ln()),
        (2.5, s * s * s.sqrt()),
        (3.0, s.powi(3)),
        (4.0, -s.powi(4) * s.ln()),
    ] {
        let profile = Polyharmonic::new(T::from(power), epsilon).unwrap();
        assert_small!(profile.value(r) - expected, epsilons::<T>(256), "{power}");
        assert!(profile.value(T::zero()).is_zero());
        for j in [-1.0, -0.5, 0.0, 0.25, 1.0, 2.0].map(T::from) {
            let [low, high] = [j, j + T::one()].map(|j| profile.walk(j).unwrap());
            let step = slope(|h| Vector1::new(low.at(r + h))).x / r + high.at(r);
            assert_small!(step, slope_error::<T>() * T::from(256), "D^{j} of {power}");
        }
    }
}

/// `r` in space has the transform `−√(2/π) 2/ω⁴`, and `r² ln r` in the plane has `4/ω⁴`.
#[test]
fn transforms_are_the_known_ones() {
    let at =
        |power, n| Polyharmonic::new(power, 1.0).unwrap().transform(n).unwrap().at(2.0).unwrap();
    assert_small!(at(1.0, 3.0) * 16.0 - 2.0 * (2.0 / std::f64::consts::PI).sqrt(), 1e-14);
    assert_small!(at(2.0, 2.0) * 16.0 - 4.0, 1e-14);
}

/// A basis of the div-free fields of degree 1, at the sites.
fn linear_fields(sites: &[Vector2<f64>]) -> DMatrix<f64> {
    let fields = |x: &Vector2<f64>| [[1.0, 0.0], [0.0, 1.0], [x.y, 0.0], [0.0, x.x], [x.x, -x.y]];
    DMatrix::from_fn(2 * sites.len(), 5, |i, n| fields(&sites[i / 2])[n][i % 2])
}

#[test]
fn a_fit_and_its_variance_are_those_of_the_saddle_point_system() {
    let ((sites, values), x) = (samples::<f64, 2>(40), target::<f64, 2>());
    for profile in ["polyharmonic:2", "polyharmonic:3"] {
        let (kernel, terms) =
            (kernel::<f64>(Kind::DivFree, profile, 1, 1.0), linear_fields(&sites));
        let mut whole = DMatrix::zeros(85, 85);
        whole.view_mut((0, 0), (80, 80)).copy_from(
            &(analysis::matrix(kernel.clone(), &sites).unwrap() + DMatrix::identity(80, 80) * 1e-3),
        );
        whole.view_mut((0, 80), (80, 5)).copy_from(&terms);
        whole.view_mut((80, 0), (5, 80)).copy_from(&terms.transpose());
        let data = DVector::from_fn(85, |i, _| values.get(i / 2).map_or(0.0, |own| own[i % 2]));
        let seen = DVector::from_fn(85, |i, _| match sites.get(i / 2) {
            Some(y) => kernel.between(y, &x)[(i % 2, 0)],
            None => linear_fields(&[x])[(0, i - 80)],
        });
        let factor = whole.lu();
        let [solution, weights] = [&data, &seen].map(|side| factor.solve(side).unwrap());
        let std = (-seen.dot(&weights) * data.dot(&solution) / 75.0).sqrt();

        let fit =
            Fit::new(kernel).smoothing(1e-3).solve(&Data::new(&sites, &values).unwrap()).unwrap();
        assert_eq!((fit.trend(), &fit.report().warnings[..]), (Trend::Linear, &[][..]));
        assert_small!(fit.value(&x).x - seen.dot(&solution), 1e-9);
        let uncertainty = fit.uncertainty().unwrap();
        assert_small!(uncertainty.std(&[x]).unwrap()[0].x / std - 1.0, 1e-6);
        let of_functional =
            uncertainty.std_of(&divcurl::functional::field::<f64, 2>().at(&x)).unwrap();
        assert_small!(of_functional[0] / std - 1.0, 1e-6);
    }
}

#[test]
fn it_is_the_flat_limit_of_a_matern_kernel() {
    let (sites, values) = samples::<DoubleDouble, 2>(30);
    let data = Data::new(&sites, &values).unwrap();
    for kind in KINDS {
        let at = |profile, epsilon: f64| {
            Fit::new(kernel(kind, profile, epsilon, 1.0)).solve(&data).unwrap().value(&target::<
                DoubleDouble,
                2,
            >(
            ))
        };
        assert_small!(at("polyharmonic:1", 1.0) - at("matern:0.5", 1e-8), number("1e-7"), "{kind}");
        assert_small!(at("polyharmonic:3", 1.0) - at("matern:1.5", 1e-5), number("1e-4"), "{kind}");
    }
}

#[test]
fn the_global_solver_takes_it_and_what_it_cannot_do_is_refused() {
    let (sites, values) = samples::<f64, 2>(1500);
    let data = Data::new(&sites, &values).unwrap();
    let fit = |profile: &str| {
        Fit::auto(Kind::Full)
            .profile(profile.parse::<Family<f64>>().unwrap())
            .balance(0.75)
            .smoothing(1e-4)
    };
    let [global, dense] = [Solver::Global, Solver::Dense]
        .map(|own| fit("polyharmonic:3").k(1).solver(own).solve(&data).unwrap());
    assert_small!(global.value(&target::<f64, 2>()) - dense.value(&target::<f64, 2>()), 1e-4);
    for refused in [fit("polyharmonic:5").k(1), fit("polyharmonic:3").k(1).trend(Trend::Constant)] {
        assert!(matches!(refused.solve(&data), Err(Error::Unsupported { .. })));
    }
    let few = Data::new(&sites[..100], &values[..100]).unwrap();
    assert!(fit("polyharmonic:7").solve(&few).unwrap().kernel().unwrap().k() >= 3.0);
}

#[test]
fn spectra_are_taken_on_the_coefficients_that_annihilate_the_trend() {
    let sites = nodes::halton::<f64, 2>(25);
    let cubic = kernel::<f64>(Kind::DivFree, "polyharmonic:3", 1, 1.0);
    let terms = linear_fields(&sites);
    let onto = DMatrix::identity(50, 50)
        - &terms * terms.tr_mul(&terms).try_inverse().unwrap() * terms.transpose();
    let matrix = analysis::matrix(cubic.clone(), &sites).unwrap();
    let mut expected =
        Vec::from_iter((&onto * &matrix * &onto).symmetric_eigenvalues().iter().copied());
    expected.sort_by(f64::total_cmp);
    let found = analysis::eigenvalues(cubic.clone(), &sites).unwrap();
    assert!(
        found.len() == 45 && found.iter().zip(&expected[5..]).all(|(a, b)| (a - b).abs() < 1e-11)
    );
    let spectrum = analysis::spectrum(cubic, &sites).unwrap();
    assert!(
        spectrum.verdict == Verdict::PositiveDefinite && matrix.symmetric_eigenvalues().min() < 0.0
    );
    assert_small!(spectrum.lambda_min - expected[5], spectrum.rounding);

    // The trend of degree 2 has 9 div-free fields, and 12 in all.
    for (kind, terms) in [(Kind::DivFree, 9), (Kind::CurlFree, 9), (Kind::Full, 12)] {
        let found =
            analysis::eigenvalues(kernel::<f64>(kind, "polyharmonic:4", 1, 1.0), &sites).unwrap();
        assert!(found.len() == 50 - terms && found[0] > 0.0, "{kind}: {found:?}");
    }
}
