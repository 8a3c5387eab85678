//! OpenFOAM's rows, in which each vector stands in brackets and has one name.

use super::format::{FileFormat, FormatOptions, Opened, single};
use super::input::InputStream;
use super::plain;
use crate::io::error::Cause;
use crate::io::limits::check_memory;
use crate::io::text::cells::Delimiter;
use crate::io::text::header::Header;
use crate::io::text::lines::{comment, lines};
use crate::io::text::number::is_number;

pub(super) const FORMAT: FileFormat =
    FileFormat { recognises: |head| shape(&head.text).is_some(), open };

/// The line of the first row and its [`widths`], if the rows hold vectors or complex components in
/// brackets. Beside four plain numbers, a pair in brackets is just a further column.
fn shape(text: &str) -> Option<(usize, Vec<usize>)> {
    let rows =
        lines(text).filter_map(|line| Some((line.number, line.of(text), widths(line.of(text))?)));
    let rows: Vec<_> = rows.take(2).collect();
    // The first may be a title.
    let (_, line, shape) = rows.last()?;
    let has_vectors = shape.contains(&3) && !line.contains(',');
    let is_complex = shape.contains(&2) && shape.iter().filter(|&&width| width == 1).count() < 4;
    let first = rows.iter().find(|row| row.2.len() == shape.len())?.0;
    (has_vectors || is_complex).then(|| (first, shape.clone()))
}

/// How many numbers each item of a row holds, if the line is a row. A complex number holds two.
fn widths(line: &str) -> Option<Vec<usize>> {
    let mut widths = Vec::new();
    for piece in line.split_inclusive(['(', ')']) {
        let text = piece.trim_end_matches(['(', ')']);
        let words = || text.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        if piece.ends_with(')') && text.ends_with('j') {
            widths.push(2);
        } else if !words().all(is_number) {
            return None;
        } else if !piece.ends_with(')') {
            widths.extend(words().map(|_| 1));
        } else if !text.trim().is_empty() {
            widths.push(words().count());
        }
    }
    // A title may be a few numbers too, and a row holds at least two positions and two components.
    (widths.iter().sum::<usize>() >= 4 && !line.contains('"')).then_some(widths)
}

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let (mut decoded, _) = input.text()?;
    let text = &decoded.text;
    let (first, shape) = shape(text).ok_or(Cause::NoRows)?;
    if !shape.contains(&3) {
        return Err(Cause::Complex.at(first));
    }
    let above = lines(text).take_while(|line| line.number < first).last();
    let header = above.and_then(|line| {
        let words = comment(line.of(text)).unwrap_or(line.of(text));
        let names = names(&Vec::from_iter(Delimiter::Space.split(words)), &shape)?;
        Some(Header { names, line: Some(line.number), misfit: None, overlap: None })
    });
    // Brackets in any other place stay, and are refused with their line.
    check_memory(text.len(), 2)?;
    let bare = |line: &str| match widths(line.trim_end()) {
        Some(own) if own == shape => line.replace(['(', ')'], " "),
        _ => line.into(),
    };
    decoded.text = text.split_inclusive('\n').map(bare).collect();
    let mut table = plain::read(decoded, options, plain::USUAL_NAMES)?;
    header.into_iter().for_each(|header| table.rename(header));
    single(table)
}

/// A name for each number, if there is one for each item.
fn names(items: &[&str], widths: &[usize]) -> Option<Vec<String>> {
    let expand = |(&name, &width): (&&str, &usize)| match width {
        1 => vec![name.to_owned()],
        3 => ["x", "y", "z"].map(|axis| format!("{name}_{axis}")).into(),
        // The entries of a tensor are no vector.
        _ => (1..=width).map(|entry| format!("{name} ({entry} of {width})")).collect(),
    };
    (items.len() == widths.len()).then(|| items.iter().zip(widths).flat_map(expand).collect())
}
