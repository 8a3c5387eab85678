//! Reading a file that holds one table.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Cause, TableError};
use super::formats::format::{FormatOptions, Opened};
use super::formats::input::InputStream;
use super::formats::{gzip, netcdf, open};
use super::table::selection::Selection;
use super::table::store::Table;
use super::text::cells::Delimiter;
use super::text::number::Decimal;

impl Table {
    /// Reads a file with the default [`ReadOptions`].
    ///
    /// # Errors
    /// If the file cannot be read, is too large, holds no table, or is ambiguous. Also if it holds
    /// several sheets or arrays for several times, which [`Frames`](super::Frames) reads.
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

    /// Sets the size of the largest input that is read into memory, packed or unpacked.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read(self, path: impl AsRef<Path>) -> Result<Table, TableError> {
        only_table(self.open(path.as_ref(), &Selection::new()))
    }

    /// Reads a stream to its end.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read_from(self, mut reader: impl Read) -> Result<Table, TableError> {
        only_table(self.open_stream(&mut reader, &Selection::new()))
    }

    pub(super) fn open(self, path: &Path, selection: &Selection) -> Opened {
        open(self.input(path)?, self.options(selection))
    }

    /// Opens one file, or the NetCDF files that each hold a component of one vector.
    pub(super) fn open_together(self, paths: &[PathBuf], selection: &Selection) -> Opened {
        if let [path] = paths {
            return self.open(path, selection);
        }
        let inputs = paths.iter().map(|path| gzip::unpack(self.input(path)?));
        netcdf::open(inputs.collect::<Result<_, _>>()?, selection)
    }

    fn input(self, path: &Path) -> Result<InputStream<'static>, Cause> {
        InputStream::from_file(File::open(path).map_err(Cause::Io)?, self.max_bytes)
    }

    /// Reads the positions of the first frame of a file, or of standard input, as targets for data
    /// whose positions have these names.
    #[cfg(feature = "_frontend")]
    pub(crate) fn read_targets(
        self,
        path: Option<&Path>,
        like: &[String],
        lonlat: bool,
    ) -> Result<Table, TableError> {
        let selection = Selection { targets_like: Some(like.into()), lonlat, ..Selection::new() };
        let source = match path {
            Some(path) => self.open(path, &selection),
            None => self.open_stream(&mut std::io::stdin().lock(), &selection),
        };
        let table = source?.table(0);
        table.map(Arc::unwrap_or_clone)
    }

    pub(super) fn open_stream(self, stream: &mut dyn Read, selection: &Selection) -> Opened {
        open(InputStream::from_stream(Box::new(stream), self.max_bytes)?, self.options(selection))
    }

    fn options(self, selection: &Selection) -> FormatOptions<'_> {
        FormatOptions { delimiter: self.delimiter, decimal: self.decimal, selection }
    }
}

fn only_table(source: Opened) -> Result<Table, TableError> {
    let source = source?;
    let table = match source.stamps().len() {
        1 => source.table(0)?,
        count => return Err(Cause::SeveralFrames(count).into()),
    };
    drop(source);
    Ok(Arc::unwrap_or_clone(table))
}
