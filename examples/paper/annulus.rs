//! The paper's mixed field in an annulus, split without walls and with them.

use divcurl::plot::{ColourScale, Figure, Map};
use divcurl::{Data, Fit, Full, Interpolant, Matern, Request, Sample, Wall};

use crate::common::fields::{
    OUTER, Point, annulus, annulus_targets, flow, gradient, in_annulus, relative_error,
};
use crate::common::{Outcome, Run, sweep};

/// Rings of nodes, and relative errors for `k = 0` that were computed without this crate: of the
/// field, and of the div-free part without walls and with them.
const REFERENCE: [(u32, [f64; 3]); 3] =
    [(7, [2.9e-2, 6.6e-2, 4.7e-2]), (10, [2.0e-3, 4.2e-2, 3.3e-3]), (14, [3.9e-5, 4.0e-2, 6.4e-5])];
/// The field's error on the finest nodes, for each `k`.
const REFERENCE_BY_K: [f64; 3] = [3.9e-5, 5.8e-4, 1.7e-3];

type Field = fn(&Point<2>) -> Point<2>;

fn psi(x: &Point<2>) -> f64 {
    (2.0 * x.norm_squared()).cos()
}

fn peaks(point: &Point<2>) -> f64 {
    let (x, y) = (point.x, point.y);
    let bump = |a: f64, b: f64| (-a * a - b * b).exp();
    3.0 * (1.0 - x).powi(2) * bump(x, y + 1.0)
        - 10.0 * (x / 5.0 - x.powi(3) - y.powi(5)) * bump(x, y)
        - bump(x + 1.0, y) / 3.0
}

fn swirl(x: &Point<2>) -> Point<2> {
    flow(psi, x)
}

fn field(x: &Point<2>) -> Point<2> {
    swirl(x) + gradient(peaks, x)
}

fn fit(rings: u32, k: i32, has_walls: bool) -> Outcome<Interpolant<f64, 2>> {
    let nodes = annulus(rings);
    let values: Vec<_> = nodes.sites.iter().map(field).collect();
    let mut data = Data::new(&nodes.sites, &values)?;
    if has_walls {
        data = data.with_walls(nodes.boundary.iter().map(|&x| Wall::no_flow(x, x)))?;
    }
    Ok(Fit::new(Full::new(Matern::new(4.0, 4.0)?, k)?).solve(&data)?)
}

/// The relative errors of the field and of its div-free part.
fn errors(fit: &Interpolant<f64, 2>) -> Outcome<(f64, f64)> {
    let targets = annulus_targets();
    let samples = fit.evaluate(&targets, Request::new().parts())?;
    let parts = samples.iter().filter_map(Sample::parts).map(|parts| parts.div_free);
    Ok((
        relative_error(samples.iter().map(Sample::value).zip(targets.iter().map(field))),
        relative_error(parts.zip(targets.iter().map(swirl))),
    ))
}

pub fn study(run: &mut Run) -> Outcome {
    let splits = sweep("splitting", &REFERENCE, |&(rings, _)| {
        Ok([fit(rings, 0, false)?, fit(rings, 0, true)?])
    })?;
    println!("Relative RMS errors for k = 0, with the reference in brackets");
    println!("nodes {:>19} {:>19} {:>19}", "field", "div-free, no walls", "div-free, walls");
    let mut found = [0.0; 3];
    for ([free, walled], (_, reference)) in splits.iter().zip(REFERENCE) {
        let (whole, part) = errors(free)?;
        found = [whole, part, errors(walled)?.1];
        let cells = [0, 1, 2].map(|i| format!("   {:.2e} ({:.1e})", found[i], reference[i]));
        println!("{:5} {}", free.data().count(), cells.join(" "));
    }
    run.claim("without walls, the div-free part stays over 1% wrong", found[1] > 1e-2);
    run.claim("with walls, its error is at most 1e-4", found[2] <= 1e-4);

    let by_k = sweep("fitting", &[0, 1, 2], |&k| fit(REFERENCE[2].0, k, false))?;
    let by_k_errors = by_k.iter().map(|fit| Ok(errors(fit)?.0)).collect::<Outcome<Vec<_>>>()?;
    for (k, (error, reference)) in by_k_errors.iter().zip(REFERENCE_BY_K).enumerate() {
        println!("k = {k}: the field's error is {error:.2e} ({reference:.1e})");
    }
    run.claim("the error rises with k, as the paper finds", by_k_errors.is_sorted());
    draw(run, &splits[2], &by_k)
}

fn draw(run: &Run, splits: &[Interpolant<f64, 2>; 2], by_k: &[Interpolant<f64, 2>]) -> Outcome {
    let map = Map::new(-OUTER..=OUTER, -OUTER..=OUTER, [if run.is_quick { 60 } else { 120 }; 2]);
    let points: Vec<Point<2>> = map.points().map(Point::from).collect();
    // A NaN leaves a point blank.
    let mask = || points.iter().map(|x| if in_annulus(x) { 1.0 } else { f64::NAN });
    let masked =
        |values: Vec<f64>| values.into_iter().zip(mask()).map(|(value, mask)| value * mask);
    let sample =
        |fit: &Interpolant<f64, 2>| fit.evaluate(&points, Request::new().parts().potentials());
    let error_map = |title: &str, found: Vec<Point<2>>, exact: Field| {
        let lengths = found.iter().zip(&points).map(|(v, x)| (v - exact(x)).norm()).collect();
        let panel = map.clone().title(title).colour_range(1e-6..=1.0);
        panel.colour("error", ColourScale::Logarithmic, masked(lengths))
    };
    let potential_map = |title: &str, label: &str, values: Vec<f64>| {
        let panel = map.clone().title(title).contours(9, masked(values.clone()));
        panel.colour(label, ColourScale::Sequential, masked(values))
    };

    let walled = sample(&splits[1])?;
    let vectors = walled.iter().zip(mask()).map(|(sample, mask)| sample.value() * mask);
    let speed = vectors.clone().map(|v| v.norm());
    let streams = walled.iter().filter_map(Sample::stream_function).collect();
    let potentials = walled.iter().filter_map(Sample::potential).collect();
    let parts = Figure::new()
        .map(
            map.clone()
                .title("Field")
                .colour("speed", ColourScale::Sequential, speed)
                .streamlines(vectors),
        )
        .map(potential_map("Stream function of the div-free part", "ψ", streams))
        .map(potential_map("Potential of the curl-free part", "p", potentials));
    run.save("annulus", &parts)?;

    let mut errors = Figure::new();
    for (k, fit) in by_k.iter().enumerate() {
        errors = errors.map(error_map(&format!("Field, k = {k}"), fit.values(&points)?, field));
    }
    run.save("annulus-errors", &errors)?;

    let mut both = Figure::new();
    for (title, samples) in [("without walls", sample(&splits[0])?), ("with walls", walled)] {
        let part = samples.iter().filter_map(Sample::parts).map(|parts| parts.div_free).collect();
        both = both.map(error_map(&format!("Div-free part {title}"), part, swirl));
    }
    run.save("annulus-splits", &both)
}
