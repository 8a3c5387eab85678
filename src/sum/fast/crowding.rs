//! How closely the other centres lie around a place.

use super::chart::Place;
use crate::nodes::{Tree, along_curve, distance};

/// Counts are taken among every so manyth centre. That is exact enough to weigh costs, and much quicker.
pub(super) const THINNING: usize = 16;
/// A centre passes to the next level if its near field holds this many others, in the plane and in space. Their pairs
/// then cost about as much as its share of a mesh.
const CROWDS: [usize; 2] = [128, 512];

pub(super) struct Crowding<const D: usize> {
    /// The indices of the centres along a curve.
    pub order: Vec<usize>,
    thinned: Vec<Place<D>>,
    tree: Tree<f64, D>,
}

impl<const D: usize> Crowding<D> {
    /// The centres in a crowd, among the thinned ones.
    pub const CROWD: usize = CROWDS[(D > 2) as usize] / THINNING;

    pub fn new(places: &[Place<D>]) -> Self {
        let order = along_curve(places);
        let thinned = Vec::from_iter(order.iter().step_by(THINNING).map(|&i| places[i]));
        Self { order, tree: Tree::new(&thinned), thinned }
    }

    /// The distances to the `count` nearest of the thinned centres, from the least up.
    pub fn distances(&self, x: &Place<D>, count: usize) -> Vec<f64> {
        self.tree.nearest(x, count).into_iter().map(|i| distance(x, &self.thinned[i])).collect()
    }

    /// The radius beyond which a near field at `x` is crowded.
    ///
    /// It changes no faster than `x`, so the centres of a tight cluster stay together. They must, because their
    /// coefficients cancel, and the errors of a mesh cancel only with them.
    pub fn radius(&self, x: &Place<D>) -> f64 {
        self.distances(x, Self::CROWD).get(Self::CROWD - 1).copied().unwrap_or(f64::INFINITY)
    }
}
