//! Data that splines on their own lattice meet closely. Those have neither noise nor outliers, which would break the constraint.

use super::nodes::Nodes;
use super::solve::part_of;
use crate::data::Rows;
use crate::kernel::Kind;
use crate::linalg::largest;
use crate::scalar::{Real, Tools};
use crate::sum::{HIGHEST_DEGREE, Projector};

/// The nodes along each axis of a window of the sample. A window then holds a few blocks of the likelihood.
const WINDOW: usize = 5;

/// A sample that shows every scale of the data, if they fill a lattice and no misfit there exceeds this `share` of their
/// variation. It has windows with ever longer steps around the middle, and around the largest misfit.
#[inline(never)]
pub(crate) fn sample_if_exact<T: Real, const D: usize>(
    kind: Kind,
    rows: &Rows<T, D>,
    share: f64,
) -> Option<Rows<T, D>> {
    const { T::FITS_F64 && matches!(D, 2 | 3) }.then_some(())?;
    let Nodes { lattice, vectors, sites } =
        Nodes::of_data(rows).filter(|own| own.lattice.len() == rows.len())?;
    let sites: Vec<u32> = sites?.into_iter().collect::<Option<_>>()?;
    let misfit = Projector::new(&lattice, HIGHEST_DEGREE).ok()?.misfit(part_of(kind), &vectors);
    let size = |node: usize| largest(misfit.iter().map(|own| own[node]));
    let worst = (0..lattice.len())
        .max_by(|&a, &b| size(a).total_cmp(&size(b)))
        .filter(|&node| size(node) <= share)?;

    let (shape, mut sample) = (lattice.shape(), Vec::new());
    let steps = (0..)
        .map(|level| 1_usize << level)
        .take_while(|step| shape.iter().any(|count| step * WINDOW < 2 * count));
    for (step, centre) in
        steps.flat_map(|step| [(step, lattice.along(worst)), (step, shape.map(|count| count / 2))])
    {
        let along = |a: usize, n: usize| {
            let span = (step * (WINDOW - 1)).min(shape[a] - 1);
            centre[a].saturating_sub(span / 2).min(shape[a] - 1 - span) + n * span / (WINDOW - 1)
        };
        let node = |n: usize| {
            lattice.index(std::array::from_fn(|a| along(a, n / WINDOW.pow(a as u32) % WINDOW)))
        };
        sample.extend((0..WINDOW.pow(D as u32)).map(|n| sites[node(n)] as usize));
    }
    sample.sort_unstable();
    sample.dedup();
    Some(rows.select(&sample))
}
