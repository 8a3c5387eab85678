//! Where the kernels with `k = 0` stay positive definite, and where they really fail.

use divcurl::analysis::{Problem, Verdict, eigenvalues, negative_bands, spectrum};
use divcurl::plot::{Chart, Figure};
use divcurl::{DoubleDouble, Kind, Real, nodes};

use crate::common::reference::{
    BANDS, FAILURES, GRIDS, HALTON, OnGrid, WENDLAND_EIGENVALUES, decimal, has_decimals, has_digits,
};
use crate::common::{Outcome, Run, log_log, sweep};

pub fn study(run: &mut Run) -> Outcome {
    let figure = Figure::new().chart(unit_square(run)?).chart(failures(run)?);
    let figure = bands(run)?.into_iter().fold(figure, Figure::chart);
    run.save("positivity", &figure)
}

/// The paper finds negative eigenvalues for the first two profiles on its finest grid, and for the
/// first on its largest Halton set.
fn unit_square(run: &mut Run) -> Outcome<Chart> {
    let mut chart =
        log_log("The paper's matrices are positive definite", "h", "smallest eigenvalue");
    let grids = run.levels(&GRIDS[1..], 1);
    for (row, (setup, reference)) in WENDLAND_EIGENVALUES.into_iter().enumerate() {
        let found =
            sweep(setup.0, grids, |&grid| Ok(OnGrid(setup, grid).spectrum::<DoubleDouble>()?))?;
        println!("{setup}; theory: {:?}", setup.kernel::<f64>(Kind::DivFree)?.definiteness_in(2));
        println!("     h     paper     reference          here");
        let (mut curve, mut agree) = (Vec::new(), true);
        for ((&(h, _), found), reference) in grids.iter().zip(found).zip(reference) {
            let paper = if row < 2 && h == "0.025" { "negative" } else { "positive" };
            let value = found.lambda_min.to_f64();
            println!("{h:>6} {paper:>9} {reference:13.6e} {value:13.6e}  {}", found.verdict);
            agree &= found.negative == Some(0) && has_digits(value, reference);
            curve.push((decimal::<f64>(h), value));
        }
        run.claim("all are positive definite, with the reference's seven digits\n", agree);
        chart = chart.line(setup.0, curve);
    }
    if !run.is_quick {
        let setup = WENDLAND_EIGENVALUES[0].0;
        let kernel = setup.kernel::<DoubleDouble>(Kind::DivFree)?;
        let found = &sweep("Halton points", &HALTON[4..], |&n| {
            Ok(spectrum(kernel.clone(), &nodes::halton::<DoubleDouble, 2>(n))?)
        })?[0];
        println!("{setup} on 1,600 Halton points: paper negative, here {:.6e}", found.lambda_min);
        run.claim("it is positive definite too\n", found.verdict == Verdict::PositiveDefinite);
    }
    Ok(chart)
}

fn failures(run: &mut Run) -> Outcome<Chart> {
    let mut chart = Chart::new()
        .title("In f64, a failure and its control both go negative")
        .axis_labels("index", "eigenvalue / 1e-15");
    for &(problem, negative, least) in run.levels(&FAILURES, 2) {
        let OnGrid(setup, (h, side)) = problem;
        let (rough, rounded, fine) = sweep(setup.0, &[problem], |problem| {
            let (kernel, sites) = problem.build::<f64>()?;
            Ok((
                problem.spectrum::<f64>()?,
                eigenvalues(kernel, &sites)?,
                problem.spectrum::<DoubleDouble>()?,
            ))
        })?
        .remove(0);
        let (count, value) =
            (fine.negative.ok_or("the count is unresolved")?, fine.lambda_min.to_f64());
        let naive = rounded.partition_point(|&value| value < 0.0);
        println!("{setup} on {side} × {side} nodes, h = {h}\n{:14} negative      smallest", "");
        println!("reference      {negative:8} {least:13.6e}");
        println!("double-double  {count:8} {value:13.6e}  {}", fine.verdict);
        println!("f64            {naive:8} {:13.6e}  {}", rounded[0], rough.verdict);
        run.claim(
            "double-double meets the reference",
            count == negative && has_digits(value, least),
        );
        if least.abs() > rough.rounding {
            run.claim("f64 can tell\n", rough.verdict == fine.verdict);
        } else {
            run.claim("f64 says that it cannot tell\n", rough.verdict == Verdict::Unresolved);
        }
        if least.abs() < rough.rounding || run.is_quick {
            let lowest = (1..=300).zip(rounded).map(|(i, value)| (f64::from(i), value * 1e15));
            chart = chart.line(format!("{}: truly {count} negative", setup.0), lowest);
        }
    }
    Ok(if run.is_quick { chart.title("The lowest eigenvalues in f64") } else { chart })
}

/// For `k = 0` in the plane, the kernel's spectral density is `F₆ φ`.
fn bands(run: &mut Run) -> Outcome<Vec<Chart>> {
    let mut charts = Vec::new();
    for (setup, limit, reference) in BANDS {
        let kernel = setup.kernel::<DoubleDouble>(Kind::DivFree)?;
        let bands = negative_bands(&kernel, 2, limit.into())?;
        let band = bands.first().ok_or("no negative band")?;
        let (start, end, density) =
            (band.start.to_f64(), band.end.to_f64(), kernel.spectral_density(2)?);
        let peak = density.at(0.into())?;
        let depth = (band.minimum / peak).to_f64();
        println!("F₆ of {} is first negative on", setup.0);
        println!("reference  {} < ω < {}", reference[0], reference[1]);
        println!("here       {start:.9} < ω < {end:.9}, down to {depth:.1e} of F₆(0)");
        let agree = has_decimals(start, reference[0]) && has_decimals(end, reference[1]);
        run.claim("the band has the reference's digits\n", agree);

        let unit = 10_f64.powf(depth.abs().log10().floor());
        let around = (-30..=90).map(|i| start + (end - start) * f64::from(i) / 60.0);
        let curve =
            around.map(|omega| Ok((omega, (density.at(omega.into())? / peak).to_f64() / unit)));
        let curve = curve.collect::<Outcome<Vec<_>>>()?;
        let zero = [curve[0], curve[curve.len() - 1]].map(|(omega, _)| (omega, 0.0));
        let chart = Chart::new().title(format!("The first negative band of {}", setup.0));
        let label = format!("F₆(ω) / F₆(0), in units of {unit:.0e}");
        charts.push(chart.axis_labels("ω", label).line("", curve).reference("", zero));
    }
    Ok(charts)
}
