//! The parameters of a fit: choosing them, and changing them if the system proves too flat.

use std::sync::Arc;

use super::fixed::{Candidate, FixedParameters};
use super::parameter::rounded;
use super::search::{ParameterSearch, ParameterValues, Trials, least_smoothing};
use super::subsets::Subsets;
use crate::data::{Rows, UnitFrame};
use crate::error::Result;
use crate::scalar::Real;
use crate::solve::{CLEAN_SMOOTHING, Observer, Setup, Solver, WHOLE_ORDER, unknowns};
use crate::sum::capacity;

/// The smoothing for a few readings that disagree at one point: noise of a tenth of the field.
const DEFAULT_SMOOTHING: f64 = 0.01;
/// The factor on the smoothing of a system that is too flat. It gains a digit and a half.
const STEADYING: i32 = 32;

/// The data cannot tell parameters apart whose deviances differ by less than 1.
const WHOLE_TOLERANCE: f64 = 0.5;
/// The optimum of a sample is further than this from that of all the data anyway.
const SAMPLE_TOLERANCE: f64 = 2.0;
/// Without noise, near data do not screen far ones under a smoother kernel, and the global solver stalls.
const SMOOTHEST_ITERATED: f64 = 3.5;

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
        rows: &Rows<T, D>,
        solver: Solver,
        observer: &Observer,
    ) -> Result<Self> {
        let (mut candidates, trend) = (fixed.candidates(usize::MAX)?, fixed.trend);
        if let Some(smoothing) = fixed.smoothing.filter(|_| !fixed.leave_a_choice()) {
            let candidate = candidates.swap_remove(0);
            let setup = candidate.setup(&[], smoothing, trend)?;
            return Ok(Self {
                setup,
                is_default: false,
                limited_by: None,
                candidate,
                values: Vec::new(),
            });
        }
        let order = unknowns(&fixed.typical()?, rows).min(if solver == Solver::Patches {
            D * capacity(D)
        } else {
            usize::MAX
        });
        let frame = UnitFrame::of(rows);
        let subsets = Subsets::new(&frame.rows(rows));
        let (smoothing, floor) = (fixed.smoothing.map(T::to_f64), least_smoothing(order));
        let tolerance = if subsets.whole.is_some() { WHOLE_TOLERANCE } else { SAMPLE_TOLERANCE };
        let search =
            ParameterSearch { subsets: &subsets, trend, smoothing, is_final: false, tolerance };
        let iterates = matches!(solver, Solver::Global | Solver::Multilevel) && order > WHOLE_ORDER;
        let would_stall = |family: &Candidate<T, D>| {
            iterates && family.smoothness().is_some_and(|order| order > SMOOTHEST_ITERATED)
        };
        let trials = Vec::from_iter(candidates.iter().map(|family| {
            Trials::new(
                &**family,
                &frame,
                if would_stall(family) { CLEAN_SMOOTHING } else { floor },
            )
        }));
        let mut found = search.over(&trials, observer);
        // Data that press against that floor are clean, and the smoothest family that is left suits them.
        let is_pressed = |(best, choice): &(usize, ParameterValues)| {
            smoothing.is_none()
                && would_stall(&candidates[*best])
                && choice.smoothing < 2.0 * CLEAN_SMOOTHING
        };
        let last = candidates.iter().rposition(|family| !would_stall(family));
        if let Some(last) = last.filter(|_| found.as_ref().is_some_and(is_pressed)) {
            found = search
                .over(&trials[last..=last], observer)
                .map(|(_, choice)| (last, choice))
                .or(found);
        }
        drop(trials);

        let is_default = found.is_none();
        let (best, choice) = found.unwrap_or_else(|| {
            let middle = candidates.len() / 2;
            let is_repeat =
                |group: &Vec<usize>| group.get(1).is_some_and(|&i| i < rows.sites.len());
            let disagree = rows.coincident().iter().any(is_repeat);
            let values = candidates[middle].parameters().iter().map(|p| p.default()).collect();
            (middle, ParameterValues::new(values, if disagree { DEFAULT_SMOOTHING } else { 0.0 }))
        });
        let limited_by = (choice.smoothing < CLEAN_SMOOTHING).then_some(solver);
        let candidate = candidates.swap_remove(best);
        let values = candidate.parameters().iter().zip(choice.values);
        let values = Vec::from_iter(values.map(|(p, value)| p.settled(value, frame.radius)));
        // The search cannot see below the floor of `f64`, so data that reach it get the scalar's.
        let chosen = if choice.smoothing <= 2.0 * floor { 0.0 } else { choice.smoothing };
        let chosen = rounded(T::from(chosen).max(least_smoothing(order)));
        let setup = candidate.setup(&values, fixed.smoothing.unwrap_or(chosen), trend)?;
        Ok(Self { setup, is_default, limited_by, candidate, values })
    }

    /// A richer model in the place of this one. It is never steadied.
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
            return false;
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
