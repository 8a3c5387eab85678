//! The hypergeometric function `₁F₂` on the negative axis, where its series cancels.

use std::sync::{Mutex, PoisonError};

use crate::scalar::{Real, Tools};

/// `y(x) = ₁F₂(a; b, c; −x²/4)` for positive parameters, by Taylor steps of
/// `x² y‴ + (2b + 2c − 1) x y″ + ((2b − 1)(2c − 1) + x²) y′ + 2a x y = 0`.
#[derive(Debug)]
pub(crate) struct Oscillating<T> {
    a: T,
    b: T,
    c: T,
    /// The steps taken so far, so that a later value costs one step.
    path: Mutex<Vec<OdeState<T>>>,
}

/// A point, and there `y`, `y′` and `y″ / 2`.
#[derive(Clone, Copy, Debug)]
struct OdeState<T> {
    x: T,
    taylor: [T; 3],
}

impl<T: Real> Oscillating<T> {
    /// The largest argument, which takes as many steps.
    pub const REACH: i32 = 1_000_000;

    pub fn new(a: T, b: T, c: T) -> Self {
        Self { a, b, c, path: Mutex::default() }
    }

    /// `₀F₁(; b; −x²/4)`, which is a Bessel function J of order `b − 1` scaled to start from 1.
    pub fn bessel_j(b: T) -> Self {
        Self::new(b + T::one(), b + T::one(), b)
    }

    /// `y(x)`, and the size of its oscillation there.
    pub fn at(&self, x: T) -> (T, T) {
        let state = if x <= T::one() {
            self.series(x)
        } else {
            let mut path = self.path.lock().unwrap_or_else(PoisonError::into_inner);
            while path.last().is_none_or(|last| last.x < x) {
                let next = match path.last() {
                    Some(last) => self.step(last, last.x + self.stride(last.x)),
                    None => self.series(T::one()),
                };
                path.push(next);
            }
            let start = path[path.partition_point(|state| state.x < x) - 1];
            drop(path);
            self.step(&start, x)
        };
        (state.taylor[0], state.taylor.into_iter().map(T::abs).sum())
    }

    /// A power of two, so short that the solutions singular at 0 cannot amplify the rounding.
    fn stride(&self, x: T) -> T {
        let mut stride = T::one();
        while stride * T::from(2) * (self.b.max(self.c) + T::one()) > x {
            stride = stride.half();
        }
        stride
    }

    fn series(&self, x: T) -> OdeState<T> {
        let epsilon = T::epsilon().half();
        // Term n, over x².
        let mut term = -self.a / (self.b * self.c * T::from(4));
        let mut sums = [T::zero(); 3];
        for n in (1..).map(T::from) {
            let curvature = term * n * (n + n - T::one());
            sums = [sums[0] + term, sums[1] + term * (n + n), sums[2] + curvature];
            if curvature.is_below(sums[0], epsilon) {
                break;
            }
            term *= -(self.a + n) * x * x;
            term /= (self.b + n) * (self.c + n) * (n + T::one()) * T::from(4);
        }
        OdeState { x, taylor: [T::one() + sums[0] * x * x, sums[1] * x, sums[2]] }
    }

    fn step(&self, &OdeState { x, taylor }: &OdeState<T>, to: T) -> OdeState<T> {
        let (one, two) = (T::one(), T::from(2));
        let (p, q) = (two * (self.b + self.c) - one, (two * self.b - one) * (two * self.c - one));
        let (h, epsilon) = (to - x, T::epsilon().half());
        let size = taylor.into_iter().map(T::abs).sum();
        let mut sums = [
            taylor[0] + h * (taylor[1] + h * taylor[2]),
            taylor[1] + two * h * taylor[2],
            taylor[2],
        ];
        // Coefficients n − 1 to n + 2 of the series about x, and h^(n+1).
        let (mut y, mut power) = ([T::zero(), taylor[0], taylor[1], taylor[2]], h);
        let mut quiet = 0;
        for n in (0..).map(T::from) {
            let known = (two * n + p) * x * (n + one) * (n + two) * y[3]
                + (n * (n - one + p) + q + x * x) * (n + one) * y[2]
                + two * (n + self.a) * x * y[1]
                + (n - one + two * self.a) * y[0];
            let degree = n + T::from(3);
            let next = -known / (x * x * (n + one) * (n + two) * degree);
            y = [y[1], y[2], y[3], next];
            let curvature = next * power * (degree * (n + two)).half();
            sums[0] += next * power * h * h;
            sums[1] += next * power * h * degree;
            sums[2] += curvature;
            power *= h;
            quiet = if curvature.is_below(size, epsilon) { quiet + 1 } else { 0 };
            if quiet == 3 {
                break;
            }
        }
        OdeState { x: to, taylor: sums }
    }
}
