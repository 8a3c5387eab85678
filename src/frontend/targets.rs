//! Targets from a file, which may hold a whole field or series.

use std::path::Path;

use super::failure::{Failure, Outcome};
use super::quantity::Coordinates;
use super::stream;
use crate::io::{Points, ReadOptions};
use crate::scalar::Real;

/// The positions in the first frame of a file, in the `dimension` and the coordinates of the data, and
/// the sides of their grid if the file has one, the slowest first.
pub fn read_targets<T: Real>(
    path: &Path,
    options: ReadOptions,
    dimension: usize,
    like: &Coordinates<'_, T>,
) -> Outcome<(Points<T>, Vec<usize>)> {
    let (names, lonlat) = (like.positions, like.chart.is_some());
    let source = Some(path).filter(|path| !stream::is_standard(path));
    let read = || {
        let (table, sides) = options.read_targets(source, names, lonlat)?;
        let points = if lonlat {
            table.lonlat_points()
        } else if names.len() == dimension {
            table.points_like(names)
        } else {
            table.points(Some(dimension))
        };
        Ok((points?, sides))
    };
    read().map_err(|error| Failure::in_table(path, &error))
}
