//! Choosing along the dimensions that are neither space nor time.

use super::dataset::Dataset;
use super::variable::FileVariable;
use crate::io::error::{Cause, excerpt, listed};
use crate::io::limits::check_frames;

/// What `--level` says: each value, with the name of its dimension if that is given.
pub(super) struct Levels<'s>(Vec<(&'s str, &'s str)>);

impl<'s> Levels<'s> {
    pub fn new(options: &'s [String]) -> Self {
        let pair = |text: &'s String| text.split_once('=').unwrap_or(("", text));
        Self(options.iter().map(pair).map(|(name, value)| (name.trim(), value.trim())).collect())
    }

    /// Whether there is a value for this dimension by its name.
    pub fn names(&self, dimension: &str) -> bool {
        self.0.iter().any(|&(name, _)| name == dimension)
    }

    /// The number of values without a name.
    pub fn unnamed(&self) -> usize {
        self.0.iter().filter(|(name, _)| name.is_empty()).count()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes the value for a dimension.
    pub fn take(&mut self, dimension: &str) -> Option<f64> {
        let at =
            [dimension, ""].iter().find_map(|key| self.0.iter().position(|(name, _)| name == key));
        self.0.remove(at?).1.parse().ok()
    }
}

/// The index of the level `wanted` along a dimension of `value`, and that level.
pub(super) fn find(
    dataset: &Dataset,
    value: &FileVariable,
    (name, size): (&str, u64),
    wanted: Option<f64>,
) -> Result<(u64, f64), Cause> {
    let levels =
        match dataset.resolve(value, name).filter(|v| v.is_dimension() && v.lies_within(value)) {
            Some(scale) => dataset.read_all(scale)?,
            None => (1..=check_frames(size)?).map(|number| number as f64).collect(),
        };
    // Fractions are listed, and often stored, in single precision. Whole numbers must be exact.
    let is_near = |&at: &usize| {
        levels[at].fract() != 0.0 && wanted.is_some_and(|own| own as f32 == levels[at] as f32)
    };
    let mut near = (0..levels.len()).filter(is_near);
    let exact = levels.iter().position(|&level| Some(level) == wanted);
    let index = exact.or_else(|| near.next().filter(|_| near.next().is_none()));
    index.map(|index| (index as u64, levels[index])).ok_or_else(|| {
        let (name, first) = (excerpt(name), shown(levels.first().copied().unwrap_or(1.0)));
        Cause::Content(format!(
            "{} has {size} levels along {name} ({}); choose one, as with --level {name}={first}",
            excerpt(value.name()),
            listed(levels.iter().copied().map(shown)),
        ))
    })
}

/// A level in the fewest digits that choose it.
pub(super) fn shown(level: f64) -> String {
    let is_single = level.fract() != 0.0 && f64::from(level as f32) == level;
    if is_single { (level as f32).to_string() } else { level.to_string() }
}
