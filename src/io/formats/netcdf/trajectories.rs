//! Trajectories in the CF conventions, as one table: two-dimensional, contiguous ragged or indexed ragged.

use super::coordinates::axis_of;
use super::dataset::Dataset;
use super::times::is_temporal;
use super::variable::FileVariable;
use crate::io::error::{Cause, TableError};
use crate::io::table::description::{CoordinateSystem, Role};
use crate::io::table::store::Table;

/// The first column counts the tracks, and answers to the name `track`.
pub(super) fn table(dataset: &Dataset, track: &str, lonlat: bool) -> Result<Table, TableError> {
    let missing = |wanted| Cause::NoSuchVariables { wanted, known: dataset.known() };
    let largest = |is_meant: &dyn Fn(&FileVariable) -> bool| {
        dataset.variables.iter().rev().filter(|own| is_meant(own)).max_by_key(|own| own.size())
    };
    let axes = |system: CoordinateSystem| {
        let count = if system == CoordinateSystem::Geographic { 2 } else { 3 };
        let found = Vec::from_iter(
            (0..count).map_while(|axis| largest(&|own| axis_of(own) == Some((system, axis)))),
        );
        (found.len() > 1).then_some((system, found))
    };
    let systems = [CoordinateSystem::Cartesian, CoordinateSystem::Geographic];
    let (system, positions) = axes(systems[usize::from(lonlat)])
        .or_else(|| axes(systems[usize::from(!lonlat)]))
        .ok_or_else(|| missing("positions"))?;
    let clock = largest(&|own| is_temporal(own) && own.lies_within(positions[0]))
        .ok_or_else(|| missing("times"))?;
    let (grid, allowance) = (Vec::from_iter(positions[0].sides()), &mut dataset.allowance.clone());
    let mut read = |own: &FileVariable| dataset.read_on(own, &grid, &[], allowance);
    let times = read(clock)?;

    let with = |attribute: &str| dataset.variables.iter().find(|own| own.text(attribute).is_some());
    let named = dataset.resolve(positions[0], track).filter(|own| own.lies_within(positions[0]));
    let numbers = match (&grid[..], with("sample_dimension"), with("instance_dimension").or(named))
    {
        (&[(first, _), (_, length)], ..) => {
            let is_by_time = clock.sides().count() == 1 && clock.spans(first)
                || ["obs", "time"].contains(&first);
            Vec::from_iter(
                (0..times.len() as u64)
                    .map(|at| if is_by_time { at % length } else { at / length } as f64),
            )
        }
        (_, Some(counts), _) => {
            let counts = dataset.read_all(counts)?.into_iter().enumerate();
            counts
                .flat_map(|(n, count)| std::iter::repeat_n(n as f64, count as usize))
                .take(times.len() + 1)
                .collect()
        }
        (_, _, Some(numbers)) => read(numbers)?,
        _ => return Err(missing("trajectories").into()),
    };
    let mut columns = vec![
        clock.column(Role::Other, numbers),
        clock.column(Role::Time { calendar: clock.text("calendar") }, times),
    ];
    (columns[0].name, columns[0].meaning.unit) = (track.into(), None);
    for (axis, own) in positions.into_iter().enumerate() {
        columns.push(own.column(Role::Position(system, axis), read(own)?));
    }
    Table::from_columns(columns, "NetCDF")
}
