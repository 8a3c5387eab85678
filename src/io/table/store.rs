//! The table that every format is read into.

use std::fmt;

use super::description::{Description, Meaning, Role};
use crate::io::error::{Cause, TableError, counted};
use crate::io::limits::check_memory;
use crate::io::text::header::Header;
use crate::io::text::layout::TextLayout;
use crate::io::text::lines::Line;
use crate::io::text::number::Notation;

/// Rows of cells, with the names of their columns if the file gives them.
///
/// The format, the encoding, the delimiter, the decimal mark and the header are found from the
/// content. Text stays text until [`samples`](Self::samples), [`points`](Self::points) or
/// [`walls`](Self::walls) parses it at the precision asked for. In a file of arrays, each point is a
/// row, and its number stands for the line.
#[derive(Clone)]
pub struct Table {
    pub(in crate::io) cells: StoredCells,
    pub(in crate::io) header: Header,
    pub(in crate::io) description: Description,
    pub(in crate::io) notes: Vec<String>,
    pub(in crate::io) warnings: Vec<String>,
}

#[derive(Clone)]
pub(in crate::io) enum StoredCells {
    Text {
        text: String,
        layout: TextLayout,
        notation: Notation,
    },
    /// Columns of one length, with NaN for what is missing. Row `i` has the number `i + 1`.
    Numbers {
        columns: Vec<Vec<f64>>,
        rows: Vec<Line>,
    },
}

/// A column of numbers from a file of arrays.
pub(in crate::io) struct Column {
    pub name: String,
    pub meaning: Meaning,
    pub numbers: Vec<f64>,
}

impl Table {
    pub(in crate::io) fn from_columns(
        columns: Vec<Column>,
        format: &str,
    ) -> Result<Self, TableError> {
        let count = columns.first().map_or(0, |column| column.numbers.len());
        if count == 0 || columns.iter().any(|column| column.numbers.len() != count) {
            let why = "the arrays are empty, or differ in size; check that the file is complete";
            return Err(Cause::Content(why.into()).into());
        }
        let names = columns.iter().map(|column| column.name.clone()).collect();
        let meanings = columns.iter().map(|column| column.meaning.clone()).collect();
        check_memory(count, size_of::<Line>())?;
        Ok(Self {
            cells: StoredCells::Numbers {
                columns: columns.into_iter().map(|column| column.numbers).collect(),
                rows: (1..=count).map(|number| Line::new(number, 0..0)).collect(),
            },
            header: Header { names, ..Header::default() },
            description: Description { columns: meanings, ..Description::default() },
            notes: vec![format!("read {} ({format})", counted(count, "point"))],
            warnings: Vec::new(),
        })
    }

    /// The number of rows of data, valid or not.
    pub fn row_count(&self) -> usize {
        self.rows().len()
    }

    /// The names of the columns with their units, or none if the file gives none.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    /// At least one.
    pub(in crate::io) fn rows(&self) -> &[Line] {
        match &self.cells {
            StoredCells::Text { layout, .. } => &layout.rows,
            StoredCells::Numbers { rows, .. } => rows,
        }
    }

    /// Rows of empty cells among and after the data.
    pub(in crate::io) fn blanks(&self) -> &[Line] {
        match &self.cells {
            StoredCells::Text { layout, .. } => &layout.blanks,
            StoredCells::Numbers { .. } => &[],
        }
    }

    pub(in crate::io) fn width(&self) -> usize {
        self.description.columns.len()
    }

    pub(in crate::io) fn is_text(&self) -> bool {
        matches!(self.cells, StoredCells::Text { .. })
    }

    /// The sides of the grid whose points are the rows, the slowest first, or none.
    #[cfg(feature = "_frontend")]
    pub(crate) fn sides(&self) -> &[usize] {
        &self.description.shape
    }

    /// Puts zeros in the points of a grid that lack a position, and returns their rows.
    #[cfg(feature = "_frontend")]
    pub(crate) fn fill_gaps(&mut self) -> Vec<usize> {
        let StoredCells::Numbers { columns, rows } = &mut self.cells else { return Vec::new() };
        let is_position = |(_, own): &(_, &Meaning)| matches!(own.role, Role::Position(..));
        let positions = columns.iter_mut().zip(&self.description.columns).filter(is_position);
        let mut positions: Vec<_> = positions.map(|(list, _)| list).collect();
        let is_gap = |&row: &usize| positions.iter().any(|list| list[row].is_nan());
        let gaps: Vec<_> = (0..rows.len()).filter(is_gap).collect();
        positions.iter_mut().for_each(|list| gaps.iter().for_each(|&row| list[row] = 0.0));
        gaps
    }

    /// Gives each column the role that the format has for its name, if it has one.
    pub(in crate::io) fn declare(&mut self, role: impl Fn(&str) -> Option<Role>) {
        for (name, meaning) in self.header.names.iter().zip(&mut self.description.columns) {
            if let Some(role) = role(name) {
                meaning.role = role;
            }
        }
    }

    /// Sets the names of a table of text, and with them the units.
    pub(in crate::io) fn rename(&mut self, header: Header) {
        (self.description, self.header) =
            (Description::of_names(&header.names, self.width()), header);
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = f.debug_struct("Table");
        table.field("names", &self.names()).field("rows", &self.row_count()).finish_non_exhaustive()
    }
}
