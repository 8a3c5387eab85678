//! Which of Askey's profiles give a positive definite kernel with `k = 0` in the plane.

use divcurl::Family;
use divcurl::analysis::{Rational, Verdict, definite};
use divcurl::plot::{Chart, Figure};

use crate::common::{Outcome, Run, sweep};

pub fn study(run: &mut Run) -> Outcome {
    // The parameters are these many quarters.
    let stride = if run.is_quick { 4 } else { 1 };
    let rows = (0..=8).step_by(stride);
    let grid = Vec::from_iter(rows.flat_map(|a| (4..=26).step_by(stride).map(move |mu| [mu, a])));
    let quarter: Rational = "1/4".parse()?;
    let found = sweep("askey", &grid, |&[mu, a]| {
        let found = definite(&Family::Askey(&quarter * mu, &quarter * a), &0.into(), 2)?;
        let frequency = found.frequency.map(|omega| omega.to_real::<f64>());
        Ok(((f64::from(mu) / 4.0, f64::from(a) / 4.0), found.verdict, frequency))
    })?;

    let mut map = Chart::new().title("askey:μ,A with k = 0 in the plane").axis_labels("μ", "A");
    for verdict in [Verdict::PositiveDefinite, Verdict::Indefinite, Verdict::Unresolved] {
        let points = Vec::from_iter(found.iter().filter(|own| own.1 == verdict).map(|own| own.0));
        println!("{verdict}: {}", points.len());
        map = map.markers(verdict.to_string(), points);
    }
    let map = map.reference("μ = 7/2 + A", [(3.5, 0.0), (5.5, 2.0)]);
    let mut witnesses =
        Chart::new().title("Where the density is proved negative").axis_labels("μ", "ω").log_y();
    for a in [0.0, 1.0, 2.0] {
        let row = found.iter().filter(|own| own.0.1 == a);
        witnesses =
            witnesses.line(format!("A = {a}"), row.filter_map(|own| Some((own.0.0, own.2?))));
    }
    let fails_below = |&((mu, a), verdict, _): &((f64, f64), _, _)| {
        mu > 3.0 + a || verdict == Verdict::Indefinite
    };
    run.claim(
        "every profile that is ½ or more below the line is proved indefinite",
        found.iter().all(fails_below),
    );
    run.save("askey", &Figure::new().chart(map).chart(witnesses))
}
