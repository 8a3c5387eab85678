//! Delimited text, on which most programs' formats build.

use super::format::FormatOptions;
use crate::io::error::{TableError, counted};
use crate::io::table::description::Description;
use crate::io::table::store::{StoredCells, Table};
use crate::io::text::decode::Decoded;
use crate::io::text::header::{Header, OwnNames};
use crate::io::text::layout::TextLayout;
use crate::io::text::number::Notation;

/// For a file whose names are a row, or a comment.
pub(super) const USUAL_NAMES: OwnNames = |_, _| None;

pub(super) fn read(
    decoded: Decoded,
    options: FormatOptions<'_>,
    names: OwnNames,
) -> Result<Table, TableError> {
    let Decoded { text, encoding } = decoded;
    let mut notes = Vec::new();
    let layout = TextLayout::find(&text, options.delimiter, &mut notes)?;
    let header = Header::find(&text, &layout, names, &mut notes);
    let cells = layout
        .rows
        .iter()
        .flat_map(|row| layout.delimiter.split(row.of(&text)).map(move |cell| (row.number, cell)));
    let notation = notation(options, &mut { cells })?;
    let (rows, delimiter, mark) =
        (counted(layout.rows.len(), "row"), layout.delimiter, notation.mark);
    notes.insert(0, format!("read {rows} ({encoding}, delimiter {delimiter}, decimal {mark})"));
    let description = Description::of_names(&header.names, layout.width);
    let cells = StoredCells::Text { text, layout, notation };
    Ok(Table { cells, header, description, notes, warnings: Vec::new() })
}

/// The notation that the user states, or else that of the cells, which come with their lines.
pub(super) fn notation(
    options: FormatOptions<'_>,
    cells: &mut dyn Iterator<Item = (usize, &str)>,
) -> Result<Notation, TableError> {
    options.decimal.map_or_else(|| Notation::find(cells), |mark| Ok(Notation::stated(mark)))
}
