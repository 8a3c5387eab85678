//! What an engine returns.

use super::report::{Method, Warning};
use crate::scalar::Real;
use crate::sum::Field;

pub(crate) struct Outcome<T: Real, const D: usize> {
    pub field: Field<T, D>,
    pub method: Method,
    pub condition: f64,
    /// The largest error in the equations.
    pub residual: T,
    /// The data less the field.
    pub misfit: Vec<T>,
    pub warning: Option<Warning>,
    /// In the native space, for a single system.
    pub norm: Option<T>,
    /// Whether an iteration has met a tolerance of its own, by which its residual is then judged.
    pub has_converged: bool,
}
