//! Convergence and the decay of the smallest eigenvalue on the sphere, in double-double.
//!
//! The paper does not cover the sphere. `docs/sphere.md` says which of these rates are theorems.

use divcurl::analysis::{Verdict, errors, rate, spectrum, theory};
use divcurl::nalgebra::Vector3;
use divcurl::plot::Figure;
use divcurl::{DivFree, DoubleDouble, Interpolant, Matern, Real, Tangent, nodes};

use crate::common::{Outcome, Run, log_log, sweep, with_slope};

type T = DoubleDouble;

/// The flow whose stream function is `exp(x z) + sin 2y`.
fn flow(x: &Vector3<T>) -> Vector3<T> {
    let (height, two) = ((x.x * x.z).exp(), T::from(2));
    x.cross(&Vector3::new(x.z * height, two * (two * x.y).cos(), x.x * height))
}

pub fn study(run: &mut Run) -> Outcome {
    let mut left = log_log("Error on the sphere", "spacing h", "RMS error");
    let mut right = log_log("Stability on the sphere", "q", "smallest eigenvalue");
    let (counts, targets) =
        (run.levels(&[100, 200, 400, 800, 1600], 1), nodes::fibonacci::<T>(1001));
    for k in 0..=2 {
        let plain = DivFree::<T>::new(Matern::new(T::from(2.5), T::from(1))?, k)?;
        // The sphere has two dimensions, and the rates of the plane.
        let expected = theory(&plain, 2).ok_or("no theory")?;
        let (order, exponent) =
            (expected.convergence_order.to_f64(), expected.eigenvalue_exponent.to_f64());
        let kernel = Tangent::new(plain);
        let levels = sweep(&format!("k = {k}"), counts, |&count| {
            let sites = nodes::fibonacci::<T>(count);
            let fit =
                Interpolant::fit(kernel.clone(), &sites, &Vec::from_iter(sites.iter().map(flow)))?;
            let found = spectrum(kernel.clone(), &sites)?;
            let spacing = (4.0 * std::f64::consts::PI / count as f64).sqrt();
            let error = (spacing, errors(&fit, &targets, flow)?.l2.to_f64());
            let least = (nodes::separation_radius(&sites)?.to_f64(), found.lambda_min.to_f64());
            Ok((error, least, found.verdict))
        })?;

        println!("matern:2.5, k = {k}\nsites       h      error       q  eigenvalue");
        for (count, ((h, error), (q, least), _)) in counts.iter().zip(&levels) {
            println!("{count:5} {h:7.4} {error:10.2e} {q:7.4} {least:11.3e}");
        }
        let (convergence, decay): (Vec<_>, Vec<_>) =
            levels.iter().map(|level| (level.0, level.1)).unzip();
        let (measured, falls) = (rate(convergence.clone())?, rate(decay.clone())?);
        println!(
            "order {measured:.2} (at least {order}), exponent {falls:.2} (at most {exponent})"
        );
        run.claim(
            "each matrix is positive definite",
            levels.iter().all(|level| level.2 == Verdict::PositiveDefinite),
        );
        run.claim("the error falls at least at the order of the theory", measured >= order);
        run.claim("the exponent is within 0.5 of the theory\n", (falls - exponent).abs() < 0.5);
        left = left.line(format!("k = {k}, order {measured:.1}"), convergence);
        right = with_slope(right, &format!("k = {k}, slope {exponent}"), &decay, exponent);
    }
    run.save("sphere", &Figure::new().chart(left).chart(right))
}
