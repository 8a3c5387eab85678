//! Values that were computed without this crate.

use divcurl::analysis::{Verdict, negative_bands};
use divcurl::{DoubleDouble, Kind, Real, nodes};

use super::Outcome;
use super::reference::*;

#[test]
fn smallest_eigenvalues_have_seven_digits() -> Outcome {
    for (setup, values) in MATERN_EIGENVALUES.into_iter().chain(WENDLAND_EIGENVALUES) {
        for (&grid, value) in GRIDS[1..4].iter().zip(values) {
            let found = OnGrid(setup, grid).spectrum::<DoubleDouble>()?;
            assert_eq!((found.verdict, found.negative), (Verdict::PositiveDefinite, Some(0)));
            assert!(has_digits(found.lambda_min.to_f64(), value), "{setup}, {grid:?}: {found:?}");
        }
    }
    Ok(())
}

#[test]
fn a_failure_of_positivity_is_counted() -> Outcome {
    let (problem, negative, least) = FAILURES[0];
    let found = problem.spectrum::<DoubleDouble>()?;
    assert_eq!((found.verdict, found.negative), (Verdict::Indefinite, Some(negative)));
    assert!(has_digits(found.lambda_min.to_f64(), least), "{}", found.lambda_min);
    Ok(())
}

#[test]
fn f64_cannot_tell_a_failure_from_its_control() -> Outcome {
    for (problem, ..) in &FAILURES[1..] {
        let found = problem.spectrum::<f64>()?;
        assert_eq!((found.verdict, found.negative), (Verdict::Unresolved, None));
        assert_eq!((found.condition, found.witness), (None, None));
    }
    Ok(())
}

#[test]
fn errors_are_within_two_percent() -> Outcome {
    for setup in MATERN.into_iter().chain(WENDLAND) {
        for kind in [Kind::Full, Kind::DivFree, Kind::CurlFree] {
            for &(h, side) in &GRIDS[..4] {
                let error = polynomial_error(setup, kind, &nodes::lattice(decimal(h), side))?;
                let ratio = error / tabulated_error(setup, kind, h);
                assert!((ratio - 1.0).abs() < 0.02, "{setup}, {kind}, h = {h}: {ratio}");
            }
        }
    }
    Ok(())
}

#[test]
fn negative_bands_have_every_digit() -> Outcome {
    for (setup, limit, [start, end]) in BANDS {
        let kernel = setup.kernel::<DoubleDouble>(Kind::DivFree)?;
        let band = negative_bands(&kernel, 2, limit.into())?[0];
        assert!(has_decimals(band.start.to_f64(), start), "{band:?}");
        assert!(has_decimals(band.end.to_f64(), end), "{band:?}");
    }
    Ok(())
}
