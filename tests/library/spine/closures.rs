//! Automatic differentiation of a closure, against the closed forms of the built-in profiles.

use divcurl::{
    AnyKernel, Custom, DimensionWalk, DivFree, Dual, Error, Interpolant, Kind, MatrixKernel,
    RadialProfile, Real, Sum, Warning,
};

use crate::support::*;

in_every_scalar!(whole_walks_keep_every_digit, a_closure_fits_with_the_classical_kernel);

fn closure<T: Real>(name: &str) -> Custom<T> {
    let n = |n: i32| Dual::<T>::from(n);
    match name {
        "matern:0.5" => Custom::differentiable(move |r| (-r * n(3)).exp()),
        "matern:2.5" => {
            Custom::differentiable(move |r| (n(1) + n(3) * r * (n(1) + r)) * (-r * n(3)).exp())
        }
        "gaussian" => Custom::differentiable(move |r| (-r * r * n(9)).exp()),
        "imq:1.25" => Custom::differentiable(move |r| (n(1) + r * r * n(9)).powf(n(-5) / n(4))),
        _ => Custom::differentiable(move |r| (n(1) - r * n(3)).powi(4) * (n(1) + r * n(12)))
            .with_support(T::one() / T::from(3))
            .unwrap(),
    }
}

const PROFILES: [&str; 5] = ["matern:0.5", "matern:2.5", "gaussian", "imq:1.25", "wendland:3,1"];

fn compare<T: Real>(name: &str, j: f64, bound: T) {
    let closed = with_profile!(name, T::from(3), |p| p.walk(T::from(j)).unwrap());
    let automatic = closure::<T>(name).walk(T::from(j)).unwrap();
    for r in [0.0, 1e-30, 1e-9, 1e-3, 0.03, 0.11, 0.3, 0.9, 4.0].map(T::from) {
        let (exact, found) = (closed.at(r), automatic.at(r));
        if exact.is_finite() {
            let size = exact.abs().max(closed.at(T::from(0.0625)).abs());
            assert_small!((found - exact) / size, bound, "{name}, j = {j}, r = {r}");
        } else {
            assert_eq!(found, exact, "{name}, j = {j}");
        }
    }
}

mod generic {
    use super::*;

    pub fn whole_walks_keep_every_digit<T: Real>() {
        for name in PROFILES {
            [1.0, 2.0, 3.0].into_iter().for_each(|j| compare(name, j, epsilons::<T>(128)));
        }
    }

    pub fn a_closure_fits_with_the_classical_kernel<T: Real>() {
        let (sites, values) = samples::<T, 2>(8);
        let own = DivFree::new(closure::<T>("matern:2.5"), 2).unwrap();
        let own = Interpolant::fit(own, &sites, &values).unwrap();
        let closed = kernel::<T>(Kind::DivFree, "matern:2.5", 3, 2.0);
        let closed = Interpolant::fit(closed, &sites, &values).unwrap();
        for x in [target(), sites[2]] {
            let gap = own.jacobian(&x).unwrap() - closed.jacobian(&x).unwrap();
            assert_small!(gap, rounding(&closed) * T::from(8));
        }
    }
}

#[test]
fn fractional_walks_match_too() {
    for name in PROFILES {
        [0.25, 1.25, 1.75].into_iter().for_each(|j| compare(name, j, 1e-12));
    }
}

#[test]
fn a_walk_just_below_a_whole_order_is_right_or_refused() {
    for j in [1.8, 1.9, 1.95, 1.99, 1.9999] {
        match closure::<f64>("gaussian").walk(j) {
            Ok(_) => compare("gaussian", j, 1e-12),
            Err(error) => assert!(matches!(error, Error::NoSuchWalk { .. }), "{error}"),
        }
    }
}

#[test]
fn the_smoothness_is_found_and_limits_k() {
    let found = PROFILES.map(|name| closure::<f64>(name).smoothness());
    assert_eq!(found, [Some(0.5), Some(2.5), None, None, Some(1.5)]);
    let refusal = |profile, k| DivFree::<f64>::new(profile, k).unwrap_err();
    assert!(matches!(refusal(closure("matern:0.5"), 2), Error::NoSuchKernel { .. }));
    assert!(matches!(refusal(closure("gaussian"), 9), Error::NoSuchKernel { .. }));
    let kinked = DivFree::new(closure::<f64>("matern:0.5"), 1).unwrap();
    assert_eq!(kinked.gradient(&vector([0.0; 2])), Err(Error::NotDifferentiable));
    assert!(size(&kinked.gradient(&vector([1e-200, 0.0])).unwrap()[0]).is_finite());
}

#[test]
fn a_fractional_power_at_the_origin_has_its_kernels() {
    let stable = || Custom::differentiable(|r: Dual<f64>| (-r.powf(1.5.into())).exp());
    let slope = stable().walk(1.0).unwrap();
    for r in [1e-12_f64, 0.01, 2.0] {
        assert_small!(slope.at(r) * r.sqrt() / (-r.powf(1.5)).exp() - 1.5, 1e-14);
    }
    assert!(DivFree::new(stable(), 1).is_ok() && DivFree::new(stable(), 2).is_err());
}

/// Each closure is `exp(−r²)` by an identity that goes through other functions.
#[test]
fn every_function_differentiates() {
    type Identity = fn(Dual<f64>) -> Dual<f64>;
    let identities: [Identity; 5] = [
        |x| (x + 2.into()).ln().exp() - 2.into(),
        |x| x.exp().sqrt().powi(2).ln(),
        |x| (x.exp_m1() + 1.into()).ln(),
        |x| x.atan().sin() / x.atan().cos(),
        |x| Dual::from(3).powf(x).ln() / Dual::from(3).ln(),
    ];
    for identity in identities {
        let walk = Custom::differentiable(move |r| (-identity(r * r)).exp()).walk(2.0).unwrap();
        for r in [0.0_f64, 0.2, 1.1] {
            assert_small!(walk.at(r) - 4.0 * (-r * r).exp(), 1e-12);
        }
    }
}

#[test]
fn a_fit_warns_if_its_jacobian_comes_from_differences() {
    let (sites, values) = samples::<f64, 2>(6);
    let fit = |kernel: AnyKernel<f64, 2>| Interpolant::fit(kernel, &sites, &values).unwrap();
    let plain = DivFree::new(Custom::new(|r: f64| (-9.0 * r * r).exp()), 0).unwrap();
    let exact = DivFree::new(closure("gaussian"), 0).unwrap();
    let [rough, exact] = [AnyKernel::new(plain.clone()), AnyKernel::new(exact)].map(fit);
    assert_eq!(rough.report().warnings, [Warning::JacobianByDifferences]);
    assert_eq!(exact.report().warnings, []);
    let gap = rough.jacobian(&target()).unwrap() - exact.jacobian(&target()).unwrap();
    assert_small!(gap, 1e-9);
    let sum = fit(AnyKernel::new(Sum::new(matern::<f64>(Kind::DivFree), plain)));
    assert_eq!(sum.report().warnings, [Warning::JacobianByDifferences]);
}
