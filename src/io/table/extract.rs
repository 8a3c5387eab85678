//! From the rows that are kept to measurements at the working precision.

use std::sync::Arc;

use super::angles::is_in_radians;
use super::columns::{Columns, RowReading};
use super::lift::Lift;
use super::samples::{About, Samples};
use super::screen::Screened;
use super::selection::Selection;
use super::sheet::{NO_WORDS, Sheet};
use super::split::{recur, split};
use super::store::Table;
use super::turn::Turn;
use crate::io::error::{Cause, TableError};
use crate::io::limits::check_memory;
use crate::io::names::axis_of;
use crate::io::units::{self, UnitFactor, with_unit_of};
use crate::scalar::Real;

impl Table {
    /// The dimension that [`samples`](Self::samples) has, if it succeeds: 2 or 3.
    ///
    /// # Errors
    /// If the columns cannot be told, or the selection does not fit the table.
    pub fn dimension(&self, selection: &Selection) -> Result<usize, TableError> {
        dimension(&Sheet::new(self, selection.values.as_ref())?, selection)
    }

    /// Parses the positions and values of the valid rows, of which there is at least one.
    ///
    /// # Errors
    /// As for [`dimension`](Self::dimension), and if a row is broken or none is valid. Also if the
    /// table holds several times, which [`Frames`](crate::io::Frames) reads one by one.
    pub fn samples<T: Real>(&self, selection: &Selection) -> Result<Samples<T>, TableError> {
        let sheet = Sheet::new(self, selection.values.as_ref())?;
        match split(&sheet, selection)?.len() {
            1 => extract(&sheet, selection, "")?.finish(selection, None),
            count => Err(Cause::SeveralFrames(count).into()),
        }
    }
}

fn dimension(sheet: &Sheet<'_>, selection: &Selection) -> Result<usize, TableError> {
    let columns = Columns::choose(sheet, selection)?;
    Ok(columns.positions.len() + usize::from(matches!(columns.lift, Some(Lift::Section(_)))))
}

/// The measurements in a sheet from `file`, with degrees still as they are.
pub(in crate::io) fn extract<T: Real>(
    sheet: &Sheet<'_>,
    selection: &Selection,
    file: &str,
) -> Result<Samples<T>, TableError> {
    let Extraction { columns, screened, factors, mut about } =
        Extraction::new(sheet, selection, file)?;
    let groups = [
        (&columns.positions, &screened.positions),
        (&columns.values, &screened.values),
        (&columns.pointers, &screened.pointers),
        (&columns.noise, &screened.noise),
    ];
    // Single components each take a position and a direction, and are made from a copy.
    let copies = if screened.is_staggered || !columns.pointers.is_empty() { 3 } else { 1 };
    check_memory(screened.rows.len(), copies * columns.all().len() * size_of::<T>())?;
    let mut lists = groups.map(|(own, _)| Vec::<T>::with_capacity(own.len() * screened.rows.len()));
    for &row in &screened.rows {
        for ((list, (columns, rough)), factors) in lists.iter_mut().zip(groups).zip(&factors) {
            for ((&column, rough), factor) in columns.iter().zip(rough).zip(factors) {
                list.push(match rough[row] {
                    absent if absent.is_nan() => T::from(absent),
                    rough => match factor.apply(sheet.exact::<T>(row, column, rough)?) {
                        converted if converted.is_finite() => converted,
                        _ => return Err(sheet.fault(row, column, rough)),
                    },
                });
            }
        }
    }

    let [mut positions, mut values, pointers, mut noise] = lists;
    if in_radians(sheet, &columns, selection) {
        positions.iter_mut().for_each(|x| *x = *x * T::from(180) / T::pi());
    }
    let d = columns.positions.len();
    let is_radians = columns.pointers.iter().any(|&column| is_in_radians(sheet.names[column]));
    let mut directions = Vec::new();
    match columns.reading {
        RowReading::Vector => {}
        RowReading::Along => directions = pointers,
        RowReading::Labelled => {
            let unit =
                |&label: &T| (0..d as i32).map(move |axis| i32::from(T::from(axis) == label));
            directions = pointers.iter().flat_map(unit).map(T::from).collect();
        }
        RowReading::Resolved => {
            let length = |vector: &[T]| vector.iter().map(|&x| x * x).sum::<T>().sqrt();
            let lengths = values.chunks(d).map(length).collect();
            directions = std::mem::replace(&mut values, lengths);
            noise = noise.chunks(d).map(length).collect();
        }
        RowReading::Radial(angles) => {
            directions = pointers.iter().flat_map(|&a| angles.direction(a, is_radians)).collect();
        }
        RowReading::Polar(angles) => {
            let vector =
                |(&speed, &angle)| angles.direction::<T>(angle, is_radians).map(|x| x * speed);
            values = values.iter().zip(&pointers).flat_map(vector).collect();
            noise = noise.iter().flat_map(|&sigma| [sigma; 2]).collect();
        }
    }
    if let Some(row) = values.iter().position(|x| !x.is_finite()).filter(|_| !directions.is_empty())
    {
        return Err(sheet.fault(screened.rows[row], columns.values[0], f64::INFINITY));
    }
    if let ([x, y], None) = (&screened.positions[..], columns.lift) {
        let unit = if in_radians(sheet, &columns, selection) { 1_f64.to_degrees() } else { 1.0 };
        let dropped = (0..sheet.len()).filter(|row| screened.rows.binary_search(row).is_err());
        let points = dropped
            .map(|row| [factors[0][0].apply(x[row]) * unit, factors[0][1].apply(y[row]) * unit]);
        about.masked.extend(points.filter(|own| own.iter().all(|x| x.is_finite())));
    }
    let mut samples = Samples { positions, values, noise, directions, projection: None, about };
    let absent = if screened.is_staggered { f64::NAN.into() } else { T::zero() };
    columns.lift.iter().for_each(|lift| lift.widen(&mut samples, absent));
    if screened.is_staggered {
        samples.take_apart();
    }
    columns.lift.iter().for_each(|lift| lift.turn(&mut samples));
    Turn::needed(sheet, &columns).iter().for_each(|turn| turn.apply(&mut samples));
    Ok(samples)
}

/// The decisions, which do not depend on the scalar.
struct Extraction {
    columns: Columns,
    screened: Screened,
    /// For the positions, the values, the pointers and the noise.
    factors: [Vec<UnitFactor>; 4],
    about: About,
}

impl Extraction {
    fn new(sheet: &Sheet<'_>, selection: &Selection, file: &str) -> Result<Self, TableError> {
        let columns = Columns::choose(sheet, selection)?;
        let screened = Screened::new(sheet, &columns, selection)?;
        check_rows(sheet, &columns, &screened)?;
        let description = sheet.description();
        check_memory(screened.rows.len(), 2 * size_of::<usize>())?;
        let source = Arc::new((
            if sheet.tables[0].is_text() { "line" } else { "point" }.into(),
            file.into(),
        ));
        let mut about = About {
            lines: screened.rows.iter().map(|&row| sheet.line(row)).collect(),
            sources: vec![source; screened.rows.len()],
            used: screened.rows.len(),
            dropped: screened.dropped,
            // The user may have chosen other columns, or another order.
            standard_names: if selection.columns.is_none() {
                description.standard_names.clone()
            } else {
                Vec::new()
            },
            stations: vec![description.station.clone()],
            overlap: sheet.tables[0].header.overlap,
            columns: columns.describe(sheet),
            forces: sheet.forces(selection, &screened.rows, columns.positions.len())?,
            notes: [sheet.notes(), columns.notes.clone(), screened.losses.clone()].concat(),
            warnings: [&sheet.tables[0].warnings[..], &columns.warnings, &screened.warnings]
                .concat(),
            ..About::default()
        };
        let mut convert = |group: &[usize]| factors(sheet, group, &mut about.notes);
        // An angle has no unit of length, and stands in as the radius does.
        let mut lengths = columns.positions.clone();
        let is_angular = matches!(columns.lift, Some(Lift::Angular { .. }));
        if is_angular {
            lengths[1] = lengths[0];
        }
        let mut factors = [
            convert(&lengths)?,
            convert(&columns.values)?,
            vec![UnitFactor::ONE; columns.pointers.len()],
            // Only the ratios of noise levels matter, so they need not have the unit of the values.
            convert(&columns.noise)?,
        ];

        if is_angular {
            factors[0][1] = UnitFactor::ONE;
        }
        let axes: &[_] = if selection.lonlat { &["lon", "lat"] } else { &["x", "y", "z"] };
        about.position_names = names(sheet, &lengths, &factors[0], axes);
        if in_radians(sheet, &columns, selection) {
            about
                .position_names
                .iter_mut()
                .for_each(|name| *name = with_unit_of(name, "[degrees]"));
            about.notes.push("converted the positions from radians to degrees".into());
        }
        about.value_names = match columns.reading {
            RowReading::Vector => names(sheet, &columns.values, &factors[1], &["u", "v", "w"]),
            RowReading::Polar(_) => {
                ["u", "v"].map(|name| with_unit_of(name, sheet.names[columns.values[0]])).into()
            }
            _ => names(sheet, &columns.values, &factors[1], &["value"]),
        };
        if screened.is_staggered {
            about.notes.push("most rows hold one component, so each is fitted on its own".into());
        }
        if !selection.lonlat && may_be_degrees(sheet, &columns, &screened) {
            let warning = "the positions look like longitude and latitude, and are taken as \
                           lengths; if they are degrees, give --lonlat";
            about.warnings.push(warning.into());
        }
        let is_whole = matches!(columns.reading, RowReading::Vector | RowReading::Polar(_));
        if is_whole
            && !screened.is_staggered
            && !selection.merge
            && recur(&screened.positions, &screened.rows)
            && !recur(
                &Vec::from_iter(screened.positions.iter().chain(&screened.values)),
                &screened.rows,
            )
        {
            let warning = "most sites occur more than once, and are fitted as one field; if a \
                           column tells their times or planes apart give it to --time, and \
                           otherwise give --merge";
            about.warnings.push(warning.into());
        }
        Ok(Self { columns, screened, factors, about })
    }
}

impl Sheet<'_> {
    /// The body force in these rows, if the selection names one. It is in m/s² if its unit is known.
    pub(super) fn forces(
        &self,
        selection: &Selection,
        rows: &[usize],
        dimension: usize,
    ) -> Result<Vec<f64>, TableError> {
        let Some(list) = &selection.force else { return Ok(Vec::new()) };
        let columns = self.list("--force", list)?;
        if columns.len() != dimension {
            return Err(Cause::ColumnCount {
                flag: "--force",
                expected: "one column for each axis",
                found: columns.len(),
            }
            .into());
        }
        let rough = self.scan(&Vec::from_iter(columns.iter().map(|&column| (column, NO_WORDS))))?;
        let factors = Vec::from_iter(columns.iter().map(|&column| {
            UnitFactor::between(self.units[column], Some("m/s2")).unwrap_or(UnitFactor::ONE)
        }));
        let cells = rows.iter().flat_map(|&row| (0..dimension).map(move |axis| (row, axis)));
        cells
            .map(|(row, axis)| {
                Ok(factors[axis].apply(self.exact::<f64>(row, columns[axis], rough[axis][row])?))
            })
            .collect()
    }
}

/// Whether longitude and latitude are given in radians, as by models on unstructured grids.
fn in_radians(sheet: &Sheet<'_>, columns: &Columns, selection: &Selection) -> bool {
    let is_in_radians = |&column: &usize| sheet.units[column].is_some_and(units::is_radians);
    selection.lonlat && columns.positions.iter().all(is_in_radians)
}

/// The factors that bring columns to the first unit among them.
fn factors(
    sheet: &Sheet<'_>,
    columns: &[usize],
    notes: &mut Vec<String>,
) -> Result<Vec<UnitFactor>, TableError> {
    let Some((first, unit)) = columns.iter().find_map(|&c| Some((c, sheet.units[c]?))) else {
        return Ok(vec![UnitFactor::ONE; columns.len()]);
    };
    let factor = |&column: &usize| {
        let factor = UnitFactor::between(sheet.units[column], Some(unit)).ok_or_else(|| {
            sheet.blame(column, Cause::Units(sheet.label(first), sheet.label(column)))
        })?;
        if factor != UnitFactor::ONE {
            notes.push(format!("converted {} to {unit}", sheet.label(column)));
        }
        Ok(factor)
    };
    columns.iter().map(factor).collect()
}

/// The names of columns once they are converted.
fn names(
    sheet: &Sheet<'_>,
    columns: &[usize],
    factors: &[UnitFactor],
    defaults: &[&str],
) -> Vec<String> {
    let mut own = columns.iter().map(|&column| sheet.names[column]);
    let like = own.find(|name| units::split(name).1.is_some()).unwrap_or("");
    let name = |((&column, &factor), &default): ((&usize, &UnitFactor), &&str)| match sheet.names
        [column]
    {
        "" => default.to_owned(),
        name if factor == UnitFactor::ONE => name.to_owned(),
        name => with_unit_of(name, like),
    };
    columns.iter().zip(factors).zip(defaults).map(name).collect()
}

fn check_rows(sheet: &Sheet<'_>, columns: &Columns, screened: &Screened) -> Result<(), TableError> {
    let Screened { positions, noise, pointers, rows, .. } = screened;
    // As many components as there are axes may well be measured at one point.
    let is_constant = |axis: &Vec<f64>| rows.iter().all(|&row| axis[row] == axis[rows[0]]);
    let is_finite = |list: &Vec<f64>| rows.iter().all(|&row| !list[row].is_infinite());
    if rows.len() > positions.len()
        && positions.iter().all(is_constant)
        && positions.iter().chain(&screened.values).all(is_finite)
    {
        return Err(Cause::OnePoint(rows.len()).into());
    }
    for &row in &screened.rows {
        let is_axis = || {
            let axis = axis_of(sheet.cell(row, columns.pointers[0]));
            axis.is_some_and(|axis| axis < columns.positions.len())
        };
        let cause = match columns.reading {
            _ if noise.iter().any(|sigma| sigma[row] < 0.0) => Cause::NegativeNoise,
            RowReading::Along if pointers.iter().all(|x| x[row] == 0.0) => Cause::ZeroDirection,
            RowReading::Labelled if !is_axis() => Cause::Content(format!(
                "{} must name an axis of the positions, as u, v, x, y, east or north do",
                sheet.label(columns.pointers[0])
            )),
            _ => continue,
        };
        return Err(cause.at(sheet.line(row)));
    }
    Ok(())
}

/// Whether positions without a unit lie in a small box on the globe, far from both its axes.
fn may_be_degrees(sheet: &Sheet<'_>, columns: &Columns, screened: &Screened) -> bool {
    /// Nearer to the equator, degrees are almost square anyway.
    const LEAST_LATITUDE: f64 = 10.0;
    let is_far_off = |axis: &Vec<f64>, most: f64| {
        let numbers = || screened.rows.iter().map(|&row| axis[row].abs());
        let (low, high) = (numbers().fold(most, f64::min), numbers().fold(0.0, f64::max));
        high <= most && low >= LEAST_LATITUDE.max(2.0 * (high - low))
    };
    let has_no_unit = |&column: &usize| sheet.units[column].is_none();
    columns.warnings.is_empty()
        && columns.lift.is_none()
        && columns.positions.iter().all(has_no_unit)
        && matches!(&screened.positions[..], [x, y] if is_far_off(x, 360.0) && is_far_off(y, 90.0))
}
