//! All the particles of a trace, on all threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{SMatrix, SVector};

use super::mover::Mover;
use super::options::Trace;
use super::particle::{Ending, Particle, Trajectory};
use super::velocity::Velocity;
use crate::error::Result;
use crate::kernel::Setting;
use crate::memory::reserve_rows;
use crate::parallel;
use crate::scalar::Real;

/// So many particles go ahead, and tell how much work the others will be.
const PILOTS: usize = 16;
/// A group has at most so many particles, which make up for a kernel's work before each sum.
const GROUP: usize = 64;
/// Fewer particles are cut into so many groups, to keep the threads busy.
const GROUPS: usize = 4;

pub(crate) struct Swarm<T, const D: usize> {
    trace: Trace<T>,
    for_exponents: bool,
    particles: Vec<Particle<T, D>>,
}

impl<T: Real, const D: usize> Swarm<T, D> {
    /// If the particles are `for_exponents`, they keep their gradients and not their paths.
    pub fn new(
        trace: &Trace<T>,
        seeds: &[SVector<T, D>],
        setting: &Setting<T, D>,
        for_exponents: bool,
    ) -> Result<Self> {
        let trace = trace.checked(for_exponents)?;
        reserve_rows(seeds.len(), 2 * size_of::<Particle<T, D>>())?;
        let gradient = |x| if for_exponents { setting.projector(x) } else { SMatrix::zeros() };
        Ok(Self {
            particles: seeds.iter().map(|x| Particle::new(&trace, *x, gradient(x))).collect(),
            trace,
            for_exponents,
        })
    }

    /// Moves them on to a time from that of the seeds.
    #[inline(never)]
    pub fn advance(&mut self, field: &mut dyn Velocity<T, D>, until: T) -> Result<()> {
        let mut moving = Vec::from_iter(
            self.particles.iter_mut().filter(|own| own.path.ending == Ending::Complete),
        );
        let (count, calls) = (moving.len(), AtomicUsize::new(0));
        let stride = count.div_ceil(PILOTS).max(1);
        let advance = |some: &mut [&mut Particle<T, D>], field: &dyn Velocity<T, D>| {
            let size = some.len().div_ceil(GROUPS).clamp(1, GROUP);
            parallel::try_for_each(some.chunks_mut(size), count, |group| {
                let mut mover = Mover::new(&self.trace, field, self.for_exponents);
                mover
                    .advance(group, until)
                    .map(|()| _ = calls.fetch_add(mover.calls, Ordering::Relaxed))
            })
        };
        advance(
            &mut Vec::from_iter(moving.iter_mut().step_by(stride).map(|own| &mut **own)),
            field,
        )?;
        field.expect(
            (calls.load(Ordering::Relaxed) * (stride - 1)) as f64,
            self.trace.tolerance.to_f64(),
        );
        moving.retain(|own| own.path.ending == Ending::Complete);
        advance(&mut moving, field)
    }

    /// Whether any particle is still on its way.
    #[cfg(feature = "_frontend")]
    pub fn is_moving(&self) -> bool {
        self.particles.iter().any(|own| own.path.ending == Ending::Complete)
    }

    pub fn trajectories(self) -> Vec<Trajectory<T, D>> {
        self.particles.into_iter().map(|own| own.path).collect()
    }

    /// The finite-time Lyapunov exponent of each particle that has gone all its way. `magnification` is that of a map.
    pub fn exponents(&self, magnification: &dyn Fn(&SVector<T, D>) -> T) -> Vec<Option<T>> {
        let exponent = |own: &Particle<T, D>| {
            let shrinking = magnification(&own.path.points[0]) / magnification(&own.state.position);
            (own.log_stretch() + shrinking.ln()) / self.trace.span.abs()
        };
        self.particles
            .iter()
            .map(|own| (own.path.ending == Ending::Complete).then(|| exponent(own)))
            .collect()
    }
}
