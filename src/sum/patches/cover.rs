//! Overlapping boxes that cover all of space, each with the sites for its local fit.
//!
//! A box is halved while it and its margin hold too many sites. Because the margin counts, sizes
//! change gradually between dense regions and empty ones, and no seam is much narrower than the gaps
//! between the sites near it.

use nalgebra::SVector;

use crate::linalg::{largest, scramble};
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// The margin in which a box collects sites, in units of its sides.
const MARGIN: f64 = 0.3125;
/// The part of that margin over which its weight fades, where its fit is still accurate.
const FADE: f64 = 0.1875;

/// The most sites in a local fit of data that were not averaged.
pub(crate) fn capacity(dimension: usize) -> usize {
    if dimension == 2 { 72 } else { 48 << (dimension - 1) }
}

/// A binary tree in prefix order: the lower child of a split follows it directly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TreeNode<T> {
    /// No weight of either child reaches further than `reach` past the cut.
    Split { axis: usize, cut: T, reach: T, upper: usize },
    /// The index of a patch.
    Leaf(usize),
}

/// Where a patch has weight: it passes from 0 to 1 within `fade` of each face of the `core`. The
/// faces on the outside of the cover lie at infinity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<T, const D: usize> {
    pub core: Bounds<T, D>,
    pub fade: SVector<T, D>,
}

pub(crate) struct Leaf<T, const D: usize> {
    pub cell: Bounds<T, D>,
    pub window: Window<T, D>,
    pub members: Vec<usize>,
}

pub(crate) struct Cover<T, const D: usize> {
    pub nodes: Vec<TreeNode<T>>,
    pub leaves: Vec<Leaf<T, D>>,
}

/// The cover while it is built, in a form that threads can share out.
enum Branch<T, const D: usize> {
    Leaf(Leaf<T, D>),
    Split { axis: usize, cut: T, reach: T, children: Vec<Branch<T, D>> },
}

struct Divider<T, const D: usize> {
    root: Bounds<T, D>,
    /// The side below which rounding would blur a box.
    smallest: T,
    capacity: usize,
}

impl<T: Real, const D: usize> Cover<T, D> {
    /// Boxes of at most `capacity` sites.
    pub fn new(sites: &[SVector<T, D>], capacity: usize) -> Self {
        let data = Bounds::of(sites.iter().copied());
        // No cut falls on a third, so a thin strip of sites is not cut along its length.
        let side = T::from(4) * data.scale();
        let low = data.centre().add_scalar(-side / T::from(3));
        let root = Bounds { low, high: low.add_scalar(side) };
        let smallest = (largest(low.iter().copied()) + side) * T::epsilon() * T::from(1024);
        let mut cover = Self { nodes: Vec::new(), leaves: Vec::new() };
        cover.append(Divider { root, smallest, capacity }.divide(
            root,
            0,
            &Vec::from_iter(sites.iter().copied().zip(0..)),
        ));
        cover
    }

    fn append(&mut self, branch: Branch<T, D>) {
        let at = self.nodes.len();
        self.nodes.push(TreeNode::Leaf(self.leaves.len()));
        match branch {
            Branch::Leaf(leaf) => self.leaves.push(leaf),
            Branch::Split { axis, cut, reach, children } => {
                for child in children {
                    self.nodes[at] = TreeNode::Split { axis, cut, reach, upper: self.nodes.len() };
                    self.append(child);
                }
            }
        }
    }
}

impl<T: Real, const D: usize> Divider<T, D> {
    fn divide(
        &self,
        cell: Bounds<T, D>,
        depth: usize,
        inherited: &[(SVector<T, D>, usize)],
    ) -> Branch<T, D> {
        let (sides, axis, last_cut) = (cell.high - cell.low, depth % D, (depth + D - 1) % D);
        // The parent's sites are within reach along every axis but that of the last cut.
        let margin = sides[last_cut] * T::from(MARGIN);
        let (low, high) = (cell.low[last_cut] - margin, cell.high[last_cut] + margin);
        let (mut own, mut count) = (inherited.to_vec(), 0);
        for &site in inherited {
            // No branch, since it could not be predicted.
            own[count] = site;
            count += usize::from((low <= site.0[last_cut]) & (site.0[last_cut] <= high));
        }
        own.truncate(count);
        if count <= self.capacity || sides[axis] < self.smallest {
            let mut members: Vec<usize> = own.iter().map(|member| member.1).collect();
            if 2 * count < self.capacity && inherited.len() > self.capacity {
                borrow_sites(&mut members, &cell, inherited, self.capacity);
            }
            return Branch::Leaf(Leaf { cell, window: self.window(&cell), members });
        }
        let (mut halves, cut) = ([cell; 2], cell.centre()[axis]);
        (halves[0].high[axis], halves[1].low[axis]) = (cut, cut);
        let grain = if count > 4096 { 1 } else { 2 };
        let children = parallel::map(2, grain, |half| self.divide(halves[half], depth + 1, &own));
        let reach = (cut - cell.low[axis]).max(cell.high[axis] - cut) * T::from(FADE);
        Branch::Split { axis, cut, reach, children }
    }

    fn window(&self, cell: &Bounds<T, D>) -> Window<T, D> {
        let open = |faces: &SVector<T, D>, outer, far: T| {
            faces.zip_map(outer, |face, outer: T| if face == outer { far } else { face })
        };
        let (low, high) = (
            open(&cell.low, &self.root.low, -T::infinity()),
            open(&cell.high, &self.root.high, T::infinity()),
        );
        Window { core: Bounds { low, high }, fade: (cell.high - cell.low) * T::from(FADE) }
    }
}

/// Tops up a box that has few sites from those of its parent: the nearest ones, which make it agree
/// with its neighbours, and a sample of all, which shows the field on the scale of the box.
fn borrow_sites<T: Real, const D: usize>(
    members: &mut Vec<usize>,
    cell: &Bounds<T, D>,
    parent: &[(SVector<T, D>, usize)],
    capacity: usize,
) {
    let centre = cell.centre();
    let gaps: Vec<T> = parent.iter().map(|(x, _)| largest((x - centre).data.0[0])).collect();
    let (nearest, sampled) = (capacity / 2, capacity / 2 - members.len() / 2);
    let mut pool = Vec::from_iter(0..parent.len());
    ranking::select(&mut pool, nearest, &|a, b| gaps[a].order(&gaps[b]));
    ranking::select(&mut pool[nearest..], sampled, &|a, b| scramble(a).cmp(&scramble(b)));
    members.extend(pool[..nearest + sampled].iter().map(|&at| parent[at].1));
    members.sort_unstable();
    members.dedup();
}

/// Visits the patches whose windows may meet `region`, and perhaps some others.
pub(crate) fn visit<T: Real, const D: usize>(
    nodes: &[TreeNode<T>],
    at: usize,
    region: &Bounds<T, D>,
    f: &mut impl FnMut(usize),
) {
    match nodes[at] {
        TreeNode::Leaf(patch) => f(patch),
        TreeNode::Split { axis, cut, reach, upper } => {
            if region.low[axis] <= cut + reach {
                visit(nodes, at + 1, region, f);
            }
            if region.high[axis] >= cut - reach {
                visit(nodes, upper, region, f);
            }
        }
    }
}
