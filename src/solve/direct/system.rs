//! The factored interpolation matrix of sites and probes.

use super::layout::Layout;
use super::noise::NoiseMatrix;
use super::trend_space::{TrendSamples, TrendSpace};
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::kernel::MatrixKernel;
use crate::linalg::{Factor, Matrix, SparseCholesky, Updated, add_scaled, largest};
use crate::scalar::Real;
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::report::{Method, Warning};
use crate::solve::setup::Setup;
use crate::solve::solver::Solver;
use crate::sum::{Expansion, Field};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Dense,
    Sparse,
}

impl Storage {
    /// That of a solver which factors one matrix.
    pub fn of(solver: Solver) -> Option<Self> {
        match solver {
            Solver::Dense => Some(Self::Dense),
            Solver::Sparse => Some(Self::Sparse),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct System<T: Real, const D: usize> {
    pub layout: Layout<T, D>,
    pub(super) factor: Factor<T>,
    pub(super) trend: Option<TrendSpace<T, D>>,
    pub(super) noise: NoiseMatrix<T>,
    /// The `γ` of the `γ P Pᵀ` that was added to the matrix.
    pub(super) stiffness: T,
    /// A bound on the norm of the matrix.
    norm: f64,
}

/// The kernel's coefficients, the trend's, and the data less the trend.
#[derive(Debug)]
pub(crate) struct Solution<T> {
    pub coefficients: Matrix<T>,
    pub(super) detrended: Matrix<T>,
    beta: Option<Matrix<T>>,
}

impl<T: Real, const D: usize> System<T, D> {
    pub fn new(setup: &Setup<T, D>, rows: &Rows<T, D>, storage: Storage) -> Result<Self> {
        Self::observed(setup, rows, storage, &Observer::default())
    }

    #[inline(never)]
    pub fn observed(
        setup: &Setup<T, D>,
        rows: &Rows<T, D>,
        storage: Storage,
        observer: &Observer,
    ) -> Result<Self> {
        observer.begin("assembling");
        let operator = &setup.operator;
        let layout = Layout::new(operator, rows);
        let (noise, mut norm) = (NoiseMatrix::new(&layout, rows, setup.nugget()), 0.0);
        let (trend, mut stiffness) = (TrendSamples::new(setup.trend, &layout, rows)?, T::zero());
        let factor = match operator.compact().filter(|_| storage == Storage::Sparse) {
            Some((compact, radius)) => {
                let matrix =
                    compact.assemble_sparse(&rows.sites, radius, layout.size, &noise.diagonal)?;
                norm = matrix.norm();
                observer.begin("factoring");
                let whole = |sparse| match operator.confined() {
                    Some(kernel) => {
                        Updated::new(sparse, &kernel.modes_at(&rows.sites)).map(Factor::Updated)
                    }
                    None => Some(Factor::Sparse(sparse)),
                };
                SparseCholesky::new(&matrix)?.and_then(whole).ok_or(Error::Unsupported {
                    what: "the sparse solver needs a matrix that is positive definite at this precision",
                    remedy: "use the dense solver, a higher precision, a larger epsilon or smoothing",
                })?
            }
            None => Factor::dense(|| {
                let mut matrix = layout.assemble()?;
                if let Some(trend) = trend.as_ref().filter(|_| operator.intrinsic().is_some()) {
                    stiffness = trend.stiffen(&mut matrix, operator.peak());
                }
                noise.add_to(&mut matrix);
                norm = matrix.symmetric_norm();
                observer.begin("factoring");
                Ok(matrix)
            })?,
        };

        observer.begin("solving");
        let trend =
            trend.map(|samples| TrendSpace::new(samples, &|x| factor.solve(x))).transpose()?;
        Ok(Self { layout, factor, trend, noise, stiffness, norm })
    }

    pub fn method(&self) -> Method {
        match self.factor {
            Factor::Cholesky(_) => Method::Cholesky,
            Factor::Ldlt(_) => Method::Ldlt,
            Factor::Sparse(_) | Factor::Updated(_) => Method::SparseCholesky,
        }
    }

    pub fn condition(&self) -> f64 {
        (self.norm * self.factor.inverse_norm(self.layout.order()).to_f64()).clamp(1.0, f64::MAX)
    }

    /// Solves for the values in `rows`, and measures the result.
    #[inline(never)]
    pub fn outcome(&self, rows: &Rows<T, D>) -> Result<Outcome<T, D>> {
        self.outcome_of(rows, &self.solve(rows), self.condition())
    }

    /// Measures a solution for the values in `rows`.
    pub fn outcome_of(
        &self,
        rows: &Rows<T, D>,
        solution: &Solution<T>,
        condition: f64,
    ) -> Result<Outcome<T, D>> {
        let field = Field::Levels(vec![self.expansion(solution)]);
        let (residual, misfit) = self.measure(rows, solution, &field)?;
        let has_whole_trend = self.trend.as_ref().is_none_or(|trend| trend.is_complete);
        Ok(Outcome {
            field,
            method: self.method(),
            condition,
            residual,
            misfit,
            warning: (!has_whole_trend).then_some(Warning::TrendUndetermined),
            norm: Some(solution.norm()),
            has_converged: false,
        })
    }

    /// Solves for the values in `rows`, whose points are those that were factored.
    pub fn solve(&self, rows: &Rows<T, D>) -> Solution<T> {
        let mut detrended = self.layout.gather(|i| rows.values[i], |j| rows.probes[j].value);
        let beta = self.trend.as_ref().map(|trend| trend.remove(&mut detrended));
        let mut coefficients = detrended.clone();
        self.factor.solve(&mut coefficients);
        Solution { coefficients, detrended, beta }
    }

    pub fn expansion(&self, solution: &Solution<T>) -> Expansion<T, D> {
        let trend = self.trend.as_ref().zip(solution.beta.as_ref());
        let trend = trend.and_then(|(space, beta)| space.polynomial(beta, &self.layout));
        Expansion { trend, ..self.layout.expansion(&solution.coefficients) }
    }

    /// The largest error in the equations, and the differences between the data and the field, both
    /// by evaluating `field`.
    pub fn measure(
        &self,
        rows: &Rows<T, D>,
        solution: &Solution<T>,
        field: &Field<T, D>,
    ) -> Result<(T, Vec<T>)> {
        let mut misfit = self.layout.gather(|i| rows.values[i], |j| rows.probes[j].value).entries();
        add_scaled(&mut misfit, -T::one(), &self.layout.observe(rows, field)?.entries());
        let smoothed = self.noise.times(&solution.coefficients.entries());
        let errors = misfit.iter().zip(smoothed).map(|(&misfit, smoothed)| misfit - smoothed);
        Ok((largest(errors), misfit))
    }
}
