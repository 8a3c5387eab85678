//! The Bernstein inequality: `‖u‖_H¹ ≤ C ‖u‖_L₂ / q` for every `u` in the trial space.

use divcurl::MatrixKernel;
use divcurl::analysis::{matrix, rate};
use divcurl::nalgebra::{DMatrix, Vector2};
use divcurl::plot::Chart;

use super::{grid, kernel};
use crate::common::fields::Point;
use crate::common::{Outcome, Run, log_log, sweep, with_slope};

/// Points and weights of the three-point Gauss rule in each cell of the unit square.
fn quadrature(cells: u32) -> Vec<(Point<2>, f64)> {
    let (h, offset) = (1.0 / f64::from(cells), 0.15_f64.sqrt());
    let rule = [(0.5 - offset, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + offset, 5.0 / 18.0)];
    let line = (0..cells).flat_map(|i| rule.map(|(t, w)| ((f64::from(i) + t) * h, w * h)));
    line.clone()
        .flat_map(|(y, v)| line.clone().map(move |(x, w)| (Vector2::new(x, y), v * w)))
        .collect()
}

/// The largest `‖u‖_H¹ / ‖u‖_L₂`, from the generalised eigenvalues of the two Gram matrices.
fn largest_ratio(cells: u32) -> Outcome<f64> {
    let (kernel, sites, rule) = (kernel::<2>(1.0)?, grid::<2>(cells), quadrature(cells));
    // The weighted values of the kernel's columns, and of their two derivatives.
    let mut samples = [(); 3].map(|()| DMatrix::zeros(2 * rule.len(), 2 * sites.len()));
    for (j, site) in sites.iter().enumerate() {
        for (i, (x, weight)) in rule.iter().enumerate() {
            let u: Point<2> = x - site;
            let [dx, dy] = kernel.gradient(&u)?;
            for (sample, block) in samples.iter_mut().zip([kernel.block(&u), dx, dy]) {
                sample.fixed_view_mut::<2, 2>(2 * i, 2 * j).copy_from(&(block * weight.sqrt()));
            }
        }
    }
    // In the cardinal basis, the Gram matrices are well conditioned.
    let cardinal = matrix(kernel, &sites)?.cholesky().ok_or("an indefinite kernel")?.inverse();
    let [mass, along_x, along_y] = samples.map(|sample| {
        let basis = sample * &cardinal;
        basis.transpose() * basis
    });
    let root = mass.cholesky().ok_or("a singular mass matrix")?.unpack();
    let divide = |m: DMatrix<f64>| root.solve_lower_triangular(&m).ok_or("a singular factor");
    let stiffness = divide(divide(along_x + along_y)?.transpose())?;
    Ok((1.0 + stiffness.symmetric_eigenvalues().max()).sqrt())
}

pub fn growth(run: &mut Run) -> Outcome<Chart> {
    let curve = sweep("Bernstein", run.levels(&[6, 8, 12, 16, 20], 2), |&cells| {
        Ok((0.5 / f64::from(cells), largest_ratio(cells)?))
    })?;
    for (q, ratio) in &curve {
        println!("q = {q:.4}: largest H¹ / L₂ ratio {ratio:6.1}, times q {:.2}", ratio * q);
    }
    let measured = rate(curve.clone())?;
    println!("exponent: theory -1, here {measured:.2}");
    run.claim("they are within 0.15\n", (measured + 1.0).abs() < 0.15);
    let chart = log_log("Bernstein inequality", "q", "largest ratio of H¹ to L₂ norm");
    Ok(with_slope(chart, "k = 1, slope −1", &curve, -1.0))
}
