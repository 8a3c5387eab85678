//! What a model has become, in plain words.

use nalgebra::SMatrix;

use super::model::{Envelope, SearchSpace, TrialModel};
use crate::data::Rows;
use crate::solve::Feature;

/// The range of an envelope is taken over at most this many data.
const MOST_POINTS: usize = 4096;

pub(super) struct Words<'a, const D: usize> {
    pub space: SearchSpace<'a, D>,
    pub model: &'a TrialModel<D>,
    pub rows: &'a Rows<f64, D>,
    /// The additions that have earned their place.
    pub features: &'a [Feature],
}

impl<const D: usize> Words<'_, D> {
    pub fn of(&self, feature: Feature) -> String {
        let terms = &self.model.terms;
        let (first, fine) = (&terms[0], &terms[terms.len() - 1]);
        // Without it, a second term is only the bearer of an amplitude.
        let has_fine_scale = self.features.contains(&Feature::FineScale);
        // The first term may have gained a stretch together with the second.
        let beside = if self.features.contains(&Feature::Stretch) {
            String::new()
        } else {
            format!(", while the rest is {}", first.stretch.in_words())
        };
        match feature {
            Feature::HeavyTails => unreachable!("outliers are no part of a model"),
            Feature::CorrelatedNoise => {
                let (window, share) = self.model.overlap.map_or((1.0, 0.0), |own| own.values());
                let [overlap, share] = [1.0 - 1.0 / window, share].map(|x| 100.0 * x);
                format!(
                    "noise of which {share:.0}% is that of windows with an overlap of {overlap:.0}%"
                )
            }
            Feature::ComponentNoise => {
                let variances = self.model.component_variances().into_iter();
                let sizes = Vec::from_iter(variances.map(|own| format!("{:.2}", own.sqrt())));
                format!("noise whose components are {} times its typical size", sizes.join(", "))
            }
            Feature::Stretch if terms.len() == 1 || has_fine_scale => first.stretch.in_words(),
            Feature::Stretch => {
                format!(
                    "{} in the fine detail, and {} in the rest",
                    fine.stretch.in_words(),
                    first.stretch.in_words()
                )
            }
            Feature::FineScale => {
                let ratio = fine.values(self.space)[0] / first.values(self.space)[0];
                let (times, how) =
                    if ratio < 1.0 { (1.0 / ratio, "wide") } else { (ratio, "fine") };
                format!(
                    "a second scale, about {times:.1} times as {how} and {}{beside}",
                    fine.stretch.in_words()
                )
            }
            Feature::Amplitude => {
                let range = self.range(fine.envelope.as_ref(), fine.stretch.matrix());
                format!(
                    "fine detail that is {range:.0} times as strong in some places as in others{}",
                    if has_fine_scale { "" } else { &beside }
                )
            }
            Feature::UnevenNoise => {
                let range = self.range(self.model.unevenness.as_ref(), SMatrix::identity());
                format!("noise that is {range:.1} times as large in some places as in others")
            }
        }
    }

    /// The largest value at a datum over the least. `matrix` maps the data to the envelope's grid.
    fn range(&self, envelope: Option<&Envelope<D>>, matrix: SMatrix<f64, D, D>) -> f64 {
        let points = self.rows.points().step_by(self.rows.len().div_ceil(MOST_POINTS));
        let sizes = points.map(|x| envelope.map_or(1.0, |own| own.at(&(matrix * x))));
        let [low, high] =
            sizes.fold([f64::INFINITY, 0.0], |[low, high], x| [x.min(low), x.max(high)]);
        high / low
    }
}
