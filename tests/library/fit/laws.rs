//! What every interpolant obeys, and five that mpmath computed.

use divcurl::nalgebra::{SVector, Vector1, Vector2};
use divcurl::{Data, Fit, Interpolant, Kernel, Kind, Real, Request, Trend};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

in_every_scalar!(interpolants_match_the_table, laws_hold_in_2d, laws_hold_in_3d, laws_hold_in_4d,);

fn interpolants_match_the_table<T: Real>() {
    let pair = |x: &str, y: &str| Vector2::<T>::new(number(x), number(y));
    let (sites, values): (Vec<_>, Vec<_>) =
        table("five-sites").iter().map(|[x, y, u, v]| (pair(x, y), pair(u, v))).unzip();
    for [profile, epsilon, k, kind, u, v] in table("five-sites-at-0.3-0.6") {
        let (family, shape) = (profile.parse().unwrap(), number(&epsilon));
        let kernel = Kernel::from_family(kind.parse().unwrap(), family, shape, number::<T>(&k));
        let fit = Interpolant::fit(kernel.unwrap(), &sites, &values).unwrap();
        let expected = pair(&u, &v);
        let bound = table_tolerance::<T>() * T::from(fit.report().condition) * size(&expected);
        assert_small!(fit.value(&pair("0.3", "0.6")) - expected, bound, "{profile} {k} {kind}");
    }
}

fn laws_hold_in_2d<T: Real>() {
    laws::<T, 2>(|fit, x, bound| {
        let psi = differences(|x| Vector1::new(fit.stream_function(x).unwrap()), x);
        assert_small!(Vector2::new(-psi[1], psi[0]) - fit.parts(x).unwrap().div_free, bound);
        let jacobian = fit.jacobian(x).unwrap();
        assert_eq!(fit.curl(x).unwrap(), jacobian[(1, 0)] - jacobian[(0, 1)]);
    });
}

fn laws_hold_in_3d<T: Real>() {
    laws::<T, 3>(|fit, x, bound| {
        let curl = |j: divcurl::nalgebra::Matrix3<T>| {
            SVector::from([(2, 1), (0, 2), (1, 0)].map(|(a, b)| j[(a, b)] - j[(b, a)]))
        };
        let potential = differences(|x| fit.vector_potential(x).unwrap(), x);
        assert_small!(curl(potential) - fit.parts(x).unwrap().div_free, bound);
        assert_eq!(fit.curl(x).unwrap(), curl(fit.jacobian(x).unwrap()));
    });
}

fn laws_hold_in_4d<T: Real>() {
    laws::<T, 4>(|_, _, _| ());
}

/// `in_this_dimension` gets a fit, a point, and the error to expect of differences there.
fn laws<T: Real, const D: usize>(
    in_this_dimension: impl Fn(&Interpolant<T, D>, &SVector<T, D>, T),
) {
    const SITES: usize = 6;
    let trends = select(vec![Trend::None, Trend::Constant, Trend::Linear]);
    let values = prop::collection::vec(prop::array::uniform::<_, D>(-1.0..1.0), SITES);
    let cases = (profile_and_k(), select(KINDS.to_vec()), trends, values);
    let (sites, x) = (divcurl::nodes::halton::<T, D>(SITES), target());
    for_all(1280 / T::BITS + 4, cases, |((profile, k), kind, trend, values)| {
        let epsilon = if profile.starts_with("wendland") { 0.75 } else { 3.0 };
        let values: Vec<_> = values.into_iter().map(vector::<T, D>).collect();
        let fit = Fit::new(kernel::<T>(kind, profile, epsilon, k)).trend(trend);
        let fit = fit.solve(&Data::new(&sites, &values).unwrap()).unwrap();
        let exact = rounding(&fit) * T::from(8);
        let rough = exact / T::epsilon() * slope_error() / T::from(16);

        for (found, given) in fit.values(&sites).unwrap().iter().zip(&values) {
            assert_small!(found - given, exact);
        }
        let (analytic, numeric) = (fit.jacobian(&x).unwrap(), differences(|x| fit.value(x), &x));
        assert_small!(analytic - numeric, rough);
        for (jacobian, bound) in [(analytic, exact), (numeric, rough)] {
            match kind {
                Kind::DivFree => assert_small!(jacobian.trace(), bound),
                Kind::CurlFree => assert_small!(jacobian - jacobian.transpose(), bound),
                _ => (),
            }
        }

        let parts = fit.parts(&x).unwrap();
        assert_small!(parts.div_free + parts.curl_free - fit.value(&x), exact);
        assert_small!(differences(|x| fit.parts(x).unwrap().div_free, &x).trace(), rough);
        let gradient = differences(|x| Vector1::new(fit.potential(x).unwrap()), &x);
        assert_small!(gradient.transpose() - parts.curl_free, rough);
        in_this_dimension(&fit, &x, rough);

        let all = fit.evaluate(&[x], Request::new().jacobian().potentials().parts()).unwrap()[0];
        assert_small!(all.jacobian().unwrap() - analytic, exact);
        assert_small!(all.potential().unwrap() - fit.potential(&x).unwrap(), exact);
        assert_small!(all.parts().unwrap().div_free - parts.div_free, exact);
    });
}

/// Enough sites for a blocked factorisation, whose products cut each number into digits.
#[cfg(feature = "mp")]
#[test]
fn the_narrowest_and_a_wide_mpfr_number_keep_their_digits_in_a_blocked_solve() {
    fn solve<T: Real>() -> Vector2<T> {
        let (sites, values) = samples::<T, 2>(80);
        let fit =
            Interpolant::fit(kernel::<T>(Kind::DivFree, "matern:1.5", 9, 1.0), &sites, &values);
        let fit = fit.unwrap();
        assert_eq!(fit.report().method, divcurl::Method::Cholesky);
        assert_small!(T::from(fit.report().residual), rounding(&fit));
        assert_small!(fit.value(&sites[40]) - values[40], rounding(&fit));
        fit.value(&target())
    }
    let wide = solve::<divcurl::Mp<1024>>().map(Real::to_f64);
    assert_small!(solve::<divcurl::Mp<64>>().map(Real::to_f64) - wide, 1e-14);
}
