//! The steps of a fit, in their order: rows, parameters, outliers, additions, a solve, and checks.

use std::sync::Arc;

use super::options::Options;
use crate::data::{Data, Repeats, Rows};
use crate::error::{Error, Place, Result, non_negative, require};
use crate::field::{Interpolant, judge, validate};
use crate::functional::{Partial, Variable};
use crate::nodes::Bounds;
use crate::scalar::Real;
use crate::select;
use crate::select::{Adapted, Tuning};
use crate::solve::{
    Adaptation, DENSE_ORDER, Feature, Neighbourhoods, Noise, Remains, Setup, Solver, SolverPlan,
    Storage, System, Warning, engine, unknowns,
};

/// Each retry multiplies the smoothing by 32, so this many span the digits of `f64`.
const RETRIES: usize = 8;
/// A model that predicts the data with a smaller relative error than this needs no addition, and its
/// kind is not contradicted.
const CLOSE_PREDICTION: f64 = 1e-3;
/// A richer model that prediction errors the data by this much of their variation is worse than their mean.
const ASTRAY: f64 = 1.125;
/// An amplitude is a cubic spline, which leaves a modulated field this many derivatives.
const AMPLITUDE_DERIVATIVES: usize = 2;

/// Whether the simple model leaves an addition anything to gain. Clean data are not adapted to if they
/// are predicted closely, or are so many that they strain the global solver as it is.
fn has_room<T: Real, const D: usize>(simple: &Setup<T, D>, rows: &Rows<T, D>) -> bool {
    let error = || (Neighbourhoods::new(rows).typical_error(simple) / rows.scale()).to_f64();
    !simple.is_clean()
        || unknowns(&simple.operator, rows) <= DENSE_ORDER && error() > CLOSE_PREDICTION
}

impl<T: Real, const D: usize> Options<T, D> {
    /// The fit with nothing to choose, to add or to validate.
    #[inline(never)]
    pub fn fit_as_given(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let (rows, merged) = self.rows(data)?;
        let setup = self.fixed.first(self.fixed.smoothing.unwrap_or(T::zero()))?;
        let plan = self.plan(&setup, &rows)?;
        let mut fit = plan.run(|solver| {
            let (fit, _) = self.attempt(&setup, &rows, solver)?;
            self.check_patches(&fit, plan).map(|_| fit)
        })?;
        fit.report.merged = merged;
        Ok(fit)
    }

    #[inline(never)]
    pub fn fit(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let (all, merged) = self.rows(data)?;
        let (mut tuning, mut dropped) = (self.tune(&all)?, Vec::new());
        if self.drop_outliers {
            dropped = self.outliers(&tuning.setup, &all)?;
            if self.fixed.leave_a_choice() && !dropped.is_empty() {
                // The outliers distorted the choice. Finding them again with the final parameters lets
                // those parameters repeat the fit.
                tuning = self.tune(&all.without(&dropped))?;
                dropped = self.outliers(&tuning.setup, &all)?;
            }
        }
        let extent = Bounds::of(all.points().take(all.data_len()));
        let rows = if dropped.is_empty() { all } else { all.without(&dropped) };
        let mut fit = self.adapt_and_solve(&mut tuning, &rows)?;
        if self.drop_outliers {
            (fit.report.outliers, fit.report.outliers_dropped) = (dropped, true);
            if self.adapts() {
                // The rule that found them is part of the adaptive model, even if nothing was added.
                fit.setup.adaptation.get_or_insert_with(|| Arc::new(Adaptation::of(&tuning.setup)));
            }
        }
        (fit.extent, fit.report.merged) = (extent, merged);

        let warnings = &mut fit.report.warnings;
        warnings.extend(tuning.is_default.then_some(Warning::TooFewToChoose));
        if let Some(validation) = fit.report.cross_validation {
            let has_skill = !validate::has_no_skill(&validation);
            warnings.extend((!has_skill).then_some(Warning::NoSkill));
            if validation.relative_error > CLOSE_PREDICTION {
                self.observer.begin("checking the kind");
                let sound = rows.without(&fit.report.outliers);
                let is_torn = || validate::is_torn(&fit.setup, &fit.rows, &validation);
                let quality = select::FitQuality { has_skill, is_torn: &is_torn };
                warnings.extend(select::contradictions(&tuning.setup, &sound, &quality));
            }
        }
        Ok(fit)
    }

    fn adapts(&self) -> bool {
        let takes_additions = !matches!(self.demands.solver, Solver::Sparse | Solver::Patches);
        takes_additions && self.adapt.unwrap_or(self.fixed.fix_nothing())
    }

    /// The simple model stands in if the richer one cannot be solved with.
    fn adapt_and_solve(
        &self,
        tuning: &mut Tuning<T, D>,
        rows: &Rows<T, D>,
    ) -> Result<Interpolant<T, D>> {
        use Feature::{Amplitude, FineScale, HeavyTails, Stretch, UnevenNoise};
        let mut features = vec![HeavyTails, Stretch, FineScale, Amplitude, UnevenNoise];
        let is_flat = self.fixed.given.is_none() && !self.fixed.is_on_sphere;
        features.retain(|own| is_flat || !own.shapes_the_kernel());
        features.retain(|&own| own != Amplitude || self.fixed.derivatives <= AMPLITUDE_DERIVATIVES);
        features.retain(|&own| own != HeavyTails || !self.drop_outliers);
        let adapt = || select::adapt(&self.fixed, &tuning.setup, rows, &features, &self.observer);
        let may_gain = self.adapts() && has_room(&tuning.setup, rows);
        let Some(Adapted { fit, additions, outliers }) = may_gain.then(adapt).flatten() else {
            return self.solve(tuning, rows, None);
        };
        let was_richer = !additions.is_empty();
        if let Some((setup, rows)) = fit {
            let has_tails = additions.iter().any(|addition| addition.feature == HeavyTails);
            let outlying = Some(if has_tails { &outliers[..] } else { &[] });
            let rich = self.solve(&mut tuning.fixed_at(setup), &rows, outlying).ok();
            let is_sound = |Interpolant { report, .. }: &Interpolant<T, D>| {
                let is_astray =
                    report.cross_validation.is_some_and(|own| own.relative_error > ASTRAY);
                !is_astray && !report.warnings.contains(&Warning::IllConditioned)
            };
            if let Some(mut fit) = rich.filter(is_sound) {
                (fit.report.additions, fit.report.outliers) = (additions, outliers);
                return Ok(fit);
            }
        }
        let mut fit = self.solve(tuning, rows, Some(&[]))?;
        fit.report.outliers = outliers;
        fit.report.warnings.extend(was_richer.then_some(Warning::KeptSimple));
        Ok(fit)
    }

    /// The parameters that a fit of the data starts from.
    #[inline(never)]
    pub fn setup(&self, data: &Data<T, D>) -> Result<Setup<T, D>> {
        Ok(self.tune(&self.rows(data)?.0)?.setup)
    }

    #[inline(never)]
    pub fn rows(&self, data: &Data<T, D>) -> Result<(Rows<T, D>, Vec<Place>)> {
        let smoothing = self.fixed.smoothing;
        smoothing.map(|lambda| non_negative("the smoothing", lambda)).transpose()?;
        let repeats =
            if smoothing == Some(T::zero()) { Repeats::Exact } else { Repeats::MergeEqual };
        let typical = self.fixed.typical()?;
        let (rows, merged) = Rows::new(data, &typical, repeats)?;
        if rows.has_walls() {
            typical.parts()?;
        }
        if self.fixed.derivatives > 0 {
            // A kernel that is given and too rough is refused before the work.
            let at = |order| {
                [Partial::new(Variable::Component(0), &vec![0; order], rows.point(0).as_slice())
                    .into()]
            };
            let order = require(
                self.fixed.derivatives <= 100,
                "the order of the derivatives",
                self.fixed.derivatives,
                "at most 100",
            )?;
            typical.to_covariance().gram(&at(order), &at(0))?;
        }
        Ok((rows, merged))
    }

    pub fn plan(&self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Result<SolverPlan> {
        let noise = match self.fixed.smoothing {
            _ if setup.is_clean() => Noise::None,
            Some(_) => Noise::Given,
            None => Noise::Estimated,
        };
        SolverPlan::new(self.demands, &setup.operator, rows, noise)
    }

    /// The choice depends on the solver only if the data are clean, so it is made for that case.
    fn tune(&self, rows: &Rows<T, D>) -> Result<Tuning<T, D>> {
        let solver =
            SolverPlan::new(self.demands, &self.fixed.typical()?, rows, Noise::None)?.first;
        Tuning::new(&self.fixed, rows, solver, &self.observer)
    }

    pub fn outliers(&self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Result<Vec<Place>> {
        self.observer.begin("finding outliers");
        if let Some(outlying) =
            self.adapts().then(|| select::find_outliers(&self.fixed, setup, rows)).flatten()
        {
            return Ok(outlying);
        }
        Ok(match self.plan(setup, rows)?.first {
            Solver::Dense => {
                validate::exactly(&System::new(setup, rows, Storage::Dense)?, rows, &[]).1
            }
            _ => validate::outliers(setup, rows, true),
        })
    }

    /// Fits with each solver of the plan until one succeeds. Outliers are sought unless the `outlying` data
    /// are known, which validation then passes over.
    fn solve(
        &self,
        tuning: &mut Tuning<T, D>,
        rows: &Rows<T, D>,
        outlying: Option<&[Place]>,
    ) -> Result<Interpolant<T, D>> {
        let plan = self.plan(&tuning.setup, rows)?;
        let validates = self.drop_outliers
            || self.cross_validate.unwrap_or(self.fixed.leave_a_choice() || self.adapts());
        plan.run(|solver| {
            if !tuning.suits(solver) {
                *tuning = Tuning::new(&self.fixed, rows, solver, &self.observer)?;
            }
            // If a dense solve can follow, a stalled iteration is no reason to change the parameters.
            let retries = if solver == Solver::Global && plan.fallback == Some(Solver::Dense) {
                0
            } else {
                RETRIES
            };
            let (mut fit, remains) = self.steadied(tuning, rows, solver, retries)?;
            let remains = self.check_patches(&fit, plan)?.unwrap_or(remains);
            if validates {
                self.observer.begin("cross-validating");
                let locally = |residuals: &[_]| {
                    let outliers =
                        outlying.is_none().then(|| validate::outliers(&fit.setup, rows, false));
                    (
                        validate::locally(&fit, residuals, outlying.unwrap_or_default()),
                        outliers.unwrap_or_default(),
                    )
                };
                (fit.report.cross_validation, fit.report.outliers) = match remains {
                    Remains::Factor(system) => {
                        validate::exactly(&system, rows, outlying.unwrap_or_default())
                    }
                    Remains::LocalErrors(residuals) => locally(&residuals),
                    Remains::Nothing => {
                        locally(&Neighbourhoods::new(rows).residuals(&tuning.setup, None))
                    }
                };
            }
            Ok(fit)
        })
    }

    #[inline(never)]
    fn attempt(
        &self,
        setup: &Setup<T, D>,
        rows: &Rows<T, D>,
        solver: Solver,
    ) -> Result<(Interpolant<T, D>, Remains<T, D>)> {
        let (outcome, remains) = engine::run(solver, setup, rows, &self.observer)?;
        Ok((judge(setup, rows.clone(), solver, outcome, self.demands.takes_any)?, remains))
    }

    /// Refuses patches that were not asked for by name and are worse than the global solution. The prediction
    /// errors by which they are judged serve cross-validation too.
    fn check_patches(
        &self,
        fit: &Interpolant<T, D>,
        plan: SolverPlan,
    ) -> Result<Option<Remains<T, D>>> {
        if fit.report.solver != Solver::Patches || plan.fallback.is_none() {
            return Ok(None);
        }
        self.observer.begin("checking the patches");
        let residuals = Neighbourhoods::new(&fit.rows).residuals(&fit.setup, None);
        validate::patches(fit, &residuals).map(|()| Some(Remains::LocalErrors(residuals)))
    }

    /// Fits. Parameters that were chosen on subsets may make the whole system ill-conditioned, and the fit is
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
