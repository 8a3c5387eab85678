//! One particle on its way, and the path that it leaves.

use std::fmt;

use nalgebra::{SMatrix, SVector};

use super::options::Trace;
use super::step::State;
use crate::error::Result;
use crate::linalg::{Matrix, eigenvalues, norm};
use crate::memory::reserve_rows;
use crate::scalar::{Real, Tools};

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

#[derive(Clone)]
pub(super) struct Particle<T, const D: usize> {
    pub time: T,
    /// Its gradient has the norm 1, and is zero unless it is wanted.
    pub state: State<T, D>,
    /// The logarithm of the factor that the gradient lacks.
    logarithm: T,
    /// The length of the next step.
    pub step: T,
    pub path: Trajectory<T, D>,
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
        }
    }

    /// The logarithm of the most by which a distance from the seed has grown.
    pub fn log_stretch(&self) -> T {
        let gradient = &self.state.gradient;
        let strain = Matrix::from_fn(D, D, |a, b| gradient.column(a).dot(&gradient.column(b)));
        self.logarithm + eigenvalues(strain)[D - 1].ln().half()
    }

    pub fn normalise(&mut self) {
        let stretch = norm(self.state.gradient.as_slice());
        self.state.gradient /= stretch;
        self.logarithm += stretch.ln();
    }

    /// Adds the present point to the path, unless it is there.
    pub fn record(&mut self) -> Result<()> {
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
