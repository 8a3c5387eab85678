//! The field calculator of Ansys Maxwell and HFSS: a line such as `X, Y, Z, Vector data "<Bx,By,Bz>"`
//! above rows of a position and a vector.

use super::format::{FileFormat, FormatOptions, Opened, single};
use super::input::InputStream;
use super::plain;
use crate::io::error::Cause;
use crate::io::table::description::{CoordinateSystem, Role};
use crate::io::text::header::Above;

pub(super) const FORMAT: FileFormat =
    FileFormat { recognises: |head| head.lines().any(|line| quantity(line).is_some()), open };

/// What the header line says after the positions, if it speaks of a vector.
fn quantity(line: &str) -> Option<&str> {
    line.trim().strip_prefix("X, Y, Z,").filter(|rest| rest.contains("Vector data"))
}

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    if input.head().lines().filter_map(quantity).any(|text| text.contains("Complex")) {
        return Err(Cause::Complex.into());
    }
    let mut table = plain::read(input.text()?.0, options, names)?;
    let positions = [0, 1, 2].map(|axis| Role::Position(CoordinateSystem::Cartesian, axis));
    let roles = positions.into_iter().chain([0, 1, 2].map(Role::Component));
    table.description.columns.iter_mut().zip(roles).for_each(|(own, role)| own.role = role);
    single(table)
}

fn names(above: &[Above<'_>], _: usize) -> Option<(usize, Vec<String>)> {
    let (number, text) =
        above.iter().find_map(|&(number, line)| Some((number, quantity(line)?)))?;
    // The quantity may also be an expression, which names no components.
    let listed = text.split_once('<').and_then(|(_, rest)| rest.split_once('>'));
    let listed: Vec<_> = listed.iter().flat_map(|(list, _)| list.split(',')).collect();
    let components = if listed.len() == 3 { listed } else { vec!["u", "v", "w"] };
    Some((number, ["X", "Y", "Z"].into_iter().chain(components).map(str::to_owned).collect()))
}
