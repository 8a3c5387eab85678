//! What can be wrong with a data file, and what to do about it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::projection::ProjectionError;

/// A table that is broken or ambiguous, or a choice of columns that does not fit it.
///
/// The message gives the line, the cause and the flag of the command that settles it. It leaves
/// the name of the file to the caller, who finds it in [`path`](Self::path) if there are several.
#[derive(Debug, thiserror::Error)]
pub struct TableError {
    line: Option<usize>,
    in_values: bool,
    path: Option<PathBuf>,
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

    /// The file at fault, if the error is from [`Frames`](super::Frames).
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| !path.as_os_str().is_empty())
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

    pub(super) fn is_lack_of_rows(&self) -> bool {
        matches!(*self.cause, Cause::NoRows)
    }

    pub(super) fn lone(&self) -> Option<&Lone> {
        if let Cause::Lone(lone) = &*self.cause { Some(lone) } else { None }
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.into()), ..self }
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
        Self { line: None, in_values: false, path: None, cause: Box::new(cause) }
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
    #[error(
        "this is {0}, which is not read as data; save or unpack it as CSV, NetCDF, MAT or xlsx"
    )]
    Binary(&'static str),
    #[error("there are no rows of numbers; --delimiter names what separates them")]
    NoRows,
    #[error("a table may have at most {0} columns")]
    TooWide(usize),
    #[error("{what} exceeds the limit of {limit}; {remedy}")]
    Limit { what: &'static str, limit: u64, remedy: &'static str },
    #[error("this {format} cannot be read ({why}); copy or save it again")]
    Damaged { format: &'static str, why: String },
    /// A fault that only one format can have, with its remedy.
    #[error("{0}")]
    Content(String),
    #[error(
        "there are {0} frames or times, and one was expected; choose with --frame, or give --merge \
         to take them as one field"
    )]
    SeveralFrames(usize),
    #[error("there is no frame {wanted}; there are {count}")]
    NoSuchFrame { wanted: usize, count: usize },
    #[error(
        "{column} has {times} different times for {rows} rows, too few rows for a field at each; \
         give --merge to fit them as one field, or add --keep to take a span of time"
    )]
    ScatteredTimes { column: String, times: String, rows: usize },
    #[error(
        "{0} and {1} have units that cannot be converted; write both in one unit, or choose others \
         with --columns"
    )]
    Units(String, String),
    #[error("this frame is {found}D, and the others are {expected}D; fit it on its own")]
    OtherDimension { found: usize, expected: usize },
    #[error(
        "{column} looks like a flag, but its codes ({codes}) do not tell which rows are good; give \
         --keep '{number}=={usual}' or the like, or --keep all to ignore it"
    )]
    UnknownFlag { column: String, codes: String, number: usize, usual: f64 },
    #[error(
        "{0} does not say how it is measured; give --angles from (as for wind), to (as for currents; \
         both clockwise from north) or math (anticlockwise from x), or --columns with two components"
    )]
    Angles(String),
    #[error("{}", CYLINDRICAL)]
    Cylindrical,
    #[error(
        "the positions {positions} and the components {values} lie in different planes; give \
         --columns with positions then components, in the same order of axes"
    )]
    OtherPlane { positions: String, values: String },
    #[error("--lonlat: {0} is a length, not degrees; leave --lonlat out")]
    NotDegrees(String),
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
    WrongMark { cell: String, column: String, mark: String },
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
    #[error(
        "there is no vector among the columns {0}: no names such as u,v or Bx,By, and no speed with \
         a direction. If two are components, give --columns with positions then components; if \
         those are in another file, give --values"
    )]
    NoVector(String),
    #[error(
        "cannot tell the {wanted} among the variables {known}; give --columns with the names of the \
         positions, then of the components"
    )]
    NoSuchVariables { wanted: &'static str, known: String },
    #[error("{}", .0.refusal)]
    Lone(Lone),
    #[error(
        "all {0} rows are at one point, which makes no field; check that the positions were saved, or \
         choose others with --columns"
    )]
    OnePoint(usize),
    #[error("the vectors are complex; save their real or their imaginary part, or one phase")]
    Complex,
    #[error("either {0} or {1} could be meant; choose with --columns")]
    Rivals(String, String),
    #[error(
        "the positions are degrees; give --lonlat to fit them on the globe, or --columns {0} \
         to take them as plain coordinates"
    )]
    Degrees(String),
    #[error("--lonlat is for 2D data; give --columns with longitude, latitude, east and north")]
    DegreesIn3D,
    #[error("--lonlat: {0}")]
    Projection(ProjectionError),
    #[error(
        "these are three components on a plane, which says nothing of the derivatives across it; \
         give --stereo for a flow, --kind harmonic --sources below (or above) for a field in a vacuum, \
         or --columns {0} to fit the components in the plane"
    )]
    Plane(String),
    #[error(
        "the positions are 3D but there are two components; give --columns {0} to ignore the third \
         axis, and --keep to take one plane"
    )]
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

/// A file that holds one component of a vector, and so needs the files of the others.
#[derive(Clone, Debug)]
pub(super) struct Lone {
    pub axis: usize,
    /// The times and the fixed levels, which the other files must share.
    pub times: Vec<Option<u64>>,
    pub levels: Vec<u64>,
    pub refusal: String,
}

impl Lone {
    pub fn goes_with(&self, other: &Self) -> bool {
        // The vertical component has levels of its own.
        let is_vertical = self.axis.max(other.axis) == 2;
        self.times == other.times && (is_vertical || self.levels == other.levels)
    }
}

pub(super) const CYLINDRICAL: &str = "these are cylindrical or polar coordinates, in which divergence is not \
    that of a plane, so a planar fit keeps the wrong constraint; for a table of r, z give --axisymmetric, with \
    --columns r,z,u_r,u_z if its names leave doubt. A table of r, phi, z needs components with such names as u_r, u_phi, u_z";

impl Cause {
    /// For a file that has lost frames while it was being read.
    pub fn changed() -> Self {
        Self::Content("the file has changed since it was opened".into())
    }

    pub fn damaged(format: &'static str, why: impl fmt::Display) -> Self {
        Self::Damaged { format, why: shortened(&why.to_string(), 200) }
    }

    pub fn at(self, line: usize) -> TableError {
        TableError { line: Some(line), ..self.into() }
    }
}

/// Text from a file, made short and safe to print.
pub(super) fn excerpt(text: &str) -> String {
    shortened(text, 60)
}

fn shortened(text: &str, length: usize) -> String {
    let mut shown = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = shown.by_ref().take(length).collect();
    if shown.next().is_some() { start + "…" } else { start }
}

/// The first items of a list that may be long, for a message.
pub(super) fn listed(mut items: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 24;
    let start = items.by_ref().take(SHOWN).collect::<Vec<_>>().join(", ");
    if items.next().is_some() { start + ", …" } else { start }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
