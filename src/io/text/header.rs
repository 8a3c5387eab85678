//! The names of the columns, from the lines above the data.

use super::cells::Delimiter;
use super::layout::TextLayout;
use super::lines::{comment, is_blank, lines};
use super::number::is_number;
use crate::io::error::{counted, excerpt};
use crate::io::limits::MAX_COLUMNS;
use crate::io::names::{has_positions, is_unit};
use crate::io::units::is_product;

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Header {
    /// One for each column, or none.
    pub names: Vec<String>,
    /// The line that gives names.
    pub line: Option<usize>,
    /// How many it gives, if they do not match the columns and were set aside.
    pub misfit: Option<usize>,
    /// The overlap of PIV's windows in percent, if a line states it.
    pub overlap: Option<f64>,
}

/// A line above the data, with its number.
pub(in crate::io) type Above<'t> = (usize, &'t str);

/// The names that a program gives in a way of its own, with their line. It sees the lines above the
/// data, and the number of columns.
pub(in crate::io) type OwnNames = fn(&[Above<'_>], usize) -> Option<(usize, Vec<String>)>;

impl Header {
    pub fn find(text: &str, layout: &TextLayout, own: OwnNames, notes: &mut Vec<String>) -> Self {
        const MAX_LINES: usize = 10_000;
        let first = &layout.rows[0];
        let above: Vec<Above<'_>> = lines(text)
            .take_while(|line| line.number < first.number)
            .map(|line| (line.number, line.of(text)))
            .filter(|(_, line)| !is_blank(line))
            .take(MAX_LINES)
            .collect();
        let found =
            own(&above, layout.width).or_else(|| row_of_names(&above, layout, first.of(text)));

        let (mut header, mut units_line) = (Self::default(), None);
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
        if header.line.is_none() && counts_columns(first.of(text), layout) {
            let line = first.number;
            notes.push(format!("took line {line} as data, though it may just number the columns"));
        }
        if let Some((line, overlap)) = above.iter().find_map(|own| Some((own.0, overlap(own.1)?))) {
            header.overlap = Some(overlap);
            notes.push(format!("line {line} states an overlap of {overlap}%"));
        }
        let is_used = |number| [header.line, units_line].contains(&Some(number));
        let titles = above.iter().filter(|(n, line)| !is_used(*n) && comment(line).is_none());
        if let count @ 1.. = titles.count() {
            notes.push(format!("skipped {} above the data", counted(count, "line")));
        }
        header
    }
}

/// The percentage in words such as `Overlap: 50 %` or `75% overlap`. Without the sign, the number may count pixels.
fn overlap(line: &str) -> Option<f64> {
    let line = line.to_lowercase();
    let (before, after) = line.split_once("overlap")?;
    let is_numeral = |c: char| c.is_ascii_digit() || c == '.';
    let filler = |c: char| c.is_whitespace() || ":=,;\"'[]()".contains(c);
    let after = after.trim_start_matches(filler);
    let has_unit = after.strip_prefix('%').map(|rest| rest.trim_start_matches(filler));
    let rest = has_unit.unwrap_or(after);
    let (number, rest) = rest.split_at(rest.find(|c| !is_numeral(c)).unwrap_or(rest.len()));
    let following = (has_unit.is_some() || rest.trim_start().starts_with('%')).then_some(number);
    let preceding = before
        .trim_end()
        .strip_suffix('%')
        .and_then(|own| own.trim_end().rsplit(|c| !is_numeral(c)).next());
    [following, preceding].into_iter().flatten().find_map(|number| number.parse().ok())
}

/// Spare names are for columns that are always empty, which spaces cannot show.
fn fits(names: usize, layout: &TextLayout) -> bool {
    names == layout.width || (names > layout.width && layout.delimiter != Delimiter::Space)
}

/// Whether a row is `0,1,2,3`, which pandas writes above columns that have no names.
fn counts_columns(row: &str, layout: &TextLayout) -> bool {
    layout.delimiter.split(row).enumerate().all(|(column, cell)| cell.parse() == Ok(column))
}

/// A name on one line, with single spaces.
pub(in crate::io) fn tidy(name: &str) -> String {
    let name = name.replace(char::is_control, " ").replace("\"\"", "\"");
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The nearest line that names positions, or else the nearest with a word for each column.
fn row_of_names(
    above: &[Above<'_>],
    layout: &TextLayout,
    first_row: &str,
) -> Option<(usize, Vec<String>)> {
    let mut best = None;
    for (distance, &(number, line)) in above.iter().rev().take(100).enumerate() {
        let remark = comment(line);
        let content = remark.unwrap_or(line);
        let lists = without_label(content).into_iter().chain([content]);
        for mut names in lists.flat_map(|list| splittings(list, layout.delimiter)) {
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

/// What follows a label such as `Columns:` or `fields =`.
fn without_label(line: &str) -> Option<&str> {
    let (label, list) = line.split_once([':', '='])?;
    let is_label = label.chars().all(|c| c.is_alphabetic() || c == ' ') && label.trim().len() > 2;
    (is_label && !list.starts_with(|c: char| c.is_ascii_digit())).then_some(list)
}

/// Makes up for last columns whose names are empty, and for the quoted row labels of R.
fn add_blank_names(names: &mut Vec<String>, line: &str, layout: &TextLayout, first_row: &str) {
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
    // Where every name ends in a unit, the names themselves may hold spaces.
    let ended = line.split_inclusive([']', ')']).map(str::trim).filter(|name| !name.is_empty());
    let ended = ended.take(MAX_COLUMNS).map(str::to_owned).collect();
    ways.extend((delimiter == Delimiter::Space).then_some(ended));
    ways.extend(Delimiter::ALL.map(|other| cells(line, other)));
    ways.iter_mut().for_each(|names| drop_numbering(names));
    ways
}

/// Makes `x y` of `1:x 2:y`, or of `(1) x, (2) y`.
fn drop_numbering(names: &mut [String]) {
    let bare = |(name, number): (&String, usize)| {
        let rest = name.trim_start_matches(['(', '[']).strip_prefix(&number.to_string())?;
        Some(rest.strip_prefix([':', '.', ')', ']', '=', ' '])?.trim().to_owned())
    };
    if let Some(bare) = names.iter().zip(1..).map(bare).collect::<Option<Vec<_>>>() {
        names.clone_from_slice(&bare);
    }
}

pub(in crate::io) fn cells(line: &str, delimiter: Delimiter) -> Vec<String> {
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
        let known = units
            .iter()
            .filter(|unit| is_unit(unit) || (unit.len() > 1 && is_product(unit)))
            .count();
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
