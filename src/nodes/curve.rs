//! An order of points in which neighbours in space are mostly neighbours in the list.

use nalgebra::SVector;

use super::Bounds;
use crate::scalar::Real;
use crate::{parallel, ranking};

/// The indices of the points along Morton's curve through their box.
pub(crate) fn along_curve<T: Real, const D: usize>(points: &[SVector<T, D>]) -> Vec<usize> {
    let bounds = Bounds::of(points.iter().copied());
    let (bits, scale) = ((60 / D).min(30), bounds.scale().to_f64());
    let key = |x: &SVector<T, D>| {
        let cell = (x - bounds.low)
            .map(|offset| (offset.to_f64() / scale * f64::from((1 << bits) - 1)) as u64);
        (0..bits)
            .rev()
            .fold(0, |key, bit| cell.iter().fold(key, |key, index| key << 1 | index >> bit & 1))
    };
    ranking::by_key(parallel::map(points.len(), 1 << 14, |i| key(&points[i])))
}
