//! Running the solver that a plan names.

use super::direct::{Storage, System, Variances};
use super::neighbourhoods::LocalErrors;
use super::outcome::Outcome;
use super::progress::Observer;
use super::setup::Setup;
use super::solver::Solver;
use super::sources::SourceSystem;
use super::{global, patches, sources, splines};
use crate::data::Rows;
use crate::error::Result;
use crate::scalar::Real;

/// What an engine leaves behind for cross-validation.
pub(crate) enum Remains<T: Real, const D: usize> {
    Nothing,
    Factor(Box<System<T, D>>),
    LocalErrors(Vec<LocalErrors>),
    Sources(Box<SourceSystem<T, D>>, Vec<LocalErrors>),
}

impl<T: Real, const D: usize> Remains<T, D> {
    /// The system of all the data, if one was factored.
    pub fn into_system(self) -> Option<Box<dyn Variances<T, D>>> {
        match self {
            Self::Factor(system) => Some(system),
            Self::Sources(system, _) => Some(system),
            Self::Nothing | Self::LocalErrors(_) => None,
        }
    }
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
        None if solver == Solver::Sources => {
            let (outcome, system, residuals) = sources::sources(setup, rows, observer)?;
            (outcome, Remains::Sources(Box::new(system), residuals))
        }
        None => {
            let (outcome, residuals) = global::global(setup, rows, observer)?;
            (outcome, Remains::LocalErrors(residuals))
        }
    })
}
