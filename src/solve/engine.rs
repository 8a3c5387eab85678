//! Running the solver that a plan names.

use super::direct::{Storage, System};
use super::neighbourhoods::LocalErrors;
use super::outcome::Outcome;
use super::progress::Observer;
use super::setup::Setup;
use super::solver::Solver;
use super::{global, patches, splines};
use crate::data::Rows;
use crate::error::Result;
use crate::scalar::Real;

/// What an engine leaves behind for cross-validation.
pub(crate) enum Remains<T: Real, const D: usize> {
    Nothing,
    Factor(Box<System<T, D>>),
    LocalErrors(Vec<LocalErrors>),
}

pub(crate) fn run<T: Real, const D: usize>(
    solver: Solver,
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<(Outcome<T, D>, Remains<T, D>)> {
    Ok(match Storage::of(solver) {
        Some(storage) => {
            let system = System::observed(setup, rows, storage, observer)?;
            let outcome = system.outcome(rows)?;
            (
                outcome,
                if storage == Storage::Dense {
                    Remains::Factor(Box::new(system))
                } else {
                    Remains::Nothing
                },
            )
        }
        None if solver == Solver::Patches => {
            (patches::patches(setup, rows, observer)?, Remains::Nothing)
        }
        None if solver == Solver::Splines => {
            (splines::splines(setup, rows, observer)?, Remains::Nothing)
        }
        None => {
            let (outcome, residuals) = global::global(setup, rows, observer)?;
            (outcome, Remains::LocalErrors(residuals))
        }
    })
}
