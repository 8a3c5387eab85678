//! Symbols, the bound on eigenvalues, and what theory predicts.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use divcurl::analysis::{eigenvalue_bound, negative_bands, rate, theory};
use divcurl::nalgebra::{Matrix2, Vector2};
use divcurl::{Kind, MatrixKernel, nodes};

use super::Outcome;
use super::reference::{BANDS, GRIDS, MATERN, MATERN_EIGENVALUES, Setup, WENDLAND, decimal};

#[test]
fn the_symbol_is_the_fourier_transform_of_the_block() -> Outcome {
    let (xi, h) = (Vector2::new(1.3, -0.7), 0.05);
    let points = nodes::grid([-8.0; 2], [8.0; 2], [321; 2]);
    for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full] {
        for setup in [Setup("gaussian", "1.5", 0), Setup("matern:4.5", "4", 2), WENDLAND[1]] {
            let kernel = setup.kernel::<f64>(kind)?;
            let sum: Matrix2<f64> = points.iter().map(|u| kernel.block(u) * xi.dot(u).cos()).sum();
            let (integral, symbol) = (sum * (h * h / TAU), kernel.symbol(&xi)?);
            assert!(
                (integral - symbol).norm() < 1e-6 * symbol.norm(),
                "{setup}: {integral} {symbol}"
            );
        }
    }
    Ok(())
}

#[test]
fn theory_gives_the_orders_of_the_paper() -> Outcome {
    for setups in [MATERN, WENDLAND] {
        for (setup, (order, exponent)) in
            setups.into_iter().zip([(4.5, 7.0), (3.5, 5.0), (2.5, 3.0)])
        {
            let kernel = setup.kernel::<f64>(Kind::DivFree)?;
            for (dimension, order) in [(2, order), (3, order + 0.5)] {
                let found = theory(&kernel, dimension).ok_or("no theory")?;
                assert_eq!((found.native_order, found.convergence_order), (order, order));
                assert_eq!(found.eigenvalue_exponent, exponent);
            }
        }
    }
    assert_eq!(theory(&Setup("gaussian", "1", 0).kernel::<f64>(Kind::DivFree)?, 2), None);
    Ok(())
}

#[test]
fn the_bound_follows_its_formula() -> Outcome {
    // For exp(−r²) and k = 2 in the plane, M(δ) = exp(−δ²/4) / 2.
    let (kernel, delta) = (Setup("gaussian", "1", 2).kernel::<f64>(Kind::DivFree)?, 3.0_f64);
    let least = (-delta * delta / 4.0).exp() / 2.0;
    let expected = PI / (4.0 * PI).powi(2) * (delta * delta / (16.0 * PI)).powi(2) * least;
    assert_relative_eq!(eigenvalue_bound(&kernel, 2, delta)?, expected, max_relative = 1e-12);
    Ok(())
}

#[test]
fn the_bound_lies_below_the_eigenvalues_and_falls_as_they_do() -> Outcome {
    for ((setup, values), exponent) in MATERN_EIGENVALUES.into_iter().zip([7.0, 5.0, 3.0]) {
        let (kernel, mut bounds) = (setup.kernel::<f64>(Kind::DivFree)?, Vec::new());
        for (&(h, _), value) in GRIDS[1..].iter().zip(values) {
            let q = decimal::<f64>(h) / 2.0;
            let bound = eigenvalue_bound(&kernel, 2, 10.0 / q)?;
            assert!(bound < value, "{setup}, h = {h}");
            bounds.push((q, bound));
        }
        assert_relative_eq!(rate(bounds)?, exponent, epsilon = 0.01);
    }
    Ok(())
}

#[test]
fn only_a_negative_density_has_bands_and_no_bound() -> Outcome {
    let (failing, control) = (BANDS[0].0, Setup("wendland:7,2", "1", 0));
    let [failing, control] =
        [failing.kernel::<f64>(Kind::DivFree)?, control.kernel(Kind::DivFree)?];
    assert_eq!(negative_bands(&control, 2, 200.0)?, []);
    assert_eq!(negative_bands(&failing, 2, 35.0)?, []);
    assert_relative_eq!(negative_bands(&failing, 2, 36.0)?[0].end, 36.0, max_relative = 1e-14);
    assert!(eigenvalue_bound(&failing, 2, 35.0)? > 0.0);
    assert!(eigenvalue_bound(&failing, 2, 40.0).is_err());
    assert!(negative_bands(&failing, 2, 0.0).is_err());
    Ok(())
}
