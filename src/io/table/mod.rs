//! Reading a table: bytes to text, text to rows and names, and chosen columns to numbers.

mod cells;
mod columns;
mod decode;
mod error;
mod filter;
mod header;
mod layout;
mod lines;
mod names;
mod number;
mod points;
mod samples;
mod scan;
mod selection;
mod sheet;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use cells::Delimiter;
use error::Cause;
pub use error::TableError;
use header::Header;
use layout::Layout;
pub use number::Decimal;
use number::Notation;
pub use points::{Points, Walls};
pub use samples::Samples;
pub use scan::Dropped;
pub use selection::Selection;

/// Rows of text cells, with the names of their columns if the file gives them.
///
/// The encoding, the delimiter, the decimal mark and the header are found from the content.
/// Numbers stay text until [`samples`](Self::samples), [`points`](Self::points) or
/// [`walls`](Self::walls) parses them at the precision asked for.
#[derive(Clone)]
pub struct Table {
    text: String,
    layout: Layout,
    header: Header,
    notation: Notation,
    notes: Vec<String>,
}

impl Table {
    /// Reads a file with the default [`ReadOptions`].
    ///
    /// # Errors
    /// If the file cannot be read, is too large, holds no table, or is ambiguous.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TableError> {
        ReadOptions::new().read(path)
    }

    /// Reads a stream to its end with the default [`ReadOptions`].
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(reader: impl Read) -> Result<Self, TableError> {
        ReadOptions::new().read_from(reader)
    }

    /// The number of rows of data, valid or not.
    pub fn row_count(&self) -> usize {
        self.layout.rows.len()
    }

    /// The names of the columns with their units, or none if the file gives none.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    fn width(&self) -> usize {
        self.layout.width.max(self.header.names.len())
    }

    fn first_line(&self) -> usize {
        self.layout.rows[0].number
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = f.debug_struct("Table");
        table.field("names", &self.names()).field("rows", &self.row_count()).finish_non_exhaustive()
    }
}

/// How to read a [`Table`] whose content leaves doubt.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ReadOptions {
    delimiter: Option<Delimiter>,
    decimal: Option<Decimal>,
    max_bytes: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { delimiter: None, decimal: None, max_bytes: 4 << 30 }
    }
}

impl ReadOptions {
    /// Finds everything from the content, and reads at most 4 GiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what separates cells (`--delimiter`).
    pub fn delimiter(self, delimiter: impl Into<Option<Delimiter>>) -> Self {
        Self { delimiter: delimiter.into(), ..self }
    }

    /// Sets the decimal mark (`--decimal`). The other mark may then group thousands.
    pub fn decimal(self, decimal: impl Into<Option<Decimal>>) -> Self {
        Self { decimal: decimal.into(), ..self }
    }

    /// Sets the size of the largest input that is read.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read(self, path: impl AsRef<Path>) -> Result<Table, TableError> {
        let mut file = File::open(path).map_err(Cause::Io)?;
        let metadata = file.metadata().map_err(Cause::Io)?;
        self.parse(&mut file, if metadata.is_file() { metadata.len() } else { 0 })
    }

    /// Reads a stream to its end.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read_from(self, mut reader: impl Read) -> Result<Table, TableError> {
        self.parse(&mut reader, 0)
    }

    fn parse(self, reader: &mut dyn Read, known_length: u64) -> Result<Table, TableError> {
        let (text, encoding) = decode::read(reader, known_length, self.max_bytes)?;
        let mut notes = Vec::new();
        let layout = Layout::find(&text, self.delimiter, &mut notes)?;
        let header = Header::find(&text, &layout, &mut notes)?;
        let notation = match self.decimal {
            Some(mark) => Notation::stated(mark),
            None => Notation::find(&text, &layout)?,
        };
        let (rows, delimiter, mark) = (layout.rows.len(), layout.delimiter, notation.mark);
        let form = format!("{encoding}, delimiter {delimiter}, decimal {mark}");
        notes.insert(0, format!("read {} ({form})", counted(rows, "row")));
        Ok(Table { text, layout, header, notation, notes })
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
