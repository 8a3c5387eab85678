//! Targets from a file, which may hold a whole field or series.

use std::path::Path;

use super::failure::{Outcome, UserError};
use super::numbers::vectors;
use super::quantity::FieldCoordinates;
use super::section::Section;
use super::stream;
use crate::io::ReadOptions;
use crate::scalar::Real;

pub struct Listed<T, const D: usize> {
    /// Whether the file has only the two coordinates of the field's section.
    pub is_in_section: bool,
    /// A point of a grid whose file gives it no position is NaN.
    pub positions: Vec<[T; D]>,
    /// The sides of their grid, the slowest first, or none.
    pub sides: Vec<usize>,
    pub in_degrees: bool,
}

/// The positions in the first frame of a file, in the coordinates of the data.
pub fn read_targets<T: Real, const D: usize>(
    path: &Path,
    options: ReadOptions,
    like: &FieldCoordinates<'_, T>,
) -> Outcome<Listed<T, D>> {
    let (names, lonlat) = (like.positions, like.chart.is_some());
    let source = Some(path).filter(|path| !stream::is_standard(path));
    let read = || {
        let mut table = options.read_targets(source, names, lonlat)?;
        let gaps = table.fill_gaps();
        let in_section = |section: Section<T>| {
            let names =
                Vec::from_iter(section.axes().iter().filter_map(|&axis| names.get(axis).cloned()));
            let named = if section.is_meridian() {
                table.meridian_points(&names).transpose()
            } else {
                None
            };
            let pair =
                || if names.is_empty() { table.points(Some(2)) } else { table.points_like(&names) };
            named.or_else(|| table.points::<T>(Some(D)).err().and_then(|_| pair().ok().map(Ok)))
        };
        let points = if let Some(points) = like.section.and_then(in_section) {
            points
        } else if lonlat {
            table.lonlat_points()
        } else if names.len() == D {
            table.points_like(names)
        } else {
            table.points(Some(D))
        }?;
        let section = like.section.filter(|_| points.dimension() < D);
        let mut positions = match section {
            Some(section) => {
                vectors(points.positions()).iter().map(|&pair| section.lift(pair)).collect()
            }
            None => vectors::<T, D>(points.positions()).to_vec(),
        };
        gaps.into_iter().for_each(|row| positions[row] = [f64::NAN.into(); D]);
        Ok(Listed {
            is_in_section: section.is_some(),
            positions,
            sides: table.sides().into(),
            in_degrees: points.in_degrees(),
        })
    };
    read().map_err(|error| UserError::in_table(path, &error))
}
