//! Verdicts and counts near the limit of each precision, against all eigenvalues in 256 bits.

use std::cell::RefCell;
use std::collections::HashMap;

use divcurl::analysis::{Verdict, eigenvalues, spectrum};
use divcurl::nalgebra::SVector;
use divcurl::{DoubleDouble, Kernel, Kind, Mp, Real};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::reference::decimal;

type Exact = Mp<256>;

/// Profiles, each with its `k`.
const DEFINITE: [(&str, &str); 9] = [
    ("matern:2.5", "0"),
    ("matern:2", "1"),
    ("matern:1.3", "0.5"),
    ("matern:0.5", "1"),
    ("matern:4.5", "2"),
    ("wendland:7,2", "0"),
    ("wendland:5,3", "2"),
    ("gaussian", "1"),
    ("imq:2.5", "0"),
];
const INDEFINITE: [(&str, &str); 3] =
    [("wendland:1,0", "0"), ("wendland:1,0", "-1"), ("wendland:1,0", "1")];

/// A matrix whose numbers are decimal, so that each precision rounds them differently.
#[derive(Clone, Debug)]
struct Case {
    kind: Kind,
    profile: (&'static str, &'static str),
    /// Added to each coordinate.
    offset: i32,
    /// In thousandths.
    points: Vec<[i32; 3]>,
    /// Steers the smallest eigenvalue from below the bound on rounding to above it.
    aim: f64,
}

impl Case {
    fn kernel<T: Real>(&self, epsilon: &str) -> Kernel<T> {
        let (profile, k) = self.profile;
        Kernel::from_family(self.kind, profile.parse().unwrap(), decimal(epsilon), decimal::<T>(k))
            .unwrap()
    }

    fn sites<T: Real, const D: usize>(&self, spacing: &str) -> Vec<SVector<T, D>> {
        let site = |p: &[i32; 3]| {
            SVector::from_fn(|i, _| {
                T::from(self.offset) + decimal::<T>(spacing) * T::from(p[i]) / T::from(1000)
            })
        };
        self.points.iter().map(site).collect()
    }
}

/// Points of a jittered grid, which are distinct in the first two coordinates.
fn jittered(side: std::ops::Range<i32>, jitter: i32) -> impl Strategy<Value = Vec<[i32; 3]>> {
    side.prop_flat_map(move |side| {
        let point = |i| [i % side, i / side, 0].map(|n| 1000 * n..1000 * n + jitter);
        (0..side * side).map(point).collect::<Vec<_>>()
    })
}

fn cases(
    profiles: &'static [(&str, &str)],
    points: impl Strategy<Value = Vec<[i32; 3]>>,
) -> impl Strategy<Value = Case> {
    let kinds = select(&[Kind::DivFree, Kind::CurlFree, Kind::Full][..]);
    (kinds, select(profiles), select(&[0, 0, 1, -30, 1000][..]), points, -4.0..2.0).prop_map(
        |(kind, profile, offset, points, aim)| Case { kind, profile, offset, points, aim },
    )
}

/// Holds what `T` finds against the exact eigenvalues.
fn check<T: Real, const D: usize>(
    build: (Kernel<T>, Vec<SVector<T, D>>),
    exact: (Kernel<Exact>, Vec<SVector<Exact, D>>),
) -> Result<(Verdict, bool), TestCaseError> {
    let (found, all) = (spectrum(build.0, &build.1)?, eigenvalues(exact.0, &exact.1)?);
    let (least, rounding) = (all[0].to_f64(), found.rounding.to_f64());
    let negative = all.partition_point(|value| value.to_f64() < 0.0);
    match found.verdict {
        Verdict::PositiveDefinite => prop_assert!(least > 0.0),
        Verdict::Indefinite => prop_assert!(least < 0.0),
        _ => prop_assert!(least.abs() < 2.0 * rounding, "{least} is clear of {rounding}"),
    }
    prop_assert!(found.negative.is_none_or(|count| count == negative), "{negative}: {found:?}");
    let error = (found.lambda_min.to_f64() - least).abs();
    prop_assert!(error <= rounding + 1e-8 * least.abs(), "{least}: {found:?}");
    Ok((found.verdict, least.abs() < 100.0 * rounding))
}

/// The last `x` from `clear` towards `unclear` at which `is_clear` holds.
fn bisect(mut clear: f64, mut unclear: f64, is_clear: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..10 {
        let middle = (clear + unclear) / 2.0;
        *(if is_clear(middle) { &mut clear } else { &mut unclear }) = middle;
    }
    clear
}

/// Flattens the kernel until its smallest eigenvalue is near the aim.
fn flattened<T: Real, const D: usize>(case: &Case) -> Result<(Verdict, bool), TestCaseError> {
    let (sites, text) =
        (case.sites::<T, D>("1"), |power: f64| format!("{:.3e}", 10_f64.powf(power)));
    let power = bisect(0.0, -32.0, |power| {
        let found = spectrum(case.kernel::<T>(&text(power)), &sites).unwrap();
        found.lambda_min > found.rounding * T::from(10_f64.powf(case.aim.max(0.0)))
    });
    let epsilon = text(power + case.aim.min(0.0) / 4.0);
    check((case.kernel::<T>(&epsilon), sites), (case.kernel(&epsilon), case.sites::<_, D>("1")))
}

/// Closes in on an `ε` at which the matrix turns indefinite, until its smallest eigenvalue is near
/// the aim. It may end on either side.
fn at_crossing<T: Real>(case: &Case) -> Result<(Verdict, bool), TestCaseError> {
    let sites = case.sites::<T, 2>("0.25");
    let at = |epsilon: T| spectrum(case.kernel::<T>(&epsilon.to_string()), &sites).unwrap();
    let (mut definite, mut indefinite) = (T::from(0.5), T::from(1.25));
    prop_assume!(at(definite).lambda_min > T::zero() && at(indefinite).lambda_min < T::zero());
    let mut middle = definite;
    for _ in 0..T::BITS {
        middle = (definite + indefinite) / T::from(2);
        let found = at(middle);
        if found.lambda_min.abs() < found.rounding * T::from(10_f64.powf(1.7 + 0.15 * case.aim)) {
            break;
        }
        *(if found.lambda_min > T::zero() { &mut definite } else { &mut indefinite }) = middle;
    }
    let epsilon = middle.to_string();
    check((case.kernel::<T>(&epsilon), sites), (case.kernel(&epsilon), case.sites("0.25")))
}

fn verdicts_hold<T: Real>() {
    let near_the_limit = RefCell::new(HashMap::<Verdict, usize>::new());
    let record = |(verdict, is_near): (Verdict, bool)| {
        *near_the_limit.borrow_mut().entry(verdict).or_default() += usize::from(is_near);
    };
    let runner = |cases| {
        let rng_seed = RngSeed::Fixed(2026);
        TestRunner::new(Config {
            cases,
            rng_seed,
            max_shrink_iters: 0,
            failure_persistence: None,
            ..Config::default()
        })
    };
    let definite = cases(&DEFINITE, jittered(2..5, 900));
    runner(40).run(&definite, |case| flattened::<T, 2>(&case).map(record)).unwrap();
    runner(15).run(&definite, |case| flattened::<T, 3>(&case).map(record)).unwrap();
    let indefinite = cases(&INDEFINITE, jittered(4..5, 40));
    runner(36).run(&indefinite, |case| at_crossing::<T>(&case).map(record)).unwrap();

    let counts = near_the_limit.into_inner();
    println!("near the limit of {} bits: {counts:?}", T::BITS);
    for verdict in [Verdict::PositiveDefinite, Verdict::Indefinite, Verdict::Unresolved] {
        assert!(counts.get(&verdict).is_some_and(|&count| count >= 5), "too few: {counts:?}");
    }
}

#[test]
fn f64_is_never_wrong() {
    verdicts_hold::<f64>();
}

#[test]
fn double_double_is_never_wrong() {
    verdicts_hold::<DoubleDouble>();
}
