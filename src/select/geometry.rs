//! Which data predict which. It depends on the distances and on the order of the rows alone.

use std::sync::OnceLock;

use nalgebra::SVector;

use crate::linalg::scramble;
use crate::nodes::{Hierarchy, PointFamily, Tree, in_cells, maximin};
use crate::ranking::{by_key, quartile};

/// The vectors that are predicted together, and so share one factorisation.
const GROUP: usize = 32;
/// A group is predicted from this many times as many earlier data, which then surround it.
const PARENTS: usize = 2;
/// Beyond so many points, the rest come in a random order, which serves nearly as well and costs nothing.
const MOST_ORDERED: usize = 1 << 14;
/// The points whose neighbours tell the spacing. Their median is then right to a twentieth.
const SAMPLES: usize = 256;
/// The spacing that is assumed of a few sites, so that the search has a range of widths.
const WIDEST_SPACING: f64 = 0.25;

pub(super) struct Geometry<const D: usize> {
    points: Vec<SVector<f64, D>>,
    tree: Tree<f64, D>,
    /// The data in a group, which are more if they are single components.
    group: usize,
    hierarchy: OnceLock<Hierarchy<f64, D>>,
    cells: OnceLock<Vec<usize>>,
    /// The typical distance between neighbours, and that where they are dense.
    pub spacing: f64,
    pub finest: f64,
}

impl<const D: usize> Geometry<D> {
    /// The points hold `numbers` numbers in all.
    pub fn new(points: &[SVector<f64, D>], numbers: usize) -> Self {
        let points = canonical(points);
        let tree = Tree::new(&points);
        let gap = |n: usize| {
            let x = &points[scramble(n) as usize % points.len()];
            Some((points[*tree.nearest(x, 2).get(1)?] - x).norm()).filter(|&gap| gap > 0.0)
        };
        let gaps = Vec::from_iter((0..SAMPLES).filter_map(gap));
        let [spacing, finest] =
            [2, 1].map(|n| quartile(&gaps, n).map_or(WIDEST_SPACING, |x| x.min(WIDEST_SPACING)));
        let (group, (hierarchy, cells)) = (GROUP * D * points.len() / numbers, Default::default());
        Self { points, tree, group, hierarchy, cells, spacing, finest }
    }

    pub fn hierarchy(&self) -> &Hierarchy<f64, D> {
        self.hierarchy.get_or_init(|| {
            let mut order = by_key((0..self.points.len()).map(scramble).collect());
            let first = order[..order.len().min(MOST_ORDERED)].to_vec();
            let spread = maximin(&Vec::from_iter(first.iter().map(|&i| self.points[i])));
            order.iter_mut().zip(spread).for_each(|(i, at)| *i = first[at]);
            Hierarchy::new(
                (self.points.clone(), SVector::zeros()),
                order,
                self.group,
                (PARENTS + 2) * self.group,
            )
        })
    }

    /// Group `n` of the hierarchy, after the data that predict it.
    pub fn family(&self, n: usize) -> PointFamily {
        self.hierarchy().family(n, PARENTS * self.group)
    }

    /// The number of tiles, which are compact groups of all the data.
    pub fn tiles(&self) -> usize {
        self.points.len().div_ceil(self.group)
    }

    /// A tile, after a ring of the data around it.
    pub fn tile(&self, n: usize) -> PointFamily {
        let all = || in_cells(&self.points, &Vec::from_iter(0..self.points.len()), self.group);
        let rest = &self.cells.get_or_init(all)[n * self.group..];
        let own = &rest[..self.group.min(rest.len())];
        PointFamily::around(
            (&self.points, &SVector::zeros()),
            own,
            D * self.group - own.len(),
            &|x, count| {
                self.tree.nearest(x, count).into_iter().filter(|i| !own.contains(i)).collect()
            },
        )
    }
}

/// The points along axes that turn with them, and each moved a little. Equal distances on a grid then
/// differ in the same way in every unit and direction.
fn canonical<const D: usize>(points: &[SVector<f64, D>]) -> Vec<SVector<f64, D>> {
    /// The share of the spacing by which they move: far above rounding, and too little to matter.
    const SHARE: f64 = 1.0 / 1024.0;
    /// So many points tell the spacing well enough for that.
    const FEW: usize = 9;
    let random = |n: usize| scramble(n) as i64 as f64 / i64::MAX as f64;
    let mut axes = Vec::<SVector<f64, D>>::new();
    for axis in 0..D {
        let sum = points.iter().zip(0..).map(|(x, i)| x * random(D * i + axis)).sum();
        let across = axes.iter().fold(sum, |rest: SVector<f64, D>, n| rest - n * n.dot(&rest));
        // Points on a line or a plane have no further axis.
        axes.push(across.try_normalize(f64::EPSILON.sqrt()).unwrap_or(SVector::zeros()));
    }
    let gap = |n: usize| {
        let x = &points[scramble(n) as usize % points.len()];
        points.iter().map(|y| (x - y).norm_squared()).filter(|&own| own > 0.0).reduce(f64::min)
    };
    let gaps = Vec::from_iter((0..FEW).filter_map(gap));
    let reach = SHARE * quartile(&gaps, 1).unwrap_or(0.0).sqrt();
    let moved = |(x, i): (&SVector<f64, D>, usize)| {
        SVector::from_fn(|axis, _| axes[axis].dot(x) + reach * random(!(D * i + axis)))
    };
    points.iter().zip(0..).map(moved).collect()
}
