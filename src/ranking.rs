//! Sorting and selecting indices. The comparison is a trait object, so that the algorithms are
//! compiled once and not for every scalar and dimension.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::scalar::{Real, Tools};

type Comparison<'a> = &'a (dyn Fn(usize, usize) -> Ordering + Sync);

/// `0..count` in order. Equal items keep theirs.
pub(crate) fn sorted(count: usize, compare: Comparison<'_>) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..count).collect();
    indices.par_sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    indices
}

/// Moves the `count` least of `indices` to the front, and the next one right behind them.
pub(crate) fn select(indices: &mut [usize], count: usize, compare: Comparison<'_>) {
    if count < indices.len() {
        indices.select_nth_unstable_by(count, |&a, &b| compare(a, b));
    }
}

/// The value below which lie `quarters` (up to 3) of the values, if there are any.
pub(crate) fn quartile<T: Real>(values: &[T], quarters: usize) -> Option<T> {
    let (mut indices, rank) = (Vec::from_iter(0..values.len()), values.len() * quarters / 4);
    select(&mut indices, rank, &|a, b| values[a].order(&values[b]));
    indices.get(rank).map(|&index| values[index])
}

/// The indices of the keys, in the order of the keys. Equal ones keep theirs.
pub(crate) fn by_key(keys: Vec<u64>) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> = keys.into_iter().zip(0..).collect();
    keyed.par_sort_unstable();
    keyed.into_iter().map(|pair| pair.1).collect()
}
