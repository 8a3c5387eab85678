//! OpenPIV without a header: `x y u v` on a grid, then signal to noise, flags and a mask.
//!
//! Nothing at the start of such a file gives it away, so any other text passes through here.

use std::collections::HashSet;

use super::format::{FormatOptions, Opened, single};
use super::input::InputStream;
use super::plain::{self, USUAL_NAMES};
use crate::io::error::Cause;
use crate::io::limits::check_memory;
use crate::io::table::description::{CoordinateSystem, Role};
use crate::io::table::sheet::Sheet;
use crate::io::table::store::Table;

/// The codes of flags are small, and a ratio of signal to noise is not whole.
const LARGEST_CODE: f64 = 16.0;

pub(super) fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let mut table = plain::read(input.text()?.0, options, USUAL_NAMES)?;
    let selection = options.selection;
    let is_stated = selection.columns.is_some() || selection.direction.is_some();
    if let Some(extras) = extra_columns(&table).filter(|_| !is_stated)
        && is_grid(&Sheet::of(&table))?
    {
        let positions = [0, 1].map(|axis| Role::Position(CoordinateSystem::Cartesian, axis));
        let extras = extras.into_iter().map(|name| Role::Undeclared(name.into()));
        let roles = positions.into_iter().chain([0, 1].map(Role::Component)).chain(extras);
        table.description.columns.iter_mut().zip(roles).for_each(|(own, role)| own.role = role);
        table.warnings.push(format!(
            "took the first four of {} columns without names for x, y, u, v, as OpenPIV writes \
             them; --columns chooses others",
            table.width()
        ));
    }
    single(table)
}

/// The names that a header would give the columns after the fourth, if the table has OpenPIV's form.
fn extra_columns(table: &Table) -> Option<Vec<&'static str>> {
    if table.header.line.is_some() || !(5..=7).contains(&table.width()) {
        return None;
    }
    let sheet = Sheet::of(table);
    let is_flag =
        |column| sheet.column(column).all(|x| x.fract() == 0.0 && x.abs() <= LARGEST_CODE);
    let extras = match (4..table.width()).map(is_flag).collect::<Vec<_>>()[..] {
        [false] => vec![""],
        [true] => vec!["mask"],
        [false, true] => vec!["", "mask"],
        [true, true] => vec!["flags", "mask"],
        [false, true, true] => vec!["", "flags", "mask"],
        _ => return None,
    };
    // A constant third column is rather the `z` of a plane.
    sheet.constant(2).is_none().then_some(extras)
}

/// Whether the first two columns are the nodes of a grid, each once, with at most half left out.
fn is_grid(sheet: &Sheet<'_>) -> Result<bool, Cause> {
    // Two hash sets, each with room for up to four times its items while it grows.
    check_memory(sheet.len(), 4 * size_of::<[u64; 3]>())?;
    let bits = |column| sheet.column(column).map(f64::to_bits);
    let nodes: HashSet<_> = bits(0).zip(bits(1)).collect();
    let [across, up] = [0, 1].map(|column| bits(column).collect::<HashSet<_>>().len());
    Ok(nodes.len() == sheet.len() && across.min(up) > 2 && across * up <= 2 * sheet.len())
}
