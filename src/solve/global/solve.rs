//! The steps of the global solver.

use nalgebra::SVector;

use super::iteration::Iteration;
use super::vecchia::is_whole;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::solve::direct::{Storage, System, unknowns};
use crate::solve::neighbourhoods::{LocalErrors, Neighbourhoods};
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::setup::Setup;
use crate::sum::{Chooser, Gridder, gap};

/// A mesh may differ from the plain sum by one part in so many of the error with which a datum is
/// predicted from the others.
const MESH_PARTS: i32 = 64;
/// Points at which the delivered field is compared with the plain sum.
const CHECKED_POINTS: usize = 256;
/// A kernel that the data have only suggested is given up if a product costs more than this many pairs
/// for each point. That is about ten times the cost of the simple model in space.
const OPTIONAL_BUDGET: f64 = 100_000.0;

/// The outcome, and a sample of its leave-one-out residuals.
pub(crate) fn global<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<(Outcome<T, D>, Vec<LocalErrors>)> {
    observer.begin("measuring the noise");
    let rows = &rows.along_curve();
    let (points, bounds) = (&Vec::from_iter(rows.points()), Bounds::of(rows.points()));
    let neighbourhoods = Neighbourhoods::new(rows);
    let error = neighbourhoods.typical_error(setup).max(rows.scale() * T::epsilon_root(2));
    let middle = neighbourhoods.around(&bounds.centre());
    let system = System::new(setup, &middle, Storage::Dense)?;
    let (local, allowed) = (&system.expansion(&system.solve(&middle)), error / T::from(MESH_PARTS));

    observer.begin("choosing the mesh");
    let is_optional =
        setup.adaptation.as_ref().is_some_and(|own| own.simple.recipe() != setup.operator.recipe());
    let budget = if is_optional { OPTIONAL_BUDGET } else { f64::INFINITY };
    let mut chooser = Chooser { points, local, tolerance: allowed.half(), budget };
    // A mesh would only spoil an exact preconditioner.
    let mut mesh =
        if is_whole(setup, unknowns(&setup.operator, rows)) { None } else { chooser.best()? };
    let mut iteration = Iteration::new(setup, rows, error, observer)?;
    let sample: Vec<SVector<T, D>> =
        rows.points().step_by(rows.len().div_ceil(CHECKED_POINTS)).collect();
    loop {
        observer.begin("laying the mesh");
        let gridder = mesh.map(|mesh| Gridder::new(&setup.operator, &bounds, mesh)).transpose()?;
        let outcome = iteration.run(gridder.as_ref())?;
        let (gap, residual) = (gap(&outcome.field, &sample)?, outcome.residual / rows.scale());
        if gap > allowed && gap.is_finite() {
            // The neighbourhood was not typical. If no mesh will do, the plain sum is chosen in the end.
            chooser.tolerance *= (allowed / gap).half().half();
            mesh = chooser.best()?;
        } else if outcome.has_converged || residual <= T::epsilon_root(4) {
            let residuals = neighbourhoods
                .residuals(setup, Some((&iteration.layout, &iteration.coefficients())));
            return Ok((Outcome { condition: system.condition(), ..outcome }, residuals));
        } else {
            return Err(Error::NotConverged {
                what: "the global solver",
                residual: residual.to_f64(),
                remedy: "use more smoothing, a rougher profile, a larger epsilon or the dense solver",
            });
        }
    }
}
