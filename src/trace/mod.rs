//! The paths of particles, streamlines and field lines, and how fast neighbours part along them. `docs/tracing.md` gives the method.

mod fitted;
mod mover;
mod options;
mod particle;
mod region;
mod step;
mod swarm;
mod velocity;

#[cfg(feature = "_frontend")]
pub(crate) use fitted::{FittedVelocity, Reader};
pub use options::Trace;
pub use particle::{Ending, Trajectory};
#[cfg(feature = "_frontend")]
pub(crate) use swarm::Swarm;
