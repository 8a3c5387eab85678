//! How the noise differs from that of independent readings of one size.

use nalgebra::SVector;

use super::overlap::Overlap;
use super::rows::Rows;
use crate::kernel::Amplitude;
use crate::scalar::{Real, Tools};

/// What a fit has found out about the noise. It applies to any rows of the same instrument.
#[derive(Clone, Debug)]
pub(crate) struct NoisePattern<T, const D: usize> {
    /// The variance of each component of a vector, over their mean.
    pub components: Option<SVector<T, D>>,
    pub overlap: Option<Overlap<T, D>>,
    /// The deviation at each place, over the typical one.
    pub unevenness: Option<Amplitude<T, D>>,
}

impl<T: Real, const D: usize> NoisePattern<T, D> {
    pub const NONE: Self = Self { components: None, overlap: None, unevenness: None };

    /// The rows with this pattern on top of the noise levels that they have.
    pub fn applied(&self, rows: &Rows<T, D>) -> Rows<T, D> {
        let mut rows = match &self.unevenness {
            Some(own) => rows.with_noise_times(&|i| own.at(rows.point(i)).squared()),
            None => rows.clone(),
        };
        if let Some(factors) = &self.components {
            let levels = (0..rows.sites.len()).map(|i| rows.site_noise(i).component_mul(factors));
            rows.noise = levels.collect();
        }
        Rows { overlap: self.overlap.or(rows.overlap), ..rows }
    }
}
