//! Cross-validation, for any solver.

use std::borrow::Cow;

use super::interpolant::Interpolant;
use crate::data::{Clusters, Probe, Rows, clusters};
use crate::error::{Error, Place, Result};
use crate::linalg::{norm, rms};
use crate::nodes::{in_cells, spread};
use crate::parallel;
use crate::scalar::{Real, int};
use crate::solve::{
    CrossValidation, LocalErrors, Neighbourhoods, Setup, Storage, System, Validation,
};

/// The leave-one-out error and the outliers, from the factor of the whole system. The `outlying` data, whose
/// places are in order, do not count.
pub(crate) fn exactly<T: Real, const D: usize>(
    system: &System<T, D>,
    rows: &Rows<T, D>,
    outlying: &[Place],
) -> (Option<CrossValidation>, Vec<Place>) {
    /// Clusters are sampled down to about this many data, as each costs two triangular solves.
    const MOST_IN_CLUSTERS: usize = 1024;
    let (solution, scale) = (system.solve(rows), rows.scale());
    let Validation { mut residuals, outliers } =
        system.validate(rows, &solution, scale, rows.data_len());
    let mut outliers = Vec::from_iter(outliers.into_iter().map(|i| rows.place(i)));
    outliers.sort_unstable();

    let (groups, has_company) = clusters::groups(rows, Clusters::radius_in(rows));
    let stride = groups.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_IN_CLUSTERS).max(1);
    let groups = Vec::from_iter(groups.into_iter().step_by(stride));
    let of_groups = system.residuals_of_groups(&groups, &solution.coefficients, scale);
    residuals.retain(|&(i, _)| !has_company[i]);
    let residuals = residuals.into_iter().step_by(stride);
    let residuals = residuals.chain(
        groups.iter().zip(of_groups).filter_map(|(group, residual)| Some((group[0], residual?))),
    );
    let is_sound = |&(i, _): &(usize, f64)| outlying.binary_search(&rows.place(i)).is_err();
    let residuals = Vec::from_iter(residuals.filter(is_sound).map(|residual| residual.1));
    (summary(&rows.without(outlying), scale * T::from(rms(&residuals)), residuals.len()), outliers)
}

/// The leave-one-out error of a field whose matrix was never factored.
///
/// The field's own misfit is measured at every datum, seams included. What leaving a datum out adds to
/// it is known for a sample.
pub(crate) fn locally<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    residuals: &[LocalErrors],
    outlying: &[Place],
) -> Option<CrossValidation> {
    let (rows, scale) = (&fit.rows, fit.rows.scale());
    let residuals = Vec::from_iter(
        residuals.iter().filter(|residual| outlying.binary_search(&residual.place).is_err()),
    );
    let added: f64 =
        residuals.iter().map(|residual| residual.left_out.powi(2) - residual.kept.powi(2)).sum();
    let mut misfits = misfit(fit).powi(2) * rows.data_len() as f64;
    for i in (0..rows.data_len()).filter(|&i| outlying.binary_search(&rows.place(i)).is_ok()) {
        let value = fit.value(rows.point(i));
        let missed =
            |probe: &Probe<T, D>| ((probe.value - probe.direction.dot(&value)) / scale).to_f64();
        misfits -= rows.as_probes(i).iter().map(|probe| missed(probe).powi(2)).sum::<f64>();
    }
    let count = rows.data_len() - outlying.len();
    let square = misfits.max(0.0) / count as f64 + added.max(0.0) / residuals.len() as f64;
    let sound =
        if outlying.is_empty() { Cow::Borrowed(rows) } else { Cow::Owned(rows.without(outlying)) };
    summary(&sound, scale * T::from(square.sqrt()), residuals.len().min(count))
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

/// Refuses a blend of patches that is not as good as the global solution. On clean data, that meets
/// them far more closely than they can be predicted from each other.
pub(crate) fn patches<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    residuals: &[LocalErrors],
) -> Result<()> {
    /// The global solver does not resolve a smaller share of the variation than this.
    const FLOOR: f64 = 1e-6;
    let error = rms(&Vec::from_iter(residuals.iter().map(|residual| residual.left_out)));
    if misfit(fit) <= (0.5 * error).max(FLOOR) {
        return Ok(());
    }
    Err(Error::Unsupported { what: "the patches disagree", remedy: "use the solver global" })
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

/// The outliers within groups of nearby data, of which only a sample is searched unless `is_thorough`.
pub(crate) fn outliers<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    is_thorough: bool,
) -> Vec<Place> {
    /// Data in a group: enough that few lie at its rim, and quick to factor.
    const GROUP: usize = 128;
    /// Enough groups to tell whether outliers are common.
    const SAMPLED_GROUPS: usize = 64;
    let (count, scale) = (rows.data_len(), rows.scale());
    let size = count.div_ceil(count.div_ceil(GROUP));
    let order = in_cells(&Vec::from_iter(rows.points()), &Vec::from_iter(0..count), size);
    let stride = if is_thorough { 1 } else { count.div_ceil(size * SAMPLED_GROUPS) };
    let groups = Vec::from_iter(order.chunks(size).step_by(stride));
    let search = |n: usize| {
        let mut members = groups[n].to_vec();
        members.sort_unstable();
        let part = rows.select(&members);
        let Ok(system) = System::new(setup, &part, Storage::Dense) else { return Vec::new() };
        let found = system.validate(&part, &system.solve(&part), scale, count).outliers;
        found.into_iter().map(|i| part.place(i)).collect()
    };
    let mut outliers = parallel::map(groups.len(), 1, search).concat();
    outliers.sort_unstable();
    outliers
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
