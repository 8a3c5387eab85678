//! Vectors that are given as a size and an angle.

use std::str::FromStr;

use crate::io::error::{Cause, TableError};
use crate::io::names::{mentions, stem};
use crate::scalar::Real;

/// How a column of angles is measured. Parses from `from`, `to` or `math`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Angles {
    /// Where the flow comes from, clockwise from north, as is usual for wind.
    From,
    /// Where the flow goes, clockwise from north, as is usual for currents.
    To,
    /// Where the flow goes, anticlockwise from the first axis.
    Math,
}

impl FromStr for Angles {
    type Err = TableError;

    fn from_str(text: &str) -> Result<Self, TableError> {
        match text.to_ascii_lowercase().as_str() {
            "from" => Ok(Self::From),
            "to" | "towards" => Ok(Self::To),
            "math" => Ok(Self::Math),
            _ => Err(Cause::Choice("from, to or math").into()),
        }
    }
}

const TOWARDS: [&str; 2] = ["toward", "towards"];

impl Angles {
    /// What the names of a size and of an angle say, or else the custom of their subject.
    pub(super) fn from_names(size: &str, angle: &str) -> Option<Self> {
        let either_starts = |starts: &[&str]| {
            [size, angle].map(stem).iter().any(|stem| starts.iter().any(|s| stem.starts_with(s)))
        };
        let either_mentions = |words| mentions(size, words) || mentions(angle, words);
        // A radial speed may be counted against the direction of its beam.
        let are_opposed = |a, b| mentions(a, &["away"]) && mentions(b, &TOWARDS);
        if mentions(angle, &["away"]) || mentions(angle, &TOWARDS) {
            let is_opposed = are_opposed(size, angle) || are_opposed(angle, size);
            Some(if is_opposed { Self::From } else { Self::To })
        } else if mentions(angle, &["from"]) {
            Some(Self::From)
        } else if mentions(angle, &["to", "head", "heading", "course"]) {
            Some(Self::To)
        } else if is_radial(size) {
            None
        } else if either_mentions(&["wind"]) || either_starts(&["wind", "wd", "ws", "drct", "ff"]) {
            Some(Self::From)
        } else {
            (either_mentions(&["current", "water"]) || either_starts(&["cur"])).then_some(Self::To)
        }
    }

    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::From => "where the flow comes from, clockwise from north",
            Self::To => "where the flow goes, clockwise from north",
            Self::Math => "where the flow goes, anticlockwise from the first axis",
        }
    }

    /// The unit vector along the flow.
    pub(super) fn direction<T: Real>(self, angle: T, in_radians: bool) -> [T; 2] {
        let (sin, cos) = if in_radians { angle } else { angle * T::pi() / T::from(180) }.sin_cos();
        match self {
            Self::From => [-sin, -cos],
            Self::To => [sin, cos],
            Self::Math => [cos, sin],
        }
    }
}

/// Whether a name is that of a vector's length, or of its component along a beam.
pub(in crate::io) fn is_size(name: &str) -> bool {
    const STEMS: [&str; 11] =
        ["ws", "ff", "sknt", "vel", "velo", "velocity", "mag", "vmag", "length", "vlos", "vrad"];
    let stem = stem(name);
    let says_so = ["speed", "spd", "magnitude"].iter().any(|word| stem.contains(word))
        || STEMS.contains(&stem.as_str())
        || is_radial(name);
    says_so && !is_angle(name) && !is_statistic(name)
}

pub(in crate::io) fn is_angle(name: &str) -> bool {
    const WORDS: [&str; 10] =
        ["dir", "wd", "dd", "drct", "angle", "head", "heading", "course", "bearing", "azimuth"];
    let stem = stem(name);
    (stem.contains("direction") || stem.ends_with("dir") || mentions(name, &WORDS))
        && !is_statistic(name)
}

/// Whether a name is that of a component along a beam.
pub(in crate::io) fn is_radial(name: &str) -> bool {
    mentions(name, &["radial", "los", "vlos", "vrad", "doppler"])
}

pub(in crate::io) fn is_in_radians(name: &str) -> bool {
    mentions(name, &["rad", "radian", "radians"])
}

fn is_statistic(name: &str) -> bool {
    mentions(name, &["gust", "std", "err", "error", "max", "min", "qc", "flag", "sound"])
}

/// The degrees of a point of the compass, such as `NNE`.
pub(super) fn compass_point(word: &str) -> Option<f64> {
    const POINTS: &str = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW";
    let point = POINTS.split(' ').position(|point| point.eq_ignore_ascii_case(word))?;
    Some(point as f64 * 22.5)
}
