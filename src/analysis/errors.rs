//! Discrete errors, and the rate at which they fall.

use nalgebra::{SMatrix, SVector};

use crate::error::{Result, positive, require};
use crate::field::{Interpolant, Request, Sample};
use crate::linalg::{largest, norm, rms};
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools, int};

/// Norms of the error vector over a set of targets.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors<T> {
    /// The root mean square of its length: the discrete L₂ norm.
    pub l2: T,
    /// Its largest length: the discrete L∞ norm.
    pub max: T,
}

/// The error of a fit against the `exact` field.
///
/// # Errors
/// If there are no targets, or one is not finite.
pub fn errors<T: Real, V: Coordinates<T, D>, const D: usize>(
    fit: &Interpolant<T, D>,
    targets: &[impl Coordinates<T, D>],
    exact: impl Fn(&SVector<T, D>) -> V,
) -> Result<Errors<T>> {
    let lengths = lengths(fit, targets, Request::new(), |x, sample| {
        norm((sample.value() - exact(x).to_vector()).as_slice())
    })?;
    Ok(Errors { l2: rms(&lengths), max: largest(lengths) })
}

/// The discrete H¹ norm of the error: the root mean square of `√(|e|² + |∇e|²)`. `exact` gives the
/// field and its Jacobian.
///
/// # Errors
/// As [`errors`].
pub fn h1_error<T: Real, V: Coordinates<T, D>, const D: usize>(
    fit: &Interpolant<T, D>,
    targets: &[impl Coordinates<T, D>],
    exact: impl Fn(&SVector<T, D>) -> (V, SMatrix<T, D, D>),
) -> Result<T> {
    let lengths = lengths(fit, targets, Request::new().jacobian(), |x, sample| {
        let (value, jacobian) = exact(x);
        let slope = sample.jacobian().map_or(jacobian, |fitted| fitted - jacobian);
        norm(&[(sample.value() - value.to_vector()).as_slice(), slope.as_slice()].concat())
    })?;
    Ok(rms(&lengths))
}

fn lengths<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    targets: &[impl Coordinates<T, D>],
    request: Request,
    length: impl Fn(&SVector<T, D>, &Sample<T, D>) -> T,
) -> Result<Vec<T>> {
    require(!targets.is_empty(), "the number of targets", 0, "at least 1")?;
    let samples = fit.evaluate(targets, request)?;
    Ok(targets.iter().zip(&samples).map(|(x, sample)| length(&x.to_vector(), sample)).collect())
}

/// The `p` of the least-squares line `ln y = c + p ln h` through the pairs `(h, y)`.
///
/// ```
/// let p = divcurl::analysis::rate([(0.5, 0.25), (0.25, 0.0625), (0.125, 0.015625)])?;
/// assert!((p - 2.0_f64).abs() < 1e-14);
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// # Errors
/// Unless all numbers are positive, and there are two different `h`.
pub fn rate<T: Real>(pairs: impl IntoIterator<Item = (T, T)>) -> Result<T> {
    let logarithms =
        |(h, y): (T, T)| Ok((positive("a spacing", h)?.ln(), positive("an error", y)?.ln()));
    let points = pairs.into_iter().map(logarithms).collect::<Result<Vec<(T, T)>>>()?;
    let differ = points.iter().any(|point| point.0 != points[0].0);
    require(differ, "the number of different spacings", points.len().min(1), "at least 2")?;
    let mean = points.iter().map(|point| point.0).sum::<T>() / int(points.len());
    let spread: T = points.iter().map(|&(x, _)| (x - mean).squared()).sum();
    Ok(points.iter().map(|&(x, y)| (x - mean) * (y - points[0].1)).sum::<T>() / spread)
}
