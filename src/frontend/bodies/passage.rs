//! Which stretches of the outline of a mask are walls.

use std::collections::BTreeSet;

use nalgebra::{Vector2, Vector5};

use super::masked::SHORTEST;
use crate::nodes::Tree;

/// The measured vectors, which tell a wall from the edge of a shadow or of an instrument's range.
pub(super) struct Currents<'a> {
    sites: Vec<Vector2<f64>>,
    tree: Tree<f64, 2>,
    values: &'a [[f64; 2]],
    is_on_globe: bool,
}

impl<'a> Currents<'a> {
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
