//! Elementary functions from their Taylor series, for scalars that bring none of their own.

use super::{Real, Tools};

pub(super) fn exp_m1<T: Real>(x: T) -> T {
    if x.abs() > T::from(0.5) {
        return x.exp() - T::one();
    }
    x * nested(|n| x / T::from(n + 1))
}

pub(super) fn sin_cos<T: Real>(x: T) -> (T, T) {
    sin_cos_reduced(x, |quarters| x - quarters * T::pi().half())
}

/// `reduce(n)` is `x − n π/2`.
pub(super) fn sin_cos_reduced<T: Real>(x: T, reduce: impl FnOnce(T) -> T) -> (T, T) {
    let quarters = (x / T::pi().half() + T::from(0.5)).floor();
    // Beyond 1/ε the reduction has no digit left, and must not feed the series a large number.
    let r = reduce(quarters).min(T::one()).max(-T::one());
    let sin = r * nested(|n| -r * r / T::from(2 * n * (2 * n + 1)));
    let cos = nested(|n| -r * r / T::from(2 * n * (2 * n - 1)));
    match (quarters - (quarters / T::from(4)).floor() * T::from(4)).to_whole() {
        Some(1) => (cos, -sin),
        Some(2) => (-sin, -cos),
        Some(3) => (-cos, sin),
        _ => (sin, cos),
    }
}

pub(super) fn atan<T: Real>(x: T) -> T {
    if x.abs() > T::one() {
        let right_angle = if x > T::zero() { T::pi().half() } else { -T::pi().half() };
        return right_angle - atan(T::one() / x);
    }
    // Euler's series has terms of one sign.
    let stretch = T::one() + x * x;
    x / stretch * nested(|n| x * x / stretch * T::from(2 * n) / T::from(2 * n + 1))
}

/// `1 + r₁(1 + r₂(1 + …))`, summed from the small end, which keeps the rounding to an epsilon.
fn nested<T: Real>(ratio: impl Fn(i32) -> T) -> T {
    let (epsilon, mut term, mut length) = (T::epsilon(), T::one(), 0);
    while !term.is_below(T::from(0.25), epsilon) {
        length += 1;
        term *= ratio(length);
    }
    (1..=length).rev().fold(T::one(), |tail, n| T::one() + ratio(n) * tail)
}
