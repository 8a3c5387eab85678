//! Cross-validation, for any solver.

use super::interpolant::Interpolant;
use crate::data::{Clusters, Rows, clusters};
use crate::error::{Error, Result};
use crate::linalg::{norm, rms};
use crate::nodes::spread;
use crate::parallel;
use crate::scalar::{Real, int};
use crate::solve::{
    CrossValidation, LocalErrors, LocalVariances, Neighbourhood, Neighbourhoods, Setup, Solver,
    System, Variances,
};

/// The leave-one-out error, from the factor of the whole system.
pub(crate) fn exactly<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    system: &System<T, D>,
) -> Option<CrossValidation> {
    /// Clusters are sampled down to about this many data, as each costs two triangular solves.
    const MOST_IN_CLUSTERS: usize = 1024;
    let (rows, scale) = (&fit.rows, fit.rows.scale());
    let c = system.solve(rows).coefficients;
    let (groups, has_company) = clusters::groups(rows, Clusters::radius_in(rows));
    let stride = groups.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_IN_CLUSTERS).max(1);
    let groups = Vec::from_iter(groups.into_iter().step_by(stride));
    let alone = system.residuals(rows, &c, scale).into_iter().filter(|own| !has_company[own.0]);
    let together = system.residuals_of_groups(&groups, &c, scale).into_iter().flatten();
    let errors = Vec::from_iter(alone.step_by(stride).map(|own| own.1.size).chain(together));
    // Neighbours that share a datum's noise predict that too, which the field does not.
    let least = if rows.is_correlated() { misfit(fit) } else { 0.0 };
    summary(rows, scale * T::from(rms(&errors).max(least)), errors.len())
}

/// The leave-one-out error of a field whose matrix was never factored.
///
/// The field's own misfit is measured at every datum, seams included. What leaving a datum out adds to
/// it is known for a sample.
pub(crate) fn locally<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    residuals: &[LocalErrors],
) -> Option<CrossValidation> {
    let added: f64 = residuals.iter().map(|own| own.left_out.powi(2) - own.kept.powi(2)).sum();
    let square = misfit(fit).powi(2) + added.max(0.0) / residuals.len() as f64;
    let count = residuals.len().min(fit.rows.data_len());
    summary(&fit.rows, fit.rows.scale() * T::from(square.sqrt()), count)
}

/// Whether the share of the variance that the model explains is negligible, or no more than chance gives.
pub(crate) fn has_no_skill(validation: &CrossValidation) -> bool {
    /// Less than this share is of no use.
    const USEFUL: f64 = 0.02;
    /// Tuning on pure noise seems to explain up to about this many data.
    const BY_CHANCE: f64 = 4.0;
    /// A model that explains this share has skill, however few the data.
    const PLAIN: f64 = 0.25;
    let least = (BY_CHANCE / validation.count as f64).clamp(USEFUL, PLAIN);
    1.0 - validation.relative_error.powi(2) < least
}

/// Refuses patches or splines that are not as good as the global solution. On clean data, that meets
/// them far more closely than they can be predicted from each other. All over their box, gaps included, it is also
/// close to a fit of the nearest data and of ever thinner samples of the others.
pub(crate) fn local_solver<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    residuals: &[LocalErrors],
) -> Result<()> {
    /// The global solver does not resolve a smaller share of the variation than this.
    const FLOOR: f64 = 1e-6;
    /// The points of the box at which the two are compared. They find a gap of a fiftieth of it.
    const POINTS: usize = 128;
    let error = rms(&Vec::from_iter(residuals.iter().map(|residual| residual.left_out)));
    // Splines come from local fits, and so can agree with another only as far as that is sure. Patches interpolate.
    let is_of_splines = fit.report.solver == Solver::Splines;
    let (sizes, share) =
        if is_of_splines { (Neighbourhood::CLOSE, 1.0) } else { (Neighbourhood::NARROW, 0.5) };
    let agrees = || -> Result<bool> {
        let (points, scale) = (fit.box_points(POINTS), fit.rows.scale());
        let local = LocalVariances::new(&fit.setup, fit.rows.clone(), sizes);
        let found = parallel::map(points.len(), 1, |n| {
            let (own, x) = (local.fit(&points[n])?, &points[n..=n]);
            let gap = norm((own.field.values(x)?[0] - fit.value(&x[0])).as_slice());
            let variance = if is_of_splines { own.system.variances(x)[0].sum() } else { T::zero() };
            Ok(((gap / scale).to_f64(), (own.amplitude * variance.sqrt() / scale).to_f64()))
        });
        let (gaps, deviations): (Vec<_>, Vec<_>) = found.into_iter().collect::<Result<_>>()?;
        Ok(rms(&gaps) <= (2.0 * error.max(rms(&deviations))).max(FLOOR))
    };
    if misfit(fit) <= (share * error).max(FLOOR) && agrees()? {
        return Ok(());
    }
    Err(Error::Unsupported { what: "the local fits disagree", remedy: "use the solver global" })
}

/// The RMS distance of a datum from the field, over the variation.
fn misfit<T: Real, const D: usize>(Interpolant { rows, report, .. }: &Interpolant<T, D>) -> f64 {
    report.misfit * (rows.norm() / rows.scale()).to_f64() / (rows.data_len() as f64).sqrt()
}

fn summary<T: Real, const D: usize>(
    rows: &Rows<T, D>,
    error: T,
    count: usize,
) -> Option<CrossValidation> {
    let error = (error / rows.scale()).to_f64();
    // A single component has no mean to speak of, so its variation is its size.
    let mut variations: Vec<T> = rows.probes.iter().map(|probe| probe.value).collect();
    variations.push(spread(&rows.values) * int::<T>(rows.sites.len()).sqrt());
    let variation = (norm(&variations) / rows.scale()).to_f64() / (rows.data_len() as f64).sqrt();
    let relative_error = error / variation.max(T::epsilon().to_f64().sqrt()).max(f64::MIN_POSITIVE);
    let summary = CrossValidation { error: error * rows.scale().to_f64(), relative_error, count };
    (count > 0 && error.is_finite()).then_some(summary)
}

/// Whether the whole fit predicts far worse than fits of neighbourhoods do. Sources and sinks that are
/// too weak to show in a neighbourhood have this effect.
pub(crate) fn is_torn<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    whole: &CrossValidation,
) -> bool {
    /// Both errors are known far better than to this factor.
    const WORSE: f64 = 1.5;
    let residuals = Neighbourhoods::new(rows).residuals(setup, None);
    let local = rms(&Vec::from_iter(residuals.iter().map(|residual| residual.left_out)));
    whole.error > WORSE * local * rows.scale().to_f64()
}
