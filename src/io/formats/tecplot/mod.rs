//! Tecplot's text format, which TSI Insight and many other programs also write.

mod records;
mod zone;

use records::{Records, SEPARATORS, ZoneRecord};
use zone::{CELL_BYTES, ZoneContents, ZoneContext};

use super::format::{FileFormat, FormatOptions, single};
use super::input::InputStream;
use super::plain;
use crate::io::error::{Cause, TableError, counted, excerpt};
use crate::io::limits::check_memory;
use crate::io::names::{self, NameKind, VALUES};
use crate::io::table::description::{self, Description, Stamp};
use crate::io::table::store::{StoredCells, Table};
use crate::io::text::cells::Delimiter;
use crate::io::text::header::Header;
use crate::io::text::layout::{TextLayout, find_delimiter};
use crate::io::text::lines::{Line, comment};
use crate::io::time::Time;

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| {
        head.lines().filter(|line| comment(line).is_none()).any(|line| {
            let line = line.to_ascii_uppercase();
            line.split_once("VARIABLES").is_some_and(|(_, list)| list.trim_start().starts_with('='))
        })
    },
    open: |input, options| single(read(input, options)?),
};

/// All zones as one table, with a row for each node, or for each element if the vector is there.
pub(super) fn read(
    input: InputStream<'_>,
    options: FormatOptions<'_>,
) -> Result<Table, TableError> {
    let (decoded, mut allowance) = input.text()?;
    let words = decoded.text.split(SEPARATORS).filter(|word| !word.is_empty());
    // Lists of cells may double as they grow.
    check_memory(words.count(), 2 * CELL_BYTES as usize)?;
    let Records { variables: names, line, zones } = Records::parse(&decoded.text)?;
    if names.is_empty() {
        return Err(
            Cause::Content("VARIABLES= is not followed by names; mend the header".into()).into()
        );
    }
    let data = || zones.iter().flat_map(|zone| zone.data.iter().copied());
    let delimiter =
        options.delimiter.unwrap_or_else(|| find_delimiter(data().map(|(_, line)| line)));
    let mut cells = data().flat_map(|(n, line)| zone::cells(line, delimiter).map(move |c| (n, c)));
    let notation = plain::notation(options, &mut cells)?;
    let vectors = names::vectors(names.iter().map(String::as_str));
    let components = names::best(vectors.clone(), &VALUES);
    let components = components.map_or_else(Vec::from, |own| own.map_or(Vec::new(), |v| v.columns));
    let positions = vectors.into_iter().filter(|vector| vector.kind == NameKind::Position);
    let of_field: Vec<_> =
        positions.flat_map(|own| own.columns).chain(components.clone()).collect();

    let (mut text, mut rows) = (String::new(), Vec::new());
    let mut description = Description::of_names(&names, names.len());
    let mut read: Vec<ZoneContents<'_>> = Vec::new();
    for zone in &zones {
        let (width, allowance) = (names.len(), &mut allowance);
        let contents = ZoneContents::read(
            zone,
            ZoneContext { width, line, delimiter, earlier: &read, allowance },
        )?;
        let is_centred = components.iter().any(|&column| contents.variables[column].is_centred);
        // A passive variable is zero. A zone without any component holds only geometry.
        let has_field =
            components.iter().any(|&column| !contents.variables[column].cells.is_empty());
        let absent = |column| if has_field && of_field.contains(&column) { "0" } else { "" };
        let mut columns = Vec::new();
        for variable in &contents.variables {
            columns.push(match (variable.is_centred, is_centred) {
                (true, false) => Default::default(),
                (false, true) if !variable.cells.is_empty() => {
                    let why = "the vectors are at the centres of elements whose nodes cannot be \
                               told; export them at the nodes";
                    let centres = contents.at_centres(&variable.cells, notation);
                    centres.ok_or_else(|| Cause::Content(why.into()).at(zone.line))?.into()
                }
                _ => variable.cells.clone(),
            });
        }
        let count = columns.iter().map(|column| column.len()).max().unwrap_or(0);
        if columns.iter().any(|column| !column.is_empty() && column.len() != count) {
            let why = "this zone shares variables with a zone of another size; check its header";
            return Err(Cause::Content(why.into()).at(zone.line));
        }
        let unwritten =
            (count * width).saturating_sub(zone.data.iter().map(|row| row.1.len()).sum());
        allowance.spend(unwritten as u64 * CELL_BYTES)?;
        if count > 0 {
            let (stamp, first_row) = (stamp(zone), rows.len());
            let strand = zone.get(&["STRANDID"]).filter(|_| stamp.time.is_some());
            let part = (strand.and_then(|strand| strand.parse().ok()), contents.dimension);
            description.zones.push(description::Zone { first_row, stamp, part });
        }
        for row in 0..count {
            let (start, mut line) = (text.len(), 0);
            for (at, column) in columns.iter().enumerate() {
                let (number, cell) =
                    column.get(row).map_or((0, absent(at)), |(n, cell)| (*n, cell));
                line = line.max(number);
                text.extend(cell.chars().map(|c| if matches!(c, '\t' | '"') { '?' } else { c }));
                text.push('\t');
            }
            rows.push(Line::new(line, start..text.len()));
        }
        read.push(contents);
    }
    if rows.is_empty() {
        return Err(Cause::NoRows.into());
    }
    let size = [counted(rows.len(), "row"), counted(zones.len(), "zone")].join(" in ");
    let notes =
        vec![format!("read {size} (Tecplot, {}, decimal {})", decoded.encoding, notation.mark)];
    let layout = TextLayout::regular(Delimiter::Tab, rows, names.len());
    Ok(Table {
        cells: StoredCells::Text { text, layout, notation },
        header: Header { names, line: Some(line), misfit: None, overlap: None },
        description,
        notes,
        warnings: read.into_iter().filter_map(|contents| contents.warning).take(1).collect(),
    })
}

fn stamp(zone: &ZoneRecord<'_>) -> Stamp {
    let time = zone.get(&["SOLUTIONTIME"]).and_then(|t| t.replace(['d', 'D'], "e").parse().ok());
    let label = match zone.get(&["T"]) {
        Some(title) => format!("zone {:?}", excerpt(title)),
        None => format!("the zone of line {}", zone.line),
    };
    Stamp { time: time.and_then(|time| Time::new(time, None, None)), label: Some(label) }
}
