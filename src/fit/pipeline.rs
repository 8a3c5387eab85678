//! The steps of a fit, in their order: rows, outliers, parameters, additions, a solve, and checks.

use std::borrow::Cow;
use std::sync::Arc;

use super::options::Options;
use crate::data::{Data, NoisePattern, Omitted, Repeats, Rows};
use crate::error::{Result, non_negative, require};
use crate::field::{Interpolant, validate};
use crate::functional::{Partial, Variable};
use crate::kernel::{Kind, Setting};
use crate::scalar::Real;
use crate::select::{Adapted, LEAST_ERROR, Study, Tuning};
use crate::solve::{
    Adaptation, Addition, CLEAN_SMOOTHING, DENSE_ORDER, Feature, Noise, Setup, Solver, SolverPlan,
    Warning, sample_if_exact, unknowns,
};

/// The kind is not checked if the data are predicted with a smaller relative error than this.
const CLOSE_PREDICTION: f64 = 1e-3;
/// A richer model whose prediction errors are this share of the data's variation is worse than their mean.
const ASTRAY: f64 = 1.125;
/// An amplitude is a cubic spline, which leaves a modulated field this many derivatives.
const AMPLITUDE_DERIVATIVES: usize = 2;
/// The least smoothing of a richer model of clean data. The dense solver loses no more than half its digits with it.
const DENSE_FLOOR: f64 = CLEAN_SMOOTHING / 64.0;

/// A fit, with what it has learnt on the way.
pub(super) struct Studied<T: Real, const D: usize> {
    pub fit: Interpolant<T, D>,
    pub pattern: NoisePattern<T, D>,
    pub study: Study<T, D>,
}

impl<T: Real, const D: usize> Options<T, D> {
    /// The fit with nothing to choose, to add or to validate.
    #[inline(never)]
    pub fn fit_as_given(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let (rows, omitted) = self.rows(data)?;
        let setup = self.fixed.first(self.fixed.smoothing.unwrap_or(T::zero()))?;
        let plan = self.plan(&setup, &rows)?;
        let mut fit = plan.run(|solver| {
            let (fit, _) = self.attempt(&setup, &rows, solver)?;
            self.check_local(&fit, plan).map(|_| fit)
        })?;
        fit.report.omit(omitted);
        Ok(fit)
    }

    pub fn fit(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        Ok(self.studied(data)?.fit)
    }

    #[inline(never)]
    pub fn studied(&self, data: &Data<T, D>) -> Result<Studied<T, D>> {
        let (all, omitted) = self.rows(data)?;
        if let Some(mut done) = self.of_exact_lattice(&all)? {
            done.fit.report.omit(omitted);
            return Ok(done);
        }
        let mut study = Study::new(&all, &self.fixed.typical()?)?;
        if self.validates() || self.adapts() {
            self.observer.begin("finding outliers");
            study.screen(None);
        }
        if !self.excludes_outliers() {
            study.readmit();
        }
        let mut tuning = self.tune(&all, &study)?;
        let adapted = self.adapted(&tuning.setup, &all, &study);
        let was_richer = adapted.is_some();
        // The simple model stands in if the richer one cannot be solved with.
        let mut done = match adapted.and_then(|adapted| self.richer(&tuning, &all, &study, adapted))
        {
            Some(done) => done,
            None => {
                // The tuned model tells outliers from the flow better than the one that found them.
                if self.excludes_outliers() && study.has_suspects() {
                    study.screen(Some(&tuning.setup));
                }
                let mut fit = self.finish(&mut tuning, &all, &study, Vec::new())?;
                fit.report.warnings.extend(was_richer.then_some(Warning::KeptSimple));
                Studied { fit, pattern: NoisePattern::NONE, study }
            }
        };

        let Studied { fit, pattern, study } = &mut done;
        let mut warnings = Vec::from_iter(tuning.is_default.then_some(Warning::TooFewToChoose));
        if let Some(validation) = fit.report.cross_validation {
            warnings.extend(validate::has_no_skill(&validation).then_some(Warning::NoSkill));
            if validation.relative_error > CLOSE_PREDICTION {
                self.observer.begin("checking the kind");
                // Uneven noise would explain away a source.
                let even = NoisePattern { unevenness: None, ..pattern.clone() };
                let is_torn = || validate::is_torn(&fit.setup, &fit.rows, &validation);
                warnings.extend(study.weighted(&even.applied(&all)).contradictions(
                    &fit.setup,
                    (data, validation.error),
                    &is_torn,
                ));
            }
        }
        fit.report.warnings.extend(warnings);
        fit.report.omit(omitted);
        Ok(done)
    }

    /// The fit of data that splines meet so closely that none can be an outlier. A sample of them is enough to study.
    fn of_exact_lattice(&self, all: &Rows<T, D>) -> Result<Option<Studied<T, D>>> {
        let typical = self.fixed.typical()?;
        let may_be = !self.fixed.is_series && self.clean_solver(all)? == Solver::Splines;
        let Some(sample) =
            may_be.then(|| sample_if_exact(typical.kind(), all, LEAST_ERROR)).flatten()
        else {
            return Ok(None);
        };
        let study = Study::new(&sample, &typical)?;
        let mut tuning = self.tune(all, &study)?;
        let fit = tuning
            .setup
            .is_clean()
            .then(|| self.finish(&mut tuning, all, &study, Vec::new()))
            .transpose()?;
        Ok(fit.map(|fit| Studied { fit, pattern: NoisePattern::NONE, study }))
    }

    /// The simple model with the additions that earn their place, if any does.
    fn adapted(
        &self,
        simple: &Setup<T, D>,
        rows: &Rows<T, D>,
        study: &Study<T, D>,
    ) -> Option<Adapted<T, D>> {
        use Feature::{
            Amplitude, ComponentNoise, CorrelatedNoise, FineScale, Stretch, UnevenNoise,
        };
        // Many clean data strain the global solver as it is.
        let is_strained = simple.is_clean() && unknowns(&simple.operator, rows) > DENSE_ORDER;
        if !self.adapts()
            || is_strained
            || self.fixed.kind == Kind::Harmonic
            || self.demands.solver == Solver::Sparse
            || self.demands.solver.is_local()
        {
            return None;
        }
        let mut features =
            vec![CorrelatedNoise, Stretch, ComponentNoise, FineScale, Amplitude, UnevenNoise];
        let is_flat = self.fixed.given.is_none() && self.fixed.setting == Setting::Space;
        features.retain(|own| is_flat || !own.shapes_the_kernel());
        features.retain(|&own| own != Amplitude || self.fixed.derivatives <= AMPLITUDE_DERIVATIVES);
        // Only the instrument is the same in every frame.
        features.retain(|&own| {
            !self.fixed.is_series || [CorrelatedNoise, ComponentNoise].contains(&own)
        });
        let is_dense = self.clean_solver(rows).ok()? == Solver::Dense && simple.is_clean();
        let floor = if is_dense { DENSE_FLOOR } else { 2.0 * CLEAN_SMOOTHING };
        study.adapt((&self.fixed, simple), &features, floor, &self.observer)
    }

    /// The fit of a richer model, if it is sound.
    fn richer(
        &self,
        tuning: &Tuning<T, D>,
        all: &Rows<T, D>,
        study: &Study<T, D>,
        Adapted { setup, pattern, additions }: Adapted<T, D>,
    ) -> Option<Studied<T, D>> {
        let all = pattern.applied(all);
        let mut study = study.weighted(&all);
        self.observer.begin("finding outliers");
        study.screen(Some(&setup));
        let fit = self.finish(&mut tuning.fixed_at(setup), &all, &study, additions).ok()?;
        let is_astray = fit.report.cross_validation.is_some_and(|own| own.relative_error > ASTRAY);
        let is_sound = !is_astray && !fit.report.warnings.contains(&Warning::IllConditioned);
        is_sound.then_some(Studied { fit, pattern, study })
    }

    /// Solves for `all` the rows but the outliers, and with twins counted once.
    fn finish(
        &self,
        tuning: &mut Tuning<T, D>,
        all: &Rows<T, D>,
        study: &Study<T, D>,
        additions: Vec<Addition>,
    ) -> Result<Interpolant<T, D>> {
        let repeats = (self.adapts() && !tuning.setup.is_clean())
            .then(|| study.repeats(&tuning.setup))
            .flatten();
        let outliers = if self.excludes_outliers() { study.outliers() } else { Vec::new() };
        let rows = match &repeats {
            Some(repeats) => {
                Cow::Owned(all.with_noise_times(&|i| T::from(repeats[i])).without(&outliers))
            }
            None if outliers.is_empty() => Cow::Borrowed(all),
            None => Cow::Owned(all.without(&outliers)),
        };
        let (mut fit, system) = self.solve(tuning, &rows, study)?;
        drop(rows);
        self.observer.begin("estimating the error");
        fit.calibration = study.calibration(&fit.setup);
        if let Some(repeats) = repeats {
            let copies = repeats.iter().map(|count| 1.0 - 1.0 / count).sum::<f64>();
            let copies = copies * fit.setup.operator.components() as f64;
            fit.setup.adaptation =
                Some(Arc::new(Adaptation { copies, ..Adaptation::of(&fit.setup) }));
        }
        fit.report.additions = additions;
        self.name_outliers(&mut fit, all, study);
        fit.expect(system.as_deref())?;
        Ok(fit)
    }

    /// Tells a fit of some of `all` the rows what has become of the others.
    pub fn name_outliers(
        &self,
        fit: &mut Interpolant<T, D>,
        all: &Rows<T, D>,
        study: &Study<T, D>,
    ) {
        (fit.report.outliers, fit.report.outliers_dropped) = (study.outliers(), self.drop_outliers);
        fit.extent = all.extent();
        if let Some(addition) = study.heavy_tails().filter(|_| self.adapts() && !self.drop_outliers)
        {
            fit.report.additions.insert(0, addition);
            fit.setup.adaptation = Some(Arc::new(Adaptation::of(&fit.setup)));
            let is_outlier = |&i: &usize| fit.report.outliers.binary_search(&all.place(i)).is_ok();
            fit.ignored =
                (0..all.data_len()).filter(is_outlier).map(|i| (i, all.datum(i))).collect();
        }
    }

    /// The parameters that a fit of the data starts from, if it has no outliers.
    #[inline(never)]
    pub fn setup(&self, data: &Data<T, D>) -> Result<Setup<T, D>> {
        let (rows, _) = self.rows(data)?;
        Ok(self.tune(&rows, &Study::new(&rows, &self.fixed.typical()?)?)?.setup)
    }

    #[inline(never)]
    pub fn rows(&self, data: &Data<T, D>) -> Result<(Rows<T, D>, Omitted)> {
        let smoothing = self.fixed.smoothing;
        smoothing.map(|lambda| non_negative("the smoothing", lambda)).transpose()?;
        let repeats =
            if smoothing == Some(T::zero()) { Repeats::Exact } else { Repeats::MergeEqual };
        let typical = self.fixed.typical()?;
        let (rows, omitted) = Rows::new(data, &typical, repeats)?;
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
        Ok((rows, omitted))
    }

    fn clean_solver(&self, rows: &Rows<T, D>) -> Result<Solver> {
        Ok(SolverPlan::new(self.demands(), &self.fixed.typical()?, rows, Noise::None)?.first)
    }

    /// The choice depends on the solver only if the data are clean, so it is made for that case.
    fn tune(&self, rows: &Rows<T, D>, study: &Study<T, D>) -> Result<Tuning<T, D>> {
        Tuning::new(&self.fixed, (rows, study), self.clean_solver(rows)?, &self.observer)
    }
}
