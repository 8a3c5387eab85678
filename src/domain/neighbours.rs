//! Neighbours under any metric, from a vantage-point tree (Yianilos, 1993).

use std::collections::BinaryHeap;

use crate::parallel;

/// The distance between two numbered points. A search needs no more digits than `f64` has.
pub(crate) type Metric<'a> = &'a (dyn Fn(usize, usize) -> f64 + Sync);

/// A subtree is a run of `nodes`: its vantage point, then the nearer half of the others, then the rest.
pub(crate) struct Neighbours<'a> {
    metric: Metric<'a>,
    /// Each point, with the distance that parts the halves of its subtree.
    nodes: Vec<(usize, f64)>,
}

impl<'a> Neighbours<'a> {
    pub fn new(points: &[usize], metric: Metric<'a>) -> Self {
        fn build(nodes: &mut [(usize, f64)], metric: Metric<'_>) {
            let Some((vantage, rest @ [_, ..])) = nodes.split_first_mut() else { return };
            rest.iter_mut().for_each(|node| node.1 = metric(vantage.0, node.0));
            let half = rest.len() / 2;
            vantage.1 = rest.select_nth_unstable_by(half, |a, b| a.1.total_cmp(&b.1)).1.1;
            let (near, far) = rest.split_at_mut(half);
            build(near, metric);
            build(far, metric);
        }
        let mut nodes = Vec::from_iter(points.iter().map(|&point| (point, 0.0)));
        build(&mut nodes, metric);
        Self { metric, nodes }
    }

    /// The points in an order in which neighbours mostly follow each other.
    pub fn order(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().map(|node| node.0)
    }

    /// Visits at least the points within `radius` of `centre`, each with its distance. `visit` returns the
    /// radius from then on, which must not grow.
    fn search(
        &self,
        nodes: &[(usize, f64)],
        centre: usize,
        radius: &mut f64,
        visit: &mut dyn FnMut(usize, f64) -> f64,
    ) {
        let Some((&(vantage, split), rest)) = nodes.split_first() else { return };
        let distance = (self.metric)(centre, vantage);
        *radius = visit(vantage, distance);
        let (near, far) = rest.split_at(rest.len() / 2);
        let (own, other) = if distance < split { (near, far) } else { (far, near) };
        self.search(own, centre, radius, visit);
        if (distance - split).abs() < *radius {
            self.search(other, centre, radius, visit);
        }
    }

    /// The `count` points that are nearest to `centre`, each after its distance, rising.
    pub fn nearest(&self, centre: usize, count: usize) -> Vec<(f64, usize)> {
        let mut found: Vec<(f64, usize)> = Vec::with_capacity(count + 1);
        self.search(&self.nodes, centre, &mut { f64::INFINITY }, &mut |point, distance| {
            found.insert(found.partition_point(|other| other.0 <= distance), (distance, point));
            found.truncate(count);
            found.last().filter(|_| found.len() == count).map_or(f64::INFINITY, |last| last.0)
        });
        found
    }

    /// The points `0..count`, each the furthest from all that come before it.
    pub fn maximin(count: usize, metric: Metric<'a>) -> Vec<usize> {
        let tree = Self::new(&Vec::from_iter(0..count), metric);
        // The bits of positive numbers are in the order of the numbers. A point that is taken has no gap.
        let mut gaps = vec![Some(f64::INFINITY); count];
        let mut heap =
            BinaryHeap::from_iter((0..count).map(|point| (f64::INFINITY.to_bits(), point)));
        let mut order = Vec::with_capacity(count);
        while let Some((key, next)) = heap.pop() {
            let Some(radius) = gaps[next].take_if(|gap| gap.to_bits() == key) else { continue };
            parallel::stop_if_told();
            order.push(next);
            tree.search(&tree.nodes, next, &mut { radius }, &mut |point, distance| {
                if let Some(gap) = gaps[point].as_mut().filter(|gap| distance < **gap) {
                    *gap = distance;
                    heap.push((distance.to_bits(), point));
                }
                radius
            });
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::scramble;

    /// Points on a circle, whose metric no box in the line respects.
    fn around(a: usize, b: usize) -> f64 {
        let gap = scramble(a).wrapping_sub(scramble(b));
        gap.min(gap.wrapping_neg()) as f64
    }

    #[test]
    fn the_tree_finds_what_a_plain_search_finds() {
        let all = Vec::from_iter(0..300);
        let tree = Neighbours::new(&all, &around);
        for centre in 290..310 {
            let mut plain = Vec::from_iter(all.iter().map(|&point| (around(centre, point), point)));
            plain.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(tree.nearest(centre, 7), plain[..7]);
        }
    }

    #[test]
    fn each_point_of_the_maximin_order_is_the_furthest_from_those_before() {
        let order = Neighbours::maximin(120, &around);
        assert_eq!(order.len(), 120);
        for n in 1..order.len() {
            let gap = |&point: &usize| {
                order[..n].iter().map(|&other| around(point, other)).fold(f64::MAX, f64::min)
            };
            assert!(order[n..].iter().all(|later| gap(later) <= gap(&order[n])));
        }
    }
}
