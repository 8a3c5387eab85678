//! From what an engine returns to an interpolant with its report, or to a refusal.

use super::interpolant::Interpolant;
use crate::data::Rows;
use crate::error::{Error, Input, Result};
use crate::kernel::{Definiteness, Kind, MatrixKernel, Setting, Sphere};
use crate::linalg::norm;
use crate::nodes::{SitePlane, cover_the_sphere};
use crate::scalar::{Real, Tools};
use crate::solve::{Method, Outcome, Report, Setup, Solver, Warning};
use crate::sum::Trend;

/// A residual below one part in so many of the noise that the smoothing stands for is no cause for a warning.
const NOISE_PARTS: i32 = 64;

/// Refuses an outcome that has lost three quarters of its digits, unless the user `takes_any`, and warns of half.
pub(crate) fn judge<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: Rows<T, D>,
    solver: Solver,
    outcome: Outcome<T, D>,
    takes_any: bool,
) -> Result<Interpolant<T, D>> {
    let Outcome { field, method, condition, has_converged, .. } = outcome;
    let ratio = |error: T, size: T| if error.is_zero() { error } else { error / size };
    let size = if setup.trend == Trend::None { rows.largest_value() } else { rows.variation() };
    let residual = ratio(outcome.residual, size);
    if !residual.is_finite() || !(has_converged || takes_any) && residual > T::epsilon_root(4) {
        let residual = if residual.is_finite() { residual.to_f64() } else { f64::INFINITY };
        return Err(Error::IllConditioned { condition, residual, bits: T::BITS });
    }
    let misfit = ratio(norm(&outcome.misfit), rows.norm());
    let is_split = setup.operator.parts().is_ok() && setup.operator.kind() == Kind::Full;
    // A whole sphere has no harmonic fields.
    let is_covered = |sphere: Sphere<T, D>| {
        let normals = rows.points().map(|x| sphere.normal(&x));
        cover_the_sphere(&Vec::from_iter(
            normals.map(|n| [0, 1, 2].map(|a| n[a % D].to_f64()).into()),
        ))
    };
    let is_unique = || match setup.operator.setting() {
        Setting::Sphere(centre) => is_covered(Sphere { centre }),
        Setting::Periodic(periods) => periods.iter().all(|own| !own.is_zero()),
        // It gives no parts.
        Setting::Stereo { .. } => true,
        Setting::Space | Setting::Axisymmetric { .. } => {
            setup.operator.confined().is_some_and(|own| own.confinement.boundary.is_sealed())
        }
    };
    let has_walls = rows.probes.iter().any(|own| own.place.input == Input::Walls);
    let warnings = [
        (
            Warning::IllConditioned,
            !has_converged
                && residual
                    > T::epsilon_root(2)
                        .max(setup.smoothing.sqrt().min(T::one()) / T::from(NOISE_PARTS))
                || T::from(condition) * T::epsilon() > T::one(),
        ),
        (Warning::NotPromisedDefinite, setup.operator.definiteness() == Definiteness::NotPromised),
        (Warning::NotDefinite, method == Method::Ldlt),
        (Warning::JacobianByDifferences, setup.operator.lacks_walk(rows.point(0))),
        (Warning::PartsNotUnique, is_split && !has_walls && !is_unique()),
    ];
    let report = Report {
        warnings: warnings
            .into_iter()
            .filter_map(|(warning, holds)| holds.then_some(warning))
            .chain(outcome.warning)
            .collect(),
        ..Report::new(solver, method, [residual.to_f64(), misfit.to_f64(), condition])
    };
    let fit = Interpolant {
        setup: setup.clone(),
        extent: rows.extent(),
        rows,
        ignored: Vec::new(),
        field,
        local: Default::default(),
        norm: outcome.norm,
        calibration: None,
        locality: 1.0,
        report,
    };
    Ok(fit.with_warning_of_plane())
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// The plane on which the sites of a field in space lie, if they do and nothing else fixes the field off it.
    pub(crate) fn plane(&self) -> Option<SitePlane> {
        let sites = self.rows.points().take(self.rows.data_len());
        let is_in_space =
            matches!(self.setup.operator.setting(), Setting::Space | Setting::Periodic(_));
        let has_side = self.setup.operator.sources().is_some_and(|own| own.side().is_some());
        (is_in_space && !has_side).then(|| SitePlane::through(sites))?
    }

    /// The warning follows from the sites, so a saved model finds it again and does not store it.
    pub(crate) fn with_warning_of_plane(mut self) -> Self {
        if self.plane().is_some() {
            self.report.warnings.insert(0, Warning::SitesOnPlane);
        }
        self
    }
}
