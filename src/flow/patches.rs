//! The momentum equation for more sites than one system holds, or beside bodies, walls, periods or a force.
//!
//! It is solved in overlapping balls. A partition of unity blends their solutions at several points around each site, and those
//! vectors are fitted again, which restores the constraint.

use super::Vector;
use super::equation::{Known, Momentum};
use super::snapshot::{Motion, Snapshot, is_clear};
use crate::error::Result;
use crate::nodes::{Tree, halton, in_cells};

/// A patch takes some seconds, so this many take some minutes for each frame.
const MOST_PATCHES: usize = 64;
/// A patch reaches this many times as far as its core, because a solution is least accurate at its edge.
const OVERLAP: f64 = 1.5;
/// The equation resolves finer scales than the sites do, so its solution is kept at so many points for each.
const POINTS_PER_SITE: usize = 6;

pub(super) struct Patch<const D: usize> {
    pub centre: Vector<D>,
    pub radius: f64,
    /// Whether it keeps off the bodies, whose layers and edges its kernel could not follow.
    pub is_clear: bool,
}

impl<const D: usize> Patch<D> {
    /// Balls that cover the sites. There are none if that would take too many.
    pub fn cover(known: &Known<D>, snapshot: &Snapshot<D>) -> Vec<Self> {
        let sites = Vec::from_iter(known.own.iter().map(|own| own.site));
        let (tree, capacity) = (Tree::new(&sites), known.capacity());
        let core = (capacity as f64 / OVERLAP.powi(D as i32)).ceil() as usize;
        let count = if sites.len() <= capacity { 1 } else { sites.len().div_ceil(core) };
        let patch = |core: &[usize]| {
            let centre = core.iter().map(|&i| sites[i]).sum::<Vector<D>>() / core.len() as f64;
            let distances =
                tree.nearest(&centre, capacity).into_iter().map(|i| (sites[i] - centre).norm());
            let radius = distances.fold(0.0, f64::max) + 0.5 * known.spacing;
            let boundary = snapshot.velocity.boundary();
            let is_clear = boundary.is_none_or(|own| {
                own.is_fluid(&centre) && own.distance(&centre, 2.0 * radius) > radius
            });
            Self { centre, radius, is_clear }
        };
        let core = sites.len().div_ceil(count);
        let order = in_cells(&sites, &Vec::from_iter(0..sites.len()), core);
        order.chunks(core).filter(|_| count <= MOST_PATCHES).map(patch).collect()
    }

    pub fn weight(&self, x: &Vector<D>) -> f64 {
        (1.0 - (x - self.centre).norm_squared() / self.radius.powi(2)).max(0.0).powi(4)
    }
}

/// Points in the fluid around the sites, which are as crowded as those.
pub(super) fn points_around<const D: usize>(
    known: &Known<D>,
    snapshot: &Snapshot<D>,
) -> Vec<Vector<D>> {
    let sites = Vec::from_iter(known.own.iter().map(|own| own.site));
    let (tree, offsets) = (Tree::new(&sites), halton::<f64, D>(POINTS_PER_SITE * sites.len()));
    let around = |(x, offsets): (&Vector<D>, &[Vector<D>])| {
        let side = tree.nearest(x, 2 * D + 1).last().map_or(0.0, |&i| (sites[i] - x).norm());
        Vec::from_iter(offsets.iter().map(|own| x + own.add_scalar(-0.5) * side))
    };
    let all = sites.iter().zip(offsets.chunks(POINTS_PER_SITE)).flat_map(around);
    all.filter(|x| is_clear(&snapshot.velocity, x, known.spacing)).collect()
}

/// The velocity and its rate of change at the points. The fits of the `snapshot` stand in where there is no clear patch.
pub(super) fn blended<const D: usize>(
    equation: &Momentum<D>,
    known: &Known<D>,
    snapshot: &Snapshot<D>,
    points: &[Vector<D>],
) -> Result<[Vec<Vector<D>>; 2]> {
    let plain = [snapshot.motion().values(0, points)?, snapshot.motion().values(1, points)?];
    let (mut sums, mut weights) =
        (vec![[Vector::<D>::zeros(); 2]; points.len()], vec![f64::EPSILON; points.len()]);
    for patch in Patch::cover(known, snapshot) {
        let inside = Vec::from_iter((0..points.len()).filter(|&n| patch.weight(&points[n]) > 0.0));
        inside.iter().for_each(|&n| weights[n] += patch.weight(&points[n]));
        if !patch.is_clear {
            continue;
        }
        let (solved, targets) = (
            equation.solve(&known.within(&patch))?,
            Vec::from_iter(inside.iter().map(|&n| points[n])),
        );
        for order in 0..2 {
            for (&n, value) in inside.iter().zip(Motion::Solved(&solved).values(order, &targets)?) {
                sums[n][order] += (value - plain[order][n]) * patch.weight(&points[n]);
            }
        }
    }
    Ok([0, 1].map(|order| {
        (0..points.len()).map(|n| plain[order][n] + sums[n][order] / weights[n]).collect()
    }))
}
