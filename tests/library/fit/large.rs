//! The solvers for many sites.

use divcurl::nalgebra::{SMatrix, SVector, Vector2, vector};
use divcurl::{
    Data, DivFree, DoubleDouble, Error, Family, Fit, Interpolant, Kind, Matern, Method, Real,
    Request, Solver, Trend, Wall, Wendland, nodes,
};

use super::fields::{Field, Random, abc_flow, error, hills, sampled, vortices};

const LARGE: [Solver; 2] = [Solver::Patches, Solver::Multilevel];

fn fixed<T: Real, const D: usize>(kind: Kind, solver: Solver) -> Fit<T, D> {
    let fit = Fit::auto(kind).profile(Family::Matern(T::from(2.5))).k(1).epsilon(T::from(2));
    fit.smoothing(T::zero()).solver(solver)
}

fn agrees_with_dense<const D: usize>(kind: Kind, field: Field<D>, solvers: &[Solver]) {
    let data = sampled(&Random(1).points(2000), field, 0.0);
    let dense = fixed(kind, Solver::Dense).solve(&data).unwrap();
    for &solver in solvers {
        let fit = fixed(kind, solver).solve(&data).unwrap();
        assert_eq!(fit.report().solver, solver);
        let gap = divcurl::analysis::errors(&fit, &Random(7).points::<D>(2000), |x| dense.value(x))
            .unwrap()
            .l2;
        assert!(
            gap < 4.0 * error(&dense, field),
            "{solver}, {kind}: {gap} against {}",
            error(&dense, field)
        );
    }
}

#[test]
fn each_solver_agrees_with_the_dense_one() {
    agrees_with_dense(Kind::DivFree, vortices, &LARGE);
    agrees_with_dense(Kind::CurlFree, hills::<2>, &LARGE);
    agrees_with_dense(Kind::Full, |x| vortices(x) + hills(x), &[Solver::Multilevel]);
    agrees_with_dense(Kind::CurlFree, hills::<3>, &LARGE);
    agrees_with_dense(Kind::DivFree, abc_flow, &[Solver::Multilevel]);
}

/// Walks along lines that cross every seam, from outside the data to outside them. Each step must be
/// what the Jacobian predicts, and central differences must show the constraint and the potential.
fn is_smooth_and_constrained<const D: usize>(fit: &Interpolant<f64, D>) {
    const STEPS: usize = 2000;
    const H: f64 = 1e-6;
    let kind = fit.kernel().unwrap().kind();
    let unit = |axis| SVector::<f64, D>::from_fn(|a, _| f64::from(a == axis));
    for (axis, through) in (0..D).cycle().zip(Random(2).points::<D>(2 * D)) {
        let along = unit(axis).add_scalar(0.05) * 2.0 / STEPS as f64;
        let start = through - along * (through[axis] + 0.5) / along[axis];
        let line: Vec<_> = (0..STEPS).map(|n| start + along * n as f64).collect();
        let samples = fit.evaluate(&line, Request::new().jacobian().potentials()).unwrap();
        let steepest =
            samples.iter().map(|sample| sample.jacobian().unwrap().norm()).fold(0.0, f64::max);
        for pair in samples.windows(2) {
            let predicted =
                (pair[0].jacobian().unwrap() + pair[1].jacobian().unwrap()) * along / 2.0;
            assert!(
                (pair[1].value() - pair[0].value() - predicted).norm()
                    < 0.02 * steepest * along.norm()
            );
        }
        for (x, sample) in line.iter().zip(&samples).step_by(5) {
            let ends: [_; D] = std::array::from_fn(|b| {
                fit.evaluate(&[x + unit(b) * H, x - unit(b) * H], Request::new().potentials())
                    .unwrap()
            });
            let slope = |b: usize, of: &dyn Fn(&divcurl::Sample<f64, D>) -> f64| {
                (of(&ends[b][0]) - of(&ends[b][1])) / (2.0 * H)
            };
            let differences =
                SMatrix::<f64, D, D>::from_fn(|a, b| slope(b, &|sample| sample.value()[a]));
            let broken = |j: SMatrix<f64, D, D>| {
                if kind == Kind::DivFree { j.trace().abs() } else { (j - j.transpose()).norm() }
            };
            assert!(
                broken(differences) < 1e-5 * steepest
                    && broken(sample.jacobian().unwrap()) < 1e-10 * steepest
            );
            assert!((differences - sample.jacobian().unwrap()).norm() < 1e-5 * steepest);
            let from_potentials = SVector::<f64, D>::from_fn(|a, _| {
                let turned: f64 = (0..D)
                    .map(|b| slope(b, &|sample| sample.stream_tensor().unwrap()[(a, b)]))
                    .sum();
                turned + slope(a, &|sample| sample.potential().unwrap())
            });
            assert!((from_potentials - sample.value()).norm() < 1e-5);
        }
    }
}

#[test]
fn the_field_is_smooth_and_constrained_across_every_seam() {
    // Noise makes neighbouring patches and levels disagree, so that a faulty blend would show.
    fn check<const D: usize>(kind: Kind, field: Field<D>, solver: Solver) {
        let fit = fixed(kind, solver).epsilon(12.0).smoothing(1e-4).trend(Trend::Linear);
        is_smooth_and_constrained(
            &fit.solve(&sampled(&Random(3).points(1200), field, 0.02)).unwrap(),
        );
    }
    for solver in LARGE {
        check(Kind::DivFree, vortices, solver);
        check(Kind::CurlFree, hills::<2>, solver);
        check(Kind::CurlFree, hills::<3>, solver);
    }
    check(Kind::DivFree, abc_flow, Solver::Multilevel);
}

#[test]
fn awkward_layouts_give_accurate_and_finite_fields() {
    let (random, uniform) = (&mut Random(4), Random(5).points::<2>(3000));
    let grid = nodes::grid([0.0; 2], [1.0; 2], [120; 2]);
    let layouts: [(_, Vec<Vector2<f64>>); 5] = [
        (
            "clusters",
            (0..3000)
                .map(|i| uniform[i % 9] + random.normal() * 0.1_f64.powi(i as i32 % 3 + 1))
                .collect(),
        ),
        (
            "tracks",
            (0..3000)
                .map(|i| f64::from(i) / 300.0)
                .map(|t| vector![t.fract(), t.floor() / 10.0 + 0.04 * (9.0 * t).sin()])
                .collect(),
        ),
        (
            "masked grid",
            grid.into_iter().filter(|x| (9.0 * x.x).sin() * (7.0 * x.y).cos() > 0.5).collect(),
        ),
        ("hole", uniform.iter().copied().filter(|x| x.add_scalar(-0.5).norm() > 0.3).collect()),
        ("channel", uniform.iter().map(|x| vector![10.0 * x.x, 0.01 * x.y]).collect()),
    ];
    let outside = [
        nodes::grid([-2.0; 2], [3.0; 2], [60; 2]),
        vec![vector![1e9, 0.0], vector![-1e300, 1e300]],
    ]
    .concat();
    for (name, sites) in layouts {
        let (fitted, judged) = (sites.iter().skip(1).step_by(2), sites.iter().step_by(2));
        let (fitted, judged): (Vec<_>, Vec<_>) =
            (fitted.copied().collect(), judged.copied().collect());
        for solver in LARGE {
            let fit = Fit::auto(Kind::DivFree)
                .solver(solver)
                .solve(&sampled(&fitted, vortices, 0.0))
                .unwrap();
            let miss = divcurl::analysis::errors(&fit, &judged, vortices).unwrap().l2;
            assert!(miss < 1e-3, "{name}, {solver}: {miss}");
            let largest = fit
                .values(&outside)
                .unwrap()
                .iter()
                .map(|v| v.norm())
                .max_by(f64::total_cmp)
                .unwrap();
            assert!(largest < 100.0, "{name}, {solver}: {largest}");
        }
    }
}

#[test]
fn many_noisy_sites_beat_a_dense_subset() {
    let sites = Random(6).points(40_000);
    let subset = Fit::auto(Kind::DivFree).solve(&sampled(&sites[..1000], vortices, 0.05)).unwrap();
    for (solver, expected) in [(Solver::Auto, Solver::Global), (Solver::Patches, Solver::Patches)] {
        let fit = Fit::auto(Kind::DivFree)
            .solver(solver)
            .solve(&sampled(&sites, vortices, 0.05))
            .unwrap();
        assert_eq!(fit.report().solver, expected);
        assert!(
            2.0 * error(&fit, vortices) < error(&subset, vortices),
            "{solver}: {}",
            error(&fit, vortices)
        );
    }
}

#[test]
fn the_levels_interpolate_in_any_precision() {
    let sites = nodes::halton::<DoubleDouble, 2>(300);
    let data = Data::new(&sites, &sites.iter().map(|x| [x.y.sin(), x.x.cos()]).collect::<Vec<_>>())
        .unwrap();
    let levels = fixed(Kind::DivFree, Solver::Multilevel).solve(&data).unwrap();
    assert_eq!(levels.report().method, Method::ConjugateGradient);
    assert!((levels.value(&sites[17]).x - sites[17].y.sin()).abs().to_f64() < 1e-20);
    let patches = fixed(Kind::DivFree, Solver::Patches).solve(&data).unwrap();
    assert!(sites.iter().all(|x| patches.divergence(x).unwrap().abs().to_f64() < 1e-25));
}

#[test]
fn a_narrow_support_is_solved_sparsely_and_exactly() {
    let sites = Random(8).points(20_000);
    let kernel = DivFree::new(Wendland::new(3, 2, 40.0).unwrap(), 2).unwrap();
    let fit = Fit::new(kernel).solve(&sampled(&sites, vortices, 0.0)).unwrap();
    assert_eq!(fit.report().method, Method::SparseCholesky);
    assert!(fit.report().misfit < 1e-10);
}

#[test]
fn what_a_solver_cannot_do_is_an_error() {
    let is_refused = |outcome: Result<(), Error>| matches!(outcome, Err(Error::Unsupported { .. }));
    let plane = sampled(&Random(9).points(50), vortices, 0.0);
    let walled = plane.clone().with_walls([Wall::no_flow([0.0, 0.0], [1.0, 0.0])]).unwrap();
    assert!(
        LARGE
            .iter()
            .all(|&solver| is_refused(fixed(Kind::DivFree, solver).solve(&walled).map(drop)))
    );
    assert!(is_refused(fixed(Kind::Full, Solver::Patches).solve(&plane).map(drop)));
    assert!(is_refused(
        fixed(Kind::DivFree, Solver::Patches)
            .solve(&sampled(&Random(9).points(50), abc_flow, 0.0))
            .map(drop)
    ));
    let unbounded = DivFree::new(Matern::new(2.5, 1.0).unwrap(), 1).unwrap();
    assert!(is_refused(Fit::new(unbounded).solver(Solver::Sparse).solve(&plane).map(drop)));
}

#[test]
fn patches_agree_along_a_single_track() {
    let sites: Vec<_> = (0..400)
        .map(|i| f64::from(i) / 400.0)
        .map(|t| vector![t, 0.5 + 0.3 * (5.0 * t).sin()])
        .collect();
    let fit = Fit::auto(Kind::DivFree)
        .solver(Solver::Patches)
        .solve(&sampled(&sites, vortices, 0.0))
        .unwrap();
    assert!(fit.report().misfit < 1e-5 && fit.report().warnings.is_empty(), "{:?}", fit.report());
}
