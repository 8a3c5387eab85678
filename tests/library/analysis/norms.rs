//! Native norms, discrete errors and rates.

use approx::assert_relative_eq;
use divcurl::analysis::{errors, h1_error, rate};
use divcurl::nalgebra::{Matrix2, Vector2};
use divcurl::{Interpolant, Kind, MatrixKernel, nodes};

use super::Outcome;
use super::reference::MATERN;

#[test]
fn the_native_norm_rises_to_that_of_the_target() -> Outcome {
    let (c, all) = (Vector2::new(2.0, -1.0), nodes::halton::<f64, 2>(30));
    for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full] {
        for setup in MATERN {
            // The target is the kernel's column at the last site.
            let kernel = setup.kernel::<f64>(kind)?;
            let values: Vec<_> = all.iter().map(|x| kernel.block(&(x - all[29])) * c).collect();
            let norm =
                |n: usize| Interpolant::fit(kernel.clone(), &all[..n], &values[..n])?.native_norm();
            let norms = [norm(3)?, norm(10)?, norm(29)?, norm(30)?];
            assert!(norms.is_sorted_by(|a, b| a < b), "{setup}, {kind}: {norms:?}");
            assert_relative_eq!(norms[3], c.dot(&values[29]).sqrt(), max_relative = 1e-10);
        }
    }
    Ok(())
}

#[test]
fn errors_measure_a_known_difference() -> Outcome {
    let (sites, values) = ([[0.0, 0.0], [1.0, 0.5]], [[1.0, 2.0], [-1.0, 0.5]]);
    let fit = Interpolant::fit(MATERN[1].kernel::<f64>(Kind::DivFree)?, &sites, &values)?;
    // The difference is (3x, 4x), whose length is 5 and 35 at the targets.
    let (targets, slope) = ([[1.0, 0.3], [-7.0, 0.1]], Matrix2::new(3.0, 0.0, 4.0, 0.0));
    let exact = |x: &Vector2<f64>| fit.value(x) + slope * x;
    let found = errors(&fit, &targets, exact)?;
    assert_relative_eq!([found.l2, found.max][..], [25.0, 35.0], max_relative = 1e-14);
    let h1 = h1_error(&fit, &targets, |x| (exact(x), fit.jacobian(x).unwrap() + slope))?;
    assert_relative_eq!(h1, 25_f64.hypot(5.0), max_relative = 1e-14);

    assert!(errors(&fit, &targets[..0], exact).is_err());
    let undefined = |x: &Vector2<f64>| [x.x.sqrt(), 0.0];
    let found = errors(&fit, &targets, undefined)?;
    assert!(!found.l2.is_finite() && !found.max.is_finite(), "a NaN is hidden: {found:?}");
    Ok(())
}

#[test]
fn a_rate_is_the_least_squares_slope() -> Outcome {
    // The logarithms to base 2 are (0, 0), (1, 3), (3, 4).
    assert_relative_eq!(rate([(1.0, 1.0), (2.0, 8.0), (8.0, 16.0)])?, 17.0 / 14.0, epsilon = 1e-14);
    let refused: [&[(f64, f64)]; 5] = [
        &[],
        &[(1.0, 1.0)],
        &[(0.5, 1.0), (0.5, 2.0)],
        &[(1.0, 1.0), (0.5, 0.0)],
        &[(1.0, 1.0), (f64::NAN, 1.0)],
    ];
    assert!(refused.iter().all(|pairs| rate(pairs.iter().copied()).is_err()));
    Ok(())
}
