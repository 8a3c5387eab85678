//! The levels that the global solver chooses for uneven sites and for other kernels, against the plain sum.

use std::sync::{Arc, Mutex};

use divcurl::functional::field;
use divcurl::nalgebra::{SMatrix, SVector, vector};
use divcurl::{
    Custom, Data, DivFree, Fit, Interpolant, Kind, MatrixKernel, Progress, Solver, Stretched,
};

use super::fields::{Field, Random, abc_flow, sampled, vortices};
use super::global::{NOISE, is_consistent, kernel};

/// The fit, and the levels of its last product.
fn solved<const D: usize>(
    kernel: impl MatrixKernel<f64, D>,
    sites: &[SVector<f64, D>],
    flow: Field<D>,
) -> (Interpolant<f64, D>, usize) {
    with_levels(Fit::new(kernel).smoothing(0.003), &sampled(sites, flow, NOISE))
}

fn with_levels<const D: usize>(
    fit: Fit<f64, D>,
    data: &Data<f64, D>,
) -> (Interpolant<f64, D>, usize) {
    let log = Arc::new(Mutex::new(0));
    let levels = log.clone();
    let fit = fit.solver(Solver::Global).progress(move |now| {
        assert_eq!(now.quadratic, None);
        if now.stage == "laying the mesh" {
            *log.lock().unwrap() = now.done;
        }
    });
    (fit.solve(data).unwrap(), *levels.lock().unwrap())
}

/// Functionals take the plain sum. The meshes keep to a 64th of the error of a prediction, which is about the noise.
fn is_the_plain_sum<const D: usize>(fit: &Interpolant<f64, D>, targets: &[SVector<f64, D>]) {
    let (fast, step) = (fit.values(targets).unwrap(), targets.len() / 100);
    let squares = targets.iter().zip(fast).step_by(step).map(|(x, value)| {
        (SVector::from_column_slice(&fit.apply(&field::<f64, D>().at(x)).unwrap()) - value)
            .norm_squared()
    });
    let gap = (squares.sum::<f64>() / (100 * D) as f64).sqrt();
    assert!(gap < NOISE / 32.0, "{gap}");
}

/// The distances from the middle of the unit box are even in their logarithm, over two decades.
fn focused<const D: usize>(count: usize) -> Vec<SVector<f64, D>> {
    let random = &mut Random(5);
    let mut site = || random.normal::<D>().normalize() * (0.5 * 0.01_f64.powf(random.uniform()));
    (0..count).map(|_| site().add_scalar(0.5)).collect()
}

#[test]
fn uneven_sites_in_the_plane_take_several_levels() {
    let even = Random(1).points::<2>(4000);
    let apart = even.iter().zip(0..).map(|(x, n)| x.add_scalar(f64::from(n % 2 * 300))).collect();
    let with_a_far_one = [&even[..], &[vector![1e4, -3e3]]].concat();
    for (sites, fewest) in [(focused(6000), 2), (apart, 1), (with_a_far_one, 1)] {
        let (fit, levels) = solved(kernel(Kind::DivFree, "matern:1.5", 3.0), &sites, vortices);
        assert!(levels >= fewest, "{levels}");
        is_the_plain_sum(&fit, &sites);
        is_consistent(&fit);
    }
}

#[test]
fn a_mesh_runs_in_space_beside_a_far_site() {
    let sites = [&Random(1).points::<3>(16_000)[..], &[vector![50.0, 0.0, -20.0]]].concat();
    let (fit, levels) = solved(kernel(Kind::DivFree, "matern:2.5", 6.0), &sites, abc_flow);
    assert!(levels > 0);
    is_the_plain_sum(&fit, &sites);
}

#[test]
fn a_closure_and_a_strong_stretch_get_meshes_that_reach_beyond_the_data() {
    let sites = Random(1).points::<2>(4000);
    let rough = DivFree::new(Custom::new(|r: f64| (1.0 + 3.0 * r) * (-3.0 * r).exp()), 0).unwrap();
    let slanting = SMatrix::from([[24.0, -0.6], [18.0, 0.8]]);
    let stretched = Stretched::new(kernel(Kind::DivFree, "matern:1.5", 0.5), slanting).unwrap();
    for (fit, levels) in [solved(rough, &sites, vortices), solved(stretched, &sites, vortices)] {
        assert!(levels > 0);
        is_the_plain_sum(&fit, &sites);
        is_the_plain_sum(
            &fit,
            &Vec::from_iter(
                Random(2).points::<2>(10_000).iter().map(|x| (x * 5.0).add_scalar(-2.0)),
            ),
        );
    }
}

#[test]
fn the_large_coefficients_of_an_exact_graded_mesh_keep_their_levels() {
    let layer: Field<2> = |x| {
        let across = x.y / (0.02 * (1.0 + x.x));
        vector![across.tanh(), 0.02 * (across * across.tanh() - across.cosh().ln())]
    };
    let site = |n: i32| {
        vector![f64::from(n % 90) / 89.0, (1000_f64.powf(f64::from(n / 90) / 89.0) - 1.0) / 999.0]
    };
    let sites = Vec::from_iter((0..90 * 90).map(site));
    let fit = Fit::new(kernel(Kind::DivFree, "polyharmonic:3", 1.0)).smoothing(1e-9);
    let (fit, levels) = with_levels(fit, &sampled(&sites, layer, 0.0));
    assert!(levels > 1, "{levels}");
    for x in sites.iter().step_by(97) {
        let plain = SVector::from_column_slice(&fit.apply(&field::<f64, 2>().at(x)).unwrap());
        assert!((fit.value(x) - plain).norm() < 2e-7 && (plain - layer(x)).norm() < 5e-5);
    }
}

#[test]
fn quadratic_time_is_announced_with_its_cause_before_the_work() {
    let sites = Random(1).points::<4>(3001);
    let log = Arc::new(Mutex::new(Vec::<Progress>::new()));
    let steps = log.clone();
    let fit = Fit::new(kernel(Kind::DivFree, "matern:1.5", 3.0)).smoothing(1.0);
    fit.progress(move |now| log.lock().unwrap().push(now))
        .solve(&sampled(&sites, |x| x.map(f64::sin), NOISE))
        .unwrap();
    let steps = steps.lock().unwrap();
    let at = steps.iter().position(|own| own.quadratic.is_some()).unwrap();
    assert!(steps[at].warning().unwrap().ends_with("the fast sum needs two or three dimensions"));
    assert!(steps[..at].iter().all(|own| own.stage != "iterating"));
}
