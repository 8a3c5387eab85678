//! One frame of a field as a table.

use super::ancillary;
use super::coordinates::are_equal;
use super::dataset::Dataset;
use super::field::FileField;
use super::orientation::Orientation;
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::{Allowance, check_memory};
use crate::io::table::description::{CoordinateSystem, Description, Role, VectorBasis};
use crate::io::table::store::{Column, Table};
use crate::io::units::UnitFactor;

/// The columns at the points of one grid. What is not known there is NaN.
struct GridBlock {
    columns: Vec<Column>,
    shape: Vec<usize>,
}

pub(super) fn table(
    dataset: &Dataset,
    field: &FileField,
    frame: usize,
) -> Result<Table, TableError> {
    let stamp = field.stamps.get(frame).ok_or_else(Cause::changed)?.clone();
    let (allowance, positions) = (&mut dataset.allowance.clone(), field.grids[0].positions.len());
    let blocks = (0..field.grids.len()).map(|grid| block(dataset, field, grid, frame, allowance));
    let mut blocks = blocks.collect::<Result<Vec<_>, _>>()?;
    let is_elsewhere = |other: &GridBlock| {
        let mut pairs = other.columns.iter().zip(&blocks[0].columns).take(positions);
        !pairs.all(|(a, b)| are_equal(&a.numbers, &b.numbers))
    };
    let is_staggered = blocks[1..].iter().any(is_elsewhere);
    check_units(&blocks)?;

    let mut warnings = Vec::new();
    let is_flat = field.grids[0].coordinates.geographic.is_empty()
        && !field.grids[0].coordinates.is_rotated();
    let basis = match field.vector.basis(dataset, is_staggered) {
        VectorBasis::Grid if is_staggered && is_flat => VectorBasis::Lines,
        basis => basis,
    };
    let turned = if is_staggered { blocks.len() } else { 1 };
    let mut grid_angles = Vec::new();
    for (grid, block) in blocks.iter_mut().enumerate().take(turned) {
        let orientation = orient(dataset, field, grid, frame, basis, &mut warnings)?;
        if let Orientation::Turned { mut angles, .. } = orientation {
            // A point without neighbours has no direction.
            for (row, angle) in angles.iter_mut().enumerate().filter(|(_, angle)| angle.is_nan()) {
                (*angle, block.columns[0].numbers[row]) = (0.0, f64::NAN);
            }
            grid_angles.push(angles);
        } else {
            grid_angles.push(vec![0.0; block.columns[0].numbers.len()]);
        }
    }
    let grid_angles =
        Some(grid_angles.concat()).filter(|angles| angles.iter().any(|&angle| angle != 0.0));

    let GridBlock { mut columns, shape } = blocks.remove(0);
    for block in blocks {
        for (own, more) in columns.iter_mut().zip(block.columns) {
            if is_staggered {
                check_memory(own.numbers.len() + more.numbers.len(), 2 * size_of::<f64>())?;
                own.numbers.extend(more.numbers);
            } else {
                own.numbers
                    .iter_mut()
                    .zip(more.numbers)
                    .filter(|(x, _)| x.is_nan())
                    .for_each(|(x, y)| *x = y);
            }
        }
    }
    let values = &field.vector.values;
    let mut standard_names: Vec<_> =
        values.iter().map(|(value, _)| value.standard_name()).collect();
    warnings.extend(follow_vertical(field, &mut columns[positions..], &mut standard_names));
    if standard_names.contains(&String::new()) || matches!(values[0].1, Role::Size) {
        standard_names.clear();
    }

    let mut table = Table::from_columns(columns, "NetCDF")?;
    let site = |(name, _): &(&str, String)| ["Site", "site_code", "platform_code"].contains(name);
    let site = || {
        dataset.global_texts(&values[0].0).find(site).map_or(String::new(), |own| excerpt(&own.1))
    };
    table.description = Description {
        basis,
        grid_angles: grid_angles.unwrap_or_default(),
        shape: if is_staggered { Vec::new() } else { shape },
        aliases: field.aliases.clone(),
        station: field.vector.is_radial.then(site),
        standard_names,
        stamp,
        ..table.description
    };
    table.notes.extend_from_slice(&field.notes);
    warnings.dedup();
    table.warnings = warnings;
    Ok(table)
}

fn block(
    dataset: &Dataset,
    field: &FileField,
    grid: usize,
    frame: usize,
    allowance: &mut Allowance,
) -> Result<GridBlock, Cause> {
    let points = field.grids[grid].frame(frame);
    let mut columns = points.positions(dataset, allowance)?;
    let count = columns[0].numbers.len();
    let unknown = |allowance: &mut Allowance| {
        Ok::<_, Cause>(vec![f64::NAN; allowance.spend_on_array(&[count as u64])?])
    };
    for ((value, role), &own) in field.vector.values.iter().zip(&field.grid_of) {
        let numbers =
            if own == grid { points.read(dataset, value, allowance) } else { unknown(allowance) };
        columns.push(value.column(role.clone(), numbers?));
    }
    for own in &field.ancillaries {
        let here = own.variables.iter().zip(&field.grid_of).filter(|&(_, &at)| at == grid);
        let numbers = match { here }.find_map(|(variable, _)| variable.as_ref()) {
            Some(variable) => ancillary::read_on(dataset, variable, &points, allowance),
            None => unknown(allowance),
        }?;
        columns.extend(own.variable().map(|variable| variable.column(own.role.clone(), numbers)));
    }
    Ok(GridBlock { columns, shape: points.shape() })
}

/// The positions of all components share their columns, and so must share their units.
fn check_units(blocks: &[GridBlock]) -> Result<(), Cause> {
    let pairs = blocks[1..].iter().flat_map(|block| block.columns.iter().zip(&blocks[0].columns));
    for (a, b) in pairs {
        if UnitFactor::between(a.meaning.unit.as_deref(), b.meaning.unit.as_deref())
            != Some(UnitFactor::ONE)
        {
            let [a, b] = [a, b].map(|column| excerpt(&column.name));
            return Err(Cause::Content(format!(
                "{a} and {b} differ in their units; save both in one"
            )));
        }
    }
    Ok(())
}

/// How a grid lies, if that matters to vectors in this basis. Doubts go to `warnings`.
fn orient(
    dataset: &Dataset,
    field: &FileField,
    grid: usize,
    frame: usize,
    basis: VectorBasis,
    warnings: &mut Vec<String>,
) -> Result<Orientation, Cause> {
    let points = field.grids[grid].frame(frame);
    let differs = |system| {
        matches!(basis, VectorBasis::EastNorth | VectorBasis::Lines)
            == (system == CoordinateSystem::Cartesian)
    };
    let systems = points.grid.systems();
    if !systems.iter().copied().any(differs) {
        return Ok(Orientation::Upright);
    }
    let find = if basis == VectorBasis::Lines { Orientation::of_lines } else { Orientation::of };
    let orientation = find(dataset, &points, &mut dataset.allowance.clone())?;
    let warning = match (&orientation, basis) {
        _ if !differs(systems[0]) => None,
        (Orientation::Turned { .. }, VectorBasis::Unstated) => Some(
            "the grid is curvilinear, and nothing says that the components point east and north, as \
             --lonlat takes them; if they follow the grid, give them standard names such as x_wind \
             and y_wind",
        ),
        (Orientation::Turned { is_mirrored: true, .. }, VectorBasis::Grid | VectorBasis::Lines) => {
            Some(
                "the second axis of the grid lies clockwise from the first, so the arrays may be flipped \
             or transposed; the second component is taken to point anticlockwise from the first. \
             Add coordinates x and y to settle that",
            )
        }
        (Orientation::Unknown, VectorBasis::Grid) => Some(
            "the components follow a grid whose directions the file does not give, and are taken to \
             point east and north; turn them first if they do not",
        ),
        (Orientation::Unknown, VectorBasis::EastNorth) => Some(
            "the vectors point east and north, and the file does not say where north lies on its \
             projection, so y is taken for it; add longitudes and latitudes to have them turned",
        ),
        _ => None,
    };
    warnings.extend(warning.map(Into::into));
    Ok(if basis == VectorBasis::Unstated { Orientation::Upright } else { orientation })
}

/// Makes the third component point along the vertical axis, and returns what the user should know.
fn follow_vertical(
    field: &FileField,
    columns: &mut [Column],
    standard_names: &mut [String],
) -> Option<String> {
    let is_down = field.grids[0].positions.iter().find(|own| own.axis == 2)?.points_down();
    let at = field.vector.values.iter().position(|(_, role)| matches!(role, Role::Component(2)))?;
    let [along, against] = if is_down { ["downward", "upward"] } else { ["upward", "downward"] };
    if standard_names[at].starts_with(against) {
        columns[at].numbers.iter_mut().for_each(|x| *x = -*x);
        standard_names[at] = standard_names[at].replacen(against, along, 1);
        let name = excerpt(&columns[at].name);
        return Some(format!(
            "the vertical axis points {along}, so {name} is reversed to point along it, in the results too"
        ));
    }
    let warning = "the vertical axis points down, and its component is taken to do so too; if that \
                   points up, give it a standard name such as upward_sea_water_velocity";
    (is_down && !standard_names[at].starts_with(along)).then(|| warning.into())
}
