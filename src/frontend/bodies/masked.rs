//! The outlines of the masked parts of a grid, and the stretches of those that are walls.

use std::collections::BTreeSet;

use contour::ContourBuilder;
use nalgebra::{Vector2, Vector5};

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

    /// For each point of a ring, sums over the sites beside it: of 1, of their distance and its square, of their speed towards it, and of that times the distance.
    fn sums(&self, ring: &[Vector2<f64>]) -> Vec<Vector5<f64>> {
        /// The sites lie within so many steps of the ring, which are three of the grid.
        const BAND: f64 = 6.0;
        let (count, tree, band) = (ring.len(), Tree::new(ring), BAND * (ring[1] - ring[0]).norm());
        let near = BTreeSet::from_iter(ring.iter().flat_map(|x| self.tree.within(x, band)));
        let mut sums = vec![Vector5::zeros(); count];
        for site in near {
            let at = tree.nearest(&self.sites[site], 1)[0];
            let (mut tangent, distance) = (
                ring[(at + 1) % count] - ring[(at + count - 1) % count],
                (self.sites[site] - ring[at]).norm() / band,
            );
            tangent.x *= if self.is_on_globe { ring[at].y.to_radians().cos() } else { 1.0 };
            let speed = tangent.normalize().perp(&Vector2::from(self.values[site]));
            sums[at] += Vector5::new(1.0, distance, distance * distance, speed, speed * distance);
        }
        sums
    }

    /// The RMS speed around a point.
    fn speed(&self, x: &Vector2<f64>) -> f64 {
        /// They fill half a disc of eight steps.
        const NEIGHBOURS: usize = 100;
        crate::linalg::rms(&Vec::from_iter(
            self.tree
                .nearest(x, NEIGHBOURS)
                .iter()
                .map(|&n| self.values[n][0].hypot(self.values[n][1])),
        ))
    }

    pub fn passage(&self, ring: &[[f64; 2]]) -> Passage {
        /// A stretch is open where the speed through it, extrapolated along a line, exceeds this share of the speed around it.
        const THROUGH: f64 = 0.25;
        /// It must also be this share of the speed at which the nearest vectors approach, as a flow slows before a small body.
        const UNCHECKED: f64 = 2.0 / 3.0;
        /// The sites beside so many points to each side are taken together, which are two steps of the grid.
        const SPAN: usize = 4;
        let (count, points) =
            (ring.len(), Vec::from_iter(ring.iter().map(|&own| Vector2::from(own))));
        let (sums, around) = (self.sums(&points), |n: usize| {
            (count + n - SPAN..=count + n + SPAN).map(|own| own % count)
        });
        // Whether each point that has sites beside it is crossed, and whether it is calm. Once a ring is open, only calm stretches are walls,
        // because a leak adds up along a wall and spoils the whole fit.
        let verdicts = Vec::from_iter((0..count).map(|n| {
            let sum: Vector5<f64> = around(n).map(|own| sums[own]).sum();
            let [_, distance, square, speed, product] = (sum / sum[0]).into();
            // The ridge keeps the slope finite if all sites are equally far.
            let through = speed.signum()
                * (speed
                    - distance * (product - distance * speed)
                        / (square - distance * distance + 0.005));
            let most = THROUGH * self.speed(&points[n]);
            (sum[0] > 0.0).then(|| {
                (
                    through > most.max(UNCHECKED * speed.abs()),
                    through.max(2.0 * speed.abs()) <= most,
                )
            })
        }));
        let Some(first) = verdicts.iter().position(|own| matches!(own, Some((true, _)))) else {
            return if verdicts.iter().any(Option::is_some) {
                Passage::Nowhere
            } else {
                Passage::Unseen
            };
        };
        let order = Vec::from_iter((first..first + count).map(|n| n % count));
        let walls = order
            .split(|&n| around(n).any(|own| verdicts[own] != Some((false, true))))
            .filter(|own| own.len() as f64 >= 2.0 * SHORTEST);
        Passage::Between(walls.map(|own| own.iter().map(|&n| ring[n]).collect()).collect())
    }
}

/// Where the flow passes through a ring.
pub(super) enum Passage {
    Nowhere,
    /// Everywhere but on these stretches.
    Between(Vec<Vec<[f64; 2]>>),
    /// No data lie beside it, as it goes around the whole grid.
    Unseen,
}
