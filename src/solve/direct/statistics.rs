//! The fit read as a Gaussian process whose covariance is `amplitude² ×` the matrix.

use nalgebra::SVector;

use super::system::{Solution, System};
use crate::data::Rows;
use crate::error::Result;
use crate::functional::Functional;
use crate::kernel::{MatrixKernel, Part};
use crate::linalg::{Factor, Matrix, add_scaled, dot, largest, norm};
use crate::scalar::{Real, int};

/// The terms of the restricted likelihood, which add up over independent sets of data.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// The squared native norm.
    pub energy: f64,
    pub log_determinant: f64,
    /// The norm of the coefficients, by which rounding is magnified.
    pub weight: f64,
    /// The number of data less the number of terms in the trend.
    pub freedom: f64,
}

impl Evidence {
    pub fn and(self, other: Self) -> Self {
        Self {
            energy: self.energy + other.energy,
            log_determinant: self.log_determinant + other.log_determinant,
            weight: self.weight.max(other.weight),
            freedom: self.freedom + other.freedom,
        }
    }

    /// As if there were `count` such sets.
    pub fn times(self, count: f64) -> Self {
        let Self { energy, log_determinant, weight, freedom } = self;
        Self {
            energy: energy * count,
            log_determinant: log_determinant * count,
            weight,
            freedom: freedom * count,
        }
    }

    /// Minus twice the log-likelihood at the best amplitude, up to a constant.
    pub fn deviance(self) -> f64 {
        self.freedom * self.energy.max(f64::MIN_POSITIVE).ln() + self.log_determinant
    }
}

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

impl<T: Real, const D: usize> System<T, D> {
    fn freedom(&self, rows: &Rows<T, D>) -> usize {
        let terms = self.trend.as_ref().map_or(0, |trend| trend.basis.len());
        let data = self.layout.order() - (rows.len() - rows.data_len());
        data.saturating_sub(terms) * (D / self.layout.size)
    }

    /// The likeliest amplitude, if the trend leaves any data to estimate it from.
    pub fn amplitude(&self, rows: &Rows<T, D>, solution: &Solution<T>) -> Option<T> {
        let freedom = self.freedom(rows);
        (freedom > 0).then(|| solution.norm() / int::<T>(freedom).sqrt())
    }

    /// `None` unless the system is positive definite.
    pub fn evidence(&self, rows: &Rows<T, D>) -> Option<Evidence> {
        let log_determinant = |factor: &Factor<T>| match factor {
            Factor::Cholesky(factor) => {
                Some(factor.pivots().map(|pivot| 2.0 * pivot.to_f64().ln()).sum::<f64>())
            }
            _ => None,
        };
        let trend = self.trend.as_ref().map_or(Some(0.0), |trend| log_determinant(&trend.schur))?;
        let solution = self.solve(rows);
        Some(Evidence {
            weight: norm(solution.coefficients.col(0)).to_f64(),
            log_determinant: (log_determinant(&self.factor)? + trend)
                * (D / self.layout.size) as f64,
            energy: solution.norm().to_f64().powi(2),
            freedom: self.freedom(rows) as f64,
        })
    }

    /// The variance of each functional of the field, at unit amplitude.
    pub fn variances_of(&self, targets: &[Functional<T>]) -> Result<Vec<T>> {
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
                        gaps[(n, j)] =
                            term.apply(target)? - dot(trend.solved.col(n), covariances.col(j));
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
            .map(|(left, prior)| resolvable(left, prior.abs()))
            .collect())
    }

    /// The variance of each component of the field at the targets, at unit amplitude.
    #[inline(never)]
    pub fn variances(&self, targets: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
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
            let gaps = Matrix::from_fn(trend.basis.len(), covariances.cols(), |n, j| {
                let term = trend.basis[n].value(&targets[j / size], Part::Whole);
                resolved(j / size, term)[j % size] - dot(trend.solved.col(n), covariances.col(j))
            });
            trend.schur.inverse_forms(gaps, trend.basis.len(), 1)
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
                + added.as_ref().map_or(T::zero(), |added| added[(0, j)]);
            resolvable(left, prior[(axis, axis)])
        };
        (0..targets.len()).map(|t| SVector::from_fn(|axis, _| variance(t, axis))).collect()
    }
}

/// What is `left` of a `prior` variance, but no less than the subtraction can resolve.
fn resolvable<T: Real>(left: T, prior: T) -> T {
    if left.is_finite() { left.max(prior * T::epsilon()) } else { prior }
}
