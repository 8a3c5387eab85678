//! The mapping from values to positions along one side of a panel.

use super::{PlotError, is_present};

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Spacing {
    #[default]
    Linear,
    Logarithmic,
}

impl Spacing {
    /// The coordinate that is spread evenly: the value or its logarithm.
    pub fn level(self, value: f64) -> f64 {
        match self {
            _ if !is_present(value) => f64::NAN,
            Self::Linear => value,
            Self::Logarithmic => value.log10(),
        }
    }

    /// The inverse of [`Self::level`].
    pub fn value(self, level: f64) -> f64 {
        match self {
            Self::Linear => level,
            Self::Logarithmic => 10f64.powf(level),
        }
    }
}

/// A range of [levels](Spacing::level) that is wide enough to be divided.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub spacing: Spacing,
    pub start: f64,
    pub end: f64,
}

impl Axis {
    /// The axis between two values that the user chose.
    pub fn exact(name: &'static str, spacing: Spacing, ends: [f64; 2]) -> Result<Self, PlotError> {
        let [start, end] = ends.map(|value| spacing.level(value));
        let axis = Self { spacing, start, end };
        let [start, end] = ends;
        axis.is_divisible().then_some(axis).ok_or(PlotError::InvalidRange { name, start, end })
    }

    /// An axis that holds two levels, also if they are equal or there are none.
    pub fn covering(spacing: Spacing, levels: Option<[f64; 2]>) -> Self {
        let [start, end] = levels.unwrap_or([0.0, 1.0]);
        let axis = Self { spacing, start, end };
        if axis.is_divisible() {
            return axis;
        }
        let is_sizeable = spacing == Spacing::Linear && start.abs() > 1e-290;
        let reach = if is_sizeable { start.abs() / 10.0 } else { 1.0 };
        Self { spacing, start: start - reach, end: end + reach }
    }

    /// Adds a share of the range at each end.
    pub fn padded(self, share: f64) -> Self {
        let margin = share * self.span();
        Self { start: self.start - margin, end: self.end + margin, ..self }
    }

    pub fn span(&self) -> f64 {
        self.end - self.start
    }

    /// Where a level lies: 0 at the start and 1 at the end.
    pub fn fraction(&self, level: f64) -> f64 {
        (level - self.start) / self.span()
    }

    /// The level at a fraction of the way, exact at both ends.
    pub fn at(&self, fraction: f64) -> f64 {
        if fraction == 1.0 { self.end } else { self.start + fraction * self.span() }
    }

    fn is_divisible(&self) -> bool {
        let least = match self.spacing {
            Spacing::Linear => 1e-300,
            Spacing::Logarithmic => 1e-9,
        };
        self.span() > (1e-14 * self.start.abs()).max(least)
    }
}
