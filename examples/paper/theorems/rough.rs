//! Targets that are too rough for the native space, whose order is 3.5.

use divcurl::analysis::{errors, rate};
use divcurl::nalgebra::Vector2;
use divcurl::nodes;
use divcurl::plot::Chart;

use super::{grid, interpolate};
use crate::common::fields::Point;
use crate::common::{Outcome, Run, log_log, sweep, with_slope};

/// Shear waves whose frequency doubles as their amplitude falls by `2^τ`. The infinite sum lies in
/// `Hˢ` just for `s < τ`, and these terms reach far beyond what the nodes resolve.
fn lacunary(tau: f64, x: &Point<2>) -> Point<2> {
    let (mut along, mut sum) = (Vector2::new(0.8, 0.6), Point::zeros());
    for j in (0..14).map(f64::from) {
        let across = Vector2::new(-along.y, along.x);
        sum += across * (-j * tau).exp2() * (5.0 * j.exp2() * along.dot(x) + j).cos();
        along = across;
    }
    sum
}

fn error(tau: f64, sites: &[Point<2>]) -> Outcome<f64> {
    let field = |x: &Point<2>| lacunary(tau, x);
    // A long Halton sequence, past the points that serve as sites.
    let targets = &nodes::halton::<f64, 2>(12_000)[2000..];
    Ok(errors(&interpolate(1.0, sites, field)?, targets, field)?.l2)
}

/// The direct theorem: smoothness `τ ≥ 2` gives the order `τ`, on any quasi-uniform nodes.
pub fn escape(run: &mut Run) -> Outcome<Chart> {
    let mut chart = log_log("Rough targets on Halton points", "1/√N", "L₂ error");
    for tau in [2.25, 2.75] {
        let curve = sweep("rough target", run.levels(&[100, 200, 400, 800, 1600], 2), |&n| {
            Ok(((n as f64).powf(-0.5), error(tau, &nodes::halton(n))?))
        })?;
        let measured = rate(curve.clone())?;
        println!("target of smoothness {tau}: theory at least {tau}, here {measured:.2}");
        run.claim("the order is not 0.25 short of theory\n", measured > tau - 0.25);
        chart = with_slope(chart, &format!("τ = {tau}"), &curve, tau);
    }
    Ok(chart)
}

/// The inverse theorem: the order `τ` on nested nodes implies every smoothness below `τ`. So the
/// order cannot exceed the smoothness, and measures it.
pub fn inverse(run: &mut Run) -> Outcome<Chart> {
    let mut chart = log_log("Smoothness from errors on nested grids", "h", "L₂ error");
    for tau in [1.25, 1.75, 2.25, 2.75] {
        let curve = sweep("nested grids", &[5, 10, 20, 40], |&cells| {
            Ok((1.0 / f64::from(cells), error(tau, &grid(cells))?))
        })?;
        // The theorem is about the limit, so the last step is the estimate.
        let measured = rate(curve.iter().rev().take(2).copied())?;
        println!("nested grids: smoothness {tau}, recovered {measured:.2}");
        run.claim("they are within 0.2\n", (measured - tau).abs() < 0.2);
        chart = with_slope(chart, &format!("τ = {tau}, found {measured:.2}"), &curve, tau);
    }
    Ok(chart)
}
