//! Moving a group of particles, each with steps of its own. They ask for their velocities together, as a kernel is best summed at many points.

use super::options::Trace;
use super::particle::{Ending, Particle};
use super::step::{Attempt, Extrapolation, State};
use super::velocity::{Query, Scales, Velocity};
use crate::error::Result;
use crate::kernel::Pairs;
use crate::linalg::{norm, times};
use crate::scalar::{Real, Tools};

pub(super) struct Mover<'a, T: Real, const D: usize> {
    trace: &'a Trace<T>,
    field: &'a dyn Velocity<T, D>,
    scales: Scales<T>,
    /// Whether the particles have gradients.
    has_gradients: bool,
    pairs: Pairs<T, D>,
    queries: Vec<Query<T, D>>,
    /// How many velocities it has asked for.
    pub calls: usize,
}

impl<'a, T: Real, const D: usize> Mover<'a, T, D> {
    pub fn new(trace: &'a Trace<T>, field: &'a dyn Velocity<T, D>, has_gradients: bool) -> Self {
        Self {
            trace,
            field,
            scales: field.scales(),
            has_gradients,
            pairs: Pairs::new(),
            queries: Vec::new(),
            calls: 0,
        }
    }

    /// Moves the particles on to a time, unless they end before.
    pub fn advance(&mut self, group: &mut [&mut Particle<T, D>], until: T) -> Result<()> {
        for particle in group.iter_mut().filter(|own| own.time.is_zero()) {
            let seed = &particle.state.position;
            particle.path.ending = self.field.obstacle(seed, seed)?.unwrap_or(Ending::Complete);
        }
        let (mut moving, mut extrapolation) =
            (Vec::from_iter(group), Extrapolation::new(self.trace.tolerance));
        loop {
            moving.retain(|own| own.time != until && own.path.ending == Ending::Complete);
            if moving.is_empty() {
                return Ok(());
            }
            crate::parallel::stop_if_told();
            let mut rates = Vec::from_iter(moving.iter().map(|own| (own.time, own.state)));
            self.differentiate(&mut rates)?;
            let plan = |n: usize| {
                self.attempt(moving[n], rates[n].1, self.queries[n].value.as_slice(), until)
            };
            let mut attempts = Vec::from_iter((0..moving.len()).map(plan));
            extrapolation
                .run(&mut attempts, self.scales.size, &mut |states| self.differentiate(states))?;
            for (particle, attempt) in moving.iter_mut().zip(&attempts) {
                let output = self.trace.output(particle.path.times.len());
                particle.path.ending = self.conclude(particle, attempt, until)?;
                if output.is_none_or(|own| own == particle.time)
                    || particle.path.ending != Ending::Complete
                {
                    particle.record()?;
                }
            }
        }
    }

    /// Replaces each state by its rate at its time. A state that is not finite stays as it is.
    fn differentiate(&mut self, states: &mut [(T, State<T, D>)]) -> Result<()> {
        let is_finite = |own: &State<T, D>| own.position.iter().all(|x| x.is_finite());
        self.queries.clear();
        self.queries.extend(
            states
                .iter()
                .filter(|own| is_finite(&own.1))
                .map(|own| Query::new(own.0, own.1.position)),
        );
        self.calls += self.queries.len();
        self.field.answer(&mut self.pairs, &mut self.queries, self.has_gradients)?;
        for ((_, state), query) in
            states.iter_mut().filter(|own| is_finite(&own.1)).zip(&self.queries)
        {
            if self.has_gradients {
                state.gradient = times(&query.jacobian, &state.gradient);
            }
            state.position = match self.trace.is_length {
                true => {
                    query.value
                        * (self.field.magnification(&state.position) / norm(query.value.as_slice()))
                }
                false => query.value,
            };
        }
        Ok(())
    }

    /// The time at which the next step must end at the latest.
    fn goal(&self, particle: &Particle<T, D>, until: T) -> T {
        self.trace
            .output(particle.path.times.len())
            .filter(|own| own.abs() < until.abs())
            .unwrap_or(until)
    }

    /// The error that any step from this position may have.
    fn least_error(&self, particle: &Particle<T, D>) -> T {
        (self.trace.tolerance * self.scales.size)
            .max(T::epsilon() * norm(particle.state.position.as_slice()))
    }

    /// The next step of a particle that has this rate, in a field of this value.
    fn attempt(
        &self,
        particle: &Particle<T, D>,
        first: State<T, D>,
        value: &[T],
        until: T,
    ) -> Attempt<T, D> {
        /// An error is taken for rounding if it is within this factor of that.
        const MARGIN: i32 = 4;
        let (speed, rest) =
            (norm(first.position.as_slice()), self.goal(particle, until) - particle.time);
        let length = particle.step.min(self.scales.stride / speed).min(rest.abs());
        let rounding = self.scales.rounding
            * if self.trace.is_length { speed / norm(value) } else { T::one() };
        let allowed = self.least_error(particle).max(T::from(MARGIN) * rounding * length);
        let length = if rest < T::zero() { -length } else { length };
        Attempt::new((particle.time, particle.state), first, length, allowed)
    }

    /// Takes the step or shortens the next, and tells whether the path ends.
    fn conclude(
        &self,
        particle: &mut Particle<T, D>,
        attempt: &Attempt<T, D>,
        until: T,
    ) -> Result<Ending> {
        /// The edge of the data is found to one part in so many of a stride.
        const EDGE_PARTS: i32 = 1024;
        let (length, speed, least_error) = (
            attempt.length.abs(),
            norm(attempt.first.position.as_slice()),
            self.least_error(particle),
        );
        // The direction of a line jumps at a zero of the field, which the estimate of the error might miss.
        let is_reversed = self.trace.is_length && attempt.has_turned;
        if is_reversed || !attempt.is_accurate {
            particle.step = length * T::from(if is_reversed { 0.5 } else { attempt.growth });
            let is_stalled = !speed.is_finite()
                || particle.step <= T::epsilon() * self.trace.span.abs()
                || is_reversed && particle.step * speed <= least_error;
            return Ok(if is_stalled { Ending::Stalled } else { Ending::Complete });
        }
        let (end, distance) = (
            particle.state.plus(T::one(), &attempt.change),
            norm(attempt.change.position.as_slice()),
        );
        // A chord may cut a wall that the path goes around, so the step is halved until it is as short as its error.
        if let Some(ending) = self.field.obstacle(&particle.state.position, &end.position)? {
            // An exponent has no use for the place where its path leaves the data.
            let is_found =
                self.has_gradients || distance <= self.scales.stride / T::from(EDGE_PARTS);
            particle.step = length.half();
            return Ok(if distance <= least_error || ending == Ending::Outside && is_found {
                ending
            } else {
                Ending::Complete
            });
        }
        let (goal, next) = (self.goal(particle, until), length * T::from(attempt.growth));
        // A step that the goal has cut short says nothing against a longer one.
        (particle.time, particle.step) = match attempt.length == goal - particle.time {
            true => (goal, next.max(particle.step)),
            false => (particle.time + attempt.length, next),
        };
        particle.state = end;
        if self.has_gradients {
            particle.normalise();
        }
        Ok(Ending::Complete)
    }
}
