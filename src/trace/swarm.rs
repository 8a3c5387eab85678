//! All the particles of a trace, on all threads.

use nalgebra::{SMatrix, SVector};

use super::options::Trace;
use super::particle::{Ending, Mover, Particle, Trajectory, Velocity};
use crate::error::Result;
use crate::kernel::Setting;
use crate::memory::reserve_rows;
use crate::parallel;
use crate::scalar::Real;

/// So many particles go ahead, and tell how much work the others will be.
const PILOTS: usize = 16;

pub(crate) struct Swarm<T, const D: usize> {
    trace: Trace<T>,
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
        })
    }

    /// Moves them on to a time from that of the seeds.
    #[inline(never)]
    pub fn advance(&mut self, field: &mut dyn Velocity<T, D>, until: T) -> Result<()> {
        let mut moving = Vec::from_iter(
            self.particles.iter_mut().filter(|own| own.path.ending == Ending::Complete),
        );
        moving.iter_mut().for_each(|own| own.calls = 0);
        let (count, stride) = (moving.len(), moving.len().div_ceil(PILOTS).max(1));
        let advance = |some: &mut (dyn Iterator<Item = &mut &mut Particle<T, D>> + Send),
                       field: &dyn Velocity<T, D>| {
            parallel::try_for_each(some, count, |own| {
                Mover::new(&self.trace, field).advance(own, until)
            })
        };
        advance(&mut moving.iter_mut().step_by(stride), field)?;
        let calls: usize = moving.iter().map(|own| own.calls).sum();
        field.expect((calls * (stride - 1)) as f64, self.trace.tolerance.to_f64());
        advance(&mut moving.iter_mut(), field)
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
