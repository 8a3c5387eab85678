//! Tables of positions alone, and of positions on a wall. No row of these is skipped.

use super::columns::{is_geographic, positions};
use super::cylinder::Cylindrical;
use super::guess;
use super::lift::Lift;
use super::samples::check_degrees;
use super::sheet::{NO_WORDS, Sheet};
use super::store::Table;
use crate::exact::Rational;
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::check_memory;
use crate::io::names::{NameKind, NamedVector, axis_of, is_telling};
use crate::io::units::{self, UnitFactor};
use crate::scalar::Real;

/// The position in each row of a [`Table`].
#[derive(Clone, Debug)]
pub struct Points<T> {
    dimension: usize,
    positions: Vec<T>,
    lines: Vec<usize>,
    in_degrees: bool,
    notes: Vec<String>,
}

/// The position and the normal in each row of a [`Table`].
#[derive(Clone, Debug)]
pub struct Walls<T> {
    points: Points<T>,
    normals: Vec<T>,
}

/// The columns to read.
pub(super) struct PositionColumns {
    pub positions: Vec<usize>,
    normals: Vec<usize>,
    pub in_degrees: bool,
    lift: Option<Lift>,
}

impl Table {
    /// Parses the position in every row, in the given dimension or else the table's own.
    ///
    /// Positions are found by name. A table without names must hold just positions, or positions
    /// then as many components. Validity flags are ignored.
    ///
    /// # Errors
    /// If the table has no positions of that dimension, or a row has none.
    pub fn points<T: Real>(&self, dimension: Option<usize>) -> Result<Points<T>, TableError> {
        let sheet = Sheet::of(self);
        Ok(parse(&sheet, point_columns(&sheet, dimension, false, &[])?, &[])?.points)
    }

    /// Like [`points`](Self::points), on the axes and in the unit of data whose positions have these
    /// [names](super::samples::Samples::position_names).
    ///
    /// # Errors
    /// As for `points`, and if the units cannot be converted.
    pub fn points_like<T: Real>(&self, names: &[String]) -> Result<Points<T>, TableError> {
        points(&Sheet::of(self), names)
    }

    /// Like [`points_like`](Self::points_like), for columns that are named as `r, z`, if the table has those and no angle.
    #[cfg(feature = "_frontend")]
    pub(crate) fn meridian_points<T: Real>(
        &self,
        names: &[String],
    ) -> Result<Option<Points<T>>, TableError> {
        let sheet = Sheet::of(self);
        let all = Vec::from_iter(0..sheet.names.len());
        let is_cartesian = positions(&sheet, &all, false)?.is_some();
        let named =
            Cylindrical::positions(&sheet, &all).filter(|own| !own.has_angle() && !is_cartesian);
        let choice = named.map(|own| PositionColumns {
            positions: own.columns(),
            normals: Vec::new(),
            in_degrees: false,
            lift: None,
        });
        choice.map(|own| Ok(parse(&sheet, own, names)?.points)).transpose()
    }

    /// The coordinates of [`points`](Self::points), row after row, as decimal text with all its digits.
    /// A coordinate whose unit is converted stays exact, and so may be a ratio such as `1/3`.
    ///
    /// # Errors
    /// As for `points`.
    pub fn point_texts(&self, dimension: Option<usize>) -> Result<Vec<String>, TableError> {
        let sheet = Sheet::of(self);
        let PositionColumns { positions: columns, lift: None, .. } =
            point_columns(&sheet, dimension, false, &[])?
        else {
            return Err(Cause::Content(
                "an angle gives no exact x and y; save those in the table".into(),
            )
            .into());
        };
        let factors = factors(&sheet, &columns, &[])?;
        let rough =
            sheet.scan(&Vec::from_iter(columns.iter().map(|&column| (column, NO_WORDS))))?;
        self.points::<f64>(dimension)?;
        let text = |row: usize, axis: usize| {
            let digits = sheet.digits(row, columns[axis]);
            let text = digits.map_or_else(|| all_digits(rough[axis][row]), String::from);
            let factor = factors[axis].exact().filter(|_| factors[axis] != UnitFactor::ONE);
            factor
                .and_then(|factor| Some((factor * text.parse::<Rational>().ok()?).to_string()))
                .unwrap_or(text)
        };
        Ok((0..sheet.len() * columns.len())
            .map(|at| text(at / columns.len(), at % columns.len()))
            .collect())
    }

    /// Like [`points`](Self::points), for longitude and latitude. They stay in degrees.
    ///
    /// # Errors
    /// As for `points`, and if a position is not on the globe.
    pub fn lonlat_points<T: Real>(&self) -> Result<Points<T>, TableError> {
        in_degrees(&Sheet::of(self))
    }

    /// Parses `x,y[,z],nx,ny[,nz]` in every row, by name or in that order.
    ///
    /// # Errors
    /// If the table has another dimension, or a row is incomplete.
    pub fn walls<T: Real>(&self, dimension: usize) -> Result<Walls<T>, TableError> {
        let sheet = Sheet::of(self);
        parse(&sheet, wall_columns(&sheet, dimension)?, &[])
    }

    /// Like [`walls`](Self::walls), in the unit of data whose positions have these names.
    ///
    /// # Errors
    /// As for `walls`, and if the units cannot be converted.
    pub fn walls_like<T: Real>(&self, names: &[String]) -> Result<Walls<T>, TableError> {
        let sheet = Sheet::of(self);
        parse(&sheet, wall_columns(&sheet, names.len())?, names)
    }
}

/// A number from a binary file, exactly.
fn all_digits(number: f64) -> String {
    /// No `f64` has more significant digits.
    const MOST: usize = 767;
    let text = format!("{number:.MOST$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}e{exponent}", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// From the unit of each position to the first unit that the names `like`, or the positions, state.
fn factors(
    sheet: &Sheet<'_>,
    positions: &[usize],
    like: &[String],
) -> Result<Vec<UnitFactor>, TableError> {
    let names = like.iter().map(String::as_str).chain(positions.iter().map(|&c| sheet.names[c]));
    let unit = { names }.find(|name| units::split(name).1.is_some()).unwrap_or("");
    let factor = |&column: &usize| {
        UnitFactor::between(sheet.units[column], units::split(unit).1)
            .ok_or_else(|| sheet.blame(column, Cause::Units(excerpt(unit), sheet.label(column))))
    };
    positions.iter().map(factor).collect()
}

fn parse<T: Real>(
    sheet: &Sheet<'_>,
    choice: PositionColumns,
    like: &[String],
) -> Result<Walls<T>, TableError> {
    let PositionColumns { positions, normals, in_degrees, lift } = choice;
    let mut notes = sheet.notes();
    notes.push(format!("positions: {}", sheet.labels(&positions)));
    if !normals.is_empty() {
        notes.push(format!("normals: {}", sheet.labels(&normals)));
    }
    let mut lengths = positions.clone();
    let angle = lift.map(|_| lengths.remove(1));
    let mut factors = factors(sheet, &lengths, like)?;
    angle.iter().for_each(|_| factors.insert(1, UnitFactor::ONE));
    let columns: Vec<_> = positions.iter().chain(&normals).map(|&c| (c, NO_WORDS)).collect();
    let rough = sheet.scan(&columns)?;

    let dimension = positions.len();
    // The command makes a copy of its targets.
    check_memory(sheet.len(), 2 * columns.len() * size_of::<T>() + size_of::<usize>())?;
    let [mut positions, mut normals] =
        [dimension, normals.len()].map(|width| Vec::with_capacity(width * sheet.len()));
    for row in 0..sheet.len() {
        for (at, (&(column, _), rough)) in columns.iter().zip(&rough).enumerate() {
            let number = sheet.exact::<T>(row, column, rough[row])?;
            match factors.get(at) {
                Some(factor) => positions.push(factor.apply(number)),
                None => normals.push(number),
            }
        }
    }
    if let Some(Lift::Angular { is_radians, .. }) = lift {
        positions.chunks_mut(dimension).for_each(|position| _ = Lift::place(is_radians, position));
    }
    let lines = (0..sheet.len()).map(|row| sheet.line(row)).collect();
    let points = Points { dimension, positions, lines, in_degrees, notes };
    Ok(Walls { points, normals })
}

pub(super) fn point_columns(
    sheet: &Sheet<'_>,
    dimension: Option<usize>,
    lonlat: bool,
    like: &[String],
) -> Result<PositionColumns, TableError> {
    sheet.check_names()?;
    let all: Vec<_> = (0..sheet.names.len()).collect();
    let named = positions(sheet, &all, lonlat)?;
    let in_degrees = lonlat || named.as_ref().is_some_and(|vector| is_geographic(sheet, vector));
    let is_whole =
        |own: &Cylindrical| own.has_angle() && dimension.is_none_or(|d| d == own.columns().len());
    if let Some(own) = Cylindrical::positions(sheet, &all)
        .filter(|own| named.is_none() && !lonlat && is_whole(own))
    {
        let (positions, normals) = (own.columns(), Vec::new());
        return Ok(PositionColumns {
            lift: Some(Lift::angular(sheet, positions[1], false).0),
            positions,
            normals,
            in_degrees,
        });
    }
    let says_nothing = !sheet.clues.iter().any(|name| is_telling(name));
    let plane = named.as_ref().and_then(|vector| plane(sheet, vector, like));
    let columns = match (named.as_ref().map(|vector| &vector.columns[..]), dimension, all.len()) {
        (Some(named), None, _) => named,
        (Some(named), Some(d), _) if named.len() == d => named,
        (Some(_), Some(2), _) if let Some(plane) = &plane => plane,
        (None, None | Some(2), 2) => &all,
        (None, None | Some(3), 3) if says_nothing => &all,
        (None, None | Some(2), 4) if says_nothing => &all[..2],
        (None, Some(3), 6) if says_nothing => &all[..3],
        _ => {
            let expected = match dimension {
                Some(2) => "x,y",
                Some(3) => "x,y,z",
                _ => "x,y or x,y,z",
            };
            return Err(sheet.blame(0, Cause::Shape { expected, known: sheet.known() }));
        }
    };
    Ok(PositionColumns { positions: columns.into(), normals: Vec::new(), in_degrees, lift: None })
}

/// The two of three positions in the plane of the names `like`, if the third is constant.
fn plane(sheet: &Sheet<'_>, positions: &NamedVector, like: &[String]) -> Option<Vec<usize>> {
    let taken: Option<Vec<_>> = like.iter().map(|name| axis_of(name)).collect();
    let across = taken.and_then(|taken| (0..3).rfind(|axis| !taken.contains(axis))).unwrap_or(2);
    let mut columns = Some(positions.columns.clone()).filter(|columns| columns.len() == 3)?;
    sheet.constant(columns.remove(across)).map(|_| columns)
}

fn wall_columns(sheet: &Sheet<'_>, dimension: usize) -> Result<PositionColumns, TableError> {
    sheet.check_names()?;
    let mut rest: Vec<_> = (0..sheet.names.len()).collect();
    let named = positions(sheet, &rest, false)?;
    let in_degrees = named.as_ref().is_some_and(|vector| is_geographic(sheet, vector));
    let positions = named.map_or_else(|| (0..rest.len() / 2).collect(), |vector| vector.columns);
    rest.retain(|column| !positions.contains(column));
    let normals =
        guess::vector(sheet, &rest, &[NameKind::Normal])?.map_or(rest, |vector| vector.columns);
    if !(2..=3).contains(&dimension) || [positions.len(), normals.len()] != [dimension; 2] {
        let expected = if dimension == 2 { "x,y,nx,ny" } else { "x,y,z,nx,ny,nz" };
        return Err(sheet.blame(0, Cause::Shape { expected, known: sheet.known() }));
    }
    Ok(PositionColumns { positions, normals, in_degrees, lift: None })
}

/// The points in the coordinates that have these names.
pub(super) fn points<T: Real>(
    sheet: &Sheet<'_>,
    names: &[String],
) -> Result<Points<T>, TableError> {
    Ok(parse(sheet, point_columns(sheet, Some(names.len()), false, names)?, names)?.points)
}

/// The points in these columns, in the unit of the names `like`.
#[cfg(feature = "_frontend")]
pub(super) fn in_columns(
    sheet: &Sheet<'_>,
    columns: &[usize],
    like: &[String],
) -> Result<Points<f64>, TableError> {
    let choice = PositionColumns {
        positions: columns.into(),
        normals: Vec::new(),
        in_degrees: false,
        lift: None,
    };
    Ok(parse(sheet, choice, like)?.points)
}

/// The points as longitudes and latitudes.
pub(super) fn in_degrees<T: Real>(sheet: &Sheet<'_>) -> Result<Points<T>, TableError> {
    let choice = point_columns(sheet, Some(2), true, &[])?;
    let unit = sheet.units[choice.positions[0]].unwrap_or("");
    if units::is_length(unit) {
        let column = choice.positions[0];
        return Err(sheet.blame(column, Cause::NotDegrees(sheet.label(column))));
    }
    let mut points = parse::<T>(sheet, choice, &[])?.points;
    if units::is_radians(unit) {
        points.positions.iter_mut().for_each(|x| *x = *x * T::from(180) / T::pi());
    }
    check_degrees(points.positions.as_chunks().0, &points.lines)?;
    Ok(points)
}

impl<T> Points<T> {
    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The coordinates, row after row.
    pub fn positions(&self) -> &[T] {
        &self.positions
    }

    /// The line of each row, counted from 1.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// Whether the positions are known to be longitude and latitude.
    pub fn in_degrees(&self) -> bool {
        self.in_degrees
    }

    /// Every decision that was taken in reading, a line of text for each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl<T> Walls<T> {
    /// The points on the wall.
    pub fn points(&self) -> &Points<T> {
        &self.points
    }

    /// The normals as the file gives them, row after row.
    pub fn normals(&self) -> &[T] {
        &self.normals
    }
}
