//! Nonlinear equations, by Gauss–Newton.

use divcurl::functional::{Expression, companion};
use divcurl::{Conditions, DoubleDouble, Dual, Equation, Error, Gaussian, Posterior, Prior, Real};

/// The solution of `p′ = side − p²` along a line, with `p(0) = 0`.
fn riccati<T: Real>(side: i32, count: i32, tolerance: f64) -> divcurl::Result<Posterior<T, 2>> {
    let (p, mut known) = (companion::<T, 2>(0), Conditions::new());
    known.impose(p.at(&[T::zero(); 2]), T::zero());
    let equation = |n: i32| {
        let x =
            [(T::one() - (T::pi() * T::from(n) / T::from(count)).cos()) / T::from(2), T::zero()];
        Equation::new([p.derivative(0).at(&x), p.at(&x)], move |own| {
            own[0] + own[1] * own[1] - Dual::from(side)
        })
    };
    let prior = Prior::empty().with_companion(Gaussian::new(T::from(3))?, T::one())?;
    prior
        .condition(&known)?
        .with_equations(&Vec::from_iter((0..=count).map(equation)), T::from(tolerance))
}

fn error<T: Real>(count: i32, tolerance: f64) -> f64 {
    let found = riccati::<T>(1, count, tolerance)
        .unwrap()
        .value(&companion::<T, 2>(0).at(&[0.75, 0.0].map(T::from)))
        .unwrap();
    let growth = T::from(1.5).exp();
    (found - (growth - T::one()) / (growth + T::one())).abs().to_f64()
}

#[test]
fn a_riccati_equation_converges_beyond_f64() {
    let errors = [error::<f64>(12, 1e-8), error::<DoubleDouble>(24, 1e-18)];
    assert!(errors[0] < 1e-3 && errors[1] < 1e-9, "{errors:?}");
}

#[test]
fn an_equation_without_a_solution_is_refused() {
    let (p, mut known) = (companion::<f64, 2>(0), Conditions::new());
    known.impose(p.at(&[0.0, 0.0]), 1.0);
    let start = Prior::<f64, 2>::empty()
        .with_companion(Gaussian::new(1.0).unwrap(), 1.0)
        .unwrap()
        .condition(&known)
        .unwrap();
    let impossible = Equation::new([p.at(&[0.5, 0.0])], |own| own[0] * own[0] + Dual::from(1.0));
    assert!(matches!(start.with_equations(&[impossible], 1e-6), Err(Error::NotConverged { .. })));
}
