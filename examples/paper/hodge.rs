//! The three-way Helmholtz–Hodge split converges, in an annulus and in a ball.

use divcurl::analysis::{rate, theory};
use divcurl::plot::{Chart, Figure};
use divcurl::{Data, Fit, Full, Matern, nodes};

use crate::common::fields::{
    INNER, OUTER, Point, Round, annulus, annulus_targets, ball, flow, gradient, relative_error,
};
use crate::common::{Outcome, Run, log_log, sweep};

const PARTS: [&str; 3] = ["div-free", "curl-free", "harmonic"];

/// The circulation around the hole belongs to the div-free part, and the flux out of it to the
/// curl-free part.
fn in_the_annulus(x: &Point<2>) -> [Point<2>; 3] {
    let bubble =
        |x: &Point<2>| (x.norm_squared() - INNER * INNER) * (OUTER * OUTER - x.norm_squared());
    [
        flow(|x| bubble(x) * x.x.sin() / 4.0 + x.norm().ln(), x),
        gradient(|x| bubble(x) * (x.x + x.y).cos() / 4.0 + x.norm().ln(), x),
        gradient(|x| x.x * x.y / 2.0 + x.x / x.norm_squared(), x),
    ]
}

fn in_the_ball(x: &Point<3>) -> [Point<3>; 3] {
    [
        x.cross(&gradient(|x| (x.x + 2.0 * x.y).sin() + x.y * x.z, x)),
        gradient(|x| (1.0 - x.norm_squared()) * (x.y - x.z).cos(), x),
        gradient(|x| x.product() + x.x.exp() * x.z.cos(), x),
    ]
}

pub fn study(run: &mut Run) -> Outcome {
    let rings: Vec<_> = run.levels(&[5, 7, 10, 14, 19], 2).iter().map(|&n| annulus(n)).collect();
    let plane = refine(run, "Annulus", &rings, &annulus_targets(), in_the_annulus)?;

    let shells: Vec<_> = run.levels(&[2, 3, 4, 5, 6], 2).iter().map(|&n| ball(n)).collect();
    let cube = nodes::halton::<f64, 3>(3000).into_iter().map(|x| (x * 2.0).add_scalar(-1.0));
    let targets: Vec<_> = cube.filter(|x| x.norm() <= 1.0).collect();
    let space = refine(run, "Ball", &shells, &targets, in_the_ball)?;
    run.save("hodge", &Figure::new().chart(plane).chart(space))
}

fn refine<const D: usize>(
    run: &mut Run,
    name: &str,
    levels: &[Round<D>],
    targets: &[Point<D>],
    parts: fn(&Point<D>) -> [Point<D>; 3],
) -> Outcome<Chart> {
    let kernel = Full::new(Matern::new(2.5, 3.0)?, 0)?;
    let order: f64 = theory(&kernel, D).ok_or("no theory")?.convergence_order;
    let errors = sweep(name, levels, |Round { sites, boundary, .. }| {
        let values: Vec<Point<D>> = sites.iter().map(|x| parts(x).iter().sum()).collect();
        let split =
            Fit::new(kernel.clone()).split(&Data::new(sites, &values)?, boundary, boundary)?;
        let found = targets.iter().map(|x| split.parts(x)).collect::<Result<Vec<_>, _>>()?;
        let found = found.iter().map(|p| [p.div_free, p.curl_free, p.harmonic]);
        let pairs = found.zip(targets.iter().map(parts));
        Ok([0, 1, 2]
            .map(|i| relative_error(pairs.clone().map(|(found, exact)| (found[i], exact[i])))))
    })?;

    println!("{name}: relative RMS errors\nsites  walls       h   div-free  curl-free   harmonic");
    for (level, [div, curl, harmonic]) in levels.iter().zip(&errors) {
        let (sites, walls, h) = (level.sites.len(), level.boundary.len(), level.spacing);
        println!("{sites:5} {walls:6} {h:7.3} {div:10.2e} {curl:10.2e} {harmonic:10.2e}");
    }
    println!("in the limit, theory gives the whole field the order {order}");
    let mut chart = log_log(name, "h", "relative RMS error");
    for (i, part) in PARTS.into_iter().enumerate() {
        let curve = levels.iter().zip(&errors).map(|(level, errors)| (level.spacing, errors[i]));
        let measured = rate(curve.clone())?;
        let last = rate(curve.clone().rev().take(2))?;
        println!("{part} part: order {measured:.2}, and {last:.2} in the last step");
        let falls = errors.is_sorted_by(|coarse, fine| coarse[i] > fine[i]);
        run.claim("it falls at each step, faster than h³ overall", falls && measured > 3.0);
        chart = chart.line(format!("{part}, order {measured:.1}"), curve);
    }
    println!();
    Ok(chart)
}
