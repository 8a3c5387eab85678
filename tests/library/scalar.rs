//! Arithmetic, decimal text and comparisons.

use approx::{abs_diff_eq, relative_eq, ulps_eq};
use divcurl::{DoubleDouble, Real};
use proptest::prelude::*;

use crate::support::*;

in_every_scalar!(
    epsilon_is_the_spacing_of_the_numbers,
    subtraction_keeps_the_digits_that_cancel,
    floor_and_remainder_are_exact,
    overflow_gives_infinity,
    undefined_results_are_nan,
    text_reads_back_exactly,
    awkward_text_reads_back_exactly,
    short_decimals_print_as_they_were_read,
    garbage_is_refused,
);

fn is_nan<T: Real>(x: T) -> bool {
    x.partial_cmp(&x).is_none()
}

fn epsilon_is_the_spacing_of_the_numbers<T: Real>() {
    assert_eq!(T::epsilon() * T::from(2).powi(T::BITS as i32 - 1), T::one());
    assert_eq!(T::one() + T::epsilon() - T::one(), T::epsilon());
    assert_small!(T::pi() - T::one().atan() * T::from(4), epsilons::<T>(8));
}

fn subtraction_keeps_the_digits_that_cancel<T: Real>() {
    for_all(200, (1.0..2.0, 0..T::BITS as i32 - 3), |(x, bits): (f64, i32)| {
        let (third, step) = (T::from(x) / T::from(3), T::from(0.5).powi(bits));
        assert_small!(third + step - third - step, T::epsilon());
        assert_eq!(T::from(x.floor()) + step - T::one(), step);
    });
}

fn floor_and_remainder_are_exact<T: Real>() {
    let large = T::one() / T::epsilon() / T::from(4);
    assert_eq!((large + T::from(0.5)).floor(), large);
    assert_eq!((-large - T::from(0.5)).floor(), -large - T::one());
    assert_eq!((T::one() - T::epsilon()).floor(), T::zero());
    assert_eq!(T::from(-7.5) % T::from(2), T::from(-1.5));
}

fn overflow_gives_infinity<T: Real>() {
    let (infinity, huge) = (T::from(f64::INFINITY), T::from(1e300));
    let squared = (0..64).fold(huge, |x, _| x * x);
    let divided = (0..64).fold(huge, |x, _| x / (T::one() / x));
    let powers = [huge.exp(), huge.exp_m1(), huge.powf(huge), huge.powi(i32::MAX)];
    let kept = [infinity + huge, infinity.sqrt(), infinity.ln(), infinity.floor()];
    for (n, x) in [squared, divided, -T::zero().ln()].iter().chain(&powers).chain(&kept).enumerate()
    {
        assert_eq!(*x, infinity, "case {n}");
    }
    assert!(!infinity.is_finite());
    assert_eq!([(-huge).exp(), huge / infinity, T::zero().powf(T::from(0.5))], [T::zero(); 3]);
    assert_small!(infinity.atan() - T::pi() / T::from(2), T::epsilon());
}

fn undefined_results_are_nan<T: Real>() {
    let (infinity, nan) = (T::from(f64::INFINITY), T::from(f64::NAN));
    let invalid = [infinity * T::zero(), T::from(-1).sqrt(), T::from(-1).ln(), infinity.sin()];
    let passed_on = [nan.exp(), nan.exp_m1(), nan.ln(), nan.cos(), nan.atan(), nan.floor()];
    assert!(invalid.into_iter().chain(passed_on).all(is_nan));
    assert!(is_nan(T::from(-2).powf(T::from(0.5))) && is_nan(number::<T>(&nan.to_decimal())));
}

fn assert_reads_back<T: Real>(x: T) {
    for text in [x.to_decimal(), x.to_string()] {
        let read: T = number(&text);
        assert_eq!(read, x, "{text}");
        assert_eq!(read.to_f64().to_bits(), x.to_f64().to_bits(), "{text}");
    }
}

fn text_reads_back_exactly<T: Real>() {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
    let finite = POSITIVE | NEGATIVE | NORMAL | SUBNORMAL;
    for_all(200, (finite, finite), |(a, b)| {
        let (a, b) = (T::from(a), T::from(b));
        [a, a + b, a / T::from(3)].into_iter().for_each(assert_reads_back);
    });
    let decimals = "-?[0-9]{1,60}\\.[0-9]{0,60}e-?[0-9]{1,3}";
    for_all(200, decimals, |text| assert_reads_back(number::<T>(&text)));
}

fn awkward_text_reads_back_exactly<T: Real>() {
    let third = format!("0.{}", "3".repeat(5000));
    let one = format!("1{}e-5000", "0".repeat(5000));
    let extremes = ["5e-324", "2.2250738585072014e-308", "1.7976931348623157e308", "1e400"];
    let forms = ["-0", "0e99", "+.5", "5.", "1E+2", "inf", "-Infinity", &third, &one];
    extremes.into_iter().chain(forms).map(number::<T>).for_each(assert_reads_back);
    assert_reads_back(T::one() + T::from(5e-324));
    assert_reads_back(T::from(f64::MAX) - T::from(1e-300));

    assert_eq!(number::<T>("-0").to_decimal(), "-0");
    assert_eq!(number::<T>(&one), T::one());
    assert_small!(number::<T>(&third) * T::from(3) - T::one(), T::epsilon());
    assert_eq!(number::<T>("1e99999999999999999999"), T::from(f64::INFINITY));
    assert_eq!(number::<T>("1e-99999999999999999999"), T::zero());
}

fn short_decimals_print_as_they_were_read<T: Real>() {
    for text in ["0", "0.1", "-2.7", "1500", "0.00037", "123456.789", "1e-30", "-2.5e100"] {
        assert_eq!(number::<T>(text).to_decimal(), text);
    }
}

fn garbage_is_refused<T: Real>() {
    for text in ["", " 1", "1 ", ".", "-", "e5", "1e", "1,5", "1_0", "0x10", "1@5", "--1", "１"] {
        let error = T::parse(text).unwrap_err();
        assert!(error.to_string().contains(&format!("{text:?}")));
    }
    for_all(500, "[-+.eE019naif]{0,6}", |text| {
        assert_eq!(T::parse(&text).is_ok(), text.parse::<f64>().is_ok(), "{text:?}");
    });
}

#[test]
fn a_precision_in_a_format_rounds() {
    let x: DoubleDouble = number("-9.99951");
    assert_eq!(
        format!("{x:.3e} {x:.4e} {x:e} {x:>10}"),
        "-1.000e1 -9.9995e0 -9.99951e0   -9.99951"
    );
}

#[test]
fn approximate_comparisons_see_the_working_precision() {
    fn check<T: Real + approx::UlpsEq<Epsilon = T> + approx::RelativeEq>() {
        let x = T::from(1024);
        let [near, far] = [1, 64].map(|count| x + x * epsilons(count));
        assert!(relative_eq!(x, near) && ulps_eq!(x, near) && !abs_diff_eq!(x, near));
        assert!(!relative_eq!(x, far) && !ulps_eq!(x, far));
        assert!(relative_eq!(vector::<T, 2>([1024.0; 2]), [near, x].into()));
        let (infinity, nan) = (T::from(f64::INFINITY), T::from(f64::NAN));
        assert!(relative_eq!(infinity, infinity) && !relative_eq!(infinity, x));
        assert!(!relative_eq!(nan, nan));
    }
    check::<f64>();
    check::<DoubleDouble>();
    #[cfg(feature = "mp")]
    check::<divcurl::Mp<256>>();
}

#[cfg(feature = "mp")]
#[test]
fn double_double_arithmetic_matches_mpfr() {
    use divcurl::Mp;
    let widen =
        |x: DoubleDouble| Mp::<256>::from(x.to_f64()) + (x - x.to_f64().into()).to_f64().into();
    let operand = (-1.0..1.0, -1e-16..1e-16, -200..200).prop_map(|(hi, lo, exponent)| {
        let [hi, lo]: [f64; 2] = [hi, lo];
        (DoubleDouble::from(hi) + (hi * lo).into()) * 2_f64.powi(exponent).into()
    });
    for_all(2000, [operand.clone(), operand], |[a, b]| {
        let close = DoubleDouble::from(a.to_f64()) + (a.to_f64() * 1e-17).into();
        let (x, y) = (widen(a), widen(b));
        let pairs = [(a + b, x + y), (a - close, x - widen(close)), (a * b, x * y), (a / b, x / y)];
        for (found, exact) in pairs {
            let bound = exact.abs() * widen(epsilons(3));
            assert_small!(widen(found) - exact, bound);
        }
    });
}
