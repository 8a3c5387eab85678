//! Columns that are named for cylindrical or polar coordinates.

use super::sheet::Sheet;
use crate::io::names::stem;

/// The endings of a name along the radius, around the axis and along it. A longer one comes before any that it ends in.
const ENDINGS: [&[&str]; 3] = [
    &["radial", "radius", "rho", "r"],
    &[
        "azimuthal",
        "tangential",
        "circumferential",
        "toroidal",
        "swirl",
        "azimuth",
        "angle",
        "theta",
        "phi",
        "θ",
        "φ",
        "ϕ",
        "t",
    ],
    &["axial", "z", "x"],
];
/// An ending of at least this many letters may begin a name too, as in `radial_velocity`.
const WORD: usize = 5;
/// What is left of a position's name without its ending.
const POSITIONS: [&str; 5] = ["", "pos", "position", "coord", "coordinate"];

/// The columns along the radius, around the axis and along it. There is the first, and at least one more.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cylindrical(pub [Option<usize>; 3]);

/// What a name has in common with its fellows, and its axis.
fn part(name: &str) -> Option<(String, usize)> {
    // Alone, `t` is a time.
    let stem = Some(stem(name)).filter(|own| own != "t")?;
    let rest = |ending: &&str| {
        let after = stem.strip_prefix(ending).filter(|_| ending.len() >= WORD);
        after.or_else(|| stem.strip_suffix(ending))
    };
    (0..3).find_map(|axis| Some((ENDINGS[axis].iter().find_map(rest)?.to_owned(), axis)))
}

impl Cylindrical {
    /// The only such family among the `columns` whose common part `is_meant`.
    fn among(
        sheet: &Sheet<'_>,
        columns: &[usize],
        is_meant: impl Fn(&str) -> bool,
    ) -> Option<Self> {
        let parts = columns.iter().filter_map(|&column| Some((part(sheet.names[column])?, column)));
        let mut parts = Vec::from_iter(parts.filter(|own| is_meant(&own.0.0)));
        parts.sort();
        // Two angles are those of a sphere.
        let is_whole = |family: &&[((String, usize), usize)]| {
            family.len() > 1 && family[0].0.1 == 0 && family.is_sorted_by(|a, b| a.0.1 < b.0.1)
        };
        let mut families = parts.chunk_by(|a, b| a.0.0 == b.0.0).filter(is_whole);
        let family = families.next().filter(|_| families.next().is_none())?;
        Some(Self([0, 1, 2].map(|axis| Some(family.iter().find(|own| own.0.1 == axis)?.1))))
    }

    pub fn positions(sheet: &Sheet<'_>, columns: &[usize]) -> Option<Self> {
        Self::among(sheet, columns, |base| POSITIONS.contains(&base))
    }

    pub fn components(sheet: &Sheet<'_>, columns: &[usize]) -> Option<Self> {
        let is_statistic = |base: &str| {
            ["std", "err", "sig", "rms", "curl"].iter().any(|word| base.contains(word))
        };
        Self::among(sheet, columns, |base| !POSITIONS.contains(&base) && !is_statistic(base))
    }

    pub fn has_angle(self) -> bool {
        self.0[1].is_some()
    }

    /// Those that there are, in their order.
    pub fn columns(self) -> Vec<usize> {
        self.0.into_iter().flatten().collect()
    }
}
