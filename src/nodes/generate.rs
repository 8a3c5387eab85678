//! Standard sets of nodes, computed at the working precision.

use nalgebra::SVector;

use super::Coordinates;
use crate::scalar::{Real, int};

/// `counts[i]` evenly spaced values on axis `i`, from `low` to `high` inclusive. The first axis runs
/// fastest, and a single value lies in the middle.
///
/// ```
/// let nodes = divcurl::nodes::grid([0.0, 0.0], [1.0, 2.0], [3, 2]);
/// assert_eq!(nodes[4], divcurl::nalgebra::Vector2::new(0.5, 2.0));
/// ```
pub fn grid<T: Real, P: Coordinates<T, D>, const D: usize>(
    low: P,
    high: P,
    counts: [usize; D],
) -> Vec<SVector<T, D>> {
    let (low, high) = (low.to_vector(), high.to_vector());
    product(counts, |axis, i| match counts[axis] - 1 {
        0 => (low[axis] + high[axis]) / T::from(2),
        last if i == last => high[axis],
        last => low[axis] + (high[axis] - low[axis]) * int(i) / int(last),
    })
}

/// The points `spacing × (i, j, …)` with each index in `0..count`. The first axis runs fastest.
pub fn lattice<T: Real, const D: usize>(spacing: T, count: usize) -> Vec<SVector<T, D>> {
    product([count; D], |_, i| spacing * int(i))
}

fn product<T: Real, const D: usize>(
    counts: [usize; D],
    coordinate: impl Fn(usize, usize) -> T,
) -> Vec<SVector<T, D>> {
    let node = |mut index: usize| {
        SVector::from_fn(|axis, _| {
            let i = index % counts[axis];
            index /= counts[axis];
            coordinate(axis, i)
        })
    };
    (0..counts.iter().product()).map(node).collect()
}

/// The first `count` Halton points in the unit cube, with the first `D` primes as bases and without
/// the origin. A shorter set is the start of a longer one.
pub fn halton<T: Real, const D: usize>(count: usize) -> Vec<SVector<T, D>> {
    let bases: Vec<usize> = (2..).filter(|n| (2..*n).all(|m| n % m != 0)).take(D).collect();
    let radical_inverse = |mut index: usize, base: usize| {
        let (mut numerator, mut denominator) = (0, 1);
        while index > 0 {
            (numerator, denominator) = (numerator * base + index % base, denominator * base);
            index /= base;
        }
        int::<T>(numerator) / int(denominator)
    };
    (1..=count)
        .map(|index| SVector::from_fn(|axis, _| radical_inverse(index, bases[axis])))
        .collect()
}
