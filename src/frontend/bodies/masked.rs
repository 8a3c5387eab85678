//! The outlines of the masked parts of a grid.

use contour::ContourBuilder;
use nalgebra::Vector2;

use crate::nodes::{Bounds, Tree};
use crate::ranking::quartile;

/// The width of the Gaussian with which each node votes, in steps of the grid. It smooths the stairs of a mask away.
const WIDTH: f64 = 0.8;
/// A vote reaches so many widths.
const REACH: f64 = 3.5;
/// The weight of the vote for fluid that is cast everywhere, so that an outline closes just beyond the grid. It also keeps
/// the outline clear of the nearest data, which could not bear a wall that is slightly askew.
const BEYOND: f64 = 0.25;
/// An outline of fewer steps than this goes around a few rejected vectors, and not around a body.
pub(super) const SHORTEST: f64 = 10.0;
/// The raster has at most so many cells along a side.
const MOST_CELLS: f64 = 4096.0;

/// The curves midway between the `valid` nodes and the `masked` ones. The grid may be turned or curved.
pub(super) fn outlines(valid: &[[f64; 2]], masked: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let nodes = Vec::from_iter(valid.iter().chain(masked).map(|&own| Vector2::from(own)));
    let (tree, bounds) = (Tree::new(&nodes), Bounds::of(nodes.iter().copied()));
    // The fourth neighbour lies along the longer side of a cell.
    let gap = |x: &Vector2<f64>| {
        tree.nearest(x, 5).iter().map(|&n| (nodes[n] - x).norm()).fold(0.0, f64::max)
    };
    let gaps = Vec::from_iter(nodes.iter().step_by(nodes.len().div_ceil(256)).map(gap));
    let step = quartile(&gaps, 2).unwrap_or(0.0).max(2.0 * bounds.scale() / MOST_CELLS);
    let (cell, width) = (0.5 * step, 2.0 * WIDTH);
    let margin = (REACH * width).ceil();
    let place = |x: &Vector2<f64>| ((x - bounds.low) / cell).add_scalar(margin + 1.0);
    let shape = place(&bounds.high).map(|own| (own + margin) as usize + 3);

    let mut votes = vec![-BEYOND; shape.product()];
    for (n, at) in nodes.iter().map(place).enumerate() {
        let near = |axis: usize| {
            let range = (at[axis] - margin) as usize..=(at[axis] + margin) as usize;
            Vec::from_iter(
                range.map(|own| (own, (-0.5 * ((own as f64 - at[axis]) / width).powi(2)).exp())),
            )
        };
        let (columns, sign) = (near(0), if n < valid.len() { -1.0 } else { 1.0 });
        for (row, weight) in near(1) {
            columns
                .iter()
                .for_each(|(column, own)| votes[row * shape.x + column] += sign * weight * own);
        }
    }
    let lines =
        ContourBuilder::new(shape.x, shape.y, true).lines(&votes, &[0.0]).unwrap_or_default();
    // The contours count from the corner of the first cell.
    let back = |x: f64, y: f64| bounds.low + Vector2::new(x, y).add_scalar(-margin - 1.5) * cell;
    let rings = lines
        .iter()
        .flat_map(|own| own.geometry())
        .map(|ring| Vec::from_iter(ring.coords().map(|own| back(own.x, own.y))));
    rings.filter_map(|ring| evened(&ring, cell, SHORTEST * step)).collect()
}

/// Points about `gap` apart on a ring that ends where it begins, unless it is shorter than `least`.
fn evened(ring: &[Vector2<f64>], gap: f64, least: f64) -> Option<Vec<[f64; 2]>> {
    let mut arcs = vec![0.0];
    ring.windows(2).for_each(|pair| arcs.push(arcs[arcs.len() - 1] + (pair[1] - pair[0]).norm()));
    let length = arcs.last().copied().filter(|&own| own >= least)?;
    let count = (length / gap).ceil();
    let point = |n: usize| {
        let arc = length * n as f64 / count;
        let at = arcs.partition_point(|&own| own <= arc) - 1;
        ring[at].lerp(&ring[at + 1], (arc - arcs[at]) / (arcs[at + 1] - arcs[at])).into()
    };
    Some((0..count as usize).map(point).collect())
}
