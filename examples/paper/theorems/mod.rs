//! The theorems that the paper proves and does not test.

mod bernstein;
mod direct;
mod rough;

use divcurl::plot::Figure;
use divcurl::{DivFree, Interpolant, Matern, nodes};

use crate::common::fields::Point;
use crate::common::{Outcome, Run};

pub fn study(run: &mut Run) -> Outcome {
    let figure = Figure::new()
        .chart(direct::norms(run)?)
        .chart(direct::fractional(run)?)
        .chart(direct::space(run)?)
        .chart(rough::escape(run)?)
        .chart(rough::inverse(run)?)
        .chart(bernstein::growth(run)?);
    run.save("theorems", &figure)
}

/// The paper's Matérn kernel. Its theorems are stated for `k = 1`, and for small `εh`: the coarse
/// grids in space need a smaller `ε`.
fn kernel<const D: usize>(k: f64) -> Outcome<DivFree<f64>> {
    Ok(DivFree::new(Matern::new(2.5, if D == 2 { 3.0 } else { 1.0 })?, k)?)
}

/// The grid that cuts each side of the unit cube into `cells`.
fn grid<const D: usize>(cells: u32) -> Vec<Point<D>> {
    nodes::lattice(1.0 / f64::from(cells), cells as usize + 1)
}

fn interpolate<const D: usize>(
    k: f64,
    sites: &[Point<D>],
    field: impl Fn(&Point<D>) -> Point<D>,
) -> Outcome<Interpolant<f64, D>> {
    let values: Vec<_> = sites.iter().map(field).collect();
    Ok(Interpolant::fit(kernel::<D>(k)?, sites, &values)?)
}
