//! The user's choice of columns and rows.

use std::str::FromStr;

use super::angles::Angles;
use super::store::Table;
use crate::io::error::{Cause, TableError};

/// What to do with vectors that are exactly zero. Parses from its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Zeros {
    /// They are measurements, as on a wall without slip.
    Keep,
    /// They stand for masked vectors.
    Drop,
}

impl FromStr for Zeros {
    type Err = TableError;

    fn from_str(text: &str) -> Result<Self, TableError> {
        match text.to_ascii_lowercase().as_str() {
            "keep" => Ok(Self::Keep),
            "drop" => Ok(Self::Drop),
            _ => Err(Cause::Choice("keep or drop").into()),
        }
    }
}

/// Which columns and rows of a [`Table`] are the data. What is left out is found from the names.
///
/// A list of columns is written as on the command line: names or numbers from 1, with commas
/// between them. A name may be given in any letter case and without its unit.
///
/// ```
/// use divcurl::io::{Selection, Table};
///
/// let table = Table::from_reader("0 0 1 2 0.9 0.1\n1 0 3 4 0.2 0.1\n".as_bytes())?;
/// let selection = Selection::new().columns("1,2,3,4").keep("5>=0.5").noise("6");
/// let samples = table.samples::<f64>(&selection)?;
/// assert_eq!(samples.values(), [1.0, 2.0]);
/// assert_eq!(samples.noise(), Some(&[0.1, 0.1][..]));
/// # Ok::<(), divcurl::io::TableError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Selection {
    pub(in crate::io) columns: Option<String>,
    pub(in crate::io) keep: Vec<String>,
    pub(in crate::io) noise: Option<String>,
    pub(in crate::io) direction: Option<String>,
    pub(in crate::io) values: Option<Table>,
    pub(in crate::io) lonlat: bool,
    pub(in crate::io) keeps_degrees: bool,
    pub(in crate::io) is_axisymmetric: bool,
    pub(in crate::io) is_stereo: bool,
    pub(in crate::io) angles: Option<Angles>,
    pub(in crate::io) zeros: Option<Zeros>,
    pub(in crate::io) fills: Vec<f64>,
    pub(in crate::io) time: Option<String>,
    pub(in crate::io) levels: Vec<String>,
    pub(in crate::io) merge: bool,
    /// The column of the track, if only tracks are wanted.
    pub(crate) track: Option<String>,
    /// The columns of a body force.
    pub(crate) force: Option<String>,
    /// If only the positions are wanted, as targets: the names of those of the data.
    pub(in crate::io) targets_like: Option<Vec<String>>,
}

impl Selection {
    /// Finds the columns by name, and honours the known validity flags.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the positions, then the components (`--columns`).
    pub fn columns(self, list: impl Into<String>) -> Self {
        Self { columns: Some(list.into()), ..self }
    }

    /// Adds a condition that a row must meet (`--keep`), such as `CHC>0` or `5==0`.
    ///
    /// The operators are `<`, `<=`, `>`, `>=`, `=`, `==` and `!=`. Any condition replaces all the
    /// known validity flags. The condition `all` also keeps fill values and zero vectors.
    pub fn keep(mut self, condition: impl Into<String>) -> Self {
        self.keep.push(condition.into());
        self
    }

    /// Sets the standard deviations (`--noise`): one column, one for each component, or `none`.
    pub fn noise(self, list: impl Into<String>) -> Self {
        Self { noise: Some(list.into()), ..self }
    }

    /// Says that each row holds one value, measured along the vector in these columns
    /// (`--direction`).
    pub fn direction(self, list: impl Into<String>) -> Self {
        Self { direction: Some(list.into()), ..self }
    }

    /// Takes the components from a second table whose rows pair up with the first (`--values`).
    ///
    /// Its columns are numbered on from those of the first.
    pub fn values(self, table: Table) -> Self {
        Self { values: Some(table), ..self }
    }

    /// Says whether the positions are longitude and latitude (`--lonlat`). They stay in degrees, for a
    /// [`Chart`](crate::geo::Chart).
    pub fn degrees(self, lonlat: bool) -> Self {
        Self { lonlat, keeps_degrees: true, ..self }
    }

    /// Like [`degrees`](Self::degrees), but the positions go through a flat [`Projection`](crate::io::Projection),
    /// which serves only a small region and keeps no constraint exactly.
    pub fn lonlat(self, lonlat: bool) -> Self {
        Self { lonlat, keeps_degrees: false, ..self }
    }

    /// Says whether two positions are the distance from an axis and the place along it (`--axisymmetric`). They become the
    /// point `(r, 0, z)` in space, for [`Fit::axisymmetric`](crate::Fit::axisymmetric).
    pub fn axisymmetric(self, is_axisymmetric: bool) -> Self {
        Self { is_axisymmetric, ..self }
    }

    /// Says whether data on a plane keep all three components (`--stereo`, `--sources`). Two positions get a third, which is zero.
    pub fn stereo(self, is_stereo: bool) -> Self {
        Self { is_stereo, ..self }
    }

    /// Says how the angle beside a speed is measured (`--angles`).
    pub fn angles(self, angles: impl Into<Option<Angles>>) -> Self {
        Self { angles: angles.into(), ..self }
    }

    /// Says what vectors of exactly zero are (`--zeros`). Otherwise the field around them decides.
    pub fn zeros(self, zeros: impl Into<Option<Zeros>>) -> Self {
        Self { zeros: zeros.into(), ..self }
    }

    /// Adds a number that stands for a missing one (`--fill`), beside the usual ones.
    pub fn fill(mut self, value: f64) -> Self {
        self.fills.push(value);
        self
    }

    /// Sets the columns that tell the frames apart (`--time`).
    pub fn time(self, list: impl Into<String>) -> Self {
        Self { time: Some(list.into()), ..self }
    }

    /// Chooses along a further dimension of a NetCDF variable (`--level`), as `850` or `depth=10`.
    pub fn level(mut self, level: impl Into<String>) -> Self {
        self.levels.push(level.into());
        self
    }

    /// Says whether all times, zones and files are one field (`--merge`).
    pub fn merge(self, merge: bool) -> Self {
        Self { merge, ..self }
    }

    /// The names in `--columns`, as positions and values.
    pub(in crate::io) fn stated_columns(&self) -> Option<[Vec<&str>; 2]> {
        let mut names: Vec<_> = self.columns.as_ref()?.split(',').map(str::trim).collect();
        let first = if self.direction.is_some() { names.len() - 1 } else { names.len() / 2 };
        let values = names.split_off(first);
        Some([names, values])
    }

    pub(in crate::io) fn keeps_all(&self) -> bool {
        self.keep.iter().any(|text| is_all(text))
    }

    /// Each condition as its column and its test, if it has both.
    pub(in crate::io) fn conditions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.keep.iter().filter(|text| !is_all(text)).map(|text| {
            // From the right, since a name may hold `=`.
            let is_sign = |c| matches!(c, '<' | '>' | '=' | '!');
            let name = &text[..text.rfind(is_sign).unwrap_or(text.len())];
            text.split_at(name.trim_end_matches(is_sign).len())
        })
    }
}

fn is_all(condition: &str) -> bool {
    condition.trim().eq_ignore_ascii_case("all")
}
