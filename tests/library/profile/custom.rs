//! Profiles from closures, whose walks and transforms come from quadrature.

use divcurl::{Custom, DimensionWalk, DivFree, Error, Interpolant, Kind, RadialProfile, Real};

use crate::support::*;

in_every_scalar!(transforms_match_closed_forms, a_closure_fits_like_its_closed_form);

fn closure<T: Real>(profile: impl RadialProfile<T>) -> Custom<T> {
    let support = profile.support();
    let custom = Custom::new(move |r| profile.value(r));
    match support {
        Some(radius) => custom.with_support(radius).unwrap(),
        None => custom,
    }
}

fn transforms_match_closed_forms<T: Real>() {
    for (name, n, omega) in
        [("gaussian", 2, 3.0), ("wendland:3,1", 5, 9.0), ("matern:1.5", 6, 0.25)]
    {
        let (n, omega) = (T::from(n), T::from(omega));
        let [closed, numeric] =
            with_profile!(name, T::from(1.5), |p| [p.transform(n), closure(p).transform(n)])
                .map(Result::unwrap);
        let (found, estimate) = numeric.with_error(omega).unwrap();
        assert_small!(found - closed.at(omega).unwrap(), estimate, "{name}");
        assert_small!(estimate, closed.at(T::zero()).unwrap() * epsilons(128), "{name}");
    }
}

/// Compares values, and Jacobians, for which the closure is differentiated numerically.
fn compare<T: Real>(custom: Custom<T>, (name, epsilon): (&str, f64), count: usize, unit: f64) {
    let (sites, values) = samples::<T, 2>(count);
    let sites: Vec<_> = sites.iter().map(|x| x * T::from(unit)).collect();
    let closed = kernel(Kind::DivFree, name, T::from(epsilon) / T::from(unit), 0.0);
    let closed = Interpolant::fit(closed, &sites, &values).unwrap();
    let numeric = Interpolant::fit(DivFree::new(custom, 0).unwrap(), &sites, &values).unwrap();
    let (x, bound) = (target() * T::from(unit), rounding(&closed));
    assert_small!(numeric.value(&x) - closed.value(&x), bound, "{name}");
    let gap = (numeric.jacobian(&x).unwrap() - closed.jacobian(&x).unwrap()) * T::from(unit);
    assert_small!(gap, bound / epsilon_root(4), "{name}");
}

fn a_closure_fits_like_its_closed_form<T: Real>() {
    compare(Custom::new(|r: T| (-r * T::from(4)).exp()), ("matern:0.5", 4.0), 4, 1.0);
}

#[test]
fn a_closure_fits_a_thousand_sites() {
    let matern = |r: f64| (1.0 + 64.0 * r) * (-64.0 * r).exp();
    compare(Custom::new(matern), ("matern:1.5", 64.0), 1000, 1.0);
}

#[test]
fn a_closure_may_have_a_compact_support() {
    let askey = Custom::new(|r: f64| (1.0 - 2.0 * r).powi(4)).with_support(0.5).unwrap();
    compare(askey, ("wendland:7,0", 2.0), 100, 1.0);
}

#[test]
fn a_closure_may_end_without_saying_so() {
    compare(Custom::new(|r: f64| (1.0 - 3.0 * r).max(0.0).powi(4)), ("wendland:7,0", 3.0), 30, 1.0);
}

#[test]
fn a_closure_may_decay_slowly() {
    compare(Custom::new(|r: f64| (1.0 + 64.0 * r * r).powf(-1.25)), ("imq:1.25", 8.0), 30, 1.0);
}

#[test]
fn a_closure_may_have_any_unit_of_length() {
    for unit in [1e-6, 1e6] {
        compare(Custom::new(move |r: f64| (-8.0 * r / unit).exp()), ("matern:0.5", 8.0), 100, unit);
    }
}

#[test]
fn a_kink_costs_no_digits() {
    let integral = Custom::new(|r: f64| (1.0 - r / 0.7).max(0.0)).walk(-1.0).unwrap();
    for_all(100, 0.0..0.8, |r: f64| {
        let gap = (0.7 - r).max(0.0);
        assert_small!(integral.at(r) - gap * gap * (0.7 + 2.0 * r) / 4.2, 4.0 * f64::EPSILON);
    });
}

#[test]
fn a_closure_without_a_kernel_is_refused() {
    let divergent: [fn(f64) -> f64; 4] =
        [|r| 1.0 / (1.0 + r * r), |r| 1.0 / r.hypot(1.0), |_| 1.0, |r| (1.0 - r).sqrt()];
    for function in divergent {
        let error = DivFree::new(Custom::new(function), 0).unwrap_err();
        assert!(matches!(error, Error::NoSuchKernel { .. }), "{error}");
    }
    let error = DivFree::new(Custom::new(|r: f64| (-r).exp()), 1).unwrap_err();
    assert!(error.to_string().contains("use k = 0"), "{error}");
}
