//! The names of the columns, from the lines above the data.

use super::error::{Cause, TableError, excerpt};
use super::layout::{Layout, MAX_COLUMNS};
use super::lines::{after_keyword, comment, is_blank, lines};
use super::names::{has_positions, is_unit};
use super::number::is_number;
use super::{Delimiter, counted};

#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    /// One for each column, or none.
    pub names: Vec<String>,
    /// The line that gives names.
    pub line: Option<usize>,
    /// How many it gives, if they do not match the columns and were set aside.
    pub misfit: Option<usize>,
    /// Whether the program that wrote the file writes a masked vector as zero.
    pub zero_is_masked: bool,
}

/// A line above the data, with its number.
type Above<'t> = (usize, &'t str);

impl Header {
    pub fn find(text: &str, layout: &Layout, notes: &mut Vec<String>) -> Result<Self, TableError> {
        const MAX_LINES: usize = 10_000;
        let above: Vec<Above<'_>> = lines(text)
            .take_while(|line| line.number < layout.rows[0].number)
            .map(|line| (line.number, line.of(text)))
            .filter(|(_, line)| !is_blank(line))
            .take(MAX_LINES)
            .collect();
        let davis = above.iter().copied().find(|(_, line)| after_keyword(line, "#DaVis").is_some());
        let found = tecplot(&above)?
            .or_else(|| codar(&above))
            .or_else(|| row_of_names(&above, layout, layout.rows[0].of(text)))
            .or_else(|| davis.and_then(|line| davis_names(line, layout.width)));

        let mut header = Self { zero_is_masked: davis.is_some(), ..Self::default() };
        let mut units_line = None;
        if let Some((line, mut names)) = found {
            header.line = Some(line);
            if fits(names.len(), layout) {
                units_line = add_units(&mut names, &above, line, layout.delimiter);
                header.names = names.iter().map(|name| tidy(name)).collect();
                notes.push(format!("took the column names from line {line}"));
            } else {
                header.misfit = Some(names.len());
                notes.push(format!("ignored the names on line {line}, which do not fit the rows"));
            }
        }
        if header.line.is_none() && counts_columns(layout.rows[0].of(text), layout) {
            let line = layout.rows[0].number;
            notes.push(format!("took line {line} as data, though it may just number the columns"));
        }
        let is_used = |number| [header.line, units_line].contains(&Some(number));
        let titles = above.iter().filter(|(n, line)| !is_used(*n) && comment(line).is_none());
        if let count @ 1.. = titles.count() {
            notes.push(format!("skipped {} above the data", counted(count, "line")));
        }
        Ok(header)
    }
}

/// Spare names are for columns that are always empty, which spaces cannot show.
fn fits(names: usize, layout: &Layout) -> bool {
    names == layout.width || (names > layout.width && layout.delimiter != Delimiter::Space)
}

/// Whether a row is `0,1,2,3`, which pandas writes above columns that have no names.
fn counts_columns(row: &str, layout: &Layout) -> bool {
    layout.delimiter.split(row).enumerate().all(|(column, cell)| cell.parse() == Ok(column))
}

fn tidy(name: &str) -> String {
    let name = name.replace(char::is_control, " ").replace("\"\"", "\"");
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `VARIABLES = "X", "Y", …`, on one line or many, as Tecplot and TSI Insight write it.
fn tecplot(above: &[Above<'_>]) -> Result<Option<(usize, Vec<String>)>, TableError> {
    let start = above.iter().enumerate().find_map(|(index, (_, line))| {
        let upper = line.to_ascii_uppercase();
        let (before, after) = upper.split_once("VARIABLES")?;
        let list = after.trim_start().strip_prefix('=')?;
        (!before.starts_with('%')).then_some((index, line.len() - list.len()))
    });
    let Some((index, offset)) = start else { return Ok(None) };
    let (number, first) = above[index];
    let rest = above[index + 1..].iter().map(|&(_, line)| line).filter(|l| comment(l).is_none());
    let text = std::iter::once(&first[offset..]).chain(rest).collect::<Vec<_>>().join(" ");

    let (mut names, mut listing, mut keywords) = (Vec::new(), true, String::new());
    for (i, piece) in text.split('"').enumerate() {
        if i % 2 == 1 {
            names.extend(listing.then(|| piece.to_owned()));
            continue;
        }
        for word in piece.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
            let upper = word.to_ascii_uppercase();
            listing &= upper != "ZONE" && !upper.ends_with("AUXDATA") && !word.contains('=');
            if listing { names.push(word.to_owned()) } else { keywords += &upper }
        }
    }
    if ["=BLOCK", "=FE"].iter().any(|packing| keywords.contains(packing)) {
        return Err(Cause::TecplotZone.at(number));
    }
    names.truncate(MAX_COLUMNS);
    Ok(Some((number, names)))
}

fn codar(above: &[Above<'_>]) -> Option<(usize, Vec<String>)> {
    above.iter().rev().find_map(|&(number, line)| {
        Some((number, cells(after_keyword(line, "%TableColumnTypes:")?, Delimiter::Space)))
    })
}

/// DaVis names no columns, but quotes a quantity and a unit for `x`, `y` and the vector.
fn davis_names((number, line): Above<'_>, width: usize) -> Option<(usize, Vec<String>)> {
    let axes = match width {
        4 => "xyuv",
        5 if line.contains("3D-vector") => "xyuvw",
        6 if line.contains("3D-vector") => "xyzuvw",
        _ => return None,
    };
    let units: Vec<_> = line.split('"').skip(3).step_by(4).collect();
    let name = |axis: char| match if axis >= 'x' { units.first() } else { units.last() } {
        Some(unit) => format!("{axis} [{unit}]"),
        None => axis.to_string(),
    };
    Some((number, axes.chars().map(name).collect()))
}

/// The nearest line that names positions, or else the nearest with a word for each column.
fn row_of_names(
    above: &[Above<'_>],
    layout: &Layout,
    first_row: &str,
) -> Option<(usize, Vec<String>)> {
    let mut best = None;
    for (distance, &(number, line)) in above.iter().rev().take(100).enumerate() {
        let remark = comment(line);
        for mut names in splittings(remark.unwrap_or(line), layout.delimiter) {
            let known = has_positions(names.iter().map(String::as_str));
            if known && remark.is_none() {
                add_blank_names(&mut names, line, layout, first_row);
            }
            let is_prose =
                remark.is_some() && (distance > 0 || layout.delimiter == Delimiter::Space);
            let is_units = names.iter().all(|name| name.is_empty() || is_unit(name));
            let rank = match (known, names.len() == layout.width) {
                _ if names.iter().any(|name| is_number(name)) => continue,
                (true, true) => return Some((number, names)),
                (true, false) if remark.is_none() => 2 + u8::from(fits(names.len(), layout)),
                (false, true) if !is_prose => u8::from(!is_units),
                _ => continue,
            };
            if best.as_ref().is_none_or(|&(best_rank, _)| rank > best_rank) {
                best = Some((rank, (number, names)));
            }
        }
    }
    best.map(|(_, found)| found)
}

/// Makes up for last columns whose names are empty, and for the quoted row labels of R.
fn add_blank_names(names: &mut Vec<String>, line: &str, layout: &Layout, first_row: &str) {
    if names.len() >= layout.width || *names != cells(line, layout.delimiter) {
        return;
    }
    if layout.delimiter.split(line).count() >= layout.width {
        names.resize(layout.width, String::new());
    } else if names.len() + 1 == layout.width && line.starts_with('"') && first_row.starts_with('"')
    {
        names.insert(0, String::new());
    }
}

/// The ways to cut a header, which need not use the delimiter of the rows.
fn splittings(line: &str, delimiter: Delimiter) -> Vec<Vec<String>> {
    let mut ways = vec![with_units_attached(line)];
    ways.insert(usize::from(delimiter == Delimiter::Space), cells(line, delimiter));
    let padded = line.split("  ").map(str::trim).filter(|name| !name.is_empty());
    ways.push(padded.take(MAX_COLUMNS).map(str::to_owned).collect());
    ways.extend(Delimiter::ALL.map(|other| cells(line, other)));
    ways
}

fn cells(line: &str, delimiter: Delimiter) -> Vec<String> {
    let mut cells: Vec<_> = delimiter.split(line).take(MAX_COLUMNS).map(str::to_owned).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Splits at spaces, but keeps `u (m/s) @ t=0` and `X mm` whole.
fn with_units_attached(line: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let is_open =
        |name: &str| name.ends_with('@') || name.rfind(['(', '[']) > name.rfind([')', ']']);
    for word in Delimiter::Space.split(line).take(MAX_COLUMNS) {
        match names.last_mut() {
            Some(name) if is_open(name) || word == "@" || (word.len() > 1 && is_unit(word)) => {
                *name += " ";
                *name += word;
            }
            _ => names.push(word.to_owned()),
        }
    }
    names
}

/// Adds the units from a line below the names, and returns its number.
fn add_units(
    names: &mut [String],
    above: &[Above<'_>],
    names_line: usize,
    delimiter: Delimiter,
) -> Option<usize> {
    let mut below = above.iter().filter(|(number, _)| *number > names_line);
    let (number, units) = below.find_map(|&(number, line)| {
        let units = cells(comment(line).unwrap_or(line), delimiter);
        let aligned = units.len() == names.len()
            || (units.len() < names.len() && delimiter != Delimiter::Space);
        let known = units.iter().filter(|unit| is_unit(unit)).count();
        (aligned && known >= 2).then_some((number, units))
    })?;
    for (name, unit) in names.iter_mut().zip(&units) {
        let unit = unit.trim_matches(['(', ')', '[', ']']);
        if !unit.is_empty() {
            *name = format!("{name} [{}]", excerpt(unit));
        }
    }
    Some(number)
}
