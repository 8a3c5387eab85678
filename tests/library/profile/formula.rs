//! Profiles from formulas.

use std::collections::HashMap;

use divcurl::analysis::{Enclose, ExactKernel, Rational};
use divcurl::{
    DimensionWalk, DivFree, DoubleDouble, Error, Family, Formula, Kernel, Kind, MatrixKernel,
    RadialProfile, Real, Symbol,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

in_every_scalar!(walks_match_mpmath, a_formula_agrees_with_the_profile_that_it_spells);

const WU: &str = "(1-r)^6*(6+36*r+82*r^2+72*r^3+30*r^4+5*r^5);support=1";
const BUHMANN: &str = "2*r^4*ln(r)-7/2*r^4+16/3*r^3-2*r^2+1/6;support=1";
const CAUCHY: &str = "(1+r^1.5)^(-3.25)";

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

/// A walk enters a kernel as it is, or times `r²` beside the walk before it.
fn walks_match_mpmath<T: Real>() {
    let rows = table::<4>("formulas");
    let origins = rows.iter().filter(|row| row[2] == "0");
    let origins: HashMap<_, T> =
        origins.map(|row| ((&*row[0], row[1].clone()), number(&row[3]))).collect();
    for group in rows.chunk_by(|a, b| a[..2] == b[..2]) {
        let (name, j) = (&*group[0][0], number::<f64>(&group[0][1]));
        // In 256 bits the pieces that take a quadrature are slow, and one profile stands for all.
        let is_slow = T::BITS > 106 && (j.fract() != 0.0 || j < -1.0);
        if is_slow && (name, j) != ("wu", 0.5) {
            continue;
        }
        let text = HashMap::from([("wu", WU), ("buhmann", BUHMANN), ("cauchy", CAUCHY)])[name];
        let walk = formula(text).profile(T::one()).unwrap().walk(T::from(j)).unwrap();
        let origin =
            |steps: i32| Some((steps, *origins.get(&(name, (j - f64::from(steps)).to_string()))?));
        for [_, _, r, value] in
            group.iter().filter(|row| !is_slow || ["0", "0.5"].contains(&&*row[2]))
        {
            let (r, value): (T, T) = (number(r), number(value));
            let (steps, height) = (0..3).find_map(origin).unwrap();
            let error = (walk.at(r) - value) * r.powi(2 * steps);
            assert_small!(error, epsilons::<T>(100) * height, "D^{j} of {name} at {r}");
            if r < T::from(0.25) {
                // Derivatives near a site rest on this.
                assert_small!(
                    walk.at(r) / value - T::one(),
                    epsilons::<T>(100),
                    "D^{j} of {name} at {r}"
                );
            }
        }
    }
}

fn a_formula_agrees_with_the_profile_that_it_spells<T: Real>() {
    let twins = (1..=24, 0..5_usize).prop_map(|(quarters, which)| {
        let x = f64::from(quarters) / 4.0 + 2.0;
        let twins = [
            (format!("imq:{x}"), format!("(1+r^2)^-{x}"), 3),
            (format!("askey:{x}"), format!("(1-r)^{x};support=1"), 1),
            (format!("askey:{x},1"), format!("(1-r)^({x}+1)*(1+({x}+1)*r);support=1"), 2),
            ("gaussian".to_owned(), "e^-r**2".to_owned(), 3),
            ("matern:2.5".to_owned(), "(1 + r + r*r/3) * exp(-r)".to_owned(), 3),
        ];
        twins[which].clone()
    });
    let cases = if T::BITS > 106 { 4 } else { 24 };
    for_all(
        cases,
        (twins, 0..=3, 0.25..4.0, -40..2),
        |((name, text, most), k, epsilon, power): (_, i32, f64, i32)| {
            let k = f64::from(k.min(most));
            let [built_in, own] = [name, format!("formula:{text}")]
                .map(|p| kernel::<T>(Kind::DivFree, &p, epsilon, k));
            let height = size(&built_in.block(&vector([0.0; 2])));
            for u in [[0.0, 0.0], [0.3, 0.1], [0.01, -0.2], [3.0, 1.0]] {
                for u in [vector::<T, 2>(u), vector(u) * T::from(2).powi(power)] {
                    assert_small!(
                        own.block(&u) - built_in.block(&u),
                        epsilons::<T>(100) * height,
                        "{text}, k = {k}"
                    );
                }
            }
        },
    );
}

/// Functions that are positive and smooth for `0 < r ≤ 1`.
fn random_text() -> impl Strategy<Value = String> {
    let leaves = vec!["r", "r^2", "r^1.5", "r^(7/3)", "0.3", "2", "pi*r^2", "r^2*(1-ln(r))"];
    select(leaves).prop_map(String::from).prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), inner, 0..9_usize).prop_map(|(a, b, which)| {
            [
                format!("({a}+{b})"),
                format!("{a}*{b}"),
                format!("{a}/(1+{b})"),
                format!("exp(-{a})"),
                format!("(1+{a})^-1.7"),
                format!("ln(2+{a})"),
                format!("(2+sin({a}))"),
                format!("atan({a})"),
                format!("(2-cos({a})*tanh({b}))"),
            ][which]
                .clone()
        })
    })
}

#[test]
fn random_formulas_agree_with_their_enclosures() {
    fn check<T: Real>(exact: &ExactKernel<2>, u: [Rational; 2]) {
        let (kernel, zero) = (exact.rounded::<T>().unwrap(), [0.into(), 0.into()]);
        let block = kernel.block(&u.each_ref().map(Rational::to_real).into());
        let allowed =
            Rational::from_printed(size(&kernel.block(&vector([0.0; 2]))) * epsilons(100)).unwrap();
        for (ball, value) in exact.enclose(&u, &zero, 128).iter().flatten().zip(block.iter()) {
            let ([low, high], value) =
                (ball.ends().unwrap(), Rational::from_printed(*value).unwrap());
            assert!(
                &high - &allowed <= value && value <= low + &allowed,
                "{value} is not {ball:?}"
            );
        }
    }
    for_all(12, (random_text(), 0..=1, 1..700, 0..12), |(text, k, x, tens): (_, i32, i32, i32)| {
        let profile = format!("formula:(1-r)^2.5/(1+{text});support=1");
        let exact = ExactKernel::parse(Kind::DivFree, &profile, "1", &k.to_string()).unwrap();
        for exponent in [3, 3 + tens] {
            let u = [x, 700 - x].map(|x| format!("{x}e-{exponent}").parse::<Rational>().unwrap());
            check::<f64>(&exact, u.clone());
            check::<DoubleDouble>(&exact, u);
        }
    });
}

#[test]
fn values_are_those_of_the_standard_library_and_do_not_cancel() {
    let value = |text: &str, r: f64| formula(text).profile(1.0).unwrap().value(r);
    type Case = (&'static str, fn(f64) -> f64);
    let cases: [Case; 6] = [
        ("acos(r) + asin(r/2) - r*sqrt(1-r^2);support=1", |r| {
            r.acos() + (r / 2.0).asin() - r * (1.0 - r * r).sqrt()
        }),
        ("tanh(1+r)/cosh(r) + sinh(r)*exp(-2*r)", |r| {
            (1.0 + r).tanh() / r.cosh() + r.sinh() * (-2.0 * r).exp()
        }),
        ("2^-r - r^r/(3+r)^r*log(2)", |r| (-r).exp2() - (r / (3.0 + r)).powf(r) * 2_f64.ln()),
        ("atan(1/r)*cos(pi*r)", |r| r.recip().atan() * (std::f64::consts::PI * r).cos()),
        ("exp(1-1/(1-r^2));support=1", |r| (1.0 - 1.0 / (1.0 - r * r)).exp()),
        ("-r^2+1-2-3/4/5+2^3^0*.5e1", |r| -r * r - 1.15 + 10.0),
    ];
    for ((text, exact), r) in
        cases.into_iter().flat_map(|case| [0.0, 1e-9, 0.3, 0.9].map(|r| (case, r)))
    {
        assert_small!(value(text, r) - exact(r), 4e-15, "{text} at {r}");
    }
    for r in [0.0, 1e-300, 1e-60, 1e-9] {
        assert_small!(value("(1-cos(r))/r^2", r) - 0.5, 2e-16, "at {r}");
        assert_small!(value("(r-sin(r))/r^3", r) - 1.0 / 6.0, 1e-16, "at {r}");
    }
    assert_eq!([1.0, 2.0, 1e300, f64::INFINITY].map(|r| value(WU, r)), [0.0; 4]);
    assert_eq!([1e4, 1e300, f64::INFINITY].map(|r| value("1/cosh(r)", r)), [0.0; 3]);
}

#[test]
fn integrals_follow_slow_and_steep_tails() {
    let integral =
        |text: &str, r: f64| formula(text).profile(1.0).unwrap().walk(-1.0).unwrap().at(r);
    let gamma = |x: f64| divcurl::special::gamma(x).unwrap();
    for r in [0.0, 1.0, 1e6, 1e30] {
        assert_small!(
            integral("(1+r^2)^-1.0625", r) - 8.0 * (1.0 + r * r).powf(-0.0625),
            1e-13,
            "at {r}"
        );
    }
    for (text, exact) in [
        ("exp(-r^3)", gamma(2.0 / 3.0) / 3.0),
        ("exp(-1e6*r)", 1e-12),
        ("exp(-r/1e6)", 1e12),
        ("exp(-r)/r", 1.0),
        ("r^2*exp(-r)", 6.0),
        ("exp(-r)*cos(r/2)", 0.48),
        ("exp(-1/(1-r^2))/(1-r^2)^2;support=1", 0.5 / 1_f64.exp()),
    ] {
        assert_small!(integral(text, 0.0) / exact - 1.0, 1e-14, "{text}");
    }
}

#[test]
fn the_smoothness_is_read_off_and_limits_k() {
    let smoothness = |text| formula(text).profile(1.0).unwrap().smoothness();
    let texts = [
        WU,
        BUHMANN,
        CAUCHY,
        "1+r^4*ln(r)-r^2;support=0.5",
        "(1+sqrt(6)*r)*exp(-sqrt(2)*sqrt(3)*r)",
        "1/cosh(r)",
    ];
    assert_eq!(texts.map(smoothness), [2.5, 1.5, 0.75, 2.0, 1.5, f64::INFINITY].map(Some));
    for (text, k, cause) in [
        (BUHMANN, 2.5, "smoothness 1.5"),
        (CAUCHY, 2.0, "smoothness 0.75"),
        ("(1-r^2)^1.5;support=1", 2.0, "edge of its support"),
        ("(1+r^2)^-1", 0.0, "diverges"),
        ("(1+r^2)^-0.25", 0.5, "diverges"),
        ("exp(-r)/r^3", 0.0, "smoothness -1.5"),
        ("1+r^2;support=1", 1.0, "edge of its support"),
        ("-exp(-r^2)", 1.0, "positive at 0"),
    ] {
        let error = DivFree::new(formula(text).profile(1.0).unwrap(), k).unwrap_err();
        assert!(
            matches!(error, Error::NoSuchKernel { .. }) && error.to_string().contains(cause),
            "{text}: {error}"
        );
    }
    for (text, cause) in [
        ("(1-r)^3.3", "near r = 1:"),
        ("1/(r-0.25);support=1", "near r = 0.25:"),
        ("sin(1/r)", "near r = 0,"),
        ("sqrt(r-1)", "near r = 0,"),
        ("1/ln(1-r);support=1", "edge"),
    ] {
        let error = formula(text).profile(1.0).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

/// Below about 1e-45 a block comes from a power that is fitted to the walks.
#[test]
fn absurdly_close_sites_keep_the_cusp_of_a_rough_kernel() {
    let own = kernel::<DoubleDouble>(Kind::CurlFree, "formula:exp(-r^0.25)", 1, 1.0);
    for r in [1e-30, 1e-60, 1e-100].map(DoubleDouble::from) {
        let (cusp, block) = (r.sqrt().sqrt(), own.block(&[r, 0.into()].into()));
        assert_small!(block[(1, 1)] - (-cusp).exp(), epsilons(8), "at {r}");
        assert_small!(
            block[(1, 1)] - block[(0, 0)] - cusp * (-cusp).exp() / 4.into(),
            epsilons(8),
            "at {r}"
        );
    }
}

#[test]
fn the_support_is_in_the_scaled_radius() {
    let own = formula("(1-r/3)^4").with_support(3).unwrap().profile(2.0).unwrap();
    assert_eq!((own.support(), own.value(1.5)), (Some(1.5), 0.0));
    assert_small!(own.value(0.75) - 0.0625, 1e-16);
    let family = Family::<f64>::Formula(
        formula("1 - r").with_support("1/3".parse::<Rational>().unwrap()).unwrap(),
    );
    assert_eq!(family.to_string(), "formula:1-r;support=1/3");
    assert_eq!(family.to_string().parse(), Ok(family));
}

#[test]
fn a_recorded_function_has_its_own_values() {
    fn knotty<R: Real>(r: R) -> R {
        let bell = (-(r * r) / R::from(3) - -r).exp()
            / (R::one() + r.powf(R::parse("1.7").unwrap())).powi(2);
        bell * (R::pi() - (r / (r + R::from(0.1))).atan() * r.sin().cos())
            - (R::from(2) + r).sqrt().ln().powi(-3)
    }
    let profile = Formula::record(knotty).unwrap().profile(DoubleDouble::from(1)).unwrap();
    for r in [1e-6, 0.4, 2.5].map(DoubleDouble::from) {
        assert_small!(profile.value(r) / knotty(r) - DoubleDouble::from(1), epsilons(64));
    }
    let refusal =
        |function: fn(Symbol) -> Symbol| Formula::record(function).unwrap_err().to_string();
    assert!(refusal(|r| (Symbol::from(1) - r).max(0.into())).contains("with_support"));
    assert!(refusal(|r| r * Symbol::from(f64::NAN)).contains("not finite"));
    assert!(refusal(|r| (0..200).fold(r, |x, _| x * x + x)).contains("longer than 2000"));
}

#[test]
fn a_text_that_does_not_parse_is_refused_with_its_place() {
    let (long, deep) = ("r+".repeat(1001), "(".repeat(100));
    for (text, place, cause) in [
        ("", 1, "the end"),
        ("2r", 2, "operator"),
        ("(1-r", 5, "closing bracket"),
        ("1-r)", 4, "never opened"),
        ("exp(-x)", 6, "x is unknown"),
        ("max(1-r,0)", 1, "support"),
        ("1 − r²", 3, "'−'"),
        ("1.2.3", 1, "not a number"),
        ("r/(1-1)", 3, "zero"),
        ("r^1e9", 3, "exponent"),
        ("(9^999)^999", 1, "bits"),
        ("1e99999", 1, "bits"),
        (&long, 2001, "longer"),
        (&deep, 65, "nests"),
    ] {
        let Err(Error::InvalidFormula { character, problem, .. }) = text.parse::<Formula>() else {
            panic!("{text} parses")
        };
        assert!(
            character == place && problem.contains(cause),
            "{text:.20}: {character}, {problem}"
        );
    }
}

/// Any text is refused, or prints as itself and gives a kernel that is refused or finite.
fn fuzz(cases: u32) {
    let tokens = "r r r r 0 1 2 0.5 1e-30 999 7/3 + - - * * / ^ ^ ** ( ( ) ) ) exp( ln( sqrt( sin( cos( atan( acos( \
                  tanh( cosh( pi e . E , é ;support=1";
    let tokens = Vec::from_iter(tokens.split_whitespace().chain([" "]));
    for_all(cases, prop::collection::vec(select(tokens), 1..12), |tokens| {
        let text = tokens.concat();
        let open = text.matches('(').count().saturating_sub(text.matches(')').count());
        let Ok(formula) = (text + &")".repeat(open)).parse::<Formula>() else { return };
        assert_eq!(formula.to_string().parse(), Ok(formula));
        let Ok(kernel) = Kernel::from_family(Kind::DivFree, Family::Formula(formula), 1.0, 1)
        else {
            return;
        };
        let block = kernel.block(&vector([0.25, 0.5]));
        assert!(size(&block).is_finite(), "{formula}");
    });
}

#[test]
fn no_text_makes_the_parser_panic() {
    fuzz(4000);
}

#[test]
#[ignore = "it takes minutes"]
fn no_text_of_a_million_makes_the_parser_panic() {
    fuzz(1_000_000);
}
