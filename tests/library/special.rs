//! Elementary and special functions against mpmath.

use divcurl::special::{bessel_k, gamma};
use divcurl::{Error, Real};

use crate::support::*;

in_every_scalar!(functions_match_the_table, poles_and_extremes_are_handled);

fn functions_match_the_table<T: Real>() {
    for [function, parameter, argument, value] in table("functions") {
        let [y, x] = [&parameter, &argument].map(|text| T::from(number::<f64>(text)));
        let (found, allowed) = match function.as_str() {
            "sqrt" => (x.sqrt(), 2.0),
            "exp" => (x.exp(), 2.0),
            "exp_m1" => (x.exp_m1(), 4.0),
            "ln" => (x.ln(), 4.0),
            "sin" => (x.sin(), 4.0),
            "cos" => (x.cos(), 4.0),
            "atan" => (x.atan(), 4.0),
            "powf" => (x.powf(y), 4.0),
            "gamma" => (gamma(x).unwrap(), 16.0),
            // Each step of the recurrence in the order rounds once more.
            "bessel_k" => (bessel_k(y, x).unwrap(), 16.0 + y.abs().to_f64().sqrt()),
            other => panic!("{other} is not a function"),
        };
        let error = (found / number(&value) - T::one()) / T::epsilon();
        assert_small!(error, T::from(allowed), "{function}({parameter}; {argument})");
    }
}

fn poles_and_extremes_are_handled<T: Real>() {
    let is_refused = |result| matches!(result, Err(Error::InvalidParameter { .. }));
    for x in [0.0, -3.0, f64::NAN, f64::INFINITY].map(T::from) {
        assert!(is_refused(gamma(x)) && is_refused(bessel_k(T::one(), x)), "{x}");
    }
    assert!(is_refused(bessel_k(T::from(f64::NAN), T::one())));

    let rounded = |result: divcurl::Result<T>| result.unwrap().to_f64();
    assert_eq!(rounded(gamma(T::from(200.5))), f64::INFINITY);
    assert_eq!(rounded(gamma(T::from(-200.5))), 0.0);
    assert_eq!(rounded(bessel_k(T::from(500), T::from(1e-3))), f64::INFINITY);
    assert_eq!(rounded(bessel_k(T::from(3), T::from(1e-300))), f64::INFINITY);
    assert_eq!(rounded(bessel_k(T::from(2.5), T::from(1e300))), 0.0);
}
