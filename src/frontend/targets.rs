//! Targets from a file, which may hold a whole field or series.

use std::path::Path;

use super::failure::{Outcome, UserError};
use super::numbers::vectors;
use super::quantity::FieldCoordinates;
use super::stream;
use crate::io::ReadOptions;
use crate::scalar::Real;

pub struct Listed<T, const D: usize> {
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
        let points = if lonlat {
            table.lonlat_points()
        } else if names.len() == D {
            table.points_like(names)
        } else {
            table.points(Some(D))
        }?;
        let mut positions = vectors::<T, D>(points.positions()).to_vec();
        gaps.into_iter().for_each(|row| positions[row] = [f64::NAN.into(); D]);
        Ok(Listed { positions, sides: table.sides().into(), in_degrees: points.in_degrees() })
    };
    read().map_err(|error| UserError::in_table(path, &error))
}
