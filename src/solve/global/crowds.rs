//! Crowds: cells of sites across which the field is as good as linear.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use crate::data::Rows;
use crate::kernel::MatrixKernel;
use crate::linalg::inverse;
use crate::nodes::{Bounds, THREADED_POINTS, first_half, in_cells};
use crate::parallel;
use crate::scalar::{Real, Tools, int};
use crate::solve::setup::Setup;

/// The field's departure from a linear one may have at most one part in so many of the variance of the noise in a cell's mean.
/// What is lost then moves the field by a small share of its own deviation.
const PARTS: i32 = 8;
/// The variance of a second difference across a cell is at least about this many times that of the departure.
const DIFFERENCE_RATIO: i32 = 16;
/// There are at least so many cells, which leaves enough rows on which to try a mesh.
const FEWEST_CELLS: usize = 64;

/// The sites cell by cell, and the runs of that order which are crowds, if any is. Sites that share noise form none.
pub(super) fn crowds<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
) -> Option<(Vec<usize>, Vec<Range<usize>>)> {
    let (count, leaf) = (rows.sites.len(), Search::<T, D>::LEAF);
    if setup.smoothing.is_zero() || rows.is_correlated() || count < FEWEST_CELLS * leaf {
        return None;
    }
    let stretch = setup.operator.domain_stretch().unwrap_or_else(SMatrix::identity);
    let places = Vec::from_iter(rows.sites.iter().map(|x| stretch * (x - rows.sites[0])));
    let order = in_cells(&places, &Vec::from_iter(0..count), leaf);
    let search = Search { setup, rows, places, order, back: inverse(&stretch).0 };
    let crowds = search.crowds(0..count);
    (!crowds.is_empty()).then_some((search.order, crowds))
}

struct Search<'a, T: Real, const D: usize> {
    setup: &'a Setup<T, D>,
    rows: &'a Rows<T, D>,
    /// The sites in the coordinates in which the kernel has no stretch, and the map `back` from those.
    places: Vec<SVector<T, D>>,
    back: SMatrix<T, D, D>,
    /// The sites cell by cell.
    order: Vec<usize>,
}

impl<T: Real, const D: usize> Search<'_, T, D> {
    /// The sites in the smallest cell, which are twice its corners.
    const LEAF: usize = 2 * (D + 1);

    /// The largest crowds within a cell, as runs of the order. A cell is one only if its halves are.
    fn crowds(&self, cell: Range<usize>) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        if cell.len() > Self::LEAF {
            let cut = cell.start + first_half(cell.len(), Self::LEAF);
            let halves = [cell.start..cut, cut..cell.end];
            let half = |n: usize| self.crowds(halves[n].clone());
            parts =
                parallel::map(2, if cell.len() < THREADED_POINTS { 2 } else { 1 }, half).concat();
            if parts != halves || cell.len() * FEWEST_CELLS > self.order.len() {
                return parts;
            }
        }
        if self.is_crowd(&self.order[cell.clone()]) { vec![cell] } else { parts }
    }

    fn is_crowd(&self, members: &[usize]) -> bool {
        let Self { setup: setup @ Setup { operator, .. }, rows, .. } = self;
        // One simplex serves all components only if their noise has the same ratios. On a sphere their axes turn too.
        let ratios = |i: usize| rows.site_noise(i) * rows.site_weight(i);
        let usual =
            if operator.components() < D { SVector::repeat(T::one()) } else { ratios(members[0]) };
        let is_alike = |&i: &usize| {
            ratios(i).iter().zip(&usual).all(|(&a, &b)| (a - b).abs() < b * T::epsilon_root(2))
        };
        let bounds = Bounds::of(members.iter().map(|&i| self.places[i]));
        let middle = rows.sites[0] + self.back * bounds.centre();
        let difference = |diagonal: usize| {
            let half = (bounds.high - bounds.centre())
                .map_with_location(|axis, _, x| if diagonal >> axis & 1 == 1 { -x } else { x });
            let (a, b) = (middle + self.back * half, middle - self.back * half);
            let k = |x, y| operator.between(x, y).trace();
            let centre = k(&middle, &middle);
            let mixed = centre - k(&a, &middle) - k(&b, &middle);
            let variance = k(&a, &a) + k(&b, &b) + T::from(2) * k(&a, &b) + T::from(4) * mixed;
            // Rounding may hide this much of it.
            variance.abs() + T::from(DIFFERENCE_RATIO) * T::epsilon() * centre.abs()
        };
        let total: T = members.iter().map(|&i| rows.site_weight(i)).sum();
        let least = usual.iter().copied().fold(T::one(), T::min) * setup.nugget() / total;
        let allowed =
            least * int(operator.components()) * T::from(DIFFERENCE_RATIO) / T::from(PARTS);
        (0..1 << (D - 1)).all(|diagonal| difference(diagonal) <= allowed)
            && members.iter().all(is_alike)
    }
}
