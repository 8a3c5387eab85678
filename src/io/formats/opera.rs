//! Opera and TOSCA tables: a line with the size of the grid, a numbered line for each column, and a
//! line that starts with 0.

use super::format::{FileFormat, FormatOptions, Opened, single};
use super::input::InputStream;
use super::plain::{self, USUAL_NAMES};
use crate::io::error::Cause;
use crate::io::text::header::{Header, tidy};

pub(super) const FORMAT: FileFormat =
    FileFormat { recognises: |head| header(&head.text).is_some(), open };

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let (mut decoded, _) = input.text()?;
    let (points, names, lines) = header(&decoded.text).ok_or(Cause::NoRows)?;
    let length: usize = decoded.text.split_inclusive('\n').take(lines).map(str::len).sum();
    decoded.text.replace_range(..length, &"\n".repeat(lines));

    let mut table = plain::read(decoded, options, USUAL_NAMES)?;
    if names.len() != table.width() {
        return Err(Cause::NameCount { names: names.len(), width: table.width() }.at(1));
    }
    if points != table.row_count() {
        let rows = table.row_count();
        table.warnings.push(format!("line 1 promises {points} rows, but there are {rows}"));
    }
    table.rename(Header { names, line: Some(1), misfit: None, overlap: None });
    single(table)
}

/// The number of points, the names, and the number of lines that the header takes.
fn header(text: &str) -> Option<(usize, Vec<String>, usize)> {
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let sizes: Option<Vec<usize>> =
        lines.next()?.0.split_whitespace().map(|n| n.parse().ok()).collect();
    let points = sizes?.iter().take(3).try_fold(1, |points: usize, &n| points.checked_mul(n))?;
    let mut names = Vec::new();
    for (line, count) in lines {
        let (number, name) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
        match number.parse::<usize>().ok()? {
            0 if names.len() >= 2 => return Some((points, names, count)),
            number if number == names.len() + 1 && name.trim().starts_with(char::is_alphabetic) => {
                names.push(tidy(name));
            }
            _ => return None,
        }
    }
    None
}
