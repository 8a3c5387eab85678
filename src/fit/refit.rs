//! The same model for other data.

use crate::data::{Data, Repeats, Rows};
use crate::error::Result;
use crate::field::{Interpolant, judge};
use crate::scalar::Real;
use crate::solve::{Demands, Noise, Observer, SolverPlan, engine};

impl<T: Real, const D: usize> Interpolant<T, D> {
    pub(crate) fn rows_of(&self, data: &Data<T, D>) -> Result<Rows<T, D>> {
        Ok(Rows::new(data, &self.setup.operator, Repeats::MergeEqual)?.0)
    }

    /// The fit of other rows with these parameters, and without a search for outliers.
    pub(crate) fn refitted(&self, rows: Rows<T, D>) -> Result<Self> {
        let (setup, demands) = (&self.setup, Demands { derivatives: 1, ..Demands::default() });
        let noise = if setup.is_clean() { Noise::None } else { Noise::Estimated };
        SolverPlan::new(demands, &setup.operator, &rows, noise)?.run(|solver| {
            judge(
                setup,
                rows.clone(),
                solver,
                engine::run(solver, setup, &rows, &Observer::default())?.0,
                false,
            )
        })
    }
}
