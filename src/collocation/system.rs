//! Equations that are ready to be solved, and what they tell without any values.

use nalgebra::DMatrix;

use super::equations::{Equations, Queries};
use super::inverse::LinearSolver;
use super::prior::Process;
use crate::error::{Error, Input, Result};
use crate::functional::{Conditions, Functional};
use crate::linalg::{Matrix, dot, largest, norm};
use crate::memory::reserve_rows;
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::solve::{Method, Report, Warning};

/// Targets that share a pass over the factor.
const PANEL: usize = 256;

/// It gets the number of a target, the equations of its panel, and the solution of its own.
type Keep<'a, T, V> = &'a (dyn Fn(usize, &Queries<T>, &[T]) -> Result<V> + Sync);

pub(super) struct Collocation<T> {
    equations: Equations<T>,
    inverse: LinearSolver<T>,
}

/// The coefficients of the kernel and of the trend.
#[derive(Clone, Debug)]
pub(crate) struct Coefficients<T> {
    pub coefficients: Vec<T>,
    pub trend: Vec<T>,
    /// In the native space.
    pub norm: T,
    pub report: Report,
}

impl<T: Real> Collocation<T> {
    #[inline(never)]
    pub fn new(process: &Process<T>, conditions: &Conditions<T>) -> Result<Self> {
        let equations = Equations::new(process, conditions)?;
        Ok(Self {
            inverse: LinearSolver::new(&equations, process.solver, &*process.domain())?,
            equations,
        })
    }

    /// Solves, and measures the result by evaluating it. It is refused if it has lost three quarters of its digits.
    #[inline(never)]
    pub fn solve(&self, values: &[T], is_doubtful: bool) -> Result<Coefficients<T>> {
        let Self { equations, inverse } = self;
        let contrasts = equations.contrasts(values);
        let mut solved = Matrix::from_col(&contrasts);
        inverse.solve(equations, &mut solved)?;
        let (coefficients, condition) = (equations.weights(solved.col(0)), inverse.condition);
        let refusal = |residual| Error::IllConditioned { condition, residual, bits: T::BITS };
        if !largest(coefficients.iter().copied()).is_finite() {
            return Err(refusal(f64::INFINITY));
        }
        let trend = equations.trend(values, &coefficients);

        let (mut residuals, mut misfits) = (Vec::new(), Vec::new());
        for (i, image) in equations.image(&coefficients)?.into_iter().enumerate() {
            let rest = values[i]
                - image
                - dot(&equations.bases.apply(&equations.functionals[i])?.0, &trend);
            residuals.push(rest * equations.scales[i]);
            misfits.push(rest + equations.noise[i] * coefficients[i]);
        }
        let ratio = |error: T, size: T| if error.is_zero() { error } else { error / size };
        let (size, misfit) = (equations.size(values), ratio(norm(&misfits), norm(values)));
        let residual = ratio(largest(residuals), size);
        if residual > T::epsilon_root(4) {
            return Err(refusal(residual.to_f64()));
        }
        let (solver, method) = inverse.solver();
        let warnings = [
            (
                Warning::IllConditioned,
                residual > T::epsilon_root(2) || T::from(condition) * T::epsilon() > T::one(),
            ),
            (Warning::NotPromisedDefinite, is_doubtful),
            (Warning::NotDefinite, method == Method::Ldlt),
            (Warning::TrendUndetermined, !equations.anchors.is_complete()),
        ];
        let report = Report {
            merged: equations.implied.iter().map(|&row| Input::Conditions.at(row)).collect(),
            warnings: warnings
                .into_iter()
                .filter_map(|(warning, holds)| holds.then_some(warning))
                .collect(),
            ..Report::new(solver, method, [residual.to_f64(), misfit.to_f64(), condition])
        };
        let scaled = |x: &[T]| Vec::from_iter(x.iter().map(|&x| ratio(x, size)));
        let norm = size * dot(&scaled(&contrasts), &scaled(solved.col(0))).max(T::zero()).sqrt();
        Ok(Coefficients { coefficients, trend, norm, report })
    }

    /// What `keep` makes of each target.
    fn map<V: Send>(&self, targets: &[Functional<T>], keep: Keep<'_, T, V>) -> Result<Vec<V>> {
        let panels = parallel::map(targets.len().div_ceil(PANEL), 1, |n| {
            let found =
                self.equations.targets(&targets[n * PANEL..targets.len().min((n + 1) * PANEL)])?;
            let mut solved = found.covariances.clone();
            self.inverse.solve(&self.equations, &mut solved)?;
            (0..solved.cols())
                .map(|j| keep(n * PANEL + j, &found, solved.col(j)))
                .collect::<Result<Vec<_>>>()
        });
        Ok(panels.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    pub fn deviations(&self, targets: &[Functional<T>]) -> Result<Vec<T>> {
        let covariance = &self.equations.covariance;
        let (priors, roundings) = (covariance.variances(targets)?, covariance.roundings(targets)?);
        self.map(targets, &|t, found, solved| {
            if found.shares[t % PANEL].is_none() {
                return Ok(T::infinity());
            }
            let (gain, explained) = (found.gains[t % PANEL], dot(found.covariances.col(t % PANEL), solved));
            let (left, size) = (priors[t] + gain - explained, priors[t].abs() + gain.abs());
            // An exact variance is not negative, so the rounding is at least as large as a negative one.
            if left >= -size * T::epsilon_root(4) - roundings[t] {
                return Ok(left.abs().max(size * T::epsilon()).sqrt());
            }
            let problem = "has a negative variance, so the kernel is not positive definite at this precision: \
                           use another profile, a higher trend, a higher precision or smoothing";
            Err(Error::InvalidRow { place: Input::Targets.at(t), problem })
        })
    }

    /// What `keep` makes of the weight of each row in each target.
    fn cardinal<V: Send>(
        &self,
        targets: &[Functional<T>],
        keep: fn(Vec<T>) -> V,
    ) -> Result<Vec<V>> {
        self.map(targets, &|t, found, solved| {
            let problem = "depends on a term of the trend that the conditions leave open: add one that fixes it";
            let open = Error::InvalidRow { place: Input::Targets.at(t), problem };
            let (shares, mut weights) = (found.shares[t % PANEL].as_ref().ok_or(open)?, self.equations.weights(solved));
            self.equations.anchors.rows.iter().zip(shares).for_each(|(&row, &share)| weights[row] += share);
            Ok(keep(weights))
        })
    }

    pub fn cardinal_functions(&self, targets: &[Functional<T>]) -> Result<DMatrix<T>> {
        reserve_rows(targets.len(), 2 * self.equations.len() * size_of::<T>())?;
        let rows = self.cardinal(targets, |weights| weights)?;
        Ok(DMatrix::from_fn(targets.len(), self.equations.len(), |t, i| rows[t][i]))
    }

    pub fn lebesgue_function(&self, targets: &[Functional<T>]) -> Result<Vec<T>> {
        self.cardinal(targets, |weights| weights.into_iter().map(T::abs).sum())
    }
}
