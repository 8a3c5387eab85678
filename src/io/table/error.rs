//! What can be wrong with a table, and what to do about it.

use std::{fmt, io};

use super::Decimal;
use crate::io::ProjectionError;

/// A table that is broken or ambiguous, or a choice of columns that does not fit it.
///
/// The message gives the line, the cause and the flag of the command that settles it. It leaves
/// the name of the file to the caller.
#[derive(Debug, thiserror::Error)]
pub struct TableError {
    line: Option<usize>,
    in_values: bool,
    cause: Box<Cause>,
}

impl TableError {
    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Whether the fault is in the table given to [`Selection::values`](super::Selection::values).
    pub fn is_in_values(&self) -> bool {
        self.in_values
    }

    /// The error of the system, if the bytes could not be read.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &*self.cause {
            Cause::Io(error) => Some(error),
            _ => None,
        }
    }

    pub(super) fn in_values(self, in_values: bool) -> Self {
        Self { in_values, ..self }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        self.cause.fmt(f)
    }
}

impl From<Cause> for TableError {
    fn from(cause: Cause) -> Self {
        Self { line: None, in_values: false, cause: Box::new(cause) }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("{0}")]
    Io(io::Error),
    #[error("expected {0}")]
    Choice(&'static str),
    #[error("the input is larger than the limit of {0} bytes")]
    TooLarge(u64),
    #[error("this is {0}, not a text table; save or unpack it as CSV")]
    Binary(&'static str),
    #[error("there are no rows of numbers; --delimiter names what separates them")]
    NoRows,
    #[error("a table may have at most {0} columns")]
    TooWide(usize),
    #[error("only ordered Tecplot zones with POINT packing are read; export the data that way")]
    TecplotZone,
    #[error(
        "this row has {found} cells where the table has {expected} columns; mend the row, or give \
         --delimiter if they are split wrongly"
    )]
    Ragged { found: usize, expected: usize },
    #[error(
        "there are {names} names for {width} columns; give --columns by number, or --delimiter if \
         the cells are split wrongly"
    )]
    NameCount { names: usize, width: usize },
    #[error(
        "the comma in {0:?} may be a decimal mark or group thousands; give --decimal comma or \
         --decimal point"
    )]
    AmbiguousMark(String),
    #[error(
        "{cell:?} in {column} does not fit the table's decimal {mark}; --decimal sets the mark, \
         and lets the other one group thousands"
    )]
    WrongMark { cell: String, column: String, mark: Decimal },
    #[error("{cell:?} in {column} is not a finite number; write NaN where a value is missing")]
    NotANumber { cell: String, column: String },
    #[error("{0} is empty or NaN, and no row of this table may be skipped")]
    Missing(String),
    #[error("{flag}: there is no column {name:?}; the columns are {known}")]
    UnknownColumn { flag: &'static str, name: String, known: String },
    #[error("{flag}: several columns are called {name:?}; give the one you mean by number")]
    RepeatedName { flag: &'static str, name: String },
    #[error("{flag} takes {expected}, but got {found}")]
    ColumnCount { flag: &'static str, expected: &'static str, found: usize },
    #[error("--columns has {0} twice")]
    UsedTwice(String),
    #[error("--keep: {0:?} is not a condition such as 'CHC>0' (with <, <=, >, >=, == or !=)")]
    Condition(String),
    #[error(
        "six columns without names may be 3D (--columns 1,2,3,4,5,6) or 2D with two more columns \
         (--columns 1,2,3,4, and --keep '5==0' or the like if those are flags)"
    )]
    SixColumns,
    #[error(
        "cannot tell the {wanted} among the columns {known}; give --columns with positions then \
         components, or --values if the components are in another file"
    )]
    Unidentified { wanted: &'static str, known: String },
    #[error("either {0} or {1} could be meant; choose with --columns")]
    Rivals(String, String),
    #[error(
        "the positions are degrees; give --lonlat to project them to kilometres, or --columns {0} \
         to take them as plain coordinates"
    )]
    Degrees(String),
    #[error("--lonlat is for 2D data; give --columns with longitude, latitude, east and north")]
    DegreesIn3D,
    #[error("--lonlat: {0}")]
    Projection(ProjectionError),
    #[error(
        "these are three components on a plane, which says nothing of the derivatives across it; \
         give --columns {0} to fit the components in the plane"
    )]
    Plane(String),
    #[error("the positions are 3D but there are two components; give --columns {0} to ignore z")]
    TwoComponents(String),
    #[error("--values: there are {values} rows of values for {positions} rows of positions")]
    Unpaired { positions: usize, values: usize },
    #[error("no row is left: {0}; --keep replaces the validity flags, and --keep all takes all")]
    NothingLeft(String),
    #[error("--noise: a standard deviation is negative")]
    NegativeNoise,
    #[error("--direction: the direction is zero")]
    ZeroDirection,
    #[error("expected the columns {expected}, by name or alone and in order, but found {known}")]
    Shape { expected: &'static str, known: String },
}

impl Cause {
    pub fn at(self, line: usize) -> TableError {
        TableError { line: Some(line), ..self.into() }
    }
}

/// Text from a file, made short and safe to print.
pub(super) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 60;
    let mut shown = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = shown.by_ref().take(LENGTH).collect();
    if shown.next().is_some() { start + "…" } else { start }
}
