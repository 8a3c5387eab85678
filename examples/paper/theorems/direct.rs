//! A target in the native space, of order `m`, errs by `O(h^(m − μ − d (1/2 − 1/p)₊))` in `W_p^μ`.

use divcurl::analysis::{errors, h1_error, rate, theory};
use divcurl::nalgebra::SMatrix;
use divcurl::nodes;
use divcurl::plot::Chart;

use super::{grid, interpolate, kernel};
use crate::common::fields::Point;
use crate::common::{Outcome, Run, log_log, sweep, with_slope};

const NORMS: [&str; 3] = ["L₂", "H¹", "L∞"];
const CELLS: [u32; 4] = [8, 12, 16, 32];

/// A smooth field and its Jacobian. No component depends on its own coordinate, so it is div-free.
fn waves<const D: usize>(x: &Point<D>) -> (Point<D>, SMatrix<f64, D, D>) {
    let phase = |i: usize| 2.0 * (x.sum() - x[i]) + i as f64;
    let slope = |i, j| if i == j { 0.0 } else { 2.0 * phase(i).cos() };
    (Point::from_fn(|i, _| phase(i).sin()), SMatrix::from_fn(slope))
}

/// Errors against `h` in one norm, and the order that theory promises them.
struct Curve {
    points: Vec<(f64, f64)>,
    order: f64,
}

/// A curve for each of the `NORMS`, on grids with these `cells`, measured on one with `fine` cells:
/// integrals by the midpoint rule, and the maximum at the nodes, which include the boundary.
fn measure<const D: usize>(run: &mut Run, k: f64, cells: &[u32], fine: u32) -> Outcome<Vec<Curve>> {
    let (label, half) = (format!("{D}D, k = {k}"), 0.5 / f64::from(fine));
    let midpoints = nodes::grid([half; D], [1.0 - half; D], [fine as usize; D]);
    let found = sweep(&label, cells, |&cells| {
        let fit = interpolate(k, &grid::<D>(cells), |x| waves(x).0)?;
        let on = |targets: &[Point<D>]| errors(&fit, targets, |x| waves(x).0);
        Ok([on(&midpoints)?.l2, h1_error(&fit, &midpoints, waves)?, on(&grid(fine))?.max])
    })?;
    let m = theory(&kernel::<D>(k)?.into(), D).ok_or("no theory")?.convergence_order;
    let (mut curves, mut holds) = (Vec::new(), true);
    for (i, order) in [m, m - 1.0, m - D as f64 / 2.0].into_iter().enumerate() {
        let points: Vec<_> =
            cells.iter().zip(&found).map(|(&n, e)| (1.0 / f64::from(n), e[i])).collect();
        let measured = rate(points.clone())?;
        println!("{label}, {}: theory at least {order}, here {measured:.2}", NORMS[i]);
        holds &= measured > order - 0.25;
        curves.push(Curve { points, order });
    }
    run.claim("no order is 0.25 short of theory\n", holds);
    Ok(curves)
}

fn in_plane(run: &mut Run, k: f64) -> Outcome<Vec<Curve>> {
    measure::<2>(run, k, run.levels(&CELLS, 1), if run.is_quick { 80 } else { 160 })
}

fn by_norm(title: &str, curves: &[Curve]) -> Chart {
    curves.iter().zip(NORMS).fold(log_log(title, "h", "error"), |chart, (curve, norm)| {
        with_slope(chart, &format!("{norm}, slope {}", curve.order), &curve.points, curve.order)
    })
}

pub fn norms(run: &mut Run) -> Outcome<Chart> {
    Ok(by_norm("Three norms, k = 1", &in_plane(run, 1.0)?))
}

pub fn fractional(run: &mut Run) -> Outcome<Chart> {
    let mut chart = log_log("Whole and fractional k", "h", "L₂ error");
    for k in [0.0, 0.5, 1.25, 2.0] {
        let Curve { points, order } = &in_plane(run, k)?[0];
        chart = with_slope(chart, &format!("k = {k}, slope {order}"), points, *order);
    }
    Ok(chart)
}

pub fn space(run: &mut Run) -> Outcome<Chart> {
    let (cells, fine) = (run.levels(&[4, 6, 8, 10], 1), if run.is_quick { 30 } else { 44 });
    Ok(by_norm("Three dimensions, k = 1", &measure::<3>(run, 1.0, cells, fine)?))
}
