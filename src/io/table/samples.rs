//! Positions with the vectors measured at them.

use super::columns::Columns;
use super::error::{Cause, TableError};
use super::filter::Filter;
use super::scan::{Dropped, Scan, Tally};
use super::sheet::Sheet;
use super::{Selection, Table, counted};
use crate::Real;
use crate::io::projection::{Projection, on_globe};

/// The valid rows of a [`Table`] as finite numbers. Each list holds them row after row.
#[derive(Clone, Debug)]
pub struct Samples<T> {
    positions: Vec<T>,
    values: Vec<T>,
    noise: Vec<T>,
    directions: Vec<T>,
    projection: Option<Projection<T>>,
    lines: Vec<usize>,
    dropped: Dropped,
    position_names: Vec<String>,
    value_names: Vec<String>,
    notes: Vec<String>,
}

impl Table {
    /// The dimension that [`samples`](Self::samples) has, if it succeeds: 2 or 3.
    ///
    /// # Errors
    /// If the columns cannot be told, or the selection does not fit the table.
    pub fn dimension(&self, selection: &Selection) -> Result<usize, TableError> {
        let sheet = Sheet::new(self, selection.values.as_ref());
        Ok(Columns::choose(&sheet, selection)?.positions.len())
    }

    /// Parses the positions and values of the valid rows, of which there is at least one.
    ///
    /// # Errors
    /// As for [`dimension`](Self::dimension), and if a row is broken or none is valid.
    pub fn samples<T: Real>(&self, selection: &Selection) -> Result<Samples<T>, TableError> {
        let sheet = Sheet::new(self, selection.values.as_ref());
        let columns = Columns::choose(&sheet, selection)?;
        let filter = Filter::new(&sheet, &selection.keep, &columns.values)?;
        let groups = [&columns.positions, &columns.values, &columns.noise, &columns.directions];
        let scan =
            Scan::new(&sheet, groups.into_iter().flatten().copied().collect(), Some(&filter))?;
        let ([positions, values, noise, directions], tally) = scan.numbers(groups.map(Vec::len))?;
        let notes = notes(&sheet, &columns, &filter, &tally)?;

        let value_defaults: &[_] =
            if directions.is_empty() { &["u", "v", "w"] } else { &["value"] };
        let position_defaults: &[_] =
            if selection.lonlat { &["lon", "lat"] } else { &["x", "y", "z"] };
        let mut samples = Samples {
            positions,
            values,
            noise,
            directions,
            projection: None,
            lines: tally.lines,
            dropped: tally.dropped,
            position_names: names(&sheet, &columns.positions, position_defaults),
            value_names: names(&sheet, &columns.values, value_defaults),
            notes,
        };
        samples.check_rows()?;
        if selection.columns.is_none()
            && let Some(axis) = samples.axis_across_plane()
        {
            return Err(sheet.blame(0, Cause::Plane(columns.without_axis(axis))));
        }
        if selection.lonlat {
            samples.project()?;
        }
        Ok(samples)
    }
}

impl<T: Real> Samples<T> {
    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.position_names.len()
    }

    /// The coordinates of each row; in kilometres if there is a [`projection`](Self::projection).
    pub fn positions(&self) -> &[T] {
        &self.positions
    }

    /// The components of each row; or its one value, if there are [`directions`](Self::directions).
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// A standard deviation for each of the [`values`](Self::values), if they were selected.
    pub fn noise(&self) -> Option<&[T]> {
        (!self.noise.is_empty()).then_some(&self.noise)
    }

    /// The direction of each row as the file gives it, not zero and not normalised, if selected.
    pub fn directions(&self) -> Option<&[T]> {
        (!self.directions.is_empty()).then_some(&self.directions)
    }

    /// The projection that the positions went through, if they were degrees.
    pub fn projection(&self) -> Option<&Projection<T>> {
        self.projection.as_ref()
    }

    /// The line of each row in the file with the positions, counted from 1.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// The rows that were left out.
    pub fn dropped(&self) -> Dropped {
        self.dropped
    }

    /// The names of the positions in the file, with their units; or `x`, `y`, `z` if it has none.
    pub fn position_names(&self) -> &[String] {
        &self.position_names
    }

    /// The names of the values in the file, with their units; or `u`, `v`, `w` if it has none.
    pub fn value_names(&self) -> &[String] {
        &self.value_names
    }

    /// Every decision that was taken in reading, a line of text for each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn check_rows(&self) -> Result<(), TableError> {
        if let Some(at) = self.noise.iter().position(|&sigma| sigma < T::zero()) {
            return Err(Cause::NegativeNoise.at(self.lines[at / self.value_names.len()]));
        }
        let mut directions = self.directions.chunks(self.dimension());
        match directions.position(|direction| direction.iter().all(T::is_zero)) {
            Some(row) => Err(Cause::ZeroDirection.at(self.lines[row])),
            None => Ok(()),
        }
    }

    /// The one coordinate that is the same for all 3D vectors, if the others vary.
    fn axis_across_plane(&self) -> Option<usize> {
        if self.value_names.len() != 3 {
            return None;
        }
        let is_constant = |&i: &usize| self.positions.chunks(3).all(|x| x[i] == self.positions[i]);
        let mut constant = (0..3).filter(is_constant);
        constant.next().filter(|_| constant.next().is_none())
    }

    fn project(&mut self) -> Result<(), TableError> {
        let (points, _) = self.positions.as_chunks_mut();
        check_degrees(points, &self.lines)?;
        let projection = Projection::around(points).map_err(Cause::Projection)?;
        for point in points {
            *point = projection.forward(*point).map_err(Cause::Projection)?;
        }
        let [longitude, latitude] = projection.origin().map(T::to_f64);
        self.notes.push(format!(
            "projected to kilometres east and north of longitude {longitude:.5}, latitude \
             {latitude:.5}"
        ));
        self.projection = Some(projection);
        Ok(())
    }
}

pub(super) fn check_degrees<T: Real>(points: &[[T; 2]], lines: &[usize]) -> Result<(), TableError> {
    points.iter().zip(lines).try_for_each(|(&point, &line)| {
        on_globe(point).map(drop).map_err(|error| Cause::Projection(error).at(line))
    })
}

fn names(sheet: &Sheet<'_>, columns: &[usize], defaults: &[&str]) -> Vec<String> {
    let name = |(&column, &default): (&usize, &&str)| match sheet.names[column] {
        "" => default.to_owned(),
        name => name.to_owned(),
    };
    columns.iter().zip(defaults).map(name).collect()
}

/// The notes on a table that has a row left.
fn notes(
    sheet: &Sheet<'_>,
    columns: &Columns,
    filter: &Filter,
    tally: &Tally,
) -> Result<Vec<String>, Cause> {
    let Dropped { flagged, filtered, missing } = tally.dropped;
    let mut losses = Vec::new();
    if let Some(rule) = filter.describe(sheet) {
        let count = counted(flagged + filtered, "row");
        let source = if filter.is_stated { "--keep" } else { "the validity flags" };
        losses.push(format!("dropped {count} by {source}: kept those with {rule}"));
    }
    if missing > 0 {
        losses.push(format!("dropped {} with NaN or an empty cell", counted(missing, "row")));
    }
    if tally.lines.is_empty() {
        return Err(Cause::NothingLeft(losses.join("; ")));
    }
    Ok([sheet.notes(), columns.notes.clone(), losses, filter.unused(sheet)].concat())
}
