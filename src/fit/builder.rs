//! The options of a fit, and the order of its steps.

use std::sync::Arc;

use super::direct::{Storage, System};
use super::input::Repeats;
use super::progress::Observer;
use super::solver::first_success;
use super::tune::{self, Wishes};
use super::{Data, Factorization, Interpolant, Model, Progress, Rows, Solver, Trend, Warning};
use crate::error::{Error, Place, Result, non_negative};
use crate::kernel::{Kind, MatrixKernel, Operator};
use crate::nodes::Bounds;
use crate::profile::Family;
use crate::scalar::Real;

/// How to fit data: with a given kernel, or with parameters chosen from the data.
///
/// ```
/// use divcurl::{Data, Fit, Kind, nodes};
///
/// let sites = nodes::halton::<f64, 2>(80);
/// let values: Vec<_> = sites.iter().map(|x| [x[1].sin(), x[0].cos()]).collect();
/// let flow = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values)?)?;
///
/// assert!((flow.value(&[0.5, 0.5])[0] - 0.5_f64.sin()).abs() < 1e-5);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fit<T: Real, const D: usize> {
    /// Without one, the kernel is chosen.
    operator: Option<Operator<T, D>>,
    wishes: Wishes<T>,
    solver: Solver,
    is_direct: bool,
    cross_validate: Option<bool>,
    drop_outliers: bool,
    observer: Observer,
}

impl<T: Real, const D: usize> Fit<T, D> {
    /// Fits with this kernel. Unless set, there is no smoothing and no trend.
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        let operator = Operator::new(kernel);
        let fit = Self::auto(operator.kind()).smoothing(T::zero()).trend(Trend::None);
        Self { operator: Some(operator), ..fit }
    }

    /// Chooses the profile, `ε`, the smoothing and the balance of a full kernel by restricted maximum
    /// likelihood and leave-one-out residuals, on subsets of the data at several scales. What is set
    /// stays fixed. Unless set, the trend is constant.
    ///
    /// The profile is a Matérn function of order ½ or more, or the Gaussian. The choice does not depend
    /// on units, offset or rotation. Data without noise get the least smoothing that the precision
    /// can solve with.
    pub fn auto(kind: Kind) -> Self {
        Self {
            operator: None,
            wishes: Wishes::new(kind),
            solver: Solver::Auto,
            is_direct: false,
            cross_validate: None,
            drop_outliers: false,
            observer: Observer::default(),
        }
    }

    /// Fixes the profile of an automatic fit.
    pub fn profile(mut self, family: Family<T>) -> Self {
        self.wishes.family = Some(family);
        self
    }

    /// Fixes `k` in an automatic fit.
    pub fn k(mut self, k: impl Into<T>) -> Self {
        self.wishes.k = Some(k.into());
        self
    }

    /// Fixes the shape parameter of an automatic fit.
    pub fn epsilon(mut self, epsilon: T) -> Self {
        self.wishes.epsilon = Some(epsilon);
        self
    }

    /// Fixes the [balance](crate::Kernel::with_balance) of an automatic fit. It is ½, the plain full
    /// kernel, if the profile and `ε` are both fixed and it is not.
    pub fn balance(mut self, balance: T) -> Self {
        self.wishes.balance = Some(balance);
        self
    }

    /// Solves `(A + λ K(0)₁₁ I) c = f`. So `λ` has no unit: it is the variance of the noise over that
    /// of the field. Zero interpolates.
    pub fn smoothing(mut self, lambda: T) -> Self {
        self.wishes.smoothing = Some(lambda);
        self
    }

    /// Adds a polynomial that keeps the kernel's constraint.
    pub fn trend(mut self, trend: Trend) -> Self {
        self.wishes.trend = trend;
        self
    }

    /// Sets the solver.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Keeps to the dense and sparse solvers however large the data, as
    /// [`uncertainty`](Interpolant::uncertainty) needs.
    pub fn direct(self, is_direct: bool) -> Self {
        Self { is_direct, ..self }
    }

    /// Whether to report the leave-one-out error and the outliers, and to check the kind against the
    /// data. It costs about one more fit, and is done by default if any parameter is chosen.
    pub fn cross_validate(self, cross_validate: bool) -> Self {
        Self { cross_validate: Some(cross_validate), ..self }
    }

    /// Whether to fit without the outliers that cross-validation finds.
    pub fn drop_outliers(self, drop_outliers: bool) -> Self {
        Self { drop_outliers, ..self }
    }

    /// Calls `observer` as the work goes on, from any thread.
    pub fn progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Observer(Some(Arc::new(observer))), ..self }
    }

    /// Fits the data.
    ///
    /// # Errors
    /// - [`NoSites`](Error::NoSites), [`InvalidParameter`](Error::InvalidParameter) and
    ///   [`NoSuchKernel`](Error::NoSuchKernel).
    /// - [`Conflict`](Error::Conflict), if exact conditions at one point disagree.
    /// - [`IllConditioned`](Error::IllConditioned), if the residual exceeds `ε^¼`.
    /// - [`OutOfMemory`](Error::OutOfMemory), before any large allocation.
    /// - [`Unsupported`](Error::Unsupported) and [`NotConverged`](Error::NotConverged), from the solver.
    pub fn solve(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let (all, merged) = self.rows(data)?;
        let (mut model, mut is_default) = self.choose(&all)?;
        let mut fit = if self.drop_outliers {
            let mut outliers = self.outliers(&model, &all)?;
            if self.chooses() && !outliers.is_empty() {
                // The outliers distorted the choice. Finding them again with the final parameters lets
                // those parameters repeat the fit.
                (model, is_default) = self.choose(&tune::without(&all, &outliers))?;
                outliers = self.outliers(&model, &all)?;
            }
            let mut fit = self.settle(model, &tune::without(&all, &outliers))?;
            fit.extent = Bounds::of(all.points().take(all.data_len()));
            (fit.report.outliers, fit.report.outliers_dropped) = (outliers, true);
            fit
        } else {
            self.settle(model, &all)?
        };
        fit.report.warnings.extend(is_default.then_some(Warning::TooFewToChoose));
        // A kind that predicts the data almost exactly is not contradicted.
        let is_rough =
            fit.report.cross_validation.is_some_and(|validation| validation.relative_error > 1e-3);
        if is_rough && tune::contradicts_kind(&fit.model, &fit.rows) {
            fit.report.warnings.push(Warning::KindContradicted);
        }
        fit.report.merged = merged;
        Ok(fit)
    }

    /// Factors the system for the sites of `data`, whose values serve only to choose parameters.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn factor(&self, data: &Data<T, D>) -> Result<Factorization<T, D>> {
        Factorization::new(self.choose(&self.rows(data)?.0)?.0, data, self.solver)
    }

    pub(super) fn kind(&self) -> Kind {
        self.wishes.kind
    }

    fn chooses(&self) -> bool {
        self.operator.is_none() && !self.wishes.is_complete()
    }

    fn validates(&self) -> bool {
        self.drop_outliers || self.cross_validate.unwrap_or(self.chooses())
    }

    fn rows(&self, data: &Data<T, D>) -> Result<(Rows<T, D>, Vec<Place>)> {
        let smoothing = self
            .wishes
            .smoothing
            .map(|lambda| non_negative("the smoothing", lambda))
            .transpose()?;
        let repeats =
            if smoothing == Some(T::zero()) { Repeats::Exact } else { Repeats::MergeEqual };
        let (rows, merged) = Rows::new(data, self.kind(), repeats)?;
        if let Some(operator) = self.operator.as_ref().filter(|_| rows.data_len() < rows.len()) {
            operator.kernel_for("a custom kernel cannot take walls")?;
        }
        Ok((rows, merged))
    }

    /// The model, and whether the data were too few to choose it.
    fn choose(&self, rows: &Rows<T, D>) -> Result<(Model<T, D>, bool)> {
        let Wishes { family, k, epsilon, balance, smoothing, trend, .. } = self.wishes;
        match &self.operator {
            None => tune::choose(
                &self.wishes,
                rows,
                |operator| self.plan(operator, rows),
                &self.observer,
            ),
            Some(_) if family.is_some() || k.or(epsilon).or(balance).is_some() => {
                Err(Error::Unsupported {
                    what: "a fit with a given kernel takes no profile, k, epsilon or balance",
                    remedy: "set them in the kernel, or start from Fit::auto",
                })
            }
            Some(operator) => Ok((
                Model {
                    operator: operator.clone(),
                    smoothing: smoothing.unwrap_or(T::zero()),
                    trend,
                },
                false,
            )),
        }
    }

    fn plan(&self, operator: &Operator<T, D>, rows: &Rows<T, D>) -> Result<Vec<Solver>> {
        self.solver.plan(operator, rows, self.is_direct)
    }

    /// Fits, and steadies a choice that was made on subsets if it is too flat for the whole.
    fn settle(&self, mut model: Model<T, D>, rows: &Rows<T, D>) -> Result<Interpolant<T, D>> {
        const RETRIES: usize = 8;
        let solve = |model: &Model<T, D>| {
            first_success(self.plan(&model.operator, rows)?, |solver| {
                model.solve(rows, solver, &self.observer)
            })
        };
        let mut outcome = solve(&model);
        for _ in 0..RETRIES {
            let is_too_flat = match &outcome {
                Ok((fit, _)) => fit.report.warnings.contains(&Warning::IllConditioned),
                Err(error) => matches!(error, Error::IllConditioned { .. }),
            };
            let next = || tune::steadier(&model, &self.wishes, rows.data_len() < rows.len());
            let Some(next) = (is_too_flat && self.chooses()).then(next).flatten() else { break };
            drop(outcome);
            (outcome, model) = (solve(&next), next);
        }
        let (mut fit, system) = outcome?;
        if self.validates() {
            self.observer.begin("cross-validating");
            let dense = system.filter(|_| fit.report.solver == Solver::Dense);
            (fit.report.cross_validation, fit.report.outliers) =
                tune::validate(&model, rows, dense, false);
        }
        Ok(fit)
    }

    fn outliers(&self, model: &Model<T, D>, rows: &Rows<T, D>) -> Result<Vec<Place>> {
        self.observer.begin("finding outliers");
        let is_dense = self.plan(&model.operator, rows)?[0] == Solver::Dense;
        let dense = is_dense.then(|| System::new(model, rows, Storage::Dense)).transpose()?;
        Ok(tune::validate(model, rows, dense, true).1)
    }
}
