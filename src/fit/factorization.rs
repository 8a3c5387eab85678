//! One factorisation for many sets of values.

use std::sync::Arc;

use super::direct::{Storage, System};
use super::input::Repeats;
use super::solver::{Outcome, first_success};
use super::{Data, Interpolant, Model, Rows, Solver};
use crate::error::Result;
use crate::nodes::Coordinates;
use crate::scalar::Real;

/// A factored system, from [`Fit::factor`](super::Fit::factor). New values on the same sites, such as
/// the next frame of a film, then take quadratic time instead of cubic.
#[derive(Clone, Debug)]
pub struct Factorization<T: Real, const D: usize> {
    model: Model<T, D>,
    data: Data<T, D>,
    solver: Solver,
    system: Arc<System<T, D>>,
}

fn repeats<T: Real, const D: usize>(model: &Model<T, D>) -> Repeats {
    if model.smoothing.is_zero() { Repeats::Exact } else { Repeats::Keep }
}

impl<T: Real, const D: usize> Factorization<T, D> {
    pub(super) fn new(model: Model<T, D>, data: &Data<T, D>, solver: Solver) -> Result<Self> {
        let (rows, _) = Rows::new(data, model.operator.kind(), repeats(&model))?;
        let (solver, system) =
            first_success(solver.plan(&model.operator, &rows, true)?, |solver| {
                Ok((
                    solver,
                    System::new(&model, &rows, solver.storage().unwrap_or(Storage::Dense))?,
                ))
            })?;
        Ok(Self { model, data: data.clone(), solver, system: Arc::new(system) })
    }

    /// Fits new vectors at the sites. Noise levels, single components and walls stay as they were.
    ///
    /// # Errors
    /// As [`Data::new`] and [`Fit::solve`](super::Fit::solve).
    pub fn solve(&self, values: &[impl Coordinates<T, D>]) -> Result<Interpolant<T, D>> {
        let data = self.data.clone().with_values(values)?;
        let (rows, merged) = Rows::new(&data, self.model.operator.kind(), repeats(&self.model))?;
        let outcome = Outcome::direct(&self.system, &rows);
        let mut interpolant = self.model.judge(rows, self.solver, outcome)?;
        interpolant.report.merged = merged;
        Ok(interpolant)
    }
}
