//! A k-d tree whose cells are runs of one ordering.

use std::ops::Range;

use nalgebra::SVector;

use super::{Bounds, THREADED_POINTS, wrapped};
use crate::parallel;
use crate::scalar::Real;

/// The most points in a leaf.
const LEAF: usize = 16;

/// Searches run in `f64`, on coordinates relative to the points' bounding box.
#[derive(Clone, Debug)]
pub(crate) struct Tree<T, const D: usize> {
    origin: SVector<T, D>,
    scale: T,
    /// Each point with its index in the input, in the tree's order.
    points: Vec<(SVector<f64, D>, usize)>,
    /// The box of each cell; those of cell `n` are `2n + 1` and `2n + 2`.
    boxes: Vec<Bounds<f64, D>>,
    /// The period of each axis, if any has one.
    periods: Option<SVector<f64, D>>,
}

/// Where a cell of more than a leaf is cut.
fn middle(cell: &Range<usize>) -> usize {
    cell.start.midpoint(cell.end)
}

/// Orders the points of a cell, and lists its box and those of all cells within it.
fn build<const D: usize>(
    node: usize,
    points: &mut [(SVector<f64, D>, usize)],
    boxes: &mut Vec<(usize, Bounds<f64, D>)>,
) {
    let bounds = Bounds::of(points.iter().map(|point| point.0));
    boxes.push((node, bounds));
    if points.len() <= LEAF {
        return;
    }
    let (axis, cut) = (bounds.longest().0, middle(&(0..points.len())));
    points.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = points.split_at_mut(cut);
    if cut < THREADED_POINTS {
        build(2 * node + 1, left, boxes);
        build(2 * node + 2, right, boxes);
    } else {
        let mut later = Vec::new();
        parallel::join(
            || build(2 * node + 1, left, boxes),
            || build(2 * node + 2, right, &mut later),
        );
        boxes.append(&mut later);
    }
}

impl<T: Real, const D: usize> Tree<T, D> {
    pub fn new(points: &[SVector<T, D>]) -> Self {
        let bounds = Bounds::of(points.iter().copied());
        let (origin, scale) = (bounds.centre(), bounds.scale());
        let mut tree = Self { origin, scale, points: Vec::new(), boxes: Vec::new(), periods: None };
        tree.points = points.iter().map(|x| tree.local(x)).zip(0..).collect();
        let leaves = points.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = Vec::new();
        build(0, &mut tree.points, &mut boxes);
        tree.boxes = vec![boxes[0].1; 2 * leaves - 1];
        boxes.into_iter().for_each(|(node, bounds)| tree.boxes[node] = bounds);
        tree
    }

    /// Makes the searches go by the nearest images of the points. A period of zero leaves its axis open.
    pub fn with_periods(self, periods: &SVector<T, D>) -> Self {
        let is_periodic = periods.iter().any(|own| !own.is_zero());
        Self { periods: is_periodic.then(|| (periods / self.scale).map(T::to_f64)), ..self }
    }

    /// Visits the shifts that take `x` to its images in and around the box, the nearest first.
    fn for_images(&self, x: &SVector<f64, D>, mut visit: impl FnMut(SVector<f64, D>)) {
        let Some(periods) = &self.periods else { return visit(SVector::zeros()) };
        let inside = x.zip_map(periods, wrapped) - x;
        for n in 0..3_usize.pow(D as u32) {
            let steps = SVector::<f64, D>::from_fn(|axis, _| {
                [0.0, 1.0, -1.0][n / 3_usize.pow(axis as u32) % 3]
            });
            if (0..D).all(|axis| steps[axis] == 0.0 || periods[axis] > 0.0) {
                visit(inside + steps.component_mul(periods));
            }
        }
    }

    fn local(&self, x: &SVector<T, D>) -> SVector<f64, D> {
        ((x - self.origin) / self.scale).map(T::to_f64)
    }

    /// The indices of the points, in the tree's order.
    pub fn order(&self) -> impl ExactSizeIterator<Item = usize> {
        self.points.iter().map(|point| point.1)
    }

    /// The places in the tree's order of the points within `radius` of a box, and perhaps of some
    /// within rounding of that.
    pub fn places_near(&self, region: &Bounds<T, D>, radius: T) -> Vec<usize> {
        let region = Bounds { low: self.local(&region.low), high: self.local(&region.high) };
        let (reach, mut places) = (self.squared_reach(radius), Vec::new());
        self.for_images(&region.centre(), |shift| {
            let (low, high) = (region.low + shift, region.high + shift);
            let is_near = |from: &SVector<f64, D>, to: &SVector<f64, D>| {
                let gap =
                    |axis: usize| (from[axis] - high[axis]).max(low[axis] - to[axis]).max(0.0);
                (0..D).map(|axis| gap(axis) * gap(axis)).sum::<f64>() <= reach
            };
            self.for_leaves(
                0,
                0..self.points.len(),
                &|own| is_near(&own.low, &own.high),
                &mut |leaf| {
                    places
                        .extend(leaf.filter(|&at| is_near(&self.points[at].0, &self.points[at].0)));
                },
            );
        });
        if self.periods.is_some() {
            places.sort_unstable();
            places.dedup();
        }
        places
    }

    /// Visits the leaves of a cell, in their order, as far as their boxes are wanted.
    fn for_leaves(
        &self,
        node: usize,
        cell: Range<usize>,
        is_wanted: &impl Fn(&Bounds<f64, D>) -> bool,
        visit: &mut impl FnMut(Range<usize>),
    ) {
        if !is_wanted(&self.boxes[node]) {
            return;
        }
        if cell.len() <= LEAF {
            return visit(cell);
        }
        let cut = middle(&cell);
        self.for_leaves(2 * node + 1, cell.start..cut, is_wanted, visit);
        self.for_leaves(2 * node + 2, cut..cell.end, is_wanted, visit);
    }

    /// The points within `radius` of `x`, and perhaps some within rounding of it.
    pub fn within(&self, x: &SVector<T, D>, radius: T) -> impl Iterator<Item = usize> {
        let places = self.places_near(&Bounds { low: *x, high: *x }, radius);
        places.into_iter().map(|at| self.points[at].1)
    }

    /// How many points lie within `radius` of one of `points`, on average over a sample of them.
    pub fn mean_count_within(&self, points: &[SVector<T, D>], radius: T) -> usize {
        let sample = points.iter().step_by(points.len() / 128 + 1);
        let size = sample.len().max(1);
        sample.map(|x| self.within(x, radius).count()).sum::<usize>().div_ceil(size)
    }

    fn squared_reach(&self, radius: T) -> f64 {
        let radius = (radius / self.scale).to_f64();
        (radius + 8.0 * f64::EPSILON * (1.0 + radius)).powi(2)
    }

    /// The `count` points nearest to `x`, the nearest first. They are fewer if two images of one are among them.
    pub fn nearest(&self, x: &SVector<T, D>, count: usize) -> Vec<usize> {
        let mut search = Nearest {
            x: self.local(x),
            count,
            found: Vec::with_capacity(2 * count.min(self.points.len()) + LEAF),
            reach: u64::MAX,
        };
        if count > 0 {
            let x = search.x;
            self.for_images(&x, |shift| {
                search.x = x + shift;
                self.visit(0, 0..self.points.len(), &mut search);
            });
            search.trim();
        }
        if self.periods.is_some() {
            search.found.sort_unstable_by_key(|&(gap, index)| (index, gap));
            search.found.dedup_by_key(|own| own.1);
        }
        search.found.sort_unstable();
        search.found.into_iter().map(|(_, index)| index).collect()
    }

    fn visit(&self, node: usize, cell: Range<usize>, search: &mut Nearest<D>) {
        if cell.len() <= LEAF {
            return search.offer(&self.points[cell]);
        }
        let child = |node: usize, cell| (self.boxes[node].squared_distance(&search.x), node, cell);
        let cut = middle(&cell);
        let (a, b) = (child(2 * node + 1, cell.start..cut), child(2 * node + 2, cut..cell.end));
        for (gap, node, cell) in if a.0 < b.0 { [a, b] } else { [b, a] } {
            if gap.to_bits() < search.reach {
                self.visit(node, cell, search);
            }
        }
    }
}

/// A search for the points that are nearest to `x`. Squared distances are not negative, so their bits sort as they do.
struct Nearest<const D: usize> {
    x: SVector<f64, D>,
    count: usize,
    /// The candidates, with their squared distances. They are trimmed in batches, which is quicker than a heap.
    found: Vec<(u64, usize)>,
    /// No point beyond this squared distance can be among them.
    reach: u64,
}

impl<const D: usize> Nearest<D> {
    fn offer(&mut self, points: &[(SVector<f64, D>, usize)]) {
        let (mut end, reach) = (self.found.len(), self.reach);
        self.found.resize(end + points.len(), (0, 0));
        for (point, index) in points {
            // Writing every point and moving on only after some spares a branch that cannot be predicted.
            let gap = (point - self.x).norm_squared().to_bits();
            self.found[end] = (gap, *index);
            end += usize::from(gap <= reach);
        }
        self.found.truncate(end);
        if end >= self.count + if reach == u64::MAX { 0 } else { self.count / 2 } {
            self.trim();
        }
    }

    fn trim(&mut self) {
        if self.found.len() >= self.count {
            self.reach = self.found.select_nth_unstable(self.count - 1).1.0;
            self.found.truncate(self.count);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nodes::{distance, halton};

    #[test]
    fn searches_agree_with_looking_at_every_point() {
        let points: Vec<_> = halton::<f64, 3>(700).iter().map(|x| x.map(|x| 5e5 + x * x)).collect();
        let tree = Tree::new(&points);
        for x in halton::<f64, 3>(40).iter().map(|x| x.map(|x| 5e5 + 1.2 * x)) {
            let mut all: Vec<usize> = (0..points.len()).collect();
            all.sort_by(|&a, &b| distance(&x, &points[a]).total_cmp(&distance(&x, &points[b])));
            assert_eq!(tree.nearest(&x, 9), all[..9]);
            all.retain(|&i| distance(&x, &points[i]) <= 0.4);
            all.sort_unstable();
            let mut within: Vec<_> = tree.within(&x, 0.4).collect();
            within.sort_unstable();
            assert_eq!(within, all);
        }
    }
}
