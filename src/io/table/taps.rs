//! Tables of measured pressures.

use super::points::points;
use super::selection::Selection;
use super::sheet::{NO_WORDS, Sheet};
use super::split::times_of_rows;
use super::store::Table;
use crate::io::error::{Cause, TableError};
use crate::io::time::Time;

/// The units of pressure, each in pascals.
const UNITS: [(&str, f64); 6] =
    [("pa", 1.0), ("hpa", 1e2), ("kpa", 1e3), ("mbar", 1e2), ("bar", 1e5), ("n/m2", 1.0)];

/// A position, a time if the table has any, and a pressure.
type Reading = (Vec<f64>, Option<Time>, f64);

impl Table {
    /// Its rows, in the coordinates `like` these and in pascals.
    pub(crate) fn taps(&self, like: &[String]) -> Result<Vec<Reading>, TableError> {
        let sheet = Sheet::of(self);
        let column = sheet.find("--taps", "p").or_else(|_| sheet.find("--taps", "pressure"))?;
        let unit = sheet.units[column].unwrap_or("Pa");
        let unknown = || {
            sheet.blame(
                column,
                Cause::Content(format!(
                    "{} is in no known unit of pressure; give it in Pa",
                    sheet.label(column)
                )),
            )
        };
        let factor =
            UNITS.iter().find(|own| own.0.eq_ignore_ascii_case(unit)).ok_or_else(unknown)?.1;
        let (points, pressures, rows) = (
            points::<f64>(&sheet, like)?,
            sheet.scan(&[(column, NO_WORDS)])?,
            Vec::from_iter(0..sheet.len()),
        );
        let (frames, stamps) =
            times_of_rows(Sheet::of(self), &rows, &Selection::new(), &[column], None)?;
        let reading = |(row, position): (usize, &[f64])| {
            Ok((
                position.into(),
                stamps[frames[row]].time.clone(),
                factor * sheet.exact::<f64>(row, column, pressures[0][row])?,
            ))
        };
        points.positions().chunks(like.len()).enumerate().map(reading).collect()
    }
}
