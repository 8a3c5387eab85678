//! Choosing a solver, running it, and judging what it returns.

use std::fmt;
use std::str::FromStr;

use super::direct::{Storage, System, unknowns};
use super::large::{self, Patches};
use super::progress::Observer;
use super::{Field, Interpolant, Method, Report, Rows, Trend, Warning};
use crate::error::{Error, Result, one_of};
use crate::kernel::{Definiteness, Kind, Operator};
use crate::linalg::{norm, reserve};
use crate::nodes::{Bounds, Tree};
use crate::scalar::{Real, Tools};

/// How the coefficients are found. As text it is the name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// `Sparse` for a narrow compact support; `Dense` for up to about 12,000 unknowns, and for walls
    /// and single components; then `Patches` where it applies, and `Multilevel` elsewhere.
    #[default]
    Auto,
    /// One dense factorisation, in cubic time. It is exact and can do everything.
    Dense,
    /// One sparse factorisation, for a kernel with compact support. It is exact.
    Sparse,
    /// Local fits whose potentials are blended, in linear time (after Drake, Fuselier and Wright,
    /// arXiv:2010.15898): for div-free fields in the plane, and for curl-free ones. It meets the data
    /// only to the accuracy of the local fits, even without smoothing.
    Patches,
    /// A dense fit of a few thousand sites, then ever narrower Wendland kernels for what is left, in
    /// near-linear time (after Farrell, Gillow and Wendland, 2017): for any kind and dimension.
    /// Detail that the first level misses converges slowly.
    Multilevel,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [Self::Auto, Self::Dense, Self::Sparse, Self::Patches, Self::Multilevel];
        one_of("the solver", text, &all, "auto, dense, sparse, patches or multilevel")
    }
}

impl Solver {
    /// The solvers to try, in order: the later ones if a sparse factorisation fails.
    pub(super) fn plan<T: Real, const D: usize>(
        self,
        operator: &Operator<T, D>,
        rows: &Rows<T, D>,
        is_direct: bool,
    ) -> Result<Vec<Self>> {
        /// A factorisation of this order takes a few seconds in `f64`.
        const DENSE_ORDER: usize = 12_000;
        let refuse = |what, remedy| Err(Error::Unsupported { what, remedy });
        let takes_patches =
            matches!((operator.kind(), D), (Kind::DivFree, 2) | (Kind::CurlFree, _));
        let order = unknowns(operator, rows);
        let dense_fits = || reserve::<T>(order, order.saturating_mul(order));
        match self {
            Self::Auto => {
                let needs_dense =
                    is_direct || !rows.probes.is_empty() || operator.kernel().is_none();
                let general = if needs_dense || (order <= DENSE_ORDER && dense_fits().is_ok()) {
                    Self::Dense
                } else if takes_patches {
                    Self::Patches
                } else {
                    Self::Multilevel
                };
                let is_narrow = operator.support().is_some_and(|radius| {
                    let neighbours = Tree::new(&rows.sites).mean_count_within(&rows.sites, radius);
                    rows.probes.is_empty() && 10 * neighbours <= rows.sites.len()
                });
                Ok(if is_narrow { vec![Self::Sparse, general] } else { vec![general] })
            }
            Self::Dense => dense_fits().map(|()| vec![self]),
            _ if !rows.probes.is_empty() => refuse(
                "only the dense solver takes walls and single components",
                "use it, on fewer sites if need be",
            ),
            Self::Sparse if operator.support().is_none() => refuse(
                "the sparse solver needs a compact support",
                "use a Wendland profile or another solver",
            ),
            Self::Patches if !takes_patches => refuse(
                "the solver patches takes div-free fields in the plane and curl-free fields",
                "use the solver multilevel",
            ),
            Self::Patches | Self::Multilevel if is_direct => refuse(
                "only the dense and sparse solvers give standard deviations or a factorisation",
                "use one of them, on fewer sites if need be",
            ),
            _ => operator
                .kernel_for("only the dense solver takes a custom kernel")
                .map(|_| vec![self]),
        }
    }

    pub(super) fn storage(self) -> Option<Storage> {
        match self {
            Self::Dense => Some(Storage::Dense),
            Self::Sparse => Some(Storage::Sparse),
            _ => None,
        }
    }
}

/// Runs `attempt` with each solver of a plan until one succeeds, or the last fails.
pub(super) fn first_success<V>(
    plan: Vec<Solver>,
    attempt: impl Fn(Solver) -> Result<V>,
) -> Result<V> {
    let mut solvers = plan.into_iter();
    let first = attempt(solvers.next().unwrap_or(Solver::Dense));
    solvers.fold(first, |outcome, solver| outcome.or_else(|_| attempt(solver)))
}

/// Everything that defines a fit but the data.
#[derive(Clone, Debug)]
pub(crate) struct Model<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    pub smoothing: T,
    pub trend: Trend,
}

/// What a solver returns.
pub(super) struct Outcome<T: Real, const D: usize> {
    pub field: Field<T, D>,
    pub method: Method,
    pub condition: f64,
    /// The largest error in the equations.
    pub residual: T,
    /// The data less the field.
    pub misfit: Vec<T>,
    pub warning: Option<Warning>,
    /// In the native space, for a single system.
    pub norm: Option<T>,
}

impl<T: Real, const D: usize> Outcome<T, D> {
    pub fn direct(system: &System<T, D>, rows: &Rows<T, D>) -> Self {
        let (solution, condition) = (system.solve(rows), system.condition());
        let field = Field::Levels(vec![system.expansion(&solution)]);
        let (residual, misfit) = system.measure(rows, &solution, &field);
        Self {
            field,
            method: system.method(),
            condition,
            residual,
            misfit,
            warning: (!system.has_whole_trend()).then_some(Warning::TrendUndetermined),
            norm: Some(solution.norm()),
        }
    }
}

impl<T: Real, const D: usize> Model<T, D> {
    /// The fit, and the factored system if there is just one.
    pub(super) fn solve(
        &self,
        rows: &Rows<T, D>,
        solver: Solver,
        observer: &Observer,
    ) -> Result<(Interpolant<T, D>, Option<System<T, D>>)> {
        let (outcome, system) = match solver.storage() {
            Some(storage) => {
                let system = System::observed(self, rows, storage, observer)?;
                (Outcome::direct(&system, rows), Some(system))
            }
            None if solver == Solver::Patches => (Patches::fit(self, rows, observer)?, None),
            None => (large::multilevel(self, rows, observer)?, None),
        };
        Ok((self.judge(rows.clone(), solver, outcome)?, system))
    }

    /// Refuses an outcome that has lost three quarters of its digits, and warns of half.
    pub(super) fn judge(
        &self,
        rows: Rows<T, D>,
        solver: Solver,
        outcome: Outcome<T, D>,
    ) -> Result<Interpolant<T, D>> {
        let Outcome { field, method, condition, .. } = outcome;
        let ratio = |error: T, size: T| if error.is_zero() { error } else { error / size };
        let size = if self.trend == Trend::None { rows.largest_value() } else { rows.variation() };
        let residual = ratio(outcome.residual, size);
        if !residual.is_finite() || residual > T::epsilon_root(4) {
            let residual = if residual.is_finite() { residual.to_f64() } else { f64::INFINITY };
            return Err(Error::IllConditioned { condition, residual, bits: T::BITS });
        }
        let values = rows
            .values
            .iter()
            .flatten()
            .copied()
            .chain(rows.probes.iter().map(|probe| probe.value));
        let misfit = ratio(norm(&outcome.misfit), norm(&values.collect::<Vec<_>>()));
        let is_split = self.operator.kernel().is_some() && self.operator.kind() == Kind::Full;
        let warnings = [
            (
                Warning::IllConditioned,
                residual > T::epsilon_root(2) || T::from(condition) * T::epsilon() > T::one(),
            ),
            (
                Warning::NotPromisedDefinite,
                self.operator.definiteness() == Definiteness::NotPromised,
            ),
            (Warning::NotDefinite, method == Method::Ldlt),
            (Warning::PartsNotUnique, is_split && rows.data_len() == rows.len()),
        ];
        let report = Report {
            solver,
            method,
            residual: residual.to_f64(),
            misfit: misfit.to_f64(),
            condition,
            merged: Vec::new(),
            cross_validation: None,
            outliers: Vec::new(),
            outliers_dropped: false,
            warnings: warnings
                .into_iter()
                .filter_map(|(warning, holds)| holds.then_some(warning))
                .chain(outcome.warning)
                .collect(),
        };
        let extent = Bounds::of(rows.points().take(rows.data_len()));
        Ok(Interpolant { model: self.clone(), rows, extent, field, norm: outcome.norm, report })
    }
}
