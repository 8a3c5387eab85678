//! Points from a coarse sample to ever finer ones, in groups that earlier points predict (Vecchia, 1988).

use std::ops::Range;

use nalgebra::SVector;

use super::{Bounds, Tree, in_cells, wrapped};
use crate::ranking;
use crate::scalar::Real;

/// A group of points, after the points that predict it.
pub(crate) struct PointFamily {
    pub members: Vec<usize>,
    pub own: usize,
}

/// Each sample is the first half of the next finer one, whose other points form groups.
pub(crate) struct Hierarchy<T, const D: usize> {
    pub points: Vec<SVector<T, D>>,
    /// The points in the order in which they are predicted.
    order: Vec<usize>,
    /// The tree of each sample from the finest on.
    trees: Vec<Tree<T, D>>,
    /// The sample of each group, and its run of `order`. The last is the coarsest sample, whole.
    groups: Vec<(usize, Range<usize>)>,
    periods: SVector<T, D>,
}

impl<T: Real, const D: usize> Hierarchy<T, D> {
    /// Every beginning of `order` must be spread over all the points.
    pub fn new(
        (points, periods): (Vec<SVector<T, D>>, SVector<T, D>),
        mut order: Vec<usize>,
        group: usize,
        coarsest: usize,
    ) -> Self {
        let (mut groups, mut ends, mut end) = (Vec::new(), Vec::new(), order.len());
        while end > coarsest {
            let added = in_cells(&points, &order[end / 2..end], group);
            order[end / 2..end].copy_from_slice(&added);
            let starts = (end / 2..end).step_by(group);
            groups.extend(starts.map(|start| (ends.len(), start..end.min(start + group))));
            ends.push(end);
            end /= 2;
        }
        groups.push((ends.len(), 0..end));
        ends.push(end);
        let tree = |end: usize| {
            Tree::new(&Vec::from_iter(order[..end].iter().map(|&i| points[i])))
                .with_periods(&periods)
        };
        Self { periods, trees: ends.into_iter().map(tree).collect(), points, order, groups }
    }

    /// The number of groups.
    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// The points of a group, and how many of all the points come before them.
    pub fn group(&self, n: usize) -> (&[usize], usize) {
        let run = &self.groups[n].1;
        (&self.order[run.clone()], run.start)
    }

    /// The `count` points of each sample that are nearest to `x`, from the finest sample on and the nearest first.
    pub fn nearest(&self, x: &SVector<T, D>, count: usize) -> Vec<Vec<usize>> {
        let of = |tree: &Tree<T, D>| {
            tree.nearest(x, count).into_iter().map(|at| self.order[at]).collect()
        };
        self.trees.iter().map(of).collect()
    }

    /// A group after so many of the earlier points. The coarsest sample has none.
    pub fn family(&self, n: usize, parents: usize) -> PointFamily {
        let (own, start) = self.group(n);
        if start == 0 {
            return PointFamily { members: own.to_vec(), own: own.len() };
        }
        let tree = &self.trees[self.groups[n].0];
        PointFamily::around((&self.points, &self.periods), own, parents, &|x, count| {
            let earlier = tree.nearest(x, count).into_iter().filter(|&at| at < start);
            earlier.map(|at| self.order[at]).collect()
        })
    }
}

impl PointFamily {
    /// The group `own`, after the other points that are nearest to any of its members. `others` gives
    /// those among so many points near a place, which are at least about half of them.
    pub fn around<T: Real, const D: usize>(
        (points, periods): (&[SVector<T, D>], &SVector<T, D>),
        own: &[usize],
        parents: usize,
        others: &dyn Fn(&SVector<T, D>, usize) -> Vec<usize>,
    ) -> Self {
        /// A group may span several clusters, so each member adds its own nearest points.
        const OWN_NEAREST: usize = 6;
        let bounds = Bounds::of(own.iter().map(|&i| points[i]));
        let mut around = others(&bounds.centre(), 2 * (parents + own.len()));
        around.extend(own.iter().flat_map(|&i| others(&points[i], OWN_NEAREST)));
        around.sort_unstable();
        around.dedup();

        let (origin, scale) = (bounds.centre(), bounds.scale());
        let local =
            |&i: &usize| ((points[i] - origin).zip_map(periods, wrapped) / scale).map(T::to_f64);
        let places = Vec::from_iter(own.iter().map(local));
        let gap = |x: SVector<f64, D>| {
            places.iter().map(|y| (x - y).norm_squared()).fold(f64::MAX, f64::min)
        };
        let gaps = Vec::from_iter(around.iter().map(local).map(gap));
        let mut nearest = Vec::from_iter(0..around.len());
        ranking::select(&mut nearest, parents, &|a, b| gaps[a].total_cmp(&gaps[b]));
        let nearest = nearest.into_iter().take(parents).map(|at| around[at]);
        Self { members: nearest.chain(own.iter().copied()).collect(), own: own.len() }
    }
}
