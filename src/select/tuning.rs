//! The parameters of a fit: choosing them, and changing them if the system proves too flat.

use std::sync::Arc;

use super::built::Built;
use super::fixed::{Candidate, FixedParameters};
use super::model::SearchSpace;
use super::newton::TunedModel;
use super::parameter::rounded;
use super::search::Search;
use super::study::Study;
use super::survey::{FEW, SAMPLE, SKETCH};
use super::trials::{Trials, least_smoothing};
use super::tunable::Tunable;
use crate::data::Rows;
use crate::error::Result;
use crate::kernel::Kind;
use crate::scalar::Real;
use crate::solve::{CLEAN_SMOOTHING, DENSE_ORDER, Observer, Setup, Solver, WHOLE_ORDER, unknowns};
use crate::sum::{Trend, capacity};

/// Fewer numbers than this say nothing about three or four parameters.
const FEWEST_NUMBERS: usize = 13;
/// The smoothing for a few readings that disagree at one point: noise of a tenth of the field.
const DEFAULT_SMOOTHING: f64 = 0.01;
/// The factor on the smoothing of a system that is too flat. It gains a digit and a half.
const STEADYING: i32 = 32;

/// Without noise, near data do not screen far ones under a smoother kernel, and the global solver stalls.
const SMOOTHEST_ITERATED: f64 = 3.5;

/// A polyharmonic kernel grows without bound. Between neighbours it must be this share of its size across all the data, or the
/// rounding of distant pairs leaves it under six digits. One far site can spoil that.
const LEAST_DETAIL: f64 = f64::EPSILON * (1 << 20) as f64;

pub(crate) struct Tuning<T: Real, const D: usize> {
    pub setup: Setup<T, D>,
    /// Whether the data were too few to choose from.
    pub is_default: bool,
    /// The solver whose limits the choice has met, if it has met any.
    limited_by: Option<Solver>,
    candidate: Candidate<T, D>,
    values: Vec<T>,
}

impl<T: Real, const D: usize> Tuning<T, D> {
    /// The likeliest parameters among those that `solver` can work with.
    pub fn new(
        fixed: &FixedParameters<T, D>,
        (rows, study): (&Rows<T, D>, &Study<T, D>),
        solver: Solver,
        observer: &Observer,
    ) -> Result<Self> {
        let (mut candidates, trend) = (fixed.candidates(usize::MAX)?, fixed.trend);
        if let Some(smoothing) = fixed.smoothing.filter(|_| !fixed.leave_a_choice()) {
            let candidate = candidates.swap_remove(0);
            let values =
                candidate.parameters().iter().map(|p| p.settled(p.default(), study.frame.radius));
            let setup = candidate.setup(&Vec::from_iter(values), smoothing, trend)?;
            return Ok(Self {
                setup,
                is_default: false,
                limited_by: None,
                candidate,
                values: Vec::new(),
            });
        }
        if fixed.kind == Kind::Harmonic {
            observer.begin("placing the sources");
            let (kernel, chosen) = study.vacuum(fixed)?;
            let candidate = Arc::new(Built::only(kernel));
            let setup =
                candidate.setup(&[], fixed.smoothing.unwrap_or(rounded(T::from(chosen))), trend)?;
            let is_default = D * rows.sites.len() + rows.probes.len() < FEWEST_NUMBERS;
            return Ok(Self { setup, is_default, limited_by: None, candidate, values: Vec::new() });
        }
        let order = unknowns(&fixed.typical()?, rows).min(if solver.is_local() {
            D * capacity(D)
        } else {
            usize::MAX
        });
        let Study { frame, survey, .. } = study;
        // Few data cannot tell the trend of a polyharmonic kernel from the field. A solver that is forced on few may not take one.
        let is_large = unknowns(&fixed.typical()?, rows) > DENSE_ORDER;
        let takes_growth = (solver == Solver::Dense || is_large) && survey.rows.len() >= FEW;
        let is_resolved = |own: &Candidate<T, D>| {
            own.smoothness()
                .is_none_or(|order| survey.geometry.spacing.powf(2.0 * order) > LEAST_DETAIL)
        };
        candidates.retain(|own| {
            takes_growth && is_resolved(own)
                || fixed.family.is_some()
                || own.least_trend() == Trend::None
        });
        let (smoothing, floor) = (fixed.smoothing.map(T::to_f64), least_smoothing(order));
        let iterates = matches!(solver, Solver::Global | Solver::Multilevel) && order > WHOLE_ORDER;
        let would_stall = |family: &Candidate<T, D>| {
            iterates && family.smoothness().is_some_and(|order| order > SMOOTHEST_ITERATED)
        };
        let trials = Vec::from_iter(candidates.iter().map(|family| {
            Trials::new(
                &**family,
                frame,
                trend,
                if would_stall(family) { CLEAN_SMOOTHING } else { floor },
            )
        }));
        let (spacing, walls) = (survey.geometry.finest, survey.walls.as_ref());
        let space = SearchSpace { families: &trials, spacing, smoothing, tolerance: 0.0, walls };
        let search =
            Search { space, sketch: &survey.sample(SKETCH), sample: &survey.sample(SAMPLE) };
        let numbers = D * survey.rows.sites.len() + survey.rows.probes.len();
        let mut found =
            (numbers >= FEWEST_NUMBERS).then(|| search.best(survey, observer)).flatten();
        // Data that press against that floor are clean, and the smoothest family that is left suits them.
        let is_pressed = |TunedModel { model, .. }: &TunedModel<D>| {
            smoothing.is_none()
                && would_stall(&candidates[model.terms[0].family])
                && model.noise.exp() < 2.0 * CLEAN_SMOOTHING
        };
        let last = candidates
            .iter()
            .rposition(|own| !would_stall(own) && own.least_trend() == Trend::None);
        if let Some(last) = last.filter(|_| found.as_ref().is_some_and(is_pressed)) {
            found = search.afresh(last, f64::INFINITY).or(found);
        }
        let found = found.map(|TunedModel { model, .. }| {
            (model.terms[0].family, model.terms[0].values(space), model.noise.exp())
        });
        drop(trials);

        let is_default = found.is_none();
        let (best, values, chosen) = found.unwrap_or_else(|| {
            let middle =
                candidates.iter().filter(|own| own.least_trend() == Trend::None).count() / 2;
            let is_repeat =
                |group: &Vec<usize>| group.get(1).is_some_and(|&i| i < rows.sites.len());
            let disagree = rows.coincident().iter().any(is_repeat);
            let values = candidates[middle].parameters().iter().map(|p| p.default()).collect();
            (middle, values, if disagree { DEFAULT_SMOOTHING } else { 0.0 })
        });
        let limited_by = (chosen < CLEAN_SMOOTHING).then_some(solver);
        let candidate = candidates.swap_remove(best);
        let values = candidate.parameters().iter().zip(values);
        let values = Vec::from_iter(values.map(|(p, value)| p.settled(value, frame.radius)));
        // The search cannot see below the floor of `f64`, so data that reach it get the scalar's.
        let chosen = if chosen <= 2.0 * floor { 0.0 } else { chosen };
        let chosen = rounded(T::from(chosen).max(least_smoothing(order)));
        let setup = candidate.setup(&values, fixed.smoothing.unwrap_or(chosen), trend)?;
        Ok(Self { setup, is_default, limited_by, candidate, values })
    }

    /// A richer model in the place of this one. It is steadied only while it has next to no smoothing.
    pub fn fixed_at(&self, setup: Setup<T, D>) -> Self {
        let candidate = Arc::clone(&self.candidate);
        Self { setup, is_default: false, limited_by: None, candidate, values: Vec::new() }
    }

    /// Whether the choice serves `solver` too. Small systems allow flatter kernels than a whole one.
    pub fn suits(&self, solver: Solver) -> bool {
        self.limited_by.is_none_or(|own| own == solver || solver != Solver::Global)
    }

    /// Moves to a better conditioned system, if the fixed parameters allow one: with more smoothing, or else
    /// with a kernel half as wide. Walls take no smoothing, so with them it is both.
    pub fn steady(&mut self, fixed: &FixedParameters<T, D>, has_walls: bool) -> bool {
        if self.setup.adaptation.is_some() {
            let is_clean = self.setup.is_clean();
            self.setup.smoothing *= T::from(if is_clean { STEADYING } else { 1 });
            return is_clean;
        }
        let (mut values, old) = (self.values.clone(), self.setup.smoothing);
        let smoothing = fixed.smoothing.unwrap_or_else(|| rounded(old * T::from(STEADYING)));
        if has_walls || fixed.smoothing.is_some() {
            let all = values.iter_mut().zip(self.candidate.parameters());
            all.filter(|(_, p)| p.is_inverse_length()).for_each(|(value, _)| *value += *value);
        }
        let is_new = smoothing != old || values != self.values;
        match self.candidate.setup(&values, smoothing, fixed.trend) {
            Ok(setup) if is_new => {
                (self.setup, self.values) = (setup, values);
                true
            }
            _ => false,
        }
    }
}
