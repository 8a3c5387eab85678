//! Balls against exact fractions, and against published constants.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

fn fractions(exponents: std::ops::Range<i64>) -> impl Strategy<Value = Rational> {
    (any::<i32>(), 1..i32::MAX, exponents).prop_map(|(above, below, exponent)| {
        (Rational::from(above) * Rational::from(below).recip().unwrap()).shifted(exponent)
    })
}

/// A ball with `x` at its very edge.
fn lopsided(x: &Rational, slack: i64) -> Ball {
    let error = x.shifted(-slack);
    (x + &error).to_ball(100).with_error(&error.to_ball(64))
}

fn is_tight(ball: &Ball, bits: i64) -> bool {
    ball.relative_radius().magnitude() < -bits
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Config::default() })]

    #[test]
    fn arithmetic_holds_the_exact_result(
        x in fractions(-150..150), y in fractions(-150..150), slack in 3..140_i64,
    ) {
        let (a, b) = (lopsided(&x, slack), -lopsided(&-&y, 143 - slack));
        prop_assert!((&a + &b).contains(&(&x + &y)) && (&a - &b).contains(&(&x - &y)));
        prop_assert!((&a * &b).contains(&(&x * &y)));
        prop_assert!((&a / &b).contains(&(&x * y.recip().unwrap())));
        prop_assert!(lopsided(&(&x * &x), slack).sqrt().contains(&x.abs()));
        prop_assert!(lopsided(&x.abs(), slack).ln().exp().contains(&x.abs()));
        let cube_root = (&x * &x * x.abs()).to_ball(100).pow(&number("1/3"));
        prop_assert!(cube_root.contains(&x.abs()) && is_tight(&cube_root, 95));
    }

    #[test]
    fn fixed_point_holds_the_exact_result(x in fractions(-60..8), y in fractions(-60..8), slack in 60..140_i64) {
        let [a, b] = [&x, &y].map(|x| Fixed::<3>::new(&lopsided(x, slack)));
        for (found, exact) in [(a + b, &x + &y), (a - b, &x - &y), (a * b, &x * &y), (a.doubled(9), &x * 512)] {
            prop_assert!(found.to_ball().contains(&exact));
        }
        let [a, b] = [&x, &y].map(|x| Fixed::<3>::new(&x.to_ball(200)));
        let is_small = x.abs().max(y.abs()) <= 4.into();
        prop_assert!(!is_small || [a + b, a - b, a * b, a.doubled(9)].iter().all(Fixed::is_narrow));
    }

    #[test]
    fn text_reads_back(x in fractions(-90..90), digits in 1..40_u32) {
        let short = x.rounded_down(digits);
        prop_assert_eq!((number(&x.to_string()), number(&short.to_string())), (x.clone(), short.clone()));
        prop_assert!(short <= x && !short.to_string().contains('/'));
        prop_assert_eq!(short.to_real::<f64>(), short.to_f64());
    }
}

#[test]
fn functions_have_the_published_digits() {
    let ball = |n: i32| Rational::from(n).to_ball(256);
    let gamma = |x: &str| gamma_ratio(&number(x), &1.into(), 256);
    let cases = [
        (ball(1).exp(), "2.71828182845904523536028747135266249775724709369995"),
        (ball(2).ln(), "0.69314718055994530941723212145817656807550013436025"),
        (gamma("0.5") * gamma("0.5"), "3.14159265358979323846264338327950288419716939937510"),
        (gamma("-2/3") * -2 / 3, "2.67893853470774763365569294097467764412868937795730"),
    ];
    for (found, truncated) in cases {
        let [low, high] = found.ends().unwrap();
        assert!(
            number(truncated) < low && high < number(truncated) + number("1e-50"),
            "{truncated}"
        );
        assert!(is_tight(&found, 240));
    }
}

#[test]
fn a_series_holds_its_closed_form_in_spite_of_cancellation() {
    // (1 − z)^(−a) and its derivative, at z = ½ and −½.
    for (a, z, value, slope) in
        [("40", "0.5", "1099511627776", "43980465111040"), ("3", "-0.5", "8/27", "-8/27")]
    {
        let [sum, weighted] = hypergeometric(&[number(a)], &[1.into()], &number(z), 80);
        assert!(
            sum.contains(&number(value)) && weighted.contains(&number(slope)) && is_tight(&sum, 64)
        );
    }
    let [decay, _] = hypergeometric(&[], &[1.into()], &(-30).into(), 128);
    assert!(
        (&decay * Rational::from(30).to_ball(256).exp()).contains(&1.into())
            && is_tight(&decay, 30)
    );
}

#[test]
fn what_is_undefined_is_the_whole_line() {
    let unsure = Ball::from(1).with_error(&2.into());
    let huge = number("1e30").to_ball(64);
    for ball in [
        Ball::from(1) / &unsure,
        unsure.sqrt(),
        unsure.ln(),
        huge.exp(),
        Ball::from(0) * unsure.ln(),
    ] {
        assert!(ball.ends().is_none() && !ball.is_positive() && ball.exp().ends().is_none());
    }
    let tiny = (-huge).exp();
    assert!(tiny.contains(&0.into()) && !tiny.contains(&number("1e-4000")));
    for text in ["", "nan", "inf", "1/0", "1e9999", "1_0", "0x1", "1/2/3"] {
        assert!(text.parse::<Rational>().is_err(), "{text}");
    }
    assert_eq!(
        [number("+.50"), number("5.e-1"), number("-1 / -2")],
        [(); 3].map(|()| number("0.5"))
    );
}

#[test]
fn a_dot_product_holds_the_exact_sum() {
    let third = |n: i32| {
        Rational::from(n * n - 40).shifted((7 * n % 90).into())
            * Rational::from(3 + n).recip().unwrap()
    };
    let numbers = Vec::from_iter((0..24).map(third));
    let exact: Rational = numbers.iter().zip(numbers.iter().rev()).map(|(a, b)| a * b).sum();
    for bits in [64, 96, 120, 128, 300] {
        let balls = Vec::from_iter(numbers.iter().map(|x| x.to_ball(bits)));
        let dot = Ball::dot(balls.iter().zip(balls.iter().rev()));
        assert!(
            dot.contains(&exact) && dot.relative_radius().magnitude() < 12 - i64::from(bits),
            "{bits}"
        );
    }
}

#[test]
fn the_circular_functions_keep_their_identities() {
    let (pi, is_zero) =
        (Ball::pi(200), |x: Ball| x.contains(&0.into()) && x.size().magnitude() < -170);
    let digits: Rational =
        "3.14159265358979323846264338327950288419716939937510582097494459230781640628"
            .parse()
            .unwrap();
    assert!(pi.contains(&digits));
    assert!(is_zero((&pi * 6001 / 6).sin_cos()[0].clone().shifted(1) - 1));
    for x in ["-1e-30", "0.3", "-1.5"].map(|x| x.parse::<Rational>().unwrap().to_ball(200)) {
        let [sin, cos] = x.sin_cos();
        assert!(is_zero((sin / cos).atan() - x));
    }
    // For b = 3/2 the wave is sin(x)/x. The second point is within Hankel's expansion.
    for x in [7, 5000] {
        let wave = super::Wave::new(Rational::dyadic(3, -1), 200).at(&(x * x).into());
        assert!(is_zero(wave * x - &Rational::from(x).to_ball(200).sin_cos()[0]));
    }
}
