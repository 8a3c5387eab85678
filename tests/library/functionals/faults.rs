//! Conditions that say nothing new are left out, and bad ones are named.

use divcurl::functional::{
    Expression, companion, curl, curl_free_part, divergence, field, laplacian,
};
use divcurl::{
    Conditions, Error, General, Input, Kind, Prior, Scaled, Solver, Tangent, Warning, Wendland,
    nodes,
};

use super::{conditions, stokes, targets};
use crate::support::*;

#[track_caller]
fn says<V: std::fmt::Debug>(outcome: Result<V, Error>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn conditions_that_others_imply_change_nothing_and_are_reported() {
    let (u, x, mut plain) = (field::<f64, 2>(), [0.3, 0.4], conditions::<f64>(14, 0.0));
    plain.impose_vector(u.at(&x), [1.0, 2.0]).impose(u[0].derivative(0).at(&x), 0.5);
    let mut more = plain.clone();
    more.impose(u.dot(&[0.6, 0.8]).at(&x), 2.2).impose(u[1].derivative(1).at(&x), -0.5);
    more.impose(divergence(&u).at(&[0.9, 0.9]), 0.0)
        .impose(plain.functionals()[0].clone(), plain.values()[0]);
    for prior in [stokes(3), stokes(3).with_polynomials(1)] {
        let [first, second] = [&plain, &more].map(|known| prior.condition(known).unwrap());
        let merged =
            Vec::from_iter(second.report().merged.iter().map(|place| (place.input, place.row)));
        assert_eq!(merged, [17, 18, 19, 20].map(|row| (Input::Conditions, row)));
        for (a, b) in
            first.values(&targets()).unwrap().into_iter().zip(second.values(&targets()).unwrap())
        {
            assert_small!(a - b, 1e-10);
        }
    }
    says(
        stokes(3).condition(plain.clone().impose(u[1].derivative(1).at(&x), 0.5)),
        &["conditions[17]", "conditions[16]", "contradicts"],
    );
    says(
        stokes(3).condition(plain.impose(divergence(&u).at(&[0.9, 0.9]), 1.0)),
        &["conditions[17]", "zero for every field"],
    );
}

#[test]
fn a_bad_row_is_named() {
    let (u, x) = (field::<f64, 2>(), [0.3, 0.4]);
    let with = |functional, value, deviation| {
        stokes(3).condition(conditions(7, 0.0).measure(functional, value, deviation))
    };
    says(with(u[0].at(&[f64::NAN, 0.0]), 0.0, 0.0), &["conditions[7]", "NaN"]);
    says(with(u[0].at(&x), f64::INFINITY, 0.0), &["conditions[7]", "NaN"]);
    says(with(u[0].at(&x), 0.0, -1.0), &["conditions[7]", "negative"]);
    says(with(Default::default(), 0.0, 0.0), &["conditions[7]", "no terms"]);
    says(with(u[0].at(&[0.0; 3]), 0.0, 0.0), &["conditions[7]", "with_time"]);
    says(with(u[0].derivative(2).at(&x), 0.0, 0.0), &["conditions[7]", "axis"]);
    says(
        with(companion::<f64, 2>(1).at(&x), 0.0, 0.0),
        &["companion field is 1", "with_companion"],
    );
    says(with(field::<f64, 3>()[2].at(&x), 0.0, 0.0), &["axis of a component is 2"]);
    says(
        stokes(3)
            .with_polynomials(2)
            .condition(&conditions(21, 0.0))
            .unwrap()
            .value(&u[0].at(&[1e200; 2])),
        &["targets[0]", "range"],
    );
    says(
        divcurl::analysis::prove_collocation(
            &Prior::<f64, 2>::empty(),
            &[companion::<f64, 2>(0).at(&x)],
        ),
        &["does not have"],
    );
    says(stokes::<f64>(3).condition(&Conditions::new()), &["at least one"]);
    says(
        stokes::<f64>(3).solver(Solver::Patches).condition(&conditions(7, 0.0)),
        &["global or dense"],
    );
    says(
        with(u[0].at(&x), 0.0, 0.0).unwrap().values(&[u[0].at(&x), u[0].at(&[f64::NAN, 0.0])]),
        &["targets[1]"],
    );
}

#[test]
fn a_kernel_that_is_too_rough_says_what_is_needed() {
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    known.impose_vector(laplacian(&u).at(&[0.0, 0.0]), [1.0, 0.0]);
    let prior = |profile, k| Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, profile, 1, k));
    says(
        prior("matern:2", 1.0).condition(&known),
        &["4 derivatives", "exceeds 2", "has 2", "lower k"],
    );
    says(prior("wendland:7,2", 2.0).condition(&known), &["exceeds 3", "has 2.5"]);
    // The mean has as many derivatives as the kernel, less those of the conditions. A deviation needs twice its own.
    let solution = prior("matern:1.75", 0.0).condition(&known).unwrap();
    let third = [laplacian(&curl(&u)).at(&[0.5, 0.0])];
    assert!(solution.values(&third).unwrap()[0].is_finite());
    says(solution.std(&third), &["6 derivatives", "exceeds 2", "has 1.75"]);
}

#[test]
fn a_kernel_with_only_a_gradient_gives_what_that_allows() {
    let own = General::new(|r: f64| (2.0 - 4.0 * r * r) * (-r * r).exp(), |r| 4.0 * (-r * r).exp());
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    known.impose_vector(u.at(&[0.0, 0.0]), [1.0, 0.0]).impose(u[1].at(&[0.5, 0.2]), 1.0);
    let [own, built_in] =
        [Prior::<f64, 2>::new(own), Prior::new(kernel::<f64>(Kind::DivFree, "gaussian", 1, 2.0))];
    let [found, exact] = [&own, &built_in]
        .map(|prior| prior.condition(&known).unwrap().value(&curl(&u).at(&[0.3, 0.6])).unwrap());
    assert_small!(found - exact, 1e-9);
    says(
        own.condition(known.impose(curl(&u).at(&[0.3, 0.6]), 0.0)),
        &["gradient", "MatrixKernel::covariance"],
    );
}

#[test]
fn a_system_that_is_lost_in_rounding_is_refused() {
    let prior = Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, "gaussian", 0.01, 1.0));
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    for (n, x) in divcurl::nodes::halton::<f64, 2>(60).iter().enumerate() {
        known.impose_vector(u.at(x), [(n as f64).sin(), 0.0]);
    }
    assert!(matches!(prior.condition(&known), Err(Error::IllConditioned { .. })));
}

#[test]
fn rounding_is_not_taken_for_information() {
    // The flux of a constant through a circle is zero but for rounding, so it cannot fix the trend.
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    let normals = (0..12).map(|n| f64::sin_cos(f64::from(n) * std::f64::consts::TAU / 12.0));
    known.impose(normals.map(|(sin, cos)| u.dot(&[cos, sin]).at(&[cos, sin])).sum(), 1.0);
    let source = Prior::<f64, 2>::new(matern::<f64>(Kind::CurlFree))
        .with_polynomials(0)
        .condition(&known)
        .unwrap();
    assert_eq!(
        (source.trend_coefficients(), &source.report().warnings[..]),
        (&[0.0; 2][..], &[Warning::TrendUndetermined][..])
    );

    // On a sphere the normal component is zero, and so one of three components repeats the others.
    let (u, mut known) = (field::<f64, 3>(), Conditions::new());
    for (n, x) in nodes::fibonacci::<f64>(14).iter().enumerate() {
        let x =
            divcurl::nalgebra::Vector3::new(x.x, x.y, x.z * 0.1_f64.powi(n as i32 / 2)).normalize();
        known
            .impose(u.dot(&x).at(&x), 0.0)
            .impose_vector(u.at(&x), x.cross(&crate::support::field(&x)));
    }
    for kind in KINDS {
        let solution = Prior::new(Tangent::new(matern::<f64>(kind))).condition(&known).unwrap();
        assert_eq!(
            (solution.report().merged.len(), &solution.report().warnings[..]),
            (28, &[][..])
        );
    }
}

#[test]
fn a_contradiction_is_found_beside_a_large_value_of_another_field() {
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    known.impose(companion::<f64, 2>(0).at(&[0.5, 0.5]), 101_325.0);
    known.impose(u[0].at(&[0.0, 0.0]), 0.0).impose(u[0].at(&[0.0, 0.0]), 1e-6);
    says(stokes(3).condition(&known), &["conditions[2]", "contradicts"]);
}

#[test]
fn a_derivative_that_underflows_is_refused() {
    let mut known = Conditions::new();
    known.impose(laplacian(&field::<f64, 2>())[0].at(&[0.0, 0.0]), 0.0);
    says(
        Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, "gaussian", 1e-90, 1.0))
            .condition(&known),
        &["range"],
    );
}

#[test]
fn a_time_counts_as_a_dimension_for_the_promise_of_definiteness() {
    let mut known = Conditions::new();
    known.impose(field::<f64, 3>()[0].at(&[0.0; 4]), 1.0);
    let [safe, narrow] = ["gaussian", "wendland:5,2"].map(|profile| {
        Prior::new(
            Scaled::<f64, 3>::new(kernel::<f64>(Kind::DivFree, profile, 1, 1.0), 2.0).unwrap(),
        )
    });
    let priors = [
        safe.clone(),
        narrow,
        safe.with_companion(Wendland::new(3, 1, 1.0).unwrap(), 1.0).unwrap(),
    ];
    let counts = priors.map(|prior| {
        prior.with_time(1.0).unwrap().condition(&known).unwrap().report().warnings.len()
    });
    assert_eq!(counts, [0, 1, 1]);
}

#[test]
fn a_source_in_the_trend_of_a_full_kernel_is_curl_free_in_every_direction() {
    let mut known = Conditions::new();
    for x in nodes::lattice::<f64, 2>(1.0, 3).iter().map(|x| x.add_scalar(-1.0)) {
        known.impose_vector(field::<f64, 2>().at(&x), x);
    }
    let solution = Prior::<f64, 2>::new(matern::<f64>(Kind::Full))
        .with_polynomials(1)
        .condition(&known)
        .unwrap();
    assert_small!(
        solution.vector(&curl_free_part::<f64, 2>().at(&[0.3, 0.4])).unwrap() - vector([0.3, 0.4]),
        1e-13
    );
}
