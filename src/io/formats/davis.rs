//! LaVision DaVis: one header line, and masked vectors written as zeros.

use super::format::{FileFormat, single};
use super::plain;
use crate::io::text::header::Above;
use crate::io::text::lines::after_keyword;

const MARK: &str = "#DaVis";

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| head.lines().any(|line| after_keyword(line, MARK).is_some()),
    open: |input, options| {
        let mut table = plain::read(input.text()?.0, options, names)?;
        table.description.zero_is_masked = true;
        single(table)
    },
};

fn names(above: &[Above<'_>], width: usize) -> Option<(usize, Vec<String>)> {
    let &(number, line) = above.iter().rfind(|(_, line)| after_keyword(line, MARK).is_some())?;
    let quoted: Vec<_> = line.split('"').skip(1).step_by(2).collect();
    // DaVis 10 quotes the name of each column.
    if quoted.len() == width && quoted[0].starts_with(['x', 'X']) {
        return Some((number, quoted.into_iter().map(str::to_owned).collect()));
    }
    // Earlier versions quote a quantity and a unit for `x`, for `y`, and for the vector.
    let axes = match width {
        4 => "xyuv",
        5 if line.contains("3D-vector") => "xyuvw",
        6 if line.contains("3D-vector") => "xyzuvw",
        _ => return None,
    };
    let units: Vec<_> = quoted.into_iter().skip(1).step_by(2).collect();
    let unit = |axis| match axis {
        'x' | 'z' => units.first(),
        'y' => units.get(usize::from(units.len() > 2)),
        _ => units.last(),
    };
    let name = |axis: char| unit(axis).map_or(axis.into(), |unit| format!("{axis} [{unit}]"));
    let is_below = |&(other, _): &Above<'_>| other > number;
    // A row of names below the line says more.
    (!above.iter().any(is_below)).then(|| (number, axes.chars().map(name).collect()))
}
