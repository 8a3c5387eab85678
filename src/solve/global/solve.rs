//! The steps of the global solver.

use super::iteration::Iteration;
use super::superobservations::Superobservations;
use super::vecchia::is_whole;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::kernel::MatrixKernel;
use crate::linalg::Matrix;
use crate::scalar::{Real, Tools};
use crate::solve::direct::{Layout, Storage, System, unknowns};
use crate::solve::neighbourhoods::{LocalErrors, Neighbourhoods};
use crate::solve::outcome::Outcome;
use crate::solve::plan::DENSE_ORDER;
use crate::solve::progress::Observer;
use crate::solve::setup::Setup;
use crate::sum::{Chooser, Field, Gridder, MeshPlan, obstacle};

/// A mesh may differ from the plain sum by one part in so many of the error with which a datum is
/// predicted from the others.
const MESH_PARTS: i32 = 64;
/// A kernel that the data have only suggested is given up if a product costs more than this many pairs
/// for each point. That is about ten times the cost of the simple model in space.
const OPTIONAL_BUDGET: f64 = 100_000.0;

/// Up to this many points, all the plain sums of a fit take less time than choosing a mesh. Merged rows may
/// be fewer, but their field is still summed at every datum.
const FEW_POINTS: usize = 1536;
/// Below this many, the plain sum may be quicker than sound meshes, whose dearest cost about so many pairs for each point.
const MANY_POINTS: usize = 24_576;

/// Why every pair would be summed, if the fit is so large that this is worth a warning.
fn cause<T: Real, const D: usize>(setup: &Setup<T, D>, rows: &Rows<T, D>) -> Option<&'static str> {
    let of_cost = || match setup.operator.near_field(rows.extent().scale()) {
        Some(_) => "no mesh is both accurate enough and quicker: more smoothing would help",
        None => {
            "the kernel is too rough for a mesh, and gives no near field (MatrixKernel::near_field)"
        }
    };
    let cause = obstacle(&setup.operator, rows.point(0))
        .or_else(|| (rows.len() > MANY_POINTS).then(of_cost));
    cause.filter(|_| unknowns(&setup.operator, rows) > DENSE_ORDER)
}

/// The outcome, and a sample of its leave-one-out residuals.
pub(crate) fn global<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<(Outcome<T, D>, Vec<LocalErrors>)> {
    observer.begin("measuring the noise");
    let rows = &rows.along_curve();
    let neighbourhoods = Neighbourhoods::new(rows);
    // Clean data have large coefficients, and rounding then leaves a mesh no more than half of the digits.
    let least = rows.scale() * T::epsilon_root(2) * T::from(MESH_PARTS);
    let error = neighbourhoods.typical_error(setup).max(least);
    let (outcome, c) = match Superobservations::new(setup, rows) {
        None => iterate(setup, &neighbourhoods, (error, rows.len()), observer)?,
        Some(fewer) => {
            let around = Neighbourhoods::new(&fewer.rows);
            fewer.restore(setup, rows, iterate(setup, &around, (error, rows.len()), observer)?)?
        }
    };
    let layout = Layout::new(&setup.operator, rows);
    Ok((outcome, neighbourhoods.residuals(setup, Some((&layout, &c)))))
}

/// The outcome for the rows of the `neighbourhoods`, and its coefficients. They stand for `count` observations, which are predicted
/// with this `error`.
fn iterate<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    neighbourhoods: &Neighbourhoods<'_, T, D>,
    (error, count): (T, usize),
    observer: &Observer,
) -> Result<(Outcome<T, D>, Matrix<T>)> {
    let (rows, middle) = (neighbourhoods.rows, neighbourhoods.dense());
    let points = &Vec::from_iter(rows.points());
    let system = System::new(setup, &middle, Storage::Dense)?;
    let (local, allowed) = (&system.expansion(&system.solve(&middle)), error / T::from(MESH_PARTS));

    observer.begin("choosing the mesh");
    let is_optional =
        setup.adaptation.as_ref().is_some_and(|own| own.simple.recipe() != setup.operator.recipe());
    let (chooser, layout) =
        (Chooser { points, local, scale: rows.scale() }, Layout::new(&setup.operator, rows));
    let choose = |tolerance: T| {
        // A mesh would only spoil an exact preconditioner.
        if is_whole(setup, layout.order()) || points.len() * count <= FEW_POINTS * FEW_POINTS {
            return Ok((None, points.len() as f64));
        }
        let (plan, cost) = chooser.best(tolerance)?;
        if is_optional && cost > OPTIONAL_BUDGET {
            let (what, remedy) =
                ("a product with this kernel would take too long", "use the simple model");
            return Err(Error::Unsupported { what, remedy });
        }
        if let Some(cause) = cause(setup, rows).filter(|_| cost >= points.len() as f64) {
            observer.begin_quadratic("choosing the mesh", cause);
        }
        let has_mesh = plan.cascades.iter().any(|own| !own.levels.is_empty());
        Ok((has_mesh.then_some(MeshPlan { tolerance: allowed.to_f64(), ..plan }), cost))
    };
    let mut tolerance = allowed.half();
    let (mut plan, cost) = choose(tolerance)?;
    let mut iteration = Iteration::new(setup, rows, (error, cost), observer)?;
    loop {
        observer.begin("laying the mesh");
        let like = || layout.expansion(&layout.gather(|i| rows.values[i], |_| T::zero()));
        let gridder = plan.map(|plan| Gridder::new(&like(), plan, &[])).transpose()?;
        let levels = gridder.as_ref().map_or(0, Gridder::levels);
        observer.tell("laying the mesh", levels, Some(levels));
        let outcome = iteration.run(gridder.as_ref())?;
        let gap =
            if let Field::Gridded(own) = &outcome.field { own.gap(points)? } else { T::zero() };
        let residual = outcome.residual / rows.scale();
        if gap > allowed && gap.is_finite() {
            // The neighbourhood was not typical. If no mesh will do, the plain sum is chosen in the end.
            tolerance *= (allowed / gap).half().half();
            plan = choose(tolerance)?.0;
        } else if outcome.has_converged || residual <= T::epsilon_root(4) {
            let condition = system.condition();
            return Ok((Outcome { condition, ..outcome }, iteration.coefficients()));
        } else {
            return Err(Error::NotConverged {
                what: "the global solver",
                residual: residual.to_f64(),
                remedy: "use more smoothing, a rougher profile, a larger epsilon or the dense solver",
            });
        }
    }
}
