//! The fits of one quantity, frame after frame.

use crate::data::Data;
use crate::error::{Error, Result};
use crate::field::Interpolant;
use crate::fit::{Fit, Series};

/// A series that is tuned on the first data that it gets.
pub(super) struct Stage<const D: usize> {
    fit: Fit<f64, D>,
    pub series: Series<f64, D>,
    /// The standard deviation of a typical datum about the field, and the field's own error in a component.
    pub errors: Option<[f64; 2]>,
}

impl<const D: usize> Stage<D> {
    pub fn new(fit: &Fit<f64, D>) -> Self {
        Self { fit: fit.clone(), series: fit.series(), errors: None }
    }

    pub fn solve(&mut self, data: &Data<f64, D>) -> Result<Interpolant<f64, D>> {
        // Clean data may get a kernel so flat that it cannot be solved for in a frame with more detail, which then chooses its own.
        let found = match self.series.solve(data) {
            Err(Error::IllConditioned { .. } | Error::NotConverged { .. })
                if self.errors.is_some() =>
            {
                self.fit.series().solve(data)
            }
            found => found,
        };
        found.inspect(|fit| _ = self.errors.get_or_insert_with(|| errors(fit)))
    }

    pub fn scatter(&self) -> f64 {
        self.errors.map_or(0.0, |own| own[0])
    }
}

pub(super) fn errors<const D: usize>(fit: &Interpolant<f64, D>) -> [f64; 2] {
    let (report, root) = (&fit.report, (fit.setup.operator.components() as f64).sqrt());
    let noise = fit.amplitude().map_or(0.0, |own| own * fit.setup.nugget().sqrt());
    let levels =
        Vec::from_iter((0..fit.rows.sites.len()).map(|i| fit.rows.site_noise(i).map(f64::sqrt)));
    let scatter = report
        .cross_validation
        .map_or(noise, |own| noise.max(own.error / super::rms(&levels).max(root)));
    // Noise that neighbours share harms a field as more independent noise would.
    [
        scatter * fit.rows.overlap.map_or(1.0, |own| own.redundancy().sqrt()),
        report.expected_error.map_or(scatter, |own| own.error / root),
    ]
}
