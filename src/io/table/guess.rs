//! The roles of columns that their file leaves undeclared, from their names or their order.

use super::angles::{are_lengths, go_together, is_angle, is_size};
use super::description::Role;
use super::sheet::Sheet;
use crate::io::error::{Cause, TableError};
use crate::io::names::{self, NameKind, NamedVector, VALUES, stem};
use crate::io::units::UnitFactor;

/// The columns that hold what was measured.
pub(super) enum Values {
    Components(NamedVector),
    /// A size and its angle.
    Polar([usize; 2]),
    /// One value, along a direction that the user has named.
    Single(usize),
    /// One value, and the name of its axis.
    Labelled {
        value: usize,
        label: usize,
    },
    /// Columns without names.
    InOrder(Vec<usize>),
}

/// The only vector of the first kind that occurs among `columns`.
pub(super) fn vector(
    sheet: &Sheet<'_>,
    columns: &[usize],
    kinds: &[NameKind],
) -> Result<Option<NamedVector>, TableError> {
    names::best(sheet.vectors(columns), kinds).map_err(|pair| rivals(sheet, pair))
}

/// The first of some columns without names, where `directions` others point along a single value.
pub(super) fn positions_in_order(
    sheet: &Sheet<'_>,
    columns: &[usize],
    directions: usize,
) -> Result<Vec<usize>, TableError> {
    let unidentified = || Cause::Unidentified { wanted: "positions", known: sheet.known() };
    let dimension = match (sheet.is_paired(), directions, columns.len()) {
        _ if names::are_cylindrical(&sheet.clues) => Err(Cause::Cylindrical),
        _ if !are_nameless(sheet, columns) => Err(unidentified()),
        (true, _, 2) | (false, 0, 4) | (false, 2, 3) => Ok(2),
        (true, _, 3) | (false, 3, 4) => Ok(3),
        (false, 0, 6) if columns[5] == 5 => Err(Cause::SixColumns),
        _ => Err(unidentified()),
    };
    Ok(columns[..dimension.map_err(|cause| sheet.blame(0, cause))?].to_vec())
}

/// The one column that is left.
pub(super) fn single_value(sheet: &Sheet<'_>, columns: &[usize]) -> Result<Values, TableError> {
    match *columns {
        [value] => Ok(Values::Single(value)),
        _ => Err(refusal(sheet, Cause::Unidentified { wanted: "values", known: sheet.known() })),
    }
}

pub(super) fn values(
    sheet: &Sheet<'_>,
    columns: &[usize],
    positions: &[usize],
) -> Result<Values, TableError> {
    let all = |is_meant: &dyn Fn(&str) -> bool| -> Vec<usize> {
        columns.iter().copied().filter(|&column| is_meant(sheet.clues[column])).collect()
    };
    let only = |columns: &[usize]| match *columns {
        [a, b, ..] => Err(rivals(sheet, [a, b])),
        _ => Ok(columns.first().copied()),
    };
    let (sizes, angles) = (all(&is_size), all(&is_angle));
    if let Some(vector) = vector(sheet, columns, &VALUES)? {
        // Names that merely differ in an axis are no surer than a speed with its direction.
        let is_same = |&size: &usize| is_length_of(sheet, size, &vector);
        return match sizes.first().filter(|_| vector.kind == NameKind::Other && !angles.is_empty())
        {
            Some(&size) if !sizes.iter().any(is_same) => {
                Err(rivals(sheet, [vector.columns[0], size]))
            }
            _ => Ok(Values::Components(vector)),
        };
    }
    let named = |stems: &[&str]| only(&all(&|name| stems.contains(&stem(name).as_str())));
    if let Some(label) = named(&["component", "comp", "axis"])?
        && let Some(value) = named(&["value", "val", "velocity"])?
    {
        return Ok(Values::Labelled { value, label });
    }
    if let Some(angle) = only(&angles)?
        && let Some(size) = only(&sizes)?
        && go_together(sheet.clues[size], sheet.clues[angle])
    {
        return Ok(Values::Polar([size, angle]));
    }
    let follows_positions =
        columns.len() == positions.len() && columns.first() > positions.iter().max();
    if follows_positions && are_nameless(sheet, columns) {
        Ok(Values::InOrder(columns.into()))
    } else if names::are_cylindrical(&sheet.clues) {
        Err(refusal(sheet, Cause::Cylindrical))
    } else {
        Err(refusal(sheet, Cause::NoVector(sheet.known())))
    }
}

fn is_length_of(sheet: &Sheet<'_>, size: usize, vector: &NamedVector) -> bool {
    /// Enough rows for a vote.
    const VOTERS: usize = 1000;
    let list = |&column: &usize| sheet.column(column).take(VOTERS).collect::<Vec<_>>();
    let components: Vec<_> = vector.columns.iter().map(list).collect();
    UnitFactor::between(sheet.units[size], sheet.units[vector.columns[0]])
        .is_some_and(|factor| are_lengths(&list(&size), factor, &components))
}

/// Whether only their order can tell what these columns are.
fn are_nameless(sheet: &Sheet<'_>, columns: &[usize]) -> bool {
    columns.iter().all(|&column| matches!(sheet.roles[column], Role::Undeclared(_)))
        && names::are_placeholders(&Vec::from_iter(columns.iter().map(|&c| sheet.clues[c])))
}

fn refusal(sheet: &Sheet<'_>, cause: Cause) -> TableError {
    sheet.blame(sheet.sides()[1].start, cause)
}

fn rivals(sheet: &Sheet<'_>, [a, b]: [usize; 2]) -> TableError {
    sheet.blame(a, Cause::Rivals(sheet.label(a), sheet.label(b)))
}
