//! Points in compact groups.

use nalgebra::SVector;

use super::Bounds;
use crate::parallel;
use crate::scalar::Real;

/// Fewer points than this are not worth a second thread.
pub(crate) const THREADED_POINTS: usize = 4096;

type Indexed<const D: usize> = (SVector<f64, D>, usize);

/// The `indices` of `points`, ordered so that each aligned run of `group` is a compact cell. With
/// groups of one, every n-th index is a sample that is spread like the points.
pub(crate) fn in_cells<T: Real, const D: usize>(
    points: &[SVector<T, D>],
    indices: &[usize],
    group: usize,
) -> Vec<usize> {
    let bounds = Bounds::of(indices.iter().map(|&i| points[i]));
    let (origin, scale) = (bounds.centre(), bounds.scale());
    let local = |&i: &usize| (((points[i] - origin) / scale).map(T::to_f64), i);
    let mut indexed = Vec::from_iter(indices.iter().map(local));
    bisect(&mut indexed, group);
    indexed.into_iter().map(|point| point.1).collect()
}

/// How many of a cell's `count` points lie in the first of its two halves.
pub(crate) fn first_half(count: usize, group: usize) -> usize {
    count.div_ceil(group).div_ceil(2) * group
}

fn bisect<const D: usize>(points: &mut [Indexed<D>], group: usize) {
    if points.len() <= group {
        return;
    }
    let axis = Bounds::of(points.iter().map(|point| point.0)).longest().0;
    let cut = first_half(points.len(), group);
    points.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (left, right) = points.split_at_mut(cut);
    if cut < THREADED_POINTS {
        [left, right].into_iter().for_each(|half| bisect(half, group));
    } else {
        parallel::join(|| bisect(left, group), || bisect(right, group));
    }
}
