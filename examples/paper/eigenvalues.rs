//! The decay of the smallest eigenvalue, and how far each precision can follow it.
//!
//! The feature `mp` adds the curve in 256 bits.

use divcurl::analysis::{Verdict, rate, spectrum, theory};
use divcurl::plot::{Chart, Figure};
use divcurl::{DoubleDouble, Kind, Real, nodes};

use crate::common::reference::{
    GRIDS, HALTON, MATERN_EIGENVALUES, OnGrid, Setup, decimal, has_digits,
};
use crate::common::{Outcome, Run, log_log, sweep, with_slope};

/// The exponents that the paper reports for `k = 0, 1, 2`.
const PAPER: [u32; 3] = [7, 5, 3];
const SMOOTH: Setup = Setup("matern:6.5", "1", 0);

pub fn study(run: &mut Run) -> Outcome {
    let figure = decay(run)?.chart(floors(run)?);
    run.save("eigenvalues", &figure)
}

fn exponent(setup: Setup) -> Outcome<f64> {
    Ok(theory(&setup.kernel::<f64>(Kind::DivFree)?, 2).ok_or("no theory")?.eigenvalue_exponent)
}

fn decay(run: &mut Run) -> Outcome<Figure> {
    let chart = |title| log_log(title, "q", "smallest eigenvalue");
    let (mut left, mut right) =
        (chart("matern:2.5 on grids"), chart("matern:2.5 on Halton points"));
    for ((setup, reference), paper) in MATERN_EIGENVALUES.into_iter().zip(PAPER) {
        let grids = sweep("grids", run.levels(&GRIDS[1..], 1), |&grid| {
            let found = OnGrid(setup, grid).spectrum::<DoubleDouble>()?;
            Ok((decimal::<f64>(grid.0) / 2.0, found.lambda_min.to_f64()))
        })?;
        let halton = sweep("Halton points", run.levels(&HALTON[1..], 1), |&n| {
            let sites = nodes::halton::<DoubleDouble, 2>(n);
            let found = spectrum(setup.kernel::<DoubleDouble>(Kind::DivFree)?, &sites)?;
            Ok((nodes::separation_radius(&sites)?.to_f64(), found.lambda_min.to_f64()))
        })?;

        println!("{setup}\n      q     reference          here | Halton q          here");
        for (((q, value), reference), other) in grids.iter().zip(reference).zip(&halton) {
            println!("{q:7} {reference:13.6e} {value:13.6e} | {:8.5} {:13.6e}", other.0, other.1);
        }
        let (power, on_grids, on_halton) =
            (exponent(setup)?, rate(grids.clone())?, rate(halton.clone())?);
        println!(
            "exponent: theory {power}, paper {paper}, grids {on_grids:.2}, Halton {on_halton:.2}"
        );
        let agree = grids.iter().zip(reference).all(|(found, value)| has_digits(found.1, value));
        run.claim("the eigenvalues have the reference's seven digits", agree);
        run.claim("the exponent on grids is within 0.5 of theory", (on_grids - power).abs() < 0.5);
        run.claim("on Halton points the decay is no faster than that\n", on_halton < power + 0.5);

        let label = format!("k = {}, slope {power}", setup.2);
        left = with_slope(left, &label, &grids, power);
        right = with_slope(right, &label, &halton, power);
    }
    Ok(Figure::new().chart(left).chart(right))
}

/// What one precision finds at one separation radius.
struct Reading {
    q: f64,
    value: f64,
    rounding: f64,
    is_resolved: bool,
}

/// The smallest eigenvalue on 8 × 8 nodes that draw ever closer.
fn shrink<T: Real>(halvings: &[i32]) -> Outcome<Vec<Reading>> {
    sweep(&format!("{} bits", T::BITS), halvings, |&n| {
        let h = T::from(0.5).powi(n);
        let found = spectrum(SMOOTH.kernel::<T>(Kind::DivFree)?, &nodes::lattice::<T, 2>(h, 8))?;
        Ok(Reading {
            q: h.to_f64() / 2.0,
            value: found.lambda_min.to_f64(),
            rounding: found.rounding.to_f64(),
            is_resolved: found.verdict == Verdict::PositiveDefinite,
        })
    })
}

fn floors(run: &mut Run) -> Outcome<Chart> {
    let halvings: Vec<i32> = (-1..=19).step_by(if run.is_quick { 2 } else { 1 }).collect();
    let curves = [
        ("f64", shrink::<f64>(&halvings)?),
        ("double-double", shrink::<DoubleDouble>(&halvings)?),
        #[cfg(feature = "mp")]
        ("MPFR, 256 bits", shrink::<divcurl::Mp<256>>(&halvings)?),
    ];
    let best = &curves[curves.len() - 1].1;
    let resolved = best.iter().filter(|r| r.is_resolved).map(|r| (r.q, r.value));
    let (power, measured) = (exponent(SMOOTH)?, rate(resolved.clone().filter(|&(q, _)| q < 0.3))?);
    println!("{SMOOTH} on 8 × 8 nodes\nexponent: theory {power}, here {measured:.2}");
    run.claim("the exponent is within 0.5 of theory", (measured - power).abs() < 0.5);
    if cfg!(feature = "mp") {
        run.claim("it is resolved below 1e-40", resolved.clone().any(|(_, value)| value < 1e-40));
    }

    let mut chart = log_log("matern:6.5, k = 0, on 8 × 8 nodes", "q", "|smallest eigenvalue|");
    for (name, curve) in &curves {
        let least = curve.iter().rfind(|r| r.is_resolved).ok_or("nothing is resolved")?.value;
        let last = &curve[curve.len() - 1];
        println!("{name}: resolved down to {least:.1e}, levels off at {:.1e}", last.value.abs());
        let is_bounded = curve
            .iter()
            .zip(best)
            .filter(|(r, _)| !r.is_resolved)
            .all(|(r, best)| (r.value - best.value).abs() <= r.rounding + best.rounding);
        run.claim(
            "its floor is unresolved, and within the bound on rounding",
            !last.is_resolved && is_bounded,
        );
        chart = chart.line(*name, curve.iter().map(|r| (r.q, r.value.abs())));
    }
    let anchor = resolved.clone().next_back().ok_or("nothing is resolved")?;
    Ok(chart.power_law(format!("slope {power}"), power, anchor))
}
