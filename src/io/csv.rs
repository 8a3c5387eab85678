//! Results as comma-separated text.

use std::io::{self, Write};

use csv::QuoteStyle;
use rayon::prelude::*;

use crate::scalar::Real;

/// Writes a header, then rows of numbers that read back exactly.
///
/// A missing number is written as `NaN`, which NumPy and pandas both read. The writer needs no
/// buffer of its own.
///
/// ```
/// use divcurl::io::CsvWriter;
///
/// let mut csv = CsvWriter::new(Vec::new(), ["x", "u"])?;
/// csv.write_rows(&[0.0, 0.1, 1.0, f64::NAN])?;
/// assert_eq!(csv.finish()?, b"x,u\n0,0.1\n1,NaN\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct CsvWriter<W> {
    out: W,
    width: usize,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header. A name that a spreadsheet would run as a formula gets a leading `'`.
    ///
    /// # Errors
    /// If there are no names, or writing fails.
    pub fn new(mut out: W, names: impl IntoIterator<Item: AsRef<str>>) -> io::Result<Self> {
        let cells = names.into_iter().map(|name| text_cell(name.as_ref()));
        let cells = cells.collect::<io::Result<Vec<_>>>()?;
        if cells.is_empty() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a table needs a column"));
        }
        out.write_all(&[cells.join(&b','), b"\n".into()].concat())?;
        Ok(Self { out, width: cells.len() })
    }

    /// Writes any number of whole rows, given one after the other.
    ///
    /// # Errors
    /// If the last row is incomplete, or writing fails.
    pub fn write_rows<T: Real>(&mut self, numbers: &[T]) -> io::Result<()> {
        const ROWS_PER_TASK: usize = 512;
        const TASKS_AT_ONCE: usize = 64;
        let width = self.width;
        if !numbers.len().is_multiple_of(width) {
            let message = format!("{} numbers do not fill rows of {width}", numbers.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let task = width * ROWS_PER_TASK;
        for batch in numbers.chunks(task * TASKS_AT_ONCE) {
            let texts: Vec<_> = batch.par_chunks(task).map(|rows| print(rows, width)).collect();
            texts.iter().try_for_each(|text| self.out.write_all(text.as_bytes()))?;
        }
        Ok(())
    }

    /// Flushes the writer and hands it back.
    ///
    /// # Errors
    /// If flushing fails.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush()?;
        Ok(self.out)
    }
}

fn print<T: Real>(numbers: &[T], width: usize) -> String {
    let mut text = String::new();
    for row in numbers.chunks(width) {
        for x in row {
            match x.partial_cmp(x) {
                Some(_) => text += &x.to_decimal(),
                None => text += "NaN",
            }
            text.push(',');
        }
        text.pop();
        text.push('\n');
    }
    text
}

fn text_cell(text: &str) -> io::Result<Vec<u8>> {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    // Readers that look for the delimiter, or skip comments, must not split a name either.
    let is_delicate = text.contains([';', '#', '\t']);
    let style = if is_delicate { QuoteStyle::Always } else { QuoteStyle::Necessary };
    let mut writer = csv::WriterBuilder::new().quote_style(style).from_writer(Vec::new());
    writer.write_record([format!("{guard}{text}")])?;
    let mut cell = writer.into_inner().map_err(|error| error.into_error())?;
    cell.pop();
    Ok(cell)
}
