//! The grid of a file alone, as the targets of a fit.

use super::coordinates::axis_of;
use super::dataset::Dataset;
use super::grid::{Grid, Wanted};
use super::variable::FileVariable;
use super::vector::FileVector;
use crate::io::error::{Cause, TableError};
use crate::io::names::is_in_degrees;
use crate::io::table::description::Role;
use crate::io::table::selection::Selection;
use crate::io::table::store::Table;
use crate::io::units;

/// The positions of the file's vector, or else of its largest variable, or else of the file itself.
/// Those that have the names `like` of the data's positions come first.
pub(super) fn table(dataset: &Dataset, like: &[String], lonlat: bool) -> Result<Table, TableError> {
    /// A file whose largest variables have no positions will not have them elsewhere.
    const TRIED: usize = 16;
    let mut largest: Vec<_> = dataset.variables.iter().filter(|v| axis_of(v).is_none()).collect();
    largest.sort_by_key(|v| std::cmp::Reverse(v.size()));
    let vector =
        FileVector::find(dataset, &Selection::new()).ok().map(|own| own.values[0].0.clone());
    let values =
        vector.into_iter().chain(largest.into_iter().take(TRIED).cloned()).chain(whole(dataset));
    let grid = |value: FileVariable| {
        let namesake = |name: &String| {
            let is_fit = |v: &&FileVariable| {
                v.lies_within(&value)
                    && (!lonlat || v.unit().is_some_and(|unit| is_in_degrees(&unit)))
            };
            dataset.resolve(&value, units::split(name).0).filter(is_fit)
        };
        let stated: Vec<_> = like.iter().map(namesake).collect::<Option<_>>().unwrap_or_default();
        let grid =
            Grid::new(dataset, &value, Wanted { stated: &stated, lonlat, height: like.len() == 3 });
        Some((grid.ok()?, !stated.is_empty()))
    };
    let missing = || Cause::NoSuchVariables { wanted: "positions", known: dataset.known() };
    let (mut grid, is_stated) = { values }.find_map(grid).ok_or_else(missing)?;
    let system = grid.positions[0].system;
    grid.positions.retain(|own| is_stated || own.system == system);

    let points = grid.frame(0).layer(&grid.positions);
    let mut columns = points.positions(dataset, &mut dataset.allowance.clone())?;
    for (axis, column) in columns.iter_mut().enumerate().filter(|_| is_stated) {
        column.meaning.role = Role::Position(system, axis);
    }
    let mut table = Table::from_columns(columns, "NetCDF")?;
    table.description.shape = points.shape();
    Ok(table)
}

/// A variable that spans the dimensions of all coordinates, with `x` last.
fn whole(dataset: &Dataset) -> Option<FileVariable> {
    let mut coordinates: Vec<_> =
        dataset.variables.iter().filter_map(|v| Some((axis_of(v)?.1, v))).collect();
    coordinates.sort_by_key(|&(axis, _)| std::cmp::Reverse(axis));
    let mut whole = coordinates.first()?.1.clone();
    whole.path = whole.group().into();
    whole.inner.attributes.clear();
    for dimension in coordinates.iter().flat_map(|(_, v)| &v.inner.dimensions) {
        if !whole.spans(&dimension.name) {
            whole.inner.dimensions.push(dimension.clone());
        }
    }
    Some(whole)
}
