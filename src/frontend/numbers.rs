//! Numbers as the front ends hold them: as text, and in flat lists.

use super::failure::{Outcome, bad_input};
use crate::exact::Rational;
use crate::precision::Precision;
use crate::scalar::Real;

/// The name of `T` as a value of `--precision`.
pub(super) fn precision_name<T: Real>() -> String {
    Precision::at_least(T::BITS).map_or_else(|_| T::BITS.to_string(), |known| known.to_string())
}

/// The number that `flag` was given, at the working precision. It may be a ratio, such as `1/3`.
pub fn number<T: Real>(flag: &str, text: &str) -> Outcome<T> {
    Rational::read(text.trim()).or_else(|error| bad_input(format_args!("{flag}: {error}")))
}

pub(super) fn exact(flag: &str, text: &str) -> Outcome<Rational> {
    text.parse().or_else(|error| bad_input(format_args!("{flag}: {error}")))
}

pub fn vectors<T, const D: usize>(numbers: &[T]) -> &[[T; D]] {
    numbers.as_chunks().0
}

/// The least and the greatest corner of the points.
pub fn around<T: Real, const D: usize>(points: &[[T; D]]) -> [[T; D]; 2] {
    let widen = |[low, high]: [[T; D]; 2], [x, _]: [[T; D]; 2]| {
        [std::array::from_fn(|a| low[a].min(x[a])), std::array::from_fn(|a| high[a].max(x[a]))]
    };
    points.iter().map(|&x| [x, x]).reduce(widen).unwrap_or([[T::zero(); D]; 2])
}

pub(super) fn other_dimension<V>(dimension: usize) -> Outcome<V> {
    bad_input(format_args!("only the Rust library works in {dimension} dimensions: give 2 or 3"))
}
