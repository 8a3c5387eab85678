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

/// About `count` indices, each with its chance of being among them, which is in proportion to its positive
/// `importance` but at most 1. They are spread evenly over the list.
pub(crate) fn sample(importance: &[f64], count: usize) -> Vec<(usize, f64)> {
    // Items that are certain leave more chances to the others.
    let (mut rate, mut certain) = (0.0, 0);
    while count < importance.len() {
        let rest: f64 = importance.iter().filter(|&&own| own * rate < 1.0).sum();
        rate = count.saturating_sub(certain) as f64 / rest;
        let now = importance.iter().filter(|&&own| own * rate >= 1.0).count();
        if now <= std::mem::replace(&mut certain, now) {
            break;
        }
    }
    let chance = |own: f64| if count < importance.len() { (own * rate).min(1.0) } else { 1.0 };
    // An irrational start keeps equal chances from adding up to a whole number, where rounding would decide.
    let mut sum = std::f64::consts::FRAC_1_SQRT_2;
    let drawn = importance.iter().map(|&own| chance(own)).enumerate().filter(|&(_, chance)| {
        sum += chance;
        let is_drawn = sum >= 1.0;
        sum -= f64::from(is_drawn);
        is_drawn
    });
    drawn.collect()
}
