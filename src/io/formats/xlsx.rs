//! Excel workbooks. Each sheet is read as a text table, so that titles and units are found alike.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::format::{FileFormat, FormatOptions, Opened};
use super::input::InputStream;
use super::plain::{self, USUAL_NAMES};
use crate::io::error::{Cause, excerpt, listed};
use crate::io::limits::{Allowance, MAX_COLUMNS, check_memory};
use crate::io::names::has_positions;
use crate::io::table::store::Table;
use crate::io::text::cells::Delimiter;
use crate::io::text::decode::Decoded;
use crate::io::text::number::is_number;
use crate::io::time::Time;
use crate::scalar::Real;

const NAME: &str = "workbook";
/// The size of a sheet in Excel.
const MAX_ROWS: usize = 1 << 20;
/// More than any workbook of measurements has.
const MAX_SHEETS: u64 = 4096;

pub(super) const FORMAT: FileFormat =
    FileFormat { recognises: |head| head.bytes.starts_with(b"PK\x03\x04"), open };

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let (bytes, mut allowance) = input.bytes()?;
    check_unpacked_size(&bytes, allowance)?;
    let mut book = Xlsx::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let options = FormatOptions { delimiter: Some(Delimiter::Tab), ..options };
    let (mut tables, mut skipped, mut fault) = (Vec::new(), Vec::new(), None);
    for name in sheets(&book)? {
        let text = sheet_as_text(&mut book, &name, &mut allowance)?;
        let name = format!("{:?}", excerpt(&name));
        match plain::read(Decoded { text, encoding: "xlsx" }, options, USUAL_NAMES) {
            Ok(table) => tables.push((name, table)),
            Err(error) if error.is_lack_of_rows() => skipped.push(name),
            Err(error) => _ = fault.get_or_insert(error),
        }
    }
    if let Some(error) = fault.or_else(|| tables.is_empty().then(|| Cause::NoRows.into())) {
        return Err(error);
    }
    // Beside sheets that name positions, the others hold notes or summaries.
    let is_named = |table: &Table| has_positions(table.names().iter().map(String::as_str));
    if tables.iter().any(|(_, table)| is_named(table)) {
        skipped.extend(tables.extract_if(.., |(_, table)| !is_named(table)).map(|(name, _)| name));
    }
    let label = |(name, mut table): (String, Table)| {
        table.notes.push(format!("took the sheet {name}"));
        if !skipped.is_empty() {
            table.notes.push(format!("found no field in {}", listed(skipped.iter().cloned())));
        }
        table.description.stamp.label = Some(format!("sheet {name}"));
        Arc::new(table)
    };
    Ok(Box::new(tables.into_iter().map(label).collect::<Vec<_>>()))
}

fn damaged(why: impl std::fmt::Display) -> Cause {
    Cause::damaged(NAME, why)
}

type Book<'b> = Xlsx<Cursor<&'b [u8]>>;

/// calamine unpacks without a limit, so every part that it may read is measured first.
fn check_unpacked_size(bytes: &[u8], mut allowance: Allowance) -> Result<(), Cause> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (before, mut is_workbook) = (allowance.left(), false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        is_workbook |= part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
        let size = io::copy(&mut part.take(allowance.left().saturating_add(1)), &mut io::sink());
        allowance.spend(size.map_err(damaged)?)?;
    }
    if !is_workbook {
        return Err(Cause::Binary("a ZIP archive or a workbook other than xlsx"));
    }
    // A cell takes less memory than three times its XML.
    check_memory((before - allowance.left()) as usize, 3)
}

/// The names of the sheets that are not hidden.
fn sheets(book: &Book<'_>) -> Result<Vec<String>, Cause> {
    let sheets = book.sheets_metadata().iter();
    let shown =
        sheets.filter(|s| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible);
    let names: Vec<_> = shown.map(|sheet| sheet.name.clone()).collect();
    let (what, remedy) = ("the number of sheets", "split the workbook");
    let refusal = Cause::Limit { what, limit: MAX_SHEETS, remedy };
    if names.len() as u64 > MAX_SHEETS { Err(refusal) } else { Ok(names) }
}

/// The cells of a sheet as text. It takes no room for the empty cells at the end of a row.
#[derive(Default)]
struct SheetText(Vec<Vec<Box<str>>>);

impl SheetText {
    fn set(
        &mut self,
        [row, column]: [u32; 2],
        text: &str,
        allowance: &mut Allowance,
    ) -> Result<(), Cause> {
        let [row, column] = [row as usize, column as usize];
        if column >= MAX_COLUMNS {
            return Err(Cause::TooWide(MAX_COLUMNS));
        } else if row >= MAX_ROWS {
            return Err(damaged("it has more rows than a sheet may"));
        }
        self.0.resize(self.0.len().max(row + 1), Vec::new());
        let cells = &mut self.0[row];
        let new = (column + 1).saturating_sub(cells.len());
        allowance.spend((text.len() + new * size_of::<Box<str>>()) as u64)?;
        cells.resize(cells.len() + new, Box::default());
        cells[column] = text.replace(['\t', '\n', '\r', '"'], " ").into();
        Ok(())
    }

    fn get(&self, [row, column]: [u32; 2]) -> &str {
        self.0
            .get(row as usize)
            .and_then(|cells| cells.get(column as usize))
            .map_or("", |cell| cell)
    }
}

/// A sheet with tabs between its cells, and each row on the line of its number.
fn sheet_as_text(
    book: &mut Book<'_>,
    name: &str,
    allowance: &mut Allowance,
) -> Result<String, Cause> {
    let merged = book.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let (mut cells, mut rows) =
        (book.worksheet_cells_reader(name).map_err(damaged)?, SheetText::default());
    // The cells are let go once they are text.
    let held = &mut allowance.clone();
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_decimal(),
            DataRef::DateTime(date) => date.as_f64().to_decimal(),
            DataRef::Bool(truth) => u8::from(*truth).to_string(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            DataRef::Error(error) => error.to_string(),
        };
        rows.set(cell.get_position().into(), &text, held)?;
    }
    // A number or a date that is merged downwards belongs to all its rows. Other merged cells are
    // titles and names.
    for region in merged {
        let (top, column) = region.start;
        let (text, last) =
            (rows.get([top, column]).to_owned(), region.end.0.min(rows.0.len() as u32));
        let is_value = is_number(&text) || Time::from_date(&text).is_some();
        for row in (top.saturating_add(1)..=last).filter(|_| is_value) {
            rows.set([row, column], &text, held)?;
        }
    }
    let (width, mut text) = (rows.0.iter().map(Vec::len).max().unwrap_or(0), String::new());
    for row in rows.0 {
        let tabs = if row.is_empty() { 0 } else { width - row.len() };
        let line = [&row.join("\t"), &"\t".repeat(tabs), "\n"].concat();
        allowance.spend(line.len() as u64)?;
        text += &line;
    }
    Ok(text)
}
