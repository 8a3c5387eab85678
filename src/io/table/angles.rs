//! Vectors that are given as a size and an angle.

use std::str::FromStr;

use crate::io::error::{Cause, TableError};
use crate::io::names::{mentions, stem};
use crate::io::units::UnitFactor;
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

/// How a column of angles is measured, and how sure that is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Convention {
    /// The user, the format or the name says so.
    Stated(Angles),
    /// A remark in the file or the custom of the subject suggests it.
    Likely(Angles),
}

const TOWARDS: [&str; 2] = ["toward", "towards"];

impl Convention {
    /// What the names of a size and of an angle say, or else the custom of their subject.
    pub fn from_names(size: &str, angle: &str) -> Option<Self> {
        let angle = &without_origin(angle);
        let either_starts = |starts: &[&str]| {
            [size, angle].map(stem).iter().any(|stem| starts.iter().any(|s| stem.starts_with(s)))
        };
        let either_mentions = |words| mentions(size, words) || mentions(angle, words);
        // A radial speed may be counted against the direction of its beam.
        let are_opposed = |a, b| mentions(a, &["away"]) && mentions(b, &TOWARDS);
        if mentions(angle, &["away"]) || mentions(angle, &TOWARDS) {
            let is_opposed = are_opposed(size, angle) || are_opposed(angle, size);
            Some(Self::Stated(if is_opposed { Angles::From } else { Angles::To }))
        } else if mentions(angle, &["from"]) {
            Some(Self::Stated(Angles::From))
        } else if mentions(angle, &["to", "head", "heading", "course"]) {
            Some(Self::Stated(Angles::To))
        } else if is_radial(size) {
            None
        } else if either_mentions(&["wind"]) || either_starts(&["wind", "wd", "ws", "drct", "ff"]) {
            Some(Self::Likely(Angles::From))
        } else {
            let is_current = either_mentions(&["current", "water"]) || either_starts(&["cur"]);
            is_current.then_some(Self::Likely(Angles::To))
        }
    }

    /// The conventions that a remark in prose speaks of.
    pub fn in_remark(text: &str) -> impl Iterator<Item = Angles> + use<> {
        let text = without_origin(text);
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
        let from = says(&["meteorological", "from which", "ing from", "s from", "direction from"]);
        let to = says(&["oceanographic", "toward", "to which", "blowing to", "flowing to"]);
        [(Angles::From, from), (Angles::To, to)]
            .into_iter()
            .filter_map(|(own, is)| is.then_some(own))
    }
}

/// A text in lower case without `from north` or `relative to true north`, which say where an angle
/// starts and not which way the flow goes.
fn without_origin(text: &str) -> String {
    let text = text.to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric());
    let words = words.filter(|word| !["", "the", "true", "magnetic", "geographic"].contains(word));
    let words: Vec<_> = words.collect();
    let is_origin = |at: usize| {
        matches!(words[at..], ["from" | "to", "north" | "n", ..] | ["from", "east" | "x", ..])
    };
    Vec::from_iter((0..words.len()).filter(|&at| !is_origin(at)).map(|at| words[at])).join(" ")
}

impl Angles {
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

/// Whether a size and an angle may be those of one vector, as a wind's speed and the direction of the
/// waves may not.
pub(in crate::io) fn go_together(size: &str, angle: &str) -> bool {
    const SUBJECTS: [&[&str]; 5] = [
        &["wave", "waves", "swell"],
        &["wind"],
        &["ice"],
        &["current", "water"],
        &["ship", "platform"],
    ];
    let subject = |name| SUBJECTS.iter().position(|words| mentions(name, words));
    subject(size).zip(subject(angle)).is_none_or(|(a, b)| a == b)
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

/// The degrees of a point of the compass, such as `NNE`. A variable wind has none.
pub(super) fn compass_point(word: &str) -> Option<f64> {
    const POINTS: &str = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW";
    let point = POINTS.split(' ').position(|point| point.eq_ignore_ascii_case(word));
    let is_variable = || mentions(word, &["vrb", "var", "variable"]).then_some(f64::NAN);
    point.map(|point| point as f64 * 22.5).or_else(is_variable)
}

/// Whether a number among angles is a code, as 990 is for a variable wind. A sum of angles that was
/// not reduced stays within two turns.
pub(super) fn is_code(angle: f64) -> bool {
    angle.is_finite() && angle.abs() > 720.0
}

/// Whether `sizes` are the lengths of the vectors with these components, but for their sign. Then the
/// two are one quantity, written twice. `factor` converts a size to the unit of the components.
pub(in crate::io) fn are_lengths(
    sizes: &[f64],
    factor: UnitFactor,
    components: &[Vec<f64>],
) -> bool {
    /// The relative error of numbers that are written with two digits.
    const ROUNDING: f64 = 0.05;
    let vote = |(row, &size): (usize, &f64)| {
        let length = components.iter().map(|list| list[row]).fold(0.0, f64::hypot);
        match factor.apply(size.abs()) / length {
            ratio if ratio.is_nan() => 0,
            ratio if (ratio - 1.0).abs() <= ROUNDING => 1,
            _ => -1,
        }
    };
    components.iter().all(|list| list.len() == sizes.len())
        && sizes.iter().enumerate().map(vote).sum::<i64>() > 0
}
