//! A prior after its conditions: the solution, and the analyst's view of it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, SVector};

use super::basis::Bases;
use super::prior::Prior;
use super::system::{Coefficients, Collocation};
use crate::covariance::AnyCovariance;
use crate::error::{Input, Result, same_length};
use crate::functional::{Conditions, Functional, in_range};
use crate::linalg::{dot, largest};
use crate::scalar::{Real, Tools};
use crate::solve::Report;

/// The field of least native norm that meets the conditions of a [`Prior`], and how well they fix it.
///
/// Every method takes [functionals](crate::functional), so any derivative, part or companion has a value and
/// a standard deviation. Pass many at once: each call has a set-up in proportion to the conditions.
#[derive(Clone)]
pub struct Posterior<T: Real, const D: usize>(Arc<State<T, D>>);

struct State<T: Real, const D: usize> {
    prior: Prior<T, D>,
    conditions: Conditions<T>,
    solution: Coefficients<T>,
    covariance: AnyCovariance<T>,
    bases: Bases<T>,
    /// The conditions' functionals, each times its coefficient.
    sum: [Functional<T>; 1],
    /// A saved solution sets it up again when it is first needed.
    system: OnceLock<Collocation<T>>,
}

impl<T: Real, const D: usize> Prior<T, D> {
    /// Solves for the field that meets the conditions. Exact ones that others at the same point imply are
    /// left out, and are in the report.
    ///
    /// # Errors
    /// - [`NotFinite`](crate::Error::NotFinite), [`InvalidRow`](crate::Error::InvalidRow) and
    ///   [`Conflict`](crate::Error::Conflict), which name the row.
    /// - [`TooRough`](crate::Error::TooRough) and [`NoSuchWalk`](crate::Error::NoSuchWalk), if the kernel lacks
    ///   the derivatives of two conditions together.
    /// - [`IllConditioned`](crate::Error::IllConditioned) and [`NotConverged`](crate::Error::NotConverged), if the
    ///   residual exceeds `ε^¼`.
    /// - [`OutOfMemory`](crate::Error::OutOfMemory), before any large allocation.
    pub fn condition(&self, conditions: &Conditions<T>) -> Result<Posterior<T, D>> {
        let system = Collocation::new(&self.process, conditions)?;
        let solution = system.solve(&conditions.values, self.process.is_doubtful())?;
        let posterior = Posterior::new(self.clone(), conditions.clone(), solution)?;
        posterior.0.system.get_or_init(|| system);
        Ok(posterior)
    }
}

impl<T: Real, const D: usize> Posterior<T, D> {
    pub(crate) fn new(
        prior: Prior<T, D>,
        conditions: Conditions<T>,
        solution: Coefficients<T>,
    ) -> Result<Self> {
        conditions.check()?;
        prior.process.check(Input::Conditions, &conditions.functionals)?;
        let (covariance, bases) = (
            prior.process.covariance(),
            prior.process.bases(&conditions.functionals, solution.trend.len())?,
        );
        same_length(Input::Values, conditions.len(), solution.coefficients.len())?;
        same_length(Input::Values, bases.size(), solution.trend.len())?;
        let sum = [Functional::combination(&conditions.functionals, &solution.coefficients)];
        Ok(Self(Arc::new(State {
            prior,
            conditions,
            solution,
            covariance,
            bases,
            sum,
            system: OnceLock::new(),
        })))
    }

    /// A copy without the factored system, which is large.
    #[cfg(feature = "_frontend")]
    pub(crate) fn without_factor(&self) -> Result<Self> {
        Self::new(self.0.prior.clone(), self.0.conditions.clone(), self.0.solution.clone())
    }

    /// The value of each functional, on all threads.
    ///
    /// # Errors
    /// If one is not finite, or the kernel lacks its derivatives and those of a condition together.
    pub fn values(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        let State { prior, solution, covariance, bases, sum, .. } = &*self.0;
        prior.process.check(Input::Targets, functionals)?;
        let kernel = covariance.products(functionals, sum)?.into_iter();
        kernel
            .zip(functionals)
            .map(|(value, own)| Ok(value + dot(&bases.apply(own)?.0, &solution.trend)))
            .collect::<Result<_>>()
            .and_then(in_range)
    }

    /// The value of one functional.
    ///
    /// # Errors
    /// As [`values`](Self::values).
    pub fn value(&self, functional: &Functional<T>) -> Result<T> {
        Ok(self.values(std::slice::from_ref(functional))?[0])
    }

    /// The value of a vector of functionals.
    ///
    /// # Errors
    /// As [`values`](Self::values).
    pub fn vector<const N: usize>(
        &self,
        functionals: &[Functional<T>; N],
    ) -> Result<SVector<T, N>> {
        self.values(functionals).map(SVector::from_vec)
    }

    fn system(&self, targets: &[Functional<T>]) -> Result<&Collocation<T>> {
        let State { prior, conditions, system, .. } = &*self.0;
        prior.process.check(Input::Targets, targets)?;
        // A trend leaves the range long before a kernel does.
        in_range(
            targets
                .iter()
                .map(|own| Ok(self.0.bases.apply(own)?.1.squared()))
                .collect::<Result<_>>()?,
        )?;
        match system.get() {
            Some(ready) => Ok(ready),
            None => {
                Collocation::new(&prior.process, conditions).map(|new| system.get_or_init(|| new))
            }
        }
    }

    /// The standard deviation of each functional. For exact conditions this is the **power function**: the
    /// error of a functional is at most this times the native norm of the true field.
    ///
    /// Rounding sets a floor of `√ε` times the deviation under the prior. It is infinite for a functional that
    /// sees a term of the trend which the conditions leave open. Each costs a solve.
    ///
    /// # Errors
    /// If a functional is not finite, the kernel lacks twice its derivatives, or its variance is negative.
    pub fn std(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        self.system(functionals)?.deviations(functionals)
    }

    /// The **cardinal functions**. Entry `(i, j)` is functional `i` of the solution whose value is 1 in
    /// condition `j` and 0 in the others. So this matrix times any values gives the functionals of their solution.
    ///
    /// # Errors
    /// As [`values`](Self::values), and if a functional sees a term of the trend that is left open.
    pub fn cardinal_functions(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.system(functionals)?.cardinal_functions(functionals)
    }

    /// The **Lebesgue constant** over these functionals: the largest sum of the magnitudes in a row of the
    /// [cardinal functions](Self::cardinal_functions). Errors in the values grow by at most this factor.
    ///
    /// # Errors
    /// As that method.
    pub fn lebesgue_constant(&self, functionals: &[Functional<T>]) -> Result<T> {
        self.system(functionals)?.lebesgue_function(functionals).map(largest)
    }

    /// The coefficient `c_j` of each condition. The field is `Σ c_j λ_j K(·, y)`, where the functional `λ_j`
    /// acts on `y`, plus the trend.
    pub fn coefficients(&self) -> &[T] {
        &self.0.solution.coefficients
    }

    /// The coefficient of each term of the trend, in the order in which they were added.
    pub fn trend_coefficients(&self) -> &[T] {
        &self.0.solution.trend
    }

    /// `√(cᵀ A c)`, the norm in the kernel's native space, to which the trend adds nothing. `A` includes any noise.
    pub fn native_norm(&self) -> T {
        self.0.solution.norm
    }

    /// What the solver did, and how far to trust it. In the residual and in the condition number, each row
    /// is scaled to unit variance.
    pub fn report(&self) -> &Report {
        &self.0.solution.report
    }

    /// The prior.
    pub fn prior(&self) -> &Prior<T, D> {
        &self.0.prior
    }

    /// The conditions.
    pub fn conditions(&self) -> &Conditions<T> {
        &self.0.conditions
    }
}

impl<T: Real, const D: usize> fmt::Debug for Posterior<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Posterior")
            .field("prior", self.prior())
            .field("report", self.report())
            .finish_non_exhaustive()
    }
}
