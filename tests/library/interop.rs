//! Conversions between scalars, and our scalars in other crates.

use divcurl::analysis::{eigenvalues, matrix};
use divcurl::nalgebra::{DVector, RealField};
use divcurl::{DoubleDouble, F32, Faer, Interpolant, Kind, Real, nodes};
use num_traits::{Float, FloatConst, FromPrimitive};

use crate::support::*;

type Dd = DoubleDouble;

fn two_to<T: Real>(n: i32) -> T {
    T::from(2).powi(n)
}

#[test]
fn conversions_round_once() {
    // By way of f64 this would be a tie, and go down to 1.
    let above_a_tie = Dd::from(1) + two_to::<Dd>(-24) + two_to::<Dd>(-90);
    assert_eq!(above_a_tie.to_real::<F32>(), F32(1.0 + f32::EPSILON));
    assert_eq!((-above_a_tie + two_to::<Dd>(-89)).to_real::<F32>(), F32(-1.0));
    assert_eq!((two_to::<Dd>(-150) + two_to::<Dd>(-300)).to_real::<F32>(), F32(f32::from_bits(1)));
    assert_eq!((Dd::pi() * Dd::from(1e100)).to_real::<F32>(), F32(f32::INFINITY));
    assert!(
        (-0.0).to_real::<Dd>().to_real::<f64>().is_sign_negative()
            && f64::NAN.to_real::<Dd>().is_nan()
    );
    for_all(200, (-1e3..1e3, -1000..1000), |(x, power): (f64, i32)| {
        let x = Dd::from(x) / Dd::from(7) * two_to::<Dd>(power);
        assert_eq!((x.to_real::<Dd>(), x.to_real::<f64>()), (x, x.to_f64()));
    });
}

#[cfg(feature = "mp")]
#[test]
fn conversions_agree_with_mpfr() {
    use divcurl::Mp;
    use divcurl::rug::Float;
    for_all(200, (-1e3..1e3, -1100..1100), |(x, power): (f64, i32)| {
        let wide = Mp::<512>::from(x) / Mp::from(7) * two_to::<Mp<512>>(power);
        let float = wide.to_float();
        assert_eq!(wide.to_real::<Mp<128>>().to_float(), Float::with_val(128, &float));
        assert_eq!(
            (f64::from_float(&float), F32::from_float(&float).0),
            (float.to_f64(), float.to_f32())
        );
        let (head, narrow) = (float.to_f64(), wide.to_real::<Dd>());
        assert_eq!(Dd::from_float(&float), narrow);
        if head.is_finite() {
            assert_eq!(narrow, Dd::from(head) + Dd::from((float - head).to_f64()));
            assert_eq!(narrow.to_float(), narrow.to_real::<Mp<512>>().to_float());
        }
    });
    let far = Mp::<256>::pi() * two_to::<Mp<256>>(-100_000);
    assert_eq!(
        (far.to_real::<Mp<512>>().to_real::<Mp<256>>(), far.to_real::<Dd>()),
        (far, Dd::from(0))
    );
    let gapped = Dd::from(1) + two_to::<Dd>(-900);
    assert_eq!(Dd::from_float(&gapped.to_float()), gapped);
}

#[test]
fn generic_code_prints_in_scientific_form() {
    fn check<T: Real>() {
        let texts = ["-0.000123456", "9.9996", "0", "inf"].map(|x| number::<T>(x).to_scientific(3));
        assert_eq!(texts, ["-1.235e-4", "1.000e1", "0.000e0", "inf"]);
    }
    check::<F32>();
    check::<f64>();
    check::<Dd>();
    #[cfg(feature = "mp")]
    check::<divcurl::Mp<256>>();
    assert_eq!(Dd::pi().to_scientific(30), "3.141592653589793238462643383280e0");
}

/// Each function is that of `f64`, and its inverse undoes it to the full precision.
fn functions_of_num_traits<T: Real + Float + FloatConst + FromPrimitive>() {
    macro_rules! check {
        ($($f:ident $inverse:ident),*) => {$(
            for x in [1e-20, -0.25, 0.75] {
                let y = Float::$f(number::<T>(&x.to_string()));
                assert_small!(Real::to_f64(y) / f64::$f(x) - 1.0, 1e-6, "{}", stringify!($f));
                assert_small!(Float::$inverse(y) / number(&x.to_string()) - T::one(), epsilons(16), "{}", stringify!($f));
            }
        )*};
    }
    check!(asin sin, tan atan, sinh asinh, tanh atanh, ln_1p exp_m1, to_degrees to_radians);
    let n = |text: &str| number::<T>(text);
    for (found, expected) in [
        (n("-27").cbrt(), n("-3")),
        (n("0.5").acos(), T::FRAC_PI_3()),
        (n("1.5").cosh().acosh(), n("1.5")),
        (n("-1").atan2(n("-1")), n("-0.75") * T::PI()),
        (n("0").atan2(n("-2")), T::PI()),
        (n("3e30").hypot(n("4e30")), n("5e30")),
        (n("1000").log10() + n("-3").exp2().log2() + n("1"), n("1")),
    ] {
        assert_small!(found / expected - T::one(), epsilons(16), "{expected}");
    }
    let x = n("-2.5");
    assert_eq!([x.round(), x.ceil(), x.trunc(), x.fract()], ["-3", "-2", "-2", "-0.5"].map(n));
    assert_eq!((x.to_i64(), x.to_u8(), T::nan().to_i32()), (Some(-2), None, None));
    assert!(
        Real::is_finite(T::max_value())
            && (T::max_value() * n("2")).is_infinite()
            && T::min_positive_value().is_normal()
    );
    assert!(
        T::BITS < 64 || T::from_u64(u64::MAX - 1).and_then(|x| x.to_u64()) == Some(u64::MAX - 1)
    );
}

fn solvers_of_nalgebra<T: Real + RealField>() {
    let (sites, own) = (nodes::halton::<T, 2>(5), matern::<T>(Kind::DivFree));
    let (a, all) = (matrix(own.clone(), &sites).unwrap(), eigenvalues(own, &sites).unwrap());
    let (b, bound) = (DVector::from_element(10, T::one()), epsilons::<T>(256));
    for x in [
        a.clone().cholesky().unwrap().solve(&b),
        a.clone().lu().solve(&b).unwrap(),
        a.clone().qr().solve(&b).unwrap(),
    ] {
        assert_small!((&a * x - &b).norm(), bound);
    }
    assert_small!(a.symmetric_eigenvalues().min() - all[0], bound);
    assert_small!(a.singular_values().max() - all[9], bound);
}

fn solvers_of_faer<T: Real + Float>() {
    use divcurl::faer::Side;
    use divcurl::faer::prelude::*;
    let (sites, own) = (nodes::halton::<T, 2>(20), matern::<T>(Kind::DivFree));
    let (a, all) = (matrix(own.clone(), &sites).unwrap(), eigenvalues(own, &sites).unwrap());
    let (a, b) =
        (Mat::from_fn(40, 40, |i, j| Faer(a[(i, j)])), Mat::from_fn(40, 1, |_, _| Faer(T::one())));
    for x in [a.llt(Side::Lower).unwrap().solve(&b), a.partial_piv_lu().solve(&b)] {
        assert_small!((&a * x - &b).norm_l2().0, epsilons::<T>(1024));
    }
    assert_small!(
        a.self_adjoint_eigenvalues(Side::Lower).unwrap()[0].0 - all[0],
        epsilons::<T>(1024)
    );
}

macro_rules! in_our_scalars {
    ($($name:ident = $test:ident;)*) => {$(
        #[test]
        fn $name() {
            $test::<Dd>();
            #[cfg(feature = "mp")]
            $test::<divcurl::Mp<256>>();
        }
    )*};
}

in_our_scalars! {
    num_traits_has_the_full_precision = functions_of_num_traits;
    nalgebra_works_on_our_matrices = solvers_of_nalgebra;
    faer_works_on_our_matrices = solvers_of_faer;
}

#[test]
fn single_precision_fits_as_f64_does() {
    functions_of_num_traits::<F32>();
    let ((sites, values), (fine_sites, fine_values)) =
        (samples::<F32, 2>(20), samples::<f64, 2>(20));
    for profile in ["matern:1.7", "askey:4.5,1", "formula:(1+r^1.5)^-3.25"] {
        let rough =
            Interpolant::fit(kernel(Kind::DivFree, profile, 2, 1.0), &sites, &values).unwrap();
        let fine =
            Interpolant::fit(kernel(Kind::DivFree, profile, 2, 1.0), &fine_sites, &fine_values)
                .unwrap();
        let error =
            rough.value(&target::<F32, 2>()).map(Real::to_f64) - fine.value(&target::<f64, 2>());
        assert_small!(error, 4.0 * f64::from(f32::EPSILON) * fine.report().condition, "{profile}");
    }
}
