//! Profiles, their walks and their Fourier transforms.

mod custom;
mod formula;
mod polyharmonic;

use divcurl::nalgebra::Vector1;
use divcurl::{
    Custom, DimensionWalk, Error, Family, Gaussian, InverseMultiquadric, Matern, RadialProfile,
    Real, Walk, Wendland,
};
use proptest::sample::select;
use proptest::strategy::Strategy;

use crate::support::*;

in_every_scalar!(
    walks_match_the_table,
    transforms_match_the_table,
    a_step_of_a_walk_is_a_derivative,
    walks_compose,
    walks_have_their_limits_at_zero,
);

fn walk<T: Real>(profile: &str, epsilon: T, j: T) -> Walk<T> {
    with_profile!(profile, epsilon, |profile| profile.walk(j).unwrap())
}

fn walks_match_the_table<T: Real>() {
    for [profile, epsilon, j, r, value] in table("walks") {
        let found = walk::<T>(&profile, number(&epsilon), number(&j)).at(number(&r));
        let expected: T = number(&value);
        let bound = table_tolerance::<T>() * expected.abs();
        assert_small!(found - expected, bound, "D^{j} of {profile} at {r}");
    }
}

fn transforms_match_the_table<T: Real>() {
    for [profile, epsilon, n, omega, value] in table("transforms") {
        let transform = with_profile!(profile, number::<T>(&epsilon), |p| p.transform(number(&n)));
        let expected: T = number(&value);
        let error = transform.unwrap().at(number(&omega)).unwrap() / expected - T::one();
        // The table has 70 digits.
        let bound = epsilons::<T>(128).max(number("1e-69"));
        assert_small!(error, bound, "F_{n} of {profile} at {omega}");
    }
}

/// `D D^(k−1) φ = D^k φ`, which at `k = 0` is `D I φ = φ`.
fn a_step_of_a_walk_is_a_derivative<T: Real>() {
    for_all(48, (profile_and_k(), 0.25..0.9), |((profile, k), r): (_, f64)| {
        let r = T::from(r);
        let derived = |j: f64| {
            let below = walk(profile, T::one(), T::from(j - 1.0));
            -slope(|h| Vector1::new(below.at(r + h))).x / r
        };
        let phi = with_profile!(profile, T::one(), |profile| profile.value(r));
        assert_small!(derived(0.0) - phi, slope_error::<T>());
        let expected = walk(profile, T::one(), T::from(k)).at(r);
        assert_small!(derived(k) - expected, slope_error::<T>() * (T::one() + expected));
    });
}

/// `Iᵃ D^j φ = D^(j−a) φ`, with `Iᵃ` by quadrature of the closed form.
fn walks_compose<T: Real>() {
    // Quadrature of a function that is itself a quadrature or a series is slow beyond `f64`.
    let is_quick = |&(profile, k): &(&str, f64)| {
        T::BITS == 53 || (k.fract() == 0.0 && !["matern:1.7", "matern:3"].contains(&profile))
    };
    let inner = profile_and_k().prop_filter("the walk is elementary", is_quick);
    let cases = (inner, select(vec![0.5, 1.0, 1.25]), 0.1..0.9);
    for_all(1024 / T::BITS, cases, |((profile, k), a, r): (_, f64, f64)| {
        let inner = walk(profile, T::one(), T::from(k - 1.0));
        let mut inner = Custom::new(move |r| inner.at(r));
        if profile.starts_with("wendland") {
            inner = inner.with_support(T::one()).unwrap();
        }
        // Further integrals of the inverse multiquadric diverge, or nearly do.
        let a = if profile.starts_with("imq") { 0.5 } else { a };
        let found = inner.walk(T::from(-a)).unwrap().at(T::from(r));
        let expected = walk(profile, T::one(), T::from(k - 1.0 - a)).at(T::from(r));
        assert_small!(found / expected - T::one(), table_tolerance::<T>());
    });
}

fn walks_have_their_limits_at_zero<T: Real>() {
    let profiles = ["matern:0.5", "matern:1", "matern:1.7", "wendland:3,0", "wendland:5,1"];
    for name in profiles.into_iter().chain(["gaussian", "imq:2.5"]) {
        let (phi, smoothness) =
            with_profile!(name, T::from(3), |p| (p.value(T::zero()), p.smoothness().unwrap()));
        assert_small!(phi - T::one(), epsilons::<T>(4), "{name}");
        for j in [-1.0, -0.5, 0.25, 0.5, 1.0, 1.5, 2.0].map(T::from) {
            let walk = walk(name, T::from(3), j);
            let (limit, near) = (walk.at(T::zero()), walk.at(T::epsilon().powi(3)));
            if j < smoothness {
                assert_small!(near / limit - T::one(), epsilons::<T>(256), "D^{j} of {name}");
            } else {
                assert_eq!(limit, T::from(f64::INFINITY), "D^{j} of {name}");
            }
        }
    }
}

#[test]
fn profiles_know_their_support_and_their_dimensions() {
    let wendland = Wendland::new(4, 2, 0.5).unwrap();
    assert_eq!((wendland.support(), wendland.max_dimension()), (Some(2.0), Some(5.0)));
    assert_eq!([2.0, 3.0].map(|r| wendland.value(r)), [0.0; 2]);
    let matern = Matern::new(1.5, 2.0).unwrap();
    assert_eq!((matern.support(), matern.max_dimension()), (None, Some(f64::INFINITY)));
}

#[test]
fn bad_parameters_are_refused() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let errors = [
            Matern::new(bad, 1.0).err(),
            Matern::new(1.0, bad).err(),
            Wendland::new(3, 1, bad).err(),
            Gaussian::new(bad).err(),
            InverseMultiquadric::new(bad, 1.0).err(),
            InverseMultiquadric::new(1.0, bad).err(),
            Custom::new(f64::cos).with_support(bad).err(),
        ];
        for error in errors {
            assert!(matches!(error, Some(Error::InvalidParameter { .. })), "{bad}: {error:?}");
        }
    }
    for name in ["", "matern", "matern:0", "matern:1,2", "wendland:0,1", "gaussian:1", "spline"] {
        assert!(name.parse::<Family<f64>>().is_err(), "{name}");
    }
}
