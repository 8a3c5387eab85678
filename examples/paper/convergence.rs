//! The paper's table of convergence orders, on grids and on Halton points.

use divcurl::analysis::{rate, theory};
use divcurl::plot::Figure;
use divcurl::{Kind, nodes};

use crate::common::reference::{
    GRIDS, HALTON, MATERN, WENDLAND, decimal, polynomial_error, tabulated_error,
};
use crate::common::{Outcome, Run, log_log, sweep, with_slope};

const KINDS: [Kind; 3] = [Kind::Full, Kind::DivFree, Kind::CurlFree];

/// The paper's orders on grids, by profile, `k` and kind.
const PAPER: [[[f64; 3]; 3]; 2] = [
    [[4.50, 4.49, 4.55], [3.53, 3.52, 3.57], [2.55, 2.53, 2.51]],
    [[4.51, 4.50, 4.59], [3.49, 3.48, 3.52], [2.53, 2.50, 2.54]],
];

pub fn study(run: &mut Run) -> Outcome {
    let mut figure = Figure::new().title("Error in the div-free field; dashed: theory");
    let (mut off_table, mut off_grids, mut off_halton) = (0_f64, 0_f64, 0_f64);
    println!("{:<30} kind  theory  paper  grids  Halton  its last step", "kernel");
    for (setups, paper) in [MATERN, WENDLAND].into_iter().zip(PAPER) {
        let chart = |nodes, x| log_log(&format!("{} on {nodes}", setups[0].0), x, "RMS error");
        let (mut left, mut right) = (chart("grids", "h"), chart("Halton points", "1/√N"));
        for (setup, paper) in setups.into_iter().zip(paper) {
            for (kind, paper) in KINDS.into_iter().zip(paper) {
                let predicted = theory(&setup.kernel::<f64>(kind)?, 2).ok_or("no theory")?;
                let order = predicted.convergence_order;
                let grids = sweep("grids", run.levels(&GRIDS, 1), |&(h, side)| {
                    let error = polynomial_error(setup, kind, &nodes::lattice(decimal(h), side))?;
                    off_table =
                        off_table.max((error / tabulated_error(setup, kind, h) - 1.0).abs());
                    Ok((decimal::<f64>(h), error))
                })?;
                let halton = sweep("Halton points", run.levels(&HALTON, 1), |&n| {
                    Ok(((n as f64).powf(-0.5), polynomial_error(setup, kind, &nodes::halton(n))?))
                })?;
                let (on_grids, on_halton) = (rate(grids.clone())?, rate(halton.clone())?);
                let last_step = rate(halton.iter().rev().take(2).copied())?;
                print!("{setup:<30} {kind:<4} {order:7.1} {paper:6.2} ");
                println!("{on_grids:6.2} {on_halton:7.2} {last_step:14.2}");
                off_grids = off_grids.max((on_grids - order).abs());
                off_halton = off_halton.max((last_step - order).abs());
                if kind == Kind::DivFree {
                    let label = format!("k = {}", setup.2);
                    left = with_slope(left, &label, &grids, order);
                    right = with_slope(right, &label, &halton, order);
                }
            }
        }
        figure = figure.chart(left).chart(right);
    }
    let percent = 100.0 * off_table;
    run.claim(
        &format!("errors on grids are NumPy's to 2% (at worst {percent:.2}%)"),
        percent < 2.0,
    );
    run.claim("orders on grids are within 0.25 of theory", off_grids < 0.25);
    // Small Halton sets leave the corners bare, and reach the order late.
    if !run.is_quick {
        run.claim("the last step on Halton points is within 0.5 of theory", off_halton < 0.5);
    }
    run.save("convergence", &figure)
}
