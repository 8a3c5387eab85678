//! The fit read as a Gaussian process whose covariance is `amplitude² ×` the matrix.

use nalgebra::SVector;

use super::system::{Solution, System};
use crate::error::Result;
use crate::functional::Functional;
use crate::kernel::{MatrixKernel, Part};
use crate::linalg::{Matrix, add_scaled, dot, largest};
use crate::scalar::Real;

impl<T: Real> Solution<T> {
    /// `√(cᵀ A c)`, the norm of the fit in the native space of the smoothed kernel. It is zero where
    /// an indefinite matrix or rounding makes the square negative.
    pub fn norm(&self) -> T {
        let (f, c) = (&self.detrended, &self.coefficients);
        let sides = || 0..f.cols();
        let scale = largest(sides().flat_map(|side| f.col(side)).copied());
        if scale.is_zero() {
            return scale;
        }
        let products = sides().flat_map(|side| f.col(side).iter().zip(c.col(side)));
        scale * products.map(|(&f, &c)| (f / scale) * (c / scale)).sum::<T>().max(T::zero()).sqrt()
    }
}

/// A factored system, as far as it tells what the data leave open. All is at unit amplitude.
pub(crate) trait Variances<T: Real, const D: usize>: std::fmt::Debug + Send + Sync {
    /// The variance of each functional of the field.
    fn variances_of(&self, targets: &[Functional<T>]) -> Result<Vec<T>>;

    /// The variance of the field at the targets, along the axes of the unknowns.
    fn variances(&self, targets: &[SVector<T, D>]) -> Vec<SVector<T, D>>;
}

impl<T: Real, const D: usize> Variances<T, D> for System<T, D> {
    fn variances_of(&self, targets: &[Functional<T>]) -> Result<Vec<T>> {
        let (layout, covariance) = (&self.layout, self.layout.operator.to_covariance());
        let priors = covariance.variances(targets)?;
        let mut variances = priors.clone();
        for side in 0..D / layout.size {
            let covariances =
                layout.shaped(covariance.gram(&layout.functionals(side), targets)?.as_slice());
            if let Some(trend) = &self.trend {
                let mut gaps = Matrix::zeros(trend.basis.len(), targets.len());
                for (n, term) in trend.basis.iter().enumerate() {
                    let term = if layout.size == 1 { term.along(side) } else { *term };
                    for (j, target) in targets.iter().enumerate() {
                        let value = term.apply(target)?;
                        variances[j] -= self.stiffness * value * value;
                        gaps[(n, j)] = value - dot(trend.solved.col(n), covariances.col(j));
                    }
                }
                add_scaled(
                    &mut variances,
                    T::one(),
                    &trend.schur.inverse_forms(gaps, trend.basis.len(), 1).entries(),
                );
            }
            add_scaled(
                &mut variances,
                -T::one(),
                &self.factor.inverse_forms(covariances, layout.order(), 1).entries(),
            );
        }
        Ok(variances
            .into_iter()
            .zip(priors)
            .map(|(left, prior)| resolvable(left, prior.abs() + self.stiffness))
            .collect())
    }

    #[inline(never)]
    fn variances(&self, targets: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
        let layout = &self.layout;
        let (size, order) = (layout.size, layout.order());
        let mut covariances = Matrix::zeros(order, size * targets.len());
        layout.operator.assemble_between([&layout.sites, targets], size, &mut covariances);
        let frames = layout.operator.frames(targets);
        let resolved =
            |t: usize, v: SVector<T, D>| frames.get(t).map_or(v, |frame| frame.tr_mul(&v));
        layout.for_probes((targets, Part::Whole), 0, |row, t, entries| {
            let entries = resolved(t, entries);
            (0..size).for_each(|b| covariances[(row, size * t + b)] = entries[b]);
        });
        // What the uncertain trend adds.
        let added = self.trend.as_ref().map(|trend| {
            let mut squares = vec![T::zero(); covariances.cols()];
            let mut gaps = Matrix::zeros(trend.basis.len(), covariances.cols());
            for (n, term) in trend.basis.iter().enumerate() {
                for (j, square) in squares.iter_mut().enumerate() {
                    let value =
                        resolved(j / size, term.value(&targets[j / size], Part::Whole))[j % size];
                    *square += value * value;
                    gaps[(n, j)] = value - dot(trend.solved.col(n), covariances.col(j));
                }
            }
            let mut added = trend.schur.inverse_forms(gaps, trend.basis.len(), 1).entries();
            if !self.stiffness.is_zero() {
                add_scaled(&mut added, -self.stiffness, &squares);
            }
            added
        });
        let explained = self.factor.inverse_forms(covariances, order, 1);
        let mut priors = Vec::from_iter(targets.iter().map(|x| layout.operator.between(x, x)));
        priors
            .iter_mut()
            .zip(&frames)
            .for_each(|(prior, frame)| *prior = frame.tr_mul(prior) * frame);
        let variance = |t: usize, axis: usize| {
            if size > 1 && axis >= size {
                return T::zero();
            }
            let (j, prior) = (size * t + axis % size, &priors[t]);
            let left = prior[(axis, axis)] - explained[(0, j)]
                + added.as_ref().map_or(T::zero(), |added| added[j]);
            resolvable(left, prior[(axis, axis)] + self.stiffness)
        };
        (0..targets.len()).map(|t| SVector::from_fn(|axis, _| variance(t, axis))).collect()
    }
}

/// What is `left` of a `prior` variance, but no less than the subtraction can resolve.
fn resolvable<T: Real>(left: T, prior: T) -> T {
    if left.is_finite() { left.max(prior * T::epsilon()) } else { prior }
}
