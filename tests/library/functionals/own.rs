//! A covariance, a trend and a domain from outside the crate.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use divcurl::functional::{Expression, Functional, Partial, companion};
use divcurl::nalgebra::DMatrix;
use divcurl::{Basis, Conditions, Covariance, Domain, Matern, Method, Prior, Result, Solver};

use crate::support::*;

/// A kernel on the line, from its derivatives in `x − y`.
struct OnLine(fn(f64, usize) -> f64);

impl Covariance<f64> for OnLine {
    fn gram(&self, rows: &[Functional<f64>], columns: &[Functional<f64>]) -> Result<DMatrix<f64>> {
        let pair = |(v, a): &(f64, Partial<f64>), (w, b): &(f64, Partial<f64>)| {
            v * w
                * (-1.0_f64).powi(b.order(0) as i32)
                * self.0(a.point()[0] - b.point()[0], a.order(0) + b.order(0))
        };
        Ok(DMatrix::from_fn(rows.len(), columns.len(), |i, j| {
            rows[i]
                .terms()
                .iter()
                .flat_map(|a| columns[j].terms().iter().map(move |b| pair(a, b)))
                .sum()
        }))
    }
}

/// `|u|³` is zero at 0, and positive definite only on the complement of the linear functions.
#[test]
fn a_conditionally_definite_kernel_gives_the_natural_cubic_spline() {
    let cubic = OnLine(|u, order| [u.abs().powi(3), 3.0 * u * u.abs(), 6.0 * u.abs()][order]);
    let (p, mut known) = (companion::<f64, 1>(0), Conditions::new());
    for (x, y) in [(0.0, 0.0), (1.0, 1.0), (2.0, 0.0), (3.0, 1.0)] {
        known.impose(p.at(&[x]), y);
    }
    let prior = Prior::<f64, 1>::of(cubic).with_companion_polynomials(0, 1);
    for solver in [Solver::Dense, Solver::Global] {
        let spline = prior.clone().solver(solver).condition(&known).unwrap();
        assert!(spline.report().warnings.is_empty() && spline.report().method != Method::Ldlt);
        // The second derivatives at the knots solve 4 m₁ + m₂ = −12 and m₁ + 4 m₂ = 12.
        let bends = spline
            .vector(&[0.0, 1.0, 2.0, 3.0].map(|x| p.derivative(0).derivative(0).at(&[x])))
            .unwrap();
        assert_small!(bends - vector([0.0, -4.0, 4.0, 0.0]), 1e-9);
        assert_small!(spline.value(&p.at(&[0.5])).unwrap() - 0.75, 1e-9);
    }
    // Between two knots, the squared power function is 4 x² (1 − x)².
    let line = prior.condition(&known.select(0..2).unwrap()).unwrap();
    assert_small!(line.std(&[p.at(&[0.25])]).unwrap()[0] - 0.375, 1e-14);
}

#[test]
fn a_basis_of_ones_own_is_found_in_noisy_data() {
    struct Tide;
    impl Basis<f64> for Tide {
        fn size(&self) -> usize {
            2
        }
        fn evaluate(&self, partial: &Partial<f64>, values: &mut [f64]) -> Result<()> {
            (values[0], values[1]) =
                (partial.point()[0] + partial.order(0) as f64 * TAU / 4.0).sin_cos();
            Ok(())
        }
    }
    let (p, mut known) = (companion::<f64, 1>(0), Conditions::new());
    for x in (0..9).map(f64::from) {
        known.measure(p.derivative(0).at(&[x]), 2.0 * x.cos() + 3.0 * x.sin(), 0.1 + x);
    }
    let prior =
        Prior::<f64, 1>::empty().with_companion(Matern::new(1.5, 1.0).unwrap(), 1.0).unwrap();
    let solution = prior.with_basis(Tide).condition(&known).unwrap();
    assert_small!(
        vector::<f64, 2>(solution.trend_coefficients().try_into().unwrap()) - vector([2.0, -3.0]),
        1e-13
    );
}

#[test]
fn the_global_solver_takes_its_neighbours_from_the_domain() {
    static PAIRS: AtomicUsize = AtomicUsize::new(0);
    struct Circle(Arc<AtomicUsize>);
    impl Domain<f64> for Circle {
        fn distance(&self, x: &[f64], y: &[f64]) -> f64 {
            self.0.fetch_add(1, Ordering::Relaxed);
            ((x[0] - y[0]) / 2.0).sin().abs()
        }
    }
    // Points that have been round the circle many times, so that neighbours in the line are none.
    let periodic = OnLine(|u, _| {
        PAIRS.fetch_add(1, Ordering::Relaxed);
        (-4.0 * (u / 2.0).sin().abs()).exp()
    });
    let (p, mut known, calls) = (companion::<f64, 1>(0), Conditions::new(), Arc::default());
    for x in (0..700).map(f64::from) {
        known.impose(p.at(&[x]), x.sin());
    }
    let prior = Prior::<f64, 1>::of(periodic).solver(Solver::Global);
    let [in_line, on_circle] =
        [prior.clone(), prior.with_domain(Circle(Arc::clone(&calls)))].map(|prior| {
            assert_small!(
                prior.condition(&known).unwrap().value(&p.at(&[0.5])).unwrap() - 0.5_f64.sin(),
                1e-3
            );
            PAIRS.swap(0, Ordering::Relaxed)
        });
    assert!(
        calls.load(Ordering::Relaxed) > 0 && 2 * on_circle < in_line,
        "{on_circle} and {in_line} pairs"
    );
}
