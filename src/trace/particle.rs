//! One particle on its way: the choice of its steps, and what ends it.

use std::fmt;

use nalgebra::{SMatrix, SVector};

use super::options::Trace;
use super::step::{Extrapolation, State};
use crate::error::Result;
use crate::kernel::Pairs;
use crate::linalg::{Matrix, eigenvalues, norm, times};
use crate::memory::reserve_rows;
use crate::scalar::{Real, Tools, int};

/// Why a [`Trajectory`] ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// It has its whole duration or length.
    Complete,
    /// It has left the data, or its seed is not among them.
    Outside,
    /// The field would carry it through a body or a coast.
    Wall,
    /// No step is short enough, as for a field line at a point where the field is zero.
    Stalled,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The path from one seed, as a [`Trace`] gives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory<T, const D: usize> {
    /// The time or the length from the seed to each point. The first is zero.
    pub times: Vec<T>,
    /// The seed, and then the later points. In a periodic box and on the globe they run on without a jump.
    pub points: Vec<SVector<T, D>>,
    /// Why it ends.
    pub ending: Ending,
}

impl<T: Real, const D: usize> Trajectory<T, D> {
    /// The last point.
    pub fn end(&self) -> SVector<T, D> {
        self.points.last().copied().unwrap_or(SVector::repeat(f64::NAN.into()))
    }
}

/// What carries the particles.
pub(crate) trait Velocity<T: Real, const D: usize>: Sync {
    /// The rate of the position at a time from the seeds', and its Jacobian if that `is_wanted`.
    fn at(
        &self,
        pairs: &mut Pairs<T, D>,
        time: T,
        x: &SVector<T, D>,
        is_wanted: bool,
    ) -> Result<(SVector<T, D>, SMatrix<T, D, D>)>;

    /// What keeps a particle from going straight from one point to the other.
    fn obstacle(&self, _from: &SVector<T, D>, _to: &SVector<T, D>) -> Result<Option<Ending>> {
        Ok(None)
    }

    fn scales(&self) -> Scales<T> {
        Scales { size: T::one(), stride: T::infinity(), rounding: T::zero() }
    }

    /// A length in these coordinates over the true one.
    fn magnification(&self, _: &SVector<T, D>) -> T {
        T::one()
    }

    /// Prepares for about so many calls of [`at`](Self::at), which may then err by this share of the greatest speed.
    fn expect(&mut self, _calls: f64, _tolerance: f64) {}
}

#[derive(Clone, Copy)]
pub(crate) struct Scales<T> {
    /// The length to which the tolerance refers.
    pub size: T,
    /// The longest step, with which no gap in the data is jumped.
    pub stride: T,
    /// The error of a velocity, which no step can undo.
    pub rounding: T,
}

#[derive(Clone)]
pub(super) struct Particle<T, const D: usize> {
    time: T,
    /// Its gradient has the norm 1, and is zero unless it is wanted.
    pub state: State<T, D>,
    /// The logarithm of the factor that the gradient lacks.
    logarithm: T,
    /// The length of the next step.
    step: T,
    pub path: Trajectory<T, D>,
    /// How often it has asked for the velocity.
    pub calls: usize,
}

/// What a thread needs to move particles.
pub(super) struct Mover<'a, T: Real, const D: usize> {
    trace: &'a Trace<T>,
    field: &'a dyn Velocity<T, D>,
    scales: Scales<T>,
    pairs: Pairs<T, D>,
    extrapolation: Extrapolation<T, D>,
}

impl<T: Real, const D: usize> Particle<T, D> {
    pub fn new(trace: &Trace<T>, position: SVector<T, D>, gradient: SMatrix<T, D, D>) -> Self {
        /// The first step is at most one part in so many of the whole, so that it misses no oscillation by chance.
        const PARTS: i32 = 16;
        let path =
            Trajectory { times: vec![T::zero()], points: vec![position], ending: Ending::Complete };
        let step = trace.span.abs() / T::from(PARTS);
        Self {
            time: T::zero(),
            state: State { position, gradient },
            logarithm: T::zero(),
            step,
            path,
            calls: 0,
        }
    }

    /// The logarithm of the most by which a distance from the seed has grown.
    pub fn log_stretch(&self) -> T {
        let gradient = &self.state.gradient;
        let strain = Matrix::from_fn(D, D, |a, b| gradient.column(a).dot(&gradient.column(b)));
        self.logarithm + eigenvalues(strain)[D - 1].ln().half()
    }

    /// Adds the present point to the path, unless it is there.
    fn record(&mut self) -> Result<()> {
        let Trajectory { times, points, .. } = &mut self.path;
        if times.last() != Some(&self.time) {
            if times.len().is_power_of_two() {
                // The room for this path is checked with that for some hundreds of others, which grow as it does.
                reserve_rows(times.len(), 256 * (D + 1) * size_of::<T>())?;
            }
            times.push(self.time);
            points.push(self.state.position);
        }
        Ok(())
    }
}

impl<'a, T: Real, const D: usize> Mover<'a, T, D> {
    pub fn new(trace: &'a Trace<T>, field: &'a dyn Velocity<T, D>) -> Self {
        Self {
            trace,
            field,
            scales: field.scales(),
            pairs: Pairs::new(),
            extrapolation: Extrapolation::new(trace.tolerance),
        }
    }

    /// Moves a particle on to a time, unless it ends before.
    pub fn advance(&mut self, particle: &mut Particle<T, D>, until: T) -> Result<()> {
        if particle.time.is_zero() && particle.path.ending == Ending::Complete {
            let seed = &particle.state.position;
            particle.path.ending = self.field.obstacle(seed, seed)?.unwrap_or(Ending::Complete);
        }
        while particle.time != until && particle.path.ending == Ending::Complete {
            crate::parallel::stop_if_told();
            let output = self.trace.output(particle.path.times.len());
            let goal = output.filter(|own| own.abs() < until.abs()).unwrap_or(until);
            particle.path.ending = self.step_towards(particle, goal)?;
            if output.is_none_or(|own| own == particle.time)
                || particle.path.ending != Ending::Complete
            {
                particle.record()?;
            }
        }
        Ok(())
    }

    /// Takes one step, or tells why there is none.
    fn step_towards(&mut self, particle: &mut Particle<T, D>, goal: T) -> Result<Ending> {
        /// The edge of the data is found to one part in so many of a stride.
        const EDGE_PARTS: i32 = 1024;
        /// An error is taken for rounding if it is within this factor of that.
        const MARGIN: i32 = 4;
        let Self { trace, field, scales: Scales { size, stride, rounding }, pairs, extrapolation } =
            self;
        let Particle { time: now, state, logarithm, step, calls, .. } = particle;
        let (start, has_gradient) = (*state, state.gradient.iter().any(|own| !own.is_zero()));
        // The velocity is multiplied by this.
        let factor = |x: &SVector<T, D>, velocity: &SVector<T, D>| match trace.is_length {
            true => field.magnification(x) / norm(velocity.as_slice()),
            false => T::one(),
        };
        *calls += 1;
        let (velocity, jacobian) = field.at(pairs, *now, &start.position, has_gradient)?;
        let scaling = factor(&start.position, &velocity);
        let first =
            State { position: velocity * scaling, gradient: times(&jacobian, &start.gradient) };
        let speed = norm(first.position.as_slice());
        if !speed.is_finite() {
            return Ok(Ending::Stalled);
        }
        let least_error =
            (trace.tolerance * *size).max(T::epsilon() * norm(start.position.as_slice()));
        loop {
            let rest = goal - *now;
            let length = step.min(*stride / speed).min(rest.abs());
            let allowed = least_error.max(T::from(MARGIN) * *rounding * scaling * length);
            let judge = |error: &State<T, D>| {
                (norm(error.position.as_slice()) + norm(error.gradient.as_slice()) * *size)
                    / allowed
            };
            let mut is_reversed = false;
            let mut rate = |time: T, State { position, gradient }: &State<T, D>| {
                if !position.iter().all(|own| own.is_finite()) {
                    return Ok(State { position: *position, gradient: *gradient });
                }
                *calls += 1;
                let (velocity, jacobian) = field.at(pairs, *now + time, position, has_gradient)?;
                // The direction of a line jumps at a zero of the field, which the estimate of the error might miss.
                is_reversed |= trace.is_length && velocity.dot(&first.position) <= T::zero();
                let gradient = if has_gradient { times(&jacobian, gradient) } else { *gradient };
                Ok(State { position: velocity * factor(position, &velocity), gradient })
            };
            let signed = if rest < T::zero() { -length } else { length };
            let found = extrapolation.step([&start, &first], signed, &mut rate, &judge)?;
            if is_reversed || !found.is_accurate {
                *step = length * T::from(if is_reversed { 0.5 } else { found.growth });
                if *step <= T::epsilon() * trace.span.abs()
                    || is_reversed && *step * speed <= least_error
                {
                    return Ok(Ending::Stalled);
                }
                continue;
            }
            let (end, distance) =
                (start.plus(T::one(), &found.change), norm(found.change.position.as_slice()));
            // A chord may cut a wall that the path goes around, so the step is halved until it is as short as its error.
            if let Some(ending) = field.obstacle(&start.position, &end.position)? {
                if distance
                    <= if ending == Ending::Wall {
                        least_error
                    } else {
                        *stride / T::from(EDGE_PARTS)
                    }
                {
                    return Ok(ending);
                }
                *step = length.half();
                continue;
            }
            let is_last = length == rest.abs();
            *step = (length * T::from(found.growth)).max(if is_last { *step } else { T::zero() });
            (*now, *state) = (if is_last { goal } else { *now + signed }, end);
            if has_gradient {
                let stretch = norm(end.gradient.as_slice());
                (state.gradient, *logarithm) = (end.gradient / stretch, *logarithm + stretch.ln());
            }
            return Ok(Ending::Complete);
        }
    }
}

impl<T: Real> Trace<T> {
    /// The time of a path's point with this index, unless each step gives one.
    fn output(&self, index: usize) -> Option<T> {
        let (time, whole) = (self.every? * int(index), self.span.abs());
        // An interval that divides the whole but for rounding leaves no sliver at the end.
        let time = if time < whole * (T::one() - T::from(8) * T::epsilon()) { time } else { whole };
        Some(if self.span < T::zero() { -time } else { time })
    }
}
