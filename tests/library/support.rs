//! What the tests share: reference tables, comparisons, and sample data.

use divcurl::nalgebra::{SMatrix, SVector};
use divcurl::{Kernel, Kind, Real, nodes};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

pub const KINDS: [Kind; 3] = [Kind::DivFree, Kind::CurlFree, Kind::Full];

/// The rows of a table in `tests/reference`, which were computed with mpmath.
pub fn table<const COLUMNS: usize>(name: &str) -> Vec<[String; COLUMNS]> {
    let path = format!("{}/tests/reference/{name}.csv", env!("CARGO_MANIFEST_DIR"));
    let records = csv::Reader::from_path(path).unwrap().into_records().map(Result::unwrap);
    let rows: Vec<_> = records.map(|row| std::array::from_fn(|n| row[n].to_owned())).collect();
    assert!(!rows.is_empty());
    rows
}

/// The relative error allowed against the tables of walks, transforms and interpolants.
pub fn table_tolerance<T: Real>() -> T {
    number(match T::BITS {
        53 => "1e-13",
        106 => "1e-28",
        _ => "1e-65",
    })
}

pub fn number<T: Real>(text: &str) -> T {
    T::parse(text).unwrap()
}

pub fn epsilons<T: Real>(count: impl Into<T>) -> T {
    count.into() * T::epsilon()
}

/// `ε^(1/n)`, as a power of two.
pub fn epsilon_root<T: Real>(n: u32) -> T {
    T::from(0.5).powi((T::BITS / n) as i32)
}

/// Evaluates `$body` with `$profile` bound to the built-in profile of this name and `ε`.
macro_rules! with_profile {
    ($name:expr, $epsilon:expr, |$profile:ident| $body:expr) => {{
        use divcurl::{Family, Gaussian, InverseMultiquadric, Matern, Wendland};
        match $name.parse().unwrap() {
            Family::Matern(order) => Matern::new(order, $epsilon).map(|$profile| $body),
            Family::Wendland(d, l) => Wendland::new(d, l, $epsilon).map(|$profile| $body),
            Family::Gaussian => Gaussian::new($epsilon).map(|$profile| $body),
            Family::InverseMultiquadric(b) => {
                InverseMultiquadric::new(b, $epsilon).map(|$profile| $body)
            }
            other => panic!("{other} has no tests"),
        }
        .unwrap()
    }};
}
pub(crate) use with_profile;

pub fn kernel<T: Real>(kind: Kind, profile: &str, epsilon: impl Into<T>, k: f64) -> Kernel<T> {
    Kernel::from_family(kind, profile.parse().unwrap(), epsilon.into(), k).unwrap()
}

/// A kernel that is smooth, quick and well conditioned on a few dozen sites in the unit cube.
pub fn matern<T: Real>(kind: Kind) -> Kernel<T> {
    kernel(kind, "matern:2.5", 6, 1.0)
}

/// The largest magnitude of an entry. NaN counts as infinite.
pub fn size<T: Real, const R: usize, const C: usize>(matrix: &SMatrix<T, R, C>) -> T {
    let magnitude = |x: &T| if x.is_finite() { x.abs() } else { T::from(f64::INFINITY) };
    matrix.iter().map(magnitude).fold(T::zero(), T::max)
}

/// Asserts that a number, or every entry of a matrix, is within a bound of zero.
macro_rules! assert_small {
    ($error:expr, $bound:expr $(, $($context:tt)+)?) => {{
        let (error, bound) = ($crate::support::Magnitude::magnitude($error), $bound);
        let context = String::new() $(+ &format!($($context)+))?;
        let [shown, allowed] = [error, bound].map(divcurl::Real::to_f64);
        assert!(error <= bound, "{} is {shown:e} > {allowed:e} {context}", stringify!($error));
    }};
}
pub(crate) use assert_small;

pub trait Magnitude<T> {
    fn magnitude(self) -> T;
}

impl<T: Real> Magnitude<T> for T {
    fn magnitude(self) -> T {
        self.abs()
    }
}

impl<T: Real, const R: usize, const C: usize> Magnitude<T> for SMatrix<T, R, C> {
    fn magnitude(self) -> T {
        size(&self)
    }
}

/// Checks a property on the same pseudo-random cases in every run.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let config =
        Config { cases, max_shrink_iters: 16, failure_persistence: None, ..Config::default() };
    let rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let outcome = TestRunner::new_with_rng(config, rng).run(&strategy, |case| {
        property(case);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// A built-in profile by name, and a `k` for which it has a positive definite kernel up to 4D.
pub fn profile_and_k() -> impl Strategy<Value = (&'static str, f64)> {
    let profiles = vec![
        ("matern:0.5", 1),
        ("matern:1.7", 2),
        ("matern:2.5", 2),
        ("matern:3", 2),
        ("wendland:9,0", 1),
        ("wendland:9,2", 2),
        ("gaussian", 2),
        ("imq:2.5", 2),
    ];
    prop::sample::select(profiles).prop_flat_map(|(profile, most)| {
        let quarters = (0..=4 * most).prop_map(|n| f64::from(n) / 4.0);
        (Just(profile), prop_oneof![(0..=most).prop_map(f64::from), quarters])
    })
}

/// `f′(0)` by a central difference of fourth order, good to about `ε^(4/5)`.
pub fn slope<T: Real, const R: usize, const C: usize>(
    f: impl Fn(T) -> SMatrix<T, R, C>,
) -> SMatrix<T, R, C> {
    let h = epsilon_root::<T>(5) / T::from(16);
    ((f(h) - f(-h)) * T::from(8) - (f(h + h) - f(-h - h))) / (h * T::from(12))
}

/// What [`slope`] may err by, for a function whose values and scale are near 1.
pub fn slope_error<T: Real>() -> T {
    T::epsilon() / epsilon_root::<T>(5) * T::from(1024)
}

/// The Jacobian of `f` at `x`, by differences.
pub fn differences<T: Real, const R: usize, const D: usize>(
    f: impl Fn(&SVector<T, D>) -> SVector<T, R>,
    x: &SVector<T, D>,
) -> SMatrix<T, R, D> {
    let column = |n| slope(|h| f(&(x + axis(n) * h)));
    SMatrix::from_columns(&std::array::from_fn::<_, D, _>(column))
}

pub fn axis<T: Real, const D: usize>(n: usize) -> SVector<T, D> {
    SVector::from_fn(|i, _| T::from(i32::from(i == n)))
}

pub fn vector<T: Real, const D: usize>(coordinates: [f64; D]) -> SVector<T, D> {
    coordinates.map(T::from).into()
}

/// A point in the unit cube that is not a Halton point.
pub fn target<T: Real, const D: usize>() -> SVector<T, D> {
    SVector::from_fn(|i, _| T::from(4 + i as i32) / T::from(11))
}

/// A smooth field of size about 1, with both divergence and curl.
pub fn field<T: Real, const D: usize>(x: &SVector<T, D>) -> SVector<T, D> {
    SVector::from_fn(|i, _| (x[i] + x[(i + 1) % D] * T::from(2 + i as i32)).cos())
}

/// Halton sites, and [`field`] at them.
pub fn samples<T: Real, const D: usize>(count: usize) -> (Vec<SVector<T, D>>, Vec<SVector<T, D>>) {
    let sites = nodes::halton(count);
    let values = sites.iter().map(field).collect();
    (sites, values)
}

/// What rounding may change in a fit of values near 1.
pub fn rounding<T: Real, const D: usize>(fit: &divcurl::Interpolant<T, D>) -> T {
    let bound = epsilons::<T>(16.0 * fit.report().condition);
    assert!(bound < epsilon_root(3), "too ill-conditioned to test anything: {:?}", fit.report());
    bound
}
