//! One factorisation for many sets of values.

use std::sync::Arc;

use crate::data::{Data, Repeats, Rows};
use crate::error::Result;
use crate::field::{Interpolant, judge};
use crate::nodes::Coordinates;
use crate::scalar::Real;
use crate::solve::{Demands, Noise, Setup, Solver, SolverPlan, Storage, System};

/// A factored system, from [`Fit::factor`](super::Fit::factor). New values on the same sites, such as
/// the next frame of a film, then take quadratic time instead of cubic.
#[derive(Clone, Debug)]
pub struct Factorization<T: Real, const D: usize> {
    setup: Setup<T, D>,
    data: Data<T, D>,
    solver: Solver,
    takes_any: bool,
    system: Arc<System<T, D>>,
}

fn repeats<T: Real, const D: usize>(setup: &Setup<T, D>) -> Repeats {
    if setup.smoothing.is_zero() { Repeats::Exact } else { Repeats::Keep }
}

impl<T: Real, const D: usize> Factorization<T, D> {
    #[inline(never)]
    pub(super) fn new(setup: Setup<T, D>, data: &Data<T, D>, demands: Demands) -> Result<Self> {
        let (rows, _) = Rows::new(data, &setup.operator, repeats(&setup))?;
        let (solver, system) = SolverPlan::new(
            Demands { is_direct: true, ..demands },
            &setup.operator,
            &rows,
            Noise::None,
        )?
        .run(|solver| {
            Ok((solver, System::new(&setup, &rows, Storage::of(solver).unwrap_or(Storage::Dense))?))
        })?;
        Ok(Self {
            setup,
            data: data.clone(),
            solver,
            takes_any: demands.takes_any,
            system: Arc::new(system),
        })
    }

    /// Fits new vectors at the sites. Noise levels, single components and walls stay as they were.
    ///
    /// # Errors
    /// As [`Data::new`] and [`Fit::solve`](super::Fit::solve).
    pub fn solve(&self, values: &[impl Coordinates<T, D>]) -> Result<Interpolant<T, D>> {
        let data = self.data.clone().with_values(values)?;
        let (rows, omitted) = Rows::new(&data, &self.setup.operator, repeats(&self.setup))?;
        let outcome = self.system.outcome(&rows)?;
        let mut interpolant = judge(&self.setup, rows, self.solver, outcome, self.takes_any)?;
        interpolant.report.omit(omitted);
        Ok(interpolant)
    }
}
