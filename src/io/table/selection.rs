//! The user's choice of columns and rows.

use super::Table;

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
    pub(super) columns: Option<String>,
    pub(super) keep: Vec<String>,
    pub(super) noise: Option<String>,
    pub(super) direction: Option<String>,
    pub(super) values: Option<Table>,
    pub(super) lonlat: bool,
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
    /// known validity flags, and the condition `all` does nothing else.
    pub fn keep(mut self, condition: impl Into<String>) -> Self {
        self.keep.push(condition.into());
        self
    }

    /// Sets the standard deviations (`--noise`): one column, or one for each component.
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

    /// Says whether the positions are longitude and latitude, to be projected (`--lonlat`).
    pub fn lonlat(self, lonlat: bool) -> Self {
        Self { lonlat, ..self }
    }
}
