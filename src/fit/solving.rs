//! Solving with the parameters that were chosen, and with others if those prove ill-conditioned.

use super::options::Options;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::field::{Interpolant, judge, validate};
use crate::scalar::Real;
use crate::select::{Study, Tuning};
use crate::solve::{
    Neighbourhoods, Noise, Remains, Setup, Solver, SolverPlan, Variances, Warning, engine,
};

/// Each retry multiplies the smoothing by 32, so this many span the digits of `f64`.
const RETRIES: usize = 8;

/// A fit, and the system of all its data if one was factored.
type Solved<T, const D: usize> = (Interpolant<T, D>, Option<Box<dyn Variances<T, D>>>);

impl<T: Real, const D: usize> Options<T, D> {
    pub fn plan(&self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Result<SolverPlan> {
        let noise = match self.fixed.smoothing {
            _ if setup.is_clean() => Noise::None,
            Some(_) => Noise::Given,
            None => Noise::Estimated,
        };
        SolverPlan::new(self.demands(), &setup.operator, rows, noise)
    }

    /// Fits with each solver of the plan until one succeeds.
    pub fn solve(
        &self,
        tuning: &mut Tuning<T, D>,
        rows: &Rows<T, D>,
        study: &Study<T, D>,
    ) -> Result<Solved<T, D>> {
        let plan = self.plan(&tuning.setup, rows)?;
        plan.run(|solver| {
            if !tuning.suits(solver) {
                *tuning = Tuning::new(&self.fixed, (rows, study), solver, &self.observer)?;
            }
            // If a dense solve can follow, a stalled iteration is no reason to change the parameters.
            let retries = if solver == Solver::Global && plan.fallback == Some(Solver::Dense) {
                0
            } else {
                RETRIES
            };
            let (mut fit, remains) = self.steadied(tuning, rows, solver, retries)?;
            let remains = self.check_local(&fit, plan)?.unwrap_or(remains);
            if self.validates() {
                self.observer.begin("cross-validating");
                fit.report.cross_validation = match &remains {
                    Remains::Factor(system) => validate::exactly(&fit, system),
                    Remains::LocalErrors(residuals) | Remains::Sources(_, residuals) => {
                        validate::locally(&fit, residuals)
                    }
                    Remains::Nothing => validate::locally(
                        &fit,
                        &Neighbourhoods::new(rows).residuals(&fit.setup, None),
                    ),
                };
            }
            Ok((fit, remains.into_system()))
        })
    }

    #[inline(never)]
    pub fn attempt(
        &self,
        setup: &Setup<T, D>,
        rows: &Rows<T, D>,
        solver: Solver,
    ) -> Result<(Interpolant<T, D>, Remains<T, D>)> {
        let (outcome, remains) = engine::run(solver, setup, rows, &self.observer)?;
        Ok((judge(setup, rows.clone(), solver, outcome, self.demands.takes_any)?, remains))
    }

    /// Refuses patches or splines that were not asked for by name and are worse than the global solution. The prediction
    /// errors by which they are judged serve cross-validation too.
    pub fn check_local(
        &self,
        fit: &Interpolant<T, D>,
        plan: SolverPlan,
    ) -> Result<Option<Remains<T, D>>> {
        if !fit.report.solver.is_local() || plan.fallback.is_none() {
            return Ok(None);
        }
        self.observer.begin("checking the field");
        let residuals = Neighbourhoods::new(&fit.rows).residuals(&fit.setup, None);
        validate::local_solver(fit, &residuals).map(|()| Some(Remains::LocalErrors(residuals)))
    }

    /// Fits. Parameters that were chosen on samples may make the whole system ill-conditioned, and the fit is
    /// then repeated with more smoothing or a narrower kernel.
    fn steadied(
        &self,
        tuning: &mut Tuning<T, D>,
        rows: &Rows<T, D>,
        solver: Solver,
        retries: usize,
    ) -> Result<(Interpolant<T, D>, Remains<T, D>)> {
        let mut outcome = self.attempt(&tuning.setup, rows, solver);
        for _ in 0..retries {
            let is_too_flat = match &outcome {
                Ok((fit, _)) => fit.report.warnings.contains(&Warning::IllConditioned),
                Err(error) => {
                    matches!(error, Error::IllConditioned { .. } | Error::NotConverged { .. })
                }
            };
            if !(is_too_flat && tuning.steady(&self.fixed, rows.has_walls())) {
                break;
            }
            drop(outcome);
            outcome = self.attempt(&tuning.setup, rows, solver);
        }
        outcome
    }
}
