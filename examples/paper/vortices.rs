//! The paper's flow with five vortices: its reconstruction, and the error for `k = 0, 1, 2`.

use std::f64::consts::TAU;

use divcurl::analysis::theory;
use divcurl::plot::{ColourScale, Figure, Map};
use divcurl::{Interpolant, Kind, Request, Sample, nodes};

use crate::common::fields::{Point, direction, flow, relative_error};
use crate::common::reference::MATERN;
use crate::common::{Outcome, Run, sweep};

fn psi(x: &Point<2>) -> f64 {
    // eʳ / (1 + eʳ)², in a form that does not overflow.
    let g = |r: f64| 0.25 / (r / 2.0).cosh().powi(2);
    let vortex = |j| g(9.0 * (x - direction(TAU * f64::from(j) / 5.0 + 0.1)).norm_squared());
    let r2 = x.norm_squared();
    -2.0 * g(13.5 * r2 * r2) - 0.5 * g(27.0 * r2) - 2.0 * (0..5).map(vortex).sum::<f64>()
}

pub fn study(run: &mut Run) -> Outcome {
    // 76 nodes along a side are the paper's spacing of 0.04.
    let sites = nodes::grid([-1.5; 2], [1.5; 2], [if run.is_quick { 36 } else { 76 }; 2]);
    let values: Vec<_> = sites.iter().map(|x| flow(psi, x)).collect();
    let map = Map::new(-1.5..=1.5, -1.5..=1.5, [128; 2]);
    let targets: Vec<Point<2>> = map.points().map(Point::from).collect();
    let exact: Vec<_> = targets.iter().map(|x| flow(psi, x)).collect();

    let fits = sweep("fitting", &MATERN, |setup| {
        let fit = Interpolant::fit(setup.kernel::<f64>(Kind::DivFree)?, &sites, &values)?;
        Ok(fit.evaluate(&targets, Request::new().jacobian().potentials())?)
    })?;

    println!("{} sites; the paper gives no figures, and finds k = 0 best", sites.len());
    println!("{:<28} order in theory  relative RMS error  largest error  largest |div|", "kernel");
    let (mut errors, mut maps, mut divergence) = (Vec::new(), Figure::new(), 0_f64);
    for (setup, samples) in MATERN.iter().zip(&fits) {
        let pairs = samples.iter().map(Sample::value).zip(exact.iter().copied());
        let lengths = pairs.clone().map(|(found, exact)| (found - exact).norm());
        let (rms, max) = (relative_error(pairs), lengths.clone().fold(0.0, f64::max));
        let div = samples.iter().filter_map(Sample::divergence).map(f64::abs).fold(0.0, f64::max);
        let order =
            theory(&setup.kernel::<f64>(Kind::DivFree)?, 2).ok_or("no theory")?.convergence_order;
        println!("{setup:<28} {order:15} {rms:19.2e} {max:14.2e} {div:14.1e}");
        errors.push(rms);
        divergence = divergence.max(div);
        let panel = map.clone().title(format!("k = {}", setup.2));
        maps = maps.map(
            panel.colour("error", ColourScale::Logarithmic, lengths).colour_range(1e-8..=1e-2),
        );
    }
    run.claim("the error rises with k", errors.is_sorted());
    run.claim("the divergence is below 1e-6", divergence < 1e-6);

    let best = &fits[0];
    let picture = (map.clone())
        .colour("vorticity", ColourScale::Diverging, best.iter().filter_map(Sample::<_, 2>::curl))
        .streamlines(best.iter().map(Sample::value));
    let stream = || targets.iter().map(psi);
    let contours =
        map.clone().colour("ψ", ColourScale::Sequential, stream()).contours(12, stream());
    let comparison = Figure::new()
        .map(contours.title("Stream function"))
        .map(map.title("Exact streamlines").streamlines(exact))
        .map(picture.clone().title("Interpolant, k = 0"));
    run.save(
        "vortices",
        &Figure::new().map(picture.title("Five vortices, interpolated without divergence")),
    )?;
    run.save("vortices-flow", &comparison)?;
    run.save("vortices-errors", &maps)
}
