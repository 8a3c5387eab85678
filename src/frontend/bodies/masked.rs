//! The outlines of the masked parts of a grid, and the stretches of those that are walls.

use contour::ContourBuilder;
use nalgebra::{Matrix3, Vector2, Vector3};

use crate::linalg::inverse;
use crate::nodes::{Bounds, Tree};
use crate::ranking::quartile;

/// The width of the Gaussian with which each node votes, in steps of the grid. It smooths the stairs of a mask away.
const WIDTH: f64 = 0.8;
/// A vote reaches so many widths.
const REACH: f64 = 3.5;
/// Votes for fluid fill up those of each cell to this weight, so that an outline closes just beyond the grid. Within it, they weigh 4.
const BEYOND: f64 = 0.5;
/// An outline of fewer steps than this goes around a few rejected vectors, and not around a body.
const SHORTEST: f64 = 10.0;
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

    let mut votes = vec![[0.0; 2]; shape.product()];
    for (n, at) in nodes.iter().map(place).enumerate() {
        let near = |axis: usize| {
            let range = (at[axis] - margin) as usize..=(at[axis] + margin) as usize;
            Vec::from_iter(
                range.map(|own| (own, (-0.5 * ((own as f64 - at[axis]) / width).powi(2)).exp())),
            )
        };
        let (columns, side) = (near(0), usize::from(n >= valid.len()));
        for (row, weight) in near(1) {
            columns
                .iter()
                .for_each(|(column, own)| votes[row * shape.x + column][side] += weight * own);
        }
    }
    let votes =
        Vec::from_iter(votes.iter().map(|&[fluid, solid]| solid - f64::max(fluid, BEYOND - solid)));
    let lines =
        ContourBuilder::new(shape.x, shape.y, true).lines(&votes, &[0.0]).unwrap_or_default();
    // The contours count from the corner of the first cell.
    let back = |x: f64, y: f64| bounds.low + Vector2::new(x, y).add_scalar(-margin - 1.5) * cell;
    let rings = lines
        .iter()
        .flat_map(|own| own.geometry())
        .map(|ring| Vec::from_iter(ring.coords().map(|own| back(own.x, own.y))));
    rings
        .filter_map(|ring| evened(&ring, cell, SHORTEST * step))
        .map(|ring| widened(&ring, width))
        .collect()
}

/// Undoes the shrinking of a ring by a Gaussian of this `width`, in its own steps. That is `width² / 2` times its second derivative.
fn widened(ring: &[Vector2<f64>], width: f64) -> Vec<[f64; 2]> {
    /// The second difference spans so many points to each side, which is more than a stair of the mask.
    const SPAN: usize = 4;
    let (count, share) = (ring.len(), 0.5 * (width / SPAN as f64).powi(2));
    let bend =
        |n: usize| ring[(n + SPAN) % count] + ring[(n + count - SPAN) % count] - 2.0 * ring[n];
    (0..count).map(|n| (ring[n] - share * bend(n)).into()).collect()
}

/// Points about `gap` apart on a ring that ends where it begins, unless it is shorter than `least`.
fn evened(ring: &[Vector2<f64>], gap: f64, least: f64) -> Option<Vec<Vector2<f64>>> {
    let mut arcs = vec![0.0];
    ring.windows(2).for_each(|pair| arcs.push(arcs[arcs.len() - 1] + (pair[1] - pair[0]).norm()));
    let length = arcs.last().copied().filter(|&own| own >= least)?;
    let count = (length / gap).ceil();
    let point = |n: usize| {
        let arc = length * n as f64 / count;
        let at = arcs.partition_point(|&own| own <= arc) - 1;
        ring[at].lerp(&ring[at + 1], (arc - arcs[at]) / (arcs[at + 1] - arcs[at]))
    };
    Some((0..count as usize).map(point).collect())
}

/// The measured vectors, which tell a wall from the edge of a shadow or of an instrument's range.
pub(super) struct Flow<'a> {
    sites: Vec<Vector2<f64>>,
    tree: Tree<f64, 2>,
    values: &'a [[f64; 2]],
    is_on_globe: bool,
}

impl<'a> Flow<'a> {
    pub fn new(sites: &[[f64; 2]], values: &'a [[f64; 2]], is_on_globe: bool) -> Self {
        let sites = Vec::from_iter(sites.iter().map(|&own| Vector2::from(own)));
        Self { tree: Tree::new(&sites), sites, values, is_on_globe }
    }

    /// The speed through an outline at `x`, by a linear fit of the nearest vectors, and the RMS speed around it.
    fn speeds(&self, x: &Vector2<f64>, mut tangent: Vector2<f64>) -> Vector2<f64> {
        /// They fill half a disc of three steps, and one of eight.
        const NEIGHBOURS: [usize; 2] = [14, 100];
        tangent.x *= if self.is_on_globe { x.y.to_radians().cos() } else { 1.0 };
        let (normal, value) = (Vector2::new(-tangent.y, tangent.x).normalize(), |n: usize| {
            Vector2::from(self.values[n])
        });
        let [near, wide] = NEIGHBOURS.map(|count| self.tree.nearest(x, count));
        let reach = near.iter().map(|&n| (self.sites[n] - x).norm()).fold(0.0, f64::max);
        // The ridge keeps the slopes finite if the sites lie on a line.
        let (mut matrix, mut side) =
            (Matrix3::from_diagonal(&Vector3::new(0.0, 0.01, 0.01)), Vector3::zeros());
        for n in near {
            let row = ((self.sites[n] - x) / reach).insert_row(0, 1.0);
            matrix += row * row.transpose();
            side += row * value(n).dot(&normal);
        }
        let square = wide.iter().map(|&n| value(n).norm_squared()).sum::<f64>() / wide.len() as f64;
        Vector2::new((inverse(&matrix).0 * side)[0], square.sqrt())
    }

    /// The stretches of a ring through which nothing flows, unless that is all of it.
    pub fn walls(&self, ring: &[[f64; 2]]) -> Option<Vec<Vec<[f64; 2]>>> {
        /// A stretch is open where more than this share of the speed goes through it. Extrapolation leaves a true wall about half of that.
        const THROUGH: f64 = 0.25;
        /// Speeds are averaged over so many points to each side, which are two steps.
        const SPAN: usize = 4;
        let (count, point) = (ring.len(), |n: usize| Vector2::from(ring[n % ring.len()]));
        let speeds = Vec::from_iter(
            (count..2 * count).map(|n| self.speeds(&point(n), point(n + 1) - point(n - 1))),
        );
        let around = |n: usize| (count + n - SPAN..=count + n + SPAN).map(|own| own % count);
        let is_crossed = Vec::from_iter((0..count).map(|n| {
            let sum: Vector2<f64> = around(n).map(|own| speeds[own]).sum();
            sum.x.abs() > THROUGH * sum.y
        }));
        let first = is_crossed.iter().position(|&own| own)?;
        let order = Vec::from_iter((first..first + count).map(|n| n % count));
        let walls = order
            .split(|&n| around(n).any(|own| is_crossed[own]))
            .filter(|own| own.len() as f64 >= 2.0 * SHORTEST);
        Some(walls.map(|own| own.iter().map(|&n| ring[n]).collect()).collect())
    }
}
