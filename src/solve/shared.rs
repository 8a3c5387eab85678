//! One factorisation for every frame whose observations are among its own.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::direct::{Inverse, System};
use super::outcome::Outcome;
use super::solver::Solver;
use crate::data::Rows;
use crate::error::Result;
use crate::scalar::Real;

/// How many times as many observations as a frame has may be factored for its sake. Beyond that, the
/// system of its gaps costs about as much as its own.
const SLACK: f64 = 1.6;

/// All that tells one observation from another, but its value: its numbers and its part.
fn identity<T: Real, const D: usize>(rows: &Rows<T, D>, i: usize) -> (Vec<T>, Option<usize>) {
    let point = rows.point(i).iter().copied();
    match i.checked_sub(rows.sites.len()).map(|probe| &rows.probes[probe]) {
        None => (point.chain(rows.site_noise(i).iter().copied()).collect(), None),
        Some(probe) => {
            let rest = probe.direction.iter().copied().chain([probe.noise]);
            (point.chain(rest).collect(), Some(probe.part as usize))
        }
    }
}

/// The observations of several frames together.
#[derive(Debug)]
pub(crate) struct Union<T, const D: usize> {
    pub rows: Rows<T, D>,
    /// The size of the largest frame.
    largest: usize,
}

impl<T: Real, const D: usize> Union<T, D> {
    pub fn new(rows: Rows<T, D>) -> Self {
        Self { largest: rows.len(), rows }
    }

    /// Where each observation of a frame is, if it is here. No place is given twice.
    fn places(&self, frame: &Rows<T, D>) -> Vec<Option<usize>> {
        let key = |rows: &Rows<T, D>, i| rows.point(i).map(|x| (x.to_f64() + 0.0).to_bits());
        let mut free: HashMap<_, Vec<usize>> = HashMap::with_capacity(self.rows.len());
        (0..self.rows.len()).for_each(|i| free.entry(key(&self.rows, i)).or_default().push(i));
        let place = |i| {
            let (here, wanted) = (free.get_mut(&key(frame, i))?, identity(frame, i));
            let at = here.iter().position(|&own| identity(&self.rows, own) == wanted)?;
            Some(here.remove(at))
        };
        (0..frame.len()).map(place).collect()
    }

    /// The place of each observation of a frame, if all are here and they are most of what is.
    pub fn locate(&self, frame: &Rows<T, D>) -> Option<Vec<usize>> {
        if self.dwarfs(frame) { None } else { self.places(frame).into_iter().collect() }
    }

    /// Whether a frame is too small to be solved with the factorisation of all this.
    pub fn dwarfs(&self, frame: &Rows<T, D>) -> bool {
        self.rows.len() as f64 > SLACK * frame.len() as f64
    }

    /// Adds the new observations of a frame, unless they are too many.
    pub fn add(&mut self, frame: &Rows<T, D>) {
        let places = self.places(frame).into_iter().enumerate();
        let new: Vec<_> = places.filter(|(_, place)| place.is_none()).map(|(i, _)| i).collect();
        let largest = self.largest.max(frame.len());
        if (self.rows.len() + new.len()) as f64 > SLACK * largest as f64
            || self.rows.noise.is_empty() != frame.noise.is_empty()
        {
            return;
        }
        let (rows, new) = (&mut self.rows, frame.select(&new));
        rows.sites.extend(new.sites);
        rows.values.extend(new.values);
        rows.noise.extend(new.noise);
        rows.origins.extend(new.origins);
        for probe in new.probes {
            let after = rows
                .probes
                .partition_point(|own| (own.part, own.is_wall()) <= (probe.part, probe.is_wall()));
            rows.probes.insert(after, probe);
        }
        self.largest = largest;
    }
}

/// The factored system of a union.
#[derive(Debug)]
pub(crate) struct Shared<T: Real, const D: usize> {
    pub union: Union<T, D>,
    pub solver: Solver,
    system: System<T, D>,
    condition: f64,
    /// Found when a frame first has gaps.
    inverse: OnceLock<Option<Inverse<T>>>,
}

impl<T: Real, const D: usize> Shared<T, D> {
    pub fn new(union: Union<T, D>, solver: Solver, system: System<T, D>) -> Self {
        Self { union, solver, condition: system.condition(), system, inverse: OnceLock::new() }
    }

    /// The fit of a frame, if this system can give it.
    pub fn outcome(&self, frame: &Rows<T, D>) -> Option<Result<Outcome<T, D>>> {
        let (places, mut rows) = (self.union.locate(frame)?, self.union.rows.clone());
        let mut is_gap = vec![true; rows.len()];
        rows.values.iter_mut().for_each(|value| value.fill(T::zero()));
        rows.probes.iter_mut().for_each(|probe| probe.value = T::zero());
        for (i, &place) in places.iter().enumerate() {
            is_gap[place] = false;
            match place.checked_sub(rows.sites.len()) {
                Some(probe) => rows.probes[probe].value = frame.probes[i - frame.sites.len()].value,
                None => rows.values[place] = frame.values[i],
            }
        }
        let gaps: Vec<_> = (0..rows.len()).filter(|&i| is_gap[i]).collect();
        let solution = if gaps.is_empty() {
            self.system.solve(&rows)
        } else {
            let inverse = self.inverse.get_or_init(|| self.system.inverse()).as_ref()?;
            self.system.solve_without(inverse, &gaps, &mut rows)?
        };
        // The gaps now hold the fit's own values, and so add nothing to the misfit.
        Some(self.system.outcome_of(&rows, &solution, self.condition))
    }
}
