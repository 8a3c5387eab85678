//! Flows in time, and their pressure. `docs/pressure.md` gives the method.
//!
//! All of it is statistical, and so in `f64`. Lengths and speeds are those of the fit, times are their ratio, and the density is 1.

mod builder;
mod equation;
mod history;
mod imposing;
mod instant;
mod loads;
mod patches;
mod pressure;
mod snapshot;
mod stage;
mod tracing;
mod tracks;

pub(crate) use builder::FlowBuilder;
pub(crate) use instant::{Flow, Instant};
pub(crate) use pressure::{Fluid, Tap};
pub(crate) use snapshot::{Frame, Motion, PressureSites, Snapshot};
pub(crate) use tracks::Tracks;

type Vector<const D: usize> = nalgebra::SVector<f64, D>;

fn mean_of<const D: usize>(vectors: &[Vector<D>]) -> Vector<D> {
    vectors.iter().sum::<Vector<D>>() / vectors.len().max(1) as f64
}

/// The root of the mean squared length.
fn rms<const D: usize>(vectors: &[Vector<D>]) -> f64 {
    (vectors.iter().map(Vector::norm_squared).sum::<f64>() / vectors.len().max(1) as f64).sqrt()
}
