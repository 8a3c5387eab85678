//! Functionals: their derivatives, the solvers that take them, and the tools on top.

mod derivatives;
mod faults;
mod fits;
mod nonlinear;
mod own;
mod solvers;
mod tools;

use divcurl::functional::{Functional, Scalar, companion, curl, field, gradient, laplacian};
use divcurl::nalgebra::Vector2;
use divcurl::{Conditions, Kind, Matern, Prior, Real, nodes};

use crate::support::kernel;

/// A velocity and a pressure that are smooth enough for the Stokes equations.
fn stokes<T: Real>(epsilon: i32) -> Prior<T, 2> {
    let pressure = Matern::new(T::from(1.5), T::from(epsilon)).unwrap();
    Prior::new(kernel::<T>(Kind::DivFree, "matern:2.5", epsilon, 1.0))
        .with_companion(pressure, T::from(4))
        .unwrap()
}

/// One of several kinds of functional near `x`, with its value for the velocity `(sin y, cos x)` and the pressure `x y`.
fn mixed<T: Real>(sort: usize, x: &Vector2<T>) -> (Functional<T>, T) {
    let (u, p, y) = (field::<T, 2>(), companion(0), x.add_scalar(T::from(0.0625)));
    let of = |expression: Scalar<T, 2>, value| (expression.at(x), value);
    match sort % 6 {
        0 => of(u[0].clone(), x.y.sin()),
        1 => of(u.dot(&[T::from(3), T::from(4)]), T::from(3) * x.y.sin() + T::from(4) * x.x.cos()),
        2 => of(curl(&u), -x.x.sin() - x.y.cos()),
        3 => of((gradient(&p) - laplacian(&u))[1].clone(), x.x + x.x.cos()),
        4 => (p.at(x) - p.at(&y), x.x * x.y - y.x * y.y),
        _ => of(p, x.x * x.y),
    }
}

/// So many [`mixed`] conditions, of which every third is exact.
fn conditions<T: Real>(count: usize, noise: f64) -> Conditions<T> {
    let mut known = Conditions::new();
    for (n, x) in nodes::halton::<T, 2>(count).iter().enumerate() {
        // The sort must not follow the digits of a Halton point.
        let (functional, value) = mixed(n % 7, x);
        known.measure(functional, value, T::from(noise * (n / 7 % 3) as f64));
    }
    known
}

/// One functional of each sort, at points that no condition has.
fn targets<T: Real>() -> Vec<Functional<T>> {
    (0..6)
        .map(|n| {
            mixed(n, &Vector2::new(T::from(n as i32 + 3), T::from(7)).map(|x| x / T::from(13))).0
        })
        .collect()
}
