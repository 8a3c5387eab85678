//! A product of nodes along each axis, whose steps need not be equal.

use std::array::from_fn;

use nalgebra::SVector;

use crate::error::{Error, Result};
use crate::memory::reserve_rows;
use crate::nodes::Bounds;
use crate::scalar::Real;

/// The modes of an axis take a time that is cubic in its nodes, and some seconds for this many.
const MOST_NODES: usize = 2048;
/// An even lattice has at least this many nodes along each axis, so that splines of any degree have some inner breaks.
const FEWEST_NODES: usize = 12;
/// The vectors at the nodes, their modes and the splines take the room of so many numbers for each axis.
const NUMBERS: usize = 8;

/// For each component, its value at each node. The first axis runs fastest.
pub(crate) type Vectors<const D: usize> = [Vec<f64>; D];

#[derive(Clone, Debug)]
pub(crate) struct Lattice<const D: usize> {
    pub origin: SVector<f64, D>,
    /// The longest side. The nodes are counted in it, from the origin on.
    pub unit: f64,
    pub nodes: [Vec<f64>; D],
}

impl<const D: usize> Lattice<D> {
    /// About `count` nodes that fill the box with square cells.
    pub fn even(bounds: &Bounds<f64, D>, count: f64) -> Result<Self> {
        let (origin, unit) = (bounds.low, bounds.scale());
        let sides = (bounds.high - origin) / unit;
        let step = (sides.product() / count).powf(1.0 / D as f64);
        if !sides.iter().all(|side| side.is_normal() && side / step < MOST_NODES as f64) {
            return Err(Error::Unsupported {
                what: "splines over this box would need more than 2048 nodes along an axis, or the box is flat",
                remedy: "use a box that is smaller or less slender, or the field of the solver global",
            });
        }
        let counts = sides.map(|side| ((side / step).round() as usize).max(FEWEST_NODES));
        reserve_rows(counts.product(), NUMBERS * D * size_of::<f64>())?;
        let axis = |a: usize| {
            (0..counts[a]).map(|n| sides[a] * (n as f64 / (counts[a] - 1) as f64)).collect()
        };
        Ok(Self { origin, unit, nodes: from_fn(axis) })
    }

    /// The lattice on which the points lie, if it has at most `most` nodes, and the node of each point.
    pub fn through<T: Real>(points: &[SVector<T, D>], most: f64) -> Option<(Self, Vec<usize>)> {
        // Coordinates that differ only by their rounding are one.
        let tolerance = f64::EPSILON.sqrt() / MOST_NODES as f64;
        let bounds = Bounds::of(points.iter().map(|x| x.map(T::to_f64)));
        let mut lattice =
            Self { origin: bounds.low, unit: bounds.scale(), nodes: from_fn(|_| Vec::new()) };
        let place = |x: &SVector<T, D>| (x.map(T::to_f64) - bounds.low) / bounds.scale();
        let find = |nodes: &[f64], x: f64| nodes.partition_point(|&own| own < x - tolerance);
        for x in points.iter().map(place) {
            for (nodes, &x) in lattice.nodes.iter_mut().zip(&x) {
                let at = find(nodes, x);
                if nodes.get(at).is_none_or(|&own| own > x + tolerance) {
                    (nodes.len() < MOST_NODES).then(|| nodes.insert(at, x))?;
                }
            }
        }
        (lattice.len() as f64 <= most).then_some(())?;
        reserve_rows(lattice.len(), NUMBERS * D * size_of::<f64>()).ok()?;
        let index = |x: SVector<f64, D>| lattice.index(from_fn(|a| find(&lattice.nodes[a], x[a])));
        let indices = points.iter().map(place).map(index).collect();
        Some((lattice, indices))
    }

    /// The lattice of the middles of the cells.
    pub fn middles(&self) -> Self {
        let middles =
            |nodes: &Vec<f64>| nodes.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        Self { nodes: self.nodes.each_ref().map(middles), ..*self }
    }

    pub fn shape(&self) -> [usize; D] {
        self.nodes.each_ref().map(Vec::len)
    }

    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn index(&self, along: [usize; D]) -> usize {
        (0..D).rev().fold(0, |index, a| index * self.nodes[a].len() + along[a])
    }

    pub fn point<T: Real>(&self, index: usize) -> SVector<T, D> {
        let along = unravelled(index, &self.shape());
        SVector::from_fn(|a, _| T::from(self.origin[a] + self.unit * self.nodes[a][along[a]]))
    }

    /// The count along each axis of the node with this index.
    pub fn along(&self, index: usize) -> [usize; D] {
        unravelled(index, &self.shape())
    }

    /// The nodes in blocks with about this many along each axis.
    pub fn blocks(&self, side: f64) -> Vec<Vec<usize>> {
        let shape = self.shape();
        let counts = shape.map(|own| ((own as f64 / side).round() as usize).clamp(1, own));
        let mut blocks = vec![Vec::new(); counts.iter().product()];
        for index in 0..self.len() {
            let along = unravelled(index, &shape);
            let block = (0..D)
                .rev()
                .fold(0, |block, a| block * counts[a] + along[a] * counts[a] / shape[a]);
            blocks[block].push(index);
        }
        blocks
    }
}

/// The count along each axis of an entry of an array whose first axis runs fastest.
pub(super) fn unravelled<const D: usize>(mut index: usize, shape: &[usize; D]) -> [usize; D] {
    shape.map(|count| {
        let along = index % count;
        index /= count;
        along
    })
}
