//! Flows in time, and their pressure. `docs/pressure.md` gives the method.
//!
//! All of it is statistical, and so in `f64`. Lengths and speeds are those of the fit, times are their ratio, and the density is 1.

mod equation;
mod film;
mod history;
mod instant;
mod knot;
mod loads;
mod pressure;
mod tracks;

pub(crate) use film::{Film, Frame};
pub(crate) use instant::{Flow, Instant};
pub(crate) use knot::{Forcing, Knot, Motion};
pub(crate) use pressure::{Fluid, Tap};
pub(crate) use tracks::Tracks;

type Vector<const D: usize> = nalgebra::SVector<f64, D>;

/// The root of the mean squared length.
fn rms<const D: usize>(vectors: &[Vector<D>]) -> f64 {
    (vectors.iter().map(Vector::norm_squared).sum::<f64>() / vectors.len().max(1) as f64).sqrt()
}
