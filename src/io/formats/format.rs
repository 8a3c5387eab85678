//! What every format offers.

use std::sync::Arc;

use super::input::{Head, InputStream};
use crate::io::error::{Cause, TableError};
use crate::io::table::description::Stamp;
use crate::io::table::selection::Selection;
use crate::io::table::store::Table;
use crate::io::text::cells::Delimiter;
use crate::io::text::number::Decimal;

pub(super) struct FileFormat {
    /// Whether a file that starts so is of this format.
    pub recognises: fn(&Head) -> bool,
    pub open: fn(InputStream<'_>, FormatOptions<'_>) -> Opened,
}

/// What the user has said about a file.
#[derive(Clone, Copy)]
pub(in crate::io) struct FormatOptions<'s> {
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<Decimal>,
    pub selection: &'s Selection,
}

pub(in crate::io) type Opened = Result<Box<dyn Source>, TableError>;

/// An open file, which yields a table for each of its frames.
///
/// A file that has just one table may still hold several times in a column or in zones. Those are
/// told apart later, in the same way for every format.
pub(in crate::io) trait Source: Send + Sync {
    /// One for each table; at least one.
    fn stamps(&self) -> Vec<Stamp>;

    fn table(&self, index: usize) -> Result<Arc<Table>, TableError>;
}

impl Source for Vec<Arc<Table>> {
    fn stamps(&self) -> Vec<Stamp> {
        self.iter().map(|table| table.description.stamp.clone()).collect()
    }

    fn table(&self, index: usize) -> Result<Arc<Table>, TableError> {
        Ok(self.get(index).ok_or_else(Cause::changed)?.clone())
    }
}

pub(super) fn single(table: Table) -> Opened {
    Ok(Box::new(vec![Arc::new(table)]))
}
