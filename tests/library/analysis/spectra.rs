//! `spectrum` against dense eigenvalues, its witnesses, its edge cases, and `resolve`.

use approx::assert_relative_eq;
use divcurl::analysis::{Problem, Verdict, eigenvalues, matrix, resolve, spectrum};
use divcurl::nalgebra::{DVector, SVector, Vector2};
use divcurl::{DoubleDouble, Error, Kernel, Kind, MatrixKernel, Real, nodes};

use super::Outcome;
use super::reference::{MATERN, OnGrid, Setup, decimal};

const KINDS: [Kind; 3] = [Kind::DivFree, Kind::CurlFree, Kind::Full];
/// Far from positive definite in the plane.
const INDEFINITE: Setup = Setup("wendland:1,0", "1", 0);

/// `cᵀ A c`, straight from the blocks.
fn energy<T: Real>(kernel: &Kernel<T>, sites: &[Vector2<T>], c: &[Vector2<T>]) -> T {
    let terms = || sites.iter().zip(c);
    terms().flat_map(|(x, a)| terms().map(move |(y, b)| a.dot(&(kernel.block(&(x - y)) * b)))).sum()
}

#[test]
fn the_ends_and_the_inertia_are_those_of_all_eigenvalues() -> Outcome {
    let sites = nodes::lattice::<f64, 2>(0.25, 10);
    for kind in KINDS {
        for (setup, verdict) in
            [(MATERN[1], Verdict::PositiveDefinite), (INDEFINITE, Verdict::Indefinite)]
        {
            let kernel = setup.kernel::<f64>(kind)?;
            let (all, found) = (eigenvalues(kernel.clone(), &sites)?, spectrum(kernel, &sites)?);
            assert_eq!(found.verdict, verdict, "{setup}, {kind}");
            assert_eq!(found.negative, Some(all.partition_point(|&value| value < 0.0)));
            assert_relative_eq!(found.lambda_min, all[0], max_relative = 1e-7);
            assert_relative_eq!(found.lambda_max, all[199], max_relative = 1e-7);
            let sizes = DVector::from_vec(all).abs();
            let condition = found.condition.ok_or("no condition number")?;
            assert_relative_eq!(condition, sizes.max() / sizes.min(), max_relative = 1e-6);
        }
    }
    Ok(())
}

#[test]
fn double_double_has_the_ends_to_twenty_digits() -> Outcome {
    for setup in [MATERN[1], INDEFINITE] {
        let (kernel, sites) = OnGrid(setup, ("0.25", 8)).build::<DoubleDouble>()?;
        let (all, found) = (eigenvalues(kernel.clone(), &sites)?, spectrum(kernel, &sites)?);
        assert!(all.is_sorted());
        for (end, value) in [(found.lambda_min, all[0]), (found.lambda_max, all[127])] {
            assert!(((end - value) / value).abs().to_f64() < 1e-20, "{end} against {value}");
        }
    }
    Ok(())
}

#[test]
fn eigenvalues_are_those_of_the_matrix_with_their_multiplicity() -> Outcome {
    let sites = nodes::halton::<f64, 3>(15);
    for kind in KINDS {
        let kernel = MATERN[2].kernel::<f64>(kind)?;
        let a = matrix(kernel.clone(), &sites)?;
        let block = kernel.block(&(sites[4] - sites[1]));
        assert!((a.fixed_view::<3, 3>(12, 3) - block).amax() < 1e-13 * a.amax());

        let mut expected: Vec<f64> = a.symmetric_eigenvalues().iter().copied().collect();
        expected.sort_by(f64::total_cmp);
        let found = eigenvalues(kernel, &sites)?;
        assert_relative_eq!(found[..], expected[..], max_relative = 1e-9);
        assert_eq!(found.chunks(3).all(|three| three[0] == three[2]), kind == Kind::Full);
    }
    Ok(())
}

#[test]
fn a_witness_has_negative_energy_in_a_higher_precision() -> Outcome {
    for kind in KINDS {
        let found = spectrum(INDEFINITE.kernel::<f64>(kind)?, &nodes::lattice::<f64, 2>(0.25, 10))?;
        let witness = found.witness.ok_or("no witness")?;
        assert_relative_eq!(
            witness.iter().map(|c| c.norm_squared()).sum::<f64>(),
            1.0,
            epsilon = 1e-12
        );
        let c: Vec<_> = witness.iter().map(|c| c.map(DoubleDouble::from)).collect();
        let energy = energy(&INDEFINITE.kernel(kind)?, &nodes::lattice(decimal("0.25"), 10), &c);
        assert!(found.lambda_min < 0.0);
        assert_relative_eq!(energy.to_f64(), found.lambda_min, max_relative = 1e-7);
    }
    Ok(())
}

#[test]
fn one_site_has_the_eigenvalues_of_the_centre() -> Outcome {
    for kind in KINDS {
        let kernel = MATERN[0].kernel::<f64>(kind)?;
        let peak = kernel.block(&Vector2::zeros())[(0, 0)];
        let found = spectrum(kernel.clone(), &[[0.3, -7.0]])?;
        assert_eq!((found.verdict, found.negative), (Verdict::PositiveDefinite, Some(0)));
        assert_relative_eq!(
            [found.lambda_min, found.lambda_max][..],
            [peak; 2],
            max_relative = 1e-14
        );
        assert_relative_eq!(
            eigenvalues(kernel, &[[0.3, -7.0]])?[..],
            [peak; 2],
            max_relative = 1e-14
        );
    }
    Ok(())
}

#[test]
fn a_flat_kernel_is_unresolved_and_a_narrow_one_is_the_identity() -> Outcome {
    let sites = nodes::halton::<f64, 2>(20);
    for profile in ["matern:2.5", "matern:2", "wendland:7,2", "gaussian", "imq:2.5"] {
        for k in 0..3 {
            let at = |epsilon| {
                spectrum(Setup(profile, epsilon, k).kernel::<f64>(Kind::DivFree)?, &sites)
            };
            for epsilon in ["1e-12", "1e-60"] {
                assert_eq!(at(epsilon)?.verdict, Verdict::Unresolved, "{profile}, {epsilon}, {k}");
            }
            for epsilon in ["1e12", "1e60"] {
                let found = at(epsilon)?;
                assert_eq!(found.verdict, Verdict::PositiveDefinite, "{profile}, {epsilon}, {k}");
                assert_relative_eq!(found.lambda_min / found.lambda_max, 1.0, epsilon = 1e-12);
            }
        }
    }
    Ok(())
}

#[test]
fn the_unit_of_length_does_not_matter() -> Outcome {
    let in_unit = |unit: f64, k: i32| {
        let kernel = Kernel::from_family(Kind::DivFree, "matern:2.5".parse()?, 3.0 / unit, k)?;
        spectrum(kernel, &nodes::lattice::<f64, 2>(0.2 * unit, 6))
    };
    let plain = in_unit(1.0, 1)?;
    for unit in [1e-200, 1e-140, 1e140, 1e200] {
        let found = in_unit(unit, 1)?;
        assert_eq!(found.verdict, Verdict::PositiveDefinite);
        assert_relative_eq!(found.lambda_min, plain.lambda_min, max_relative = 1e-8);
    }
    // With k = 2 the matrix has a factor ε², which leaves the range of f64.
    for unit in [1e-200, 1e200] {
        assert!(matches!(in_unit(unit, 2), Err(Error::Unsupported { .. })));
    }
    Ok(())
}

#[test]
fn sites_far_from_the_origin_widen_the_rounding() -> Outcome {
    let verdict = |offset: f64| {
        let sites: Vec<_> =
            nodes::lattice::<f64, 2>(0.25, 5).iter().map(|x| x.add_scalar(offset)).collect();
        spectrum(MATERN[0].kernel::<f64>(Kind::DivFree)?, &sites).map(|found| found.verdict)
    };
    assert_eq!([verdict(0.0)?, verdict(1e12)?], [Verdict::PositiveDefinite, Verdict::Unresolved]);
    Ok(())
}

#[test]
fn bad_sites_are_refused() -> Outcome {
    let kernel = MATERN[0].kernel::<f64>(Kind::DivFree)?;
    let of = |sites: &[[f64; 2]]| spectrum(kernel.clone(), sites);
    assert!(matches!(of(&[]), Err(Error::NoSites)));
    assert!(matches!(of(&[[0.0, 1.0], [2.0, 0.0], [0.0, 1.0]]), Err(Error::Conflict { .. })));
    assert!(of(&[[0.0, f64::NAN]]).is_err());
    Ok(())
}

#[test]
fn resolve_stops_at_the_first_precision_that_can_tell() -> Outcome {
    let smooth = |spacing| resolve(&OnGrid(Setup("matern:6.5", "1", 0), (spacing, 6)));
    for (spacing, bits) in [("2", 53), ("0.2", DoubleDouble::BITS)] {
        let found = smooth(spacing)?;
        assert_eq!((found.verdict, found.bits), (Verdict::PositiveDefinite, bits));
    }
    for (spacing, bits) in [("1e-3", 256), ("1e-7", 512), ("1e-14", 1024)] {
        let expected = if cfg!(feature = "mp") {
            (Verdict::PositiveDefinite, bits)
        } else {
            (Verdict::Unresolved, DoubleDouble::BITS)
        };
        let found = smooth(spacing)?;
        assert_eq!((found.verdict, found.bits), expected);
    }
    Ok(())
}

#[test]
fn resolve_gives_a_witness_as_text() -> Outcome {
    let problem = OnGrid(INDEFINITE, ("0.25", 10));
    let found = resolve(&problem)?;
    assert_eq!((found.verdict, found.bits), (Verdict::Indefinite, 53));
    let numbers: Vec<f64> =
        found.witness.ok_or("no witness")?.iter().map(|text| decimal(text)).collect();
    let c: Vec<_> = numbers.chunks(2).map(Vector2::from_column_slice).collect();
    let (kernel, sites) = problem.build()?;
    assert_relative_eq!(
        energy(&kernel, &sites, &c),
        decimal(&found.lambda_min),
        max_relative = 1e-7
    );
    Ok(())
}

#[test]
fn resolve_separates_sites_that_f64_cannot() -> Outcome {
    struct Twins;
    impl Problem<2> for Twins {
        fn build<T: Real>(&self) -> divcurl::Result<(Kernel<T>, Vec<SVector<T, 2>>)> {
            let sites =
                ["1", "1.00000000000000000001"].map(|x| Vector2::new(decimal(x), T::zero()));
            Ok((Setup("matern:0.5", "1", 1).kernel(Kind::DivFree)?, sites.to_vec()))
        }
    }
    let found = resolve(&Twins)?;
    assert_eq!((found.verdict, found.bits), (Verdict::PositiveDefinite, DoubleDouble::BITS));
    Ok(())
}
