//! Contour lines, by marching squares.

use std::collections::{BTreeMap, BTreeSet};

use super::colour::robust_range;
use super::grid::MapGrid;
use crate::plot::is_present;
use crate::plot::scene::{Point, simplify};

/// A side of a cell that a contour crosses: the node below the level, then the node above.
type Edge = (usize, usize);

/// The contours at `count` evenly spaced levels.
pub(super) fn trace(grid: &MapGrid, values: &[f64], count: u8) -> Vec<Vec<Point>> {
    // The contours of a constant would show only its rounding errors.
    let varies = |[low, high]: &[f64; 2]| high - low > 1e-14 * low.abs();
    let Some([low, high]) = robust_range(values).filter(varies) else { return Vec::new() };
    (0..count)
        .map(|k| low + (high - low) * ((f64::from(k) + 0.5) / f64::from(count)))
        .flat_map(|level| {
            let crossing = move |(below, above): Edge| {
                let along = (level - values[below]) / (values[above] - values[below]);
                grid.position(below).lerp(&grid.position(above), along)
            };
            chains(links(grid, values, level))
                .into_iter()
                .map(move |chain| simplify(&chain.into_iter().map(crossing).collect::<Vec<_>>()))
        })
        .collect()
}

/// For each edge by which the contour enters a cell, the edge by which it leaves. The higher
/// values are always on the same hand, so the links of neighbouring cells meet head to tail.
fn links(grid: &MapGrid, values: &[f64], level: f64) -> BTreeMap<Edge, Edge> {
    let mut links = BTreeMap::new();
    for (i, j) in (0..grid.shape[1] - 1).flat_map(|j| (0..grid.shape[0] - 1).map(move |i| (i, j))) {
        let corners = grid.corners(i, j);
        let heights = corners.map(|node| values[node]);
        if !heights.into_iter().all(is_present) {
            continue;
        }
        let is_above = |k: usize| heights[k % 4] > level;
        for entry in (0..4).filter(|&k| !is_above(k) && is_above(k + 1)) {
            // A saddle has two exits. The height of its centre says which corners are joined.
            let order =
                if heights.iter().sum::<f64>() / 4.0 > level { [3, 2, 1] } else { [1, 2, 3] };
            let mut sides = order.into_iter().map(|k| entry + k);
            if let Some(exit) = sides.find(|&k| is_above(k) && !is_above(k + 1)) {
                let node = |k: usize| corners[k % 4];
                links.insert((node(entry), node(entry + 1)), (node(exit + 1), node(exit)));
            }
        }
    }
    links
}

/// Joins links into open chains, each from its start, and then into loops.
fn chains(mut links: BTreeMap<Edge, Edge>) -> Vec<Vec<Edge>> {
    let exits: BTreeSet<Edge> = links.values().copied().collect();
    let (inner, starts): (Vec<Edge>, Vec<Edge>) = links.keys().partition(|&e| exits.contains(e));
    (starts.into_iter().chain(inner))
        .map(|start| std::iter::successors(Some(start), |edge| links.remove(edge)).collect())
        .filter(|chain: &Vec<Edge>| chain.len() > 1)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contours_of_a_cone_are_whole_circles() {
        let grid = MapGrid::new([81, 81], Point::repeat(400.0)).unwrap();
        let radius = |p: Point| (p - Point::repeat(200.0)).norm();
        let values: Vec<_> = (0..81 * 81).map(|i| radius(grid.position(i)).min(160.0)).collect();
        let lines = trace(&grid, &values, 4);
        assert_eq!(lines.len(), 4);
        for (line, expected) in lines.iter().zip([20.0, 60.0, 100.0, 140.0]) {
            assert_eq!(line.first(), line.last());
            assert!(line.iter().all(|&p| (radius(p) - expected).abs() < 0.2));
        }
    }
}
