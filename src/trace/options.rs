//! What is to be traced, and the calls that do it.

use nalgebra::SVector;

use super::fitted::{FittedVelocity, Reader};
use super::particle::Trajectory;
use super::swarm::Swarm;
use super::velocity::{Query, Velocity};
use crate::error::{Input, Result, positive, require};
use crate::field::Interpolant;
use crate::geo::Chart;
use crate::kernel::{MatrixKernel, Pairs, Setting};
use crate::nodes::{Coordinates, checked};
use crate::scalar::{Real, Tools, int};

/// Follows a field from seeds, with steps that are chosen to a tolerance.
///
/// ```
/// use divcurl::{Data, Ending, Fit, Kind, Trace, nodes};
///
/// let sites = nodes::halton::<f64, 2>(60);
/// let values: Vec<_> = sites.iter().map(|x| [0.5 - x[1], x[0] - 0.5]).collect();
/// let rotation = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values)?)?;
///
/// let paths = Trace::duration(std::f64::consts::PI).paths(&rotation, &[[0.75, 0.5], [0.95, 0.95]])?;
/// assert!((paths[0].end().x - 0.25).abs() < 1e-3 && paths[0].ending == Ending::Complete);
/// assert_eq!(paths[1].ending, Ending::Outside);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Trace<T> {
    pub(crate) span: T,
    pub(crate) is_length: bool,
    pub(super) tolerance: T,
    pub(super) every: Option<T>,
    pub(crate) reach: Option<T>,
}

impl<T: Real> Trace<T> {
    /// The paths of particles over this time, or backwards if it is negative. Its unit is that of the positions over that of the values.
    pub fn duration(time: T) -> Self {
        let tolerance = T::epsilon_root(8).powi(7);
        Self { span: time, is_length: false, tolerance, every: None, reach: None }
    }

    /// Streamlines or field lines of this length, or against the field if it is negative.
    pub fn length(length: T) -> Self {
        Self { is_length: true, ..Self::duration(length) }
    }

    /// Sets the error of a step, over the longest side of the data. It is about `ε^⅞` unless set, or the field's own rounding if that is more.
    pub fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// Keeps the points at the multiples of this time or length, and the last one. Unless set, each step gives a point.
    pub fn every(self, interval: T) -> Self {
        Self { every: Some(interval), ..self }
    }

    /// Ends a path at this distance from all sites, which may be infinite. Unless set, it ends one spacing beyond the box of
    /// the data, or in a gap where the field is not known.
    pub fn reach(self, distance: T) -> Self {
        Self { reach: Some(distance), ..self }
    }

    pub(super) fn checked(&self, for_exponents: bool) -> Result<Self> {
        let Self { span, tolerance, every, reach, .. } = *self;
        let name = if self.is_length { "the length" } else { "the duration" };
        require(span.is_finite(), name, span, "finite")?;
        require(
            tolerance >= T::epsilon() && tolerance < T::one(),
            "the tolerance",
            tolerance,
            "below 1, and at least the precision",
        )?;
        every.map(|own| positive("the interval", own)).transpose()?;
        reach
            .map(|own| require(own > T::zero(), "the distance from the sites", own, "positive"))
            .transpose()?;
        require(
            !for_exponents || !self.is_length && !span.is_zero(),
            name,
            span,
            "a duration other than zero, for an exponent",
        )?;
        Ok(Self { every: if for_exponents { Some(span.abs()) } else { every }, ..*self })
    }

    /// The time of a path's point with this index, unless each step gives one.
    pub(super) fn output(&self, index: usize) -> Option<T> {
        let (time, whole) = (self.every? * int(index), self.span.abs());
        // An interval that divides the whole but for rounding leaves no sliver at the end.
        let time = if time < whole * (T::one() - T::from(8) * T::epsilon()) { time } else { whole };
        Some(if self.span < T::zero() { -time } else { time })
    }

    /// The particles at their ends in a steady field. A value of 1 moves them by `unit` in a unit of time.
    pub(crate) fn swarm<const D: usize>(
        &self,
        (fit, unit): (&Interpolant<T, D>, T),
        chart: Option<&Chart<T>>,
        seeds: &[SVector<T, D>],
        for_exponents: bool,
    ) -> Result<Swarm<T, D>> {
        let mut swarm = Swarm::new(self, seeds, &fit.matrix_kernel().setting(), for_exponents)?;
        let (readers, weights) = (vec![Reader { fit, table: None }], &|_| [unit; 4]);
        swarm.advance(
            &mut FittedVelocity::new(fit, readers, (weights, [self.span; 2]), chart, self.reach)?,
            self.span,
        )?;
        Ok(swarm)
    }

    /// The path from each seed, on all threads. None passes through a body.
    ///
    /// If there are many seeds and the tolerance is loose, the field is read from a [table](crate::Tabulated) with that tolerance.
    ///
    /// # Errors
    /// If a seed is not finite, an option is out of range, or the field is a [stereo](crate::Stereo) one.
    pub fn paths<const D: usize>(
        &self,
        fit: &Interpolant<T, D>,
        seeds: &[impl Coordinates<T, D>],
    ) -> Result<Vec<Trajectory<T, D>>> {
        Ok(self
            .swarm((fit, T::one()), None, &checked(Input::Targets, seeds)?, false)?
            .trajectories())
    }

    /// The same for a fit on a chart of the globe, in degrees. A duration is in seconds if the values are in m/s, and a length is in kilometres.
    ///
    /// # Errors
    /// As [`paths`](Self::paths) and [`Chart::evaluate`].
    pub fn paths_on<const D: usize>(
        &self,
        chart: &Chart<T>,
        fit: &Interpolant<T, D>,
        seeds: &[impl Coordinates<T, 2>],
    ) -> Result<Vec<Trajectory<T, 2>>> {
        let swarm = self.swarm(
            (fit, T::one() / T::from(1000)),
            Some(chart),
            &chart.positions(seeds)?,
            false,
        )?;
        Ok(swarm
            .trajectories()
            .into_iter()
            .zip(seeds)
            .map(|(path, seed)| path.in_degrees(chart, seed.to_vector()))
            .collect())
    }

    /// The same in any field of time and place, such as a [`Posterior`](crate::Posterior) with a time. The seeds are at the time zero,
    /// and the tolerance is a length. A path [stalls](crate::Ending::Stalled) where the velocity is not finite.
    ///
    /// # Errors
    /// If a seed is not finite, or an option is out of range.
    pub fn paths_of<const D: usize>(
        &self,
        velocity: impl Fn(T, &SVector<T, D>) -> SVector<T, D> + Sync,
        seeds: &[impl Coordinates<T, D>],
    ) -> Result<Vec<Trajectory<T, D>>> {
        let mut swarm = Swarm::new(self, &checked(Input::Targets, seeds)?, &Setting::Space, false)?;
        swarm.advance(&mut Given(velocity), self.span)?;
        Ok(swarm.trajectories())
    }

    /// The finite-time Lyapunov exponent at each point: the logarithm of the most by which a short distance from it grows, over
    /// the duration. There is none if the path ends early.
    ///
    /// # Errors
    /// As [`paths`](Self::paths), and for a length or a duration of zero.
    pub fn ftle<const D: usize>(
        &self,
        fit: &Interpolant<T, D>,
        points: &[impl Coordinates<T, D>],
    ) -> Result<Vec<Option<T>>> {
        Ok(self
            .swarm((fit, T::one()), None, &checked(Input::Targets, points)?, true)?
            .exponents(&|_| T::one()))
    }
}

impl<T: Real, const D: usize> Trajectory<T, D> {
    /// Its longitudes run on from that of the `seed`.
    pub(crate) fn in_degrees(self, chart: &Chart<T>, seed: SVector<T, 2>) -> Trajectory<T, 2> {
        let mut points = vec![seed];
        for position in &self.points[1..] {
            let ([longitude, latitude], last) =
                (chart.degrees(position), points[points.len() - 1].x);
            points.push(
                [last + crate::nodes::wrapped(longitude - last, T::from(360)), latitude].into(),
            );
        }
        Trajectory { times: self.times, points, ending: self.ending }
    }
}

/// The user's own velocity.
struct Given<F>(F);

impl<T: Real, const D: usize, F: Fn(T, &SVector<T, D>) -> SVector<T, D> + Sync> Velocity<T, D>
    for Given<F>
{
    fn answer(&self, _: &mut Pairs<T, D>, queries: &mut [Query<T, D>], _: bool) -> Result<()> {
        queries.iter_mut().for_each(|own| own.value = self.0(own.time, &own.point));
        Ok(())
    }
}
