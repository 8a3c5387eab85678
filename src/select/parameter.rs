//! One number that a search may vary.

use crate::error::{Result, require};
use crate::scalar::{Real, Tools};

/// A kernel this much wider than the data is as good as an infinitely wide one.
const WIDEST: f64 = 128.0;
/// A kernel this much narrower than the gaps between the sites links none of them.
const NARROWEST: f64 = 4.0;
/// A layer that is this much thicker than the radius of the data has the same shape as any thicker one.
const THICKEST: f64 = 2.0;
/// A kernel without a length is measured at about the diameter of the data, where it is largest.
const UNIT: f64 = 0.25;
/// The largest odds between two shares. Beyond them, the smaller part is lost in any noise.
const MOST_ODDS: f64 = 999.0;

/// A parameter of a family of kernels, with the range in which [`Fit::tuned`](crate::Fit::tuned) seeks it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter(Range);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Range {
    /// With its least value, over the radius of the data.
    InverseLength(f64),
    /// One over the thickness of a layer, with the value that it starts from.
    InverseThickness(f64),
    /// The `ε` of a kernel without a length, on which nothing depends.
    Unit,
    Share,
    Positive([f64; 2]),
    Between([f64; 2]),
}

impl Parameter {
    /// One over a length, such as a shape parameter `ε`. Its range follows from the sites, and it is
    /// raised if the system proves ill-conditioned.
    pub fn inverse_length() -> Self {
        Self::inverse_of_at_most(WIDEST)
    }

    /// One over a length of at most so many times the radius of the data.
    pub(super) fn inverse_of_at_most(longest: f64) -> Self {
        Self(Range::InverseLength(1.0 / longest))
    }

    /// One over the thickness of a layer, which is at `first` this share of the radius of the data.
    pub(super) fn inverse_thickness(first: f64) -> Self {
        Self(Range::InverseThickness(1.0 / first))
    }

    pub(super) fn is_thickness(self) -> bool {
        matches!(self.0, Range::InverseThickness(_))
    }

    /// Whether its best value changes much with the profile.
    pub(super) fn follows_profile(self) -> bool {
        !matches!(self.0, Range::InverseThickness(_) | Range::Positive(_))
    }

    pub(super) fn unit() -> Self {
        Self(Range::Unit)
    }

    /// A share between 0 and 1. Where the data hardly tell, it stays near ½.
    pub fn share() -> Self {
        Self(Range::Share)
    }

    /// A positive number from `low` to `high`, searched on a logarithmic scale.
    pub fn positive(low: f64, high: f64) -> Self {
        Self(Range::Positive([low, high]))
    }

    /// A number from `low` to `high`, searched on a linear scale.
    pub fn between(low: f64, high: f64) -> Self {
        Self(Range::Between([low, high]))
    }

    pub(super) fn check(self) -> Result<()> {
        let (floor, [low, high]) = match self.0 {
            Range::Positive(ends) => (0.0, ends),
            Range::Between(ends) => (f64::NEG_INFINITY, ends),
            Range::InverseLength(_) | Range::InverseThickness(_) | Range::Unit | Range::Share => {
                return Ok(());
            }
        };
        let is_sound = floor < low && low < high && high.is_finite();
        let requirement = "finite and rising, and above zero for a positive parameter";
        require(is_sound, "a parameter's range", format!("{low} to {high}"), requirement).map(drop)
    }

    pub(super) fn is_inverse_length(self) -> bool {
        matches!(self.0, Range::InverseLength(_) | Range::InverseThickness(_) | Range::Unit)
    }

    /// The coordinate in which the search moves. A change of 1 in it is a large one.
    pub(super) fn encode(self, value: f64) -> f64 {
        match self.0 {
            Range::InverseLength(_) | Range::InverseThickness(_) | Range::Unit => 2.0 * value.ln(),
            Range::Share => (value / (1.0 - value)).ln(),
            Range::Positive(_) => value.ln(),
            Range::Between([low, high]) => 8.0 * (value - low) / (high - low),
        }
    }

    /// The value at a coordinate, within the range for sites that are `spacing` apart.
    pub(super) fn decode(self, x: f64, spacing: f64) -> f64 {
        match self.0 {
            Range::InverseLength(least) => (0.5 * x).exp().max(least).min(NARROWEST / spacing),
            Range::InverseThickness(_) => {
                (0.5 * x).exp().max(1.0 / THICKEST).min(NARROWEST / spacing)
            }
            Range::Unit => UNIT,
            Range::Share => 1.0 / (1.0 + (-x).exp().clamp(1.0 / MOST_ODDS, MOST_ODDS)),
            Range::Positive([low, high]) => x.exp().clamp(low, high),
            Range::Between([low, high]) => (low + x * (high - low) / 8.0).clamp(low, high),
        }
    }

    /// The value where nothing is known.
    pub(super) fn default(self) -> f64 {
        match self.0 {
            Range::InverseLength(least) => (1.5 * least).max(1.0),
            Range::InverseThickness(first) => first,
            Range::Unit => UNIT,
            Range::Share => 0.5,
            Range::Positive([low, high]) => low.sqrt() * high.sqrt(),
            Range::Between([low, high]) => low.midpoint(high),
        }
    }

    /// The value that a search starts from. A share avoids ½, where a full kernel is a special case.
    pub(super) fn start(self) -> f64 {
        if self.0 == Range::Share { 0.625 } else { self.default() }
    }

    /// Values that are spread over the range. Inverse lengths lie a factor of `ratio` apart, from a
    /// kernel four times as wide as the data on. A share has one optimum, and needs none.
    pub(super) fn grid(self, spacing: f64, ratio: f64) -> Vec<f64> {
        match self.0 {
            Range::InverseLength(least) => {
                std::iter::successors(Some(least.max(0.25)), |x| Some(ratio * x))
                    .take_while(|&x| x < NARROWEST / spacing)
                    .collect()
            }
            Range::InverseThickness(first) => vec![first / ratio, first * ratio],
            Range::Unit | Range::Share => Vec::new(),
            Range::Positive(ends) | Range::Between(ends) => {
                let [low, high] = ends.map(|end| self.encode(end));
                let at = |t: f64| self.decode(low + t * (high - low), spacing);
                [0.1, 0.3, 0.7, 0.9].map(at).to_vec()
            }
        }
    }

    /// One over the variance of the coordinate's prior. The log-odds of a share have a deviation of 2.
    pub(super) fn stiffness(self) -> f64 {
        if self.0 == Range::Share { 0.25 } else { 0.0 }
    }

    /// A value in the user's units, as the search has it.
    pub(super) fn in_frame<T: Real>(self, value: T, radius: T) -> f64 {
        (if self.is_inverse_length() { value * radius } else { value }).to_f64()
    }

    /// A value of the search in the user's units, where the search's unit of length is `radius`.
    pub(super) fn in_units<T: Real>(self, value: f64, radius: T) -> T {
        if self.is_inverse_length() { T::from(value) / radius } else { T::from(value) }
    }

    /// The same, and cut short in the search's units, so that rounding in the data does not show in it.
    pub(super) fn settled<T: Real>(self, value: f64, radius: T) -> T {
        match self.0 {
            Range::InverseLength(_) | Range::InverseThickness(_) | Range::Unit => {
                self.in_units(rounded(value), radius)
            }
            Range::Between(_) => T::from(value),
            Range::Share => rounded(T::from(value)),
            Range::Positive([low, high]) => {
                rounded(T::from(value)).max(low.into()).min(high.into())
            }
        }
    }
}

/// A positive number without a unit, cut to the digits that a person would retype.
pub(super) fn rounded<T: Real>(x: T) -> T {
    T::parse(&format!("{:.3e}", x.to_f64())).ok().filter(|x| x.is_positive_finite()).unwrap_or(x)
}
