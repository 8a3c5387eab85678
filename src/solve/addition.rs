//! What an automatic fit has added to the simple model.

use std::fmt;

/// A way in which a model can be richer than one isotropic kernel with even, Gaussian noise.
/// It prints like `heavy_tails`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// A few data are outliers. They are in the report, and have no weight.
    HeavyTails,
    /// The kernel reaches further in some directions than in others.
    Stretch,
    /// A second, narrower kernel with a stretch of its own.
    FineScale,
    /// The amplitude of a second, narrower kernel varies in space.
    Amplitude,
    /// The size of the noise varies in space.
    UnevenNoise,
    /// Neighbours on a grid share a part of their noise, as the overlapping windows of PIV do.
    CorrelatedNoise,
    /// Each component has noise of its own size.
    ComponentNoise,
}

impl Feature {
    /// The others describe the noise.
    pub(crate) fn shapes_the_kernel(self) -> bool {
        matches!(self, Self::Stretch | Self::FineScale | Self::Amplitude)
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::HeavyTails => "heavy_tails",
            Self::Stretch => "stretch",
            Self::FineScale => "fine_scale",
            Self::Amplitude => "amplitude",
            Self::UnevenNoise => "uneven_noise",
            Self::CorrelatedNoise => "correlated_noise",
            Self::ComponentNoise => "component_noise",
        })
    }
}

/// A feature that has earned its place, and what it gained in predicting data from others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Addition {
    /// Which feature it is.
    pub feature: Feature,
    /// What was chosen, in words, such as "stretched 4.0 times along 12°".
    pub description: String,
    /// The share by which it cut the mean size of the prediction errors. Those include the noise of the data, so
    /// the field itself gains more.
    pub error_gain: f64,
    /// The share by which it raised the density that the model gives to each number, in geometric mean.
    pub density_gain: f64,
}

impl fmt::Display for Addition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let change = |gain: f64, [better, worse]: [&str; 2]| {
            format!("{:.1}% {}", 100.0 * gain.abs(), if gain < 0.0 { worse } else { better })
        };
        let error = change(self.error_gain, ["less", "more"]);
        let density = change(self.density_gain, ["more", "less"]);
        write!(
            f,
            "{}; its predictions of the data miss by {error}, and are {density} likely",
            self.description
        )
    }
}
