//! Tables of points in their order along one outline or several.

use super::points::{Points, in_degrees, point_columns, points};
use super::sheet::Sheet;
use super::store::Table;
use crate::io::error::TableError;
use crate::io::names::stem;

/// The names of a column that tells outlines apart.
const LABELS: [&str; 10] =
    ["id", "body", "outline", "part", "ring", "polygon", "shape", "island", "name", "group"];

/// Points, each with its line.
type Outline = Vec<([f64; 2], usize)>;

impl Table {
    /// Its outlines. They are in the coordinates `like` these, or in degrees without any.
    ///
    /// An outline ends at an empty row, at one without a position, and where a label changes.
    pub(crate) fn outlines(&self, like: Option<&[String]>) -> Result<Vec<Outline>, TableError> {
        let (sheet, names) = (Sheet::of(self), like.unwrap_or_default());
        let first = point_columns(&sheet, Some(2), like.is_none(), names)?.positions;
        let is_absent = |row: usize, column: usize| {
            ["", "nan"].contains(&&*sheet.cell(row, column).trim().to_lowercase())
        };
        let is_placed =
            |&row: &usize| !self.is_text() || !first.iter().all(|&column| is_absent(row, column));
        let rows = Vec::from_iter((0..sheet.len()).filter(is_placed));
        let sheet = sheet.only(&rows);
        let all: Points<f64> =
            if like.is_some() { points(&sheet, names)? } else { in_degrees(&sheet)? };

        // A column that changes in every row only numbers the points, and some programs double every line's end.
        let changes =
            |column: usize, row: usize| sheet.cell(row, column) != sheet.cell(row - 1, column);
        let is_label = |&column: &usize| {
            LABELS.contains(&&*stem(sheet.names[column]))
                && !(1..sheet.len()).all(|row| changes(column, row))
        };
        let labels = Vec::from_iter((0..sheet.names.len()).filter(is_label));
        let step = |row: usize| sheet.line(row).saturating_sub(sheet.line(row - 1));
        let (least, mut outlines) = ((1..sheet.len()).map(step).min(), Vec::<Vec<_>>::new());
        for (row, &point) in all.positions().as_chunks().0.iter().enumerate() {
            let goes_on = row > 0
                && Some(step(row)) == least
                && !labels.iter().any(|&column| changes(column, row));
            match outlines.last_mut().filter(|_| goes_on) {
                Some(last) => last.push((point, sheet.line(row))),
                None => outlines.push(vec![(point, sheet.line(row))]),
            }
        }
        Ok(outlines)
    }
}
