//! Which lines are the rows of data, and how they are split.

use super::cells::Delimiter;
use super::lines::{Line, after_keyword, comment, is_blank, lines};
use super::number::{is_missing, is_number};
use crate::io::error::{Cause, TableError, counted};
use crate::io::limits::{MAX_COLUMNS, check_memory};
use crate::io::names;

/// The lines that vote on the delimiter and on the shape of a row.
const SAMPLE: usize = 500;

#[derive(Clone, Debug)]
pub(in crate::io) struct TextLayout {
    pub delimiter: Delimiter,
    /// At least one.
    pub rows: Vec<Line>,
    /// Rows of empty cells among and after the data.
    pub blanks: Vec<Line>,
    pub width: usize,
    /// A row may leave out cells after this many, where a typical row has no number.
    pub required: usize,
    /// Whether the last column is text that the delimiter may split further.
    pub open_ended: bool,
}

/// What the cells of a line hold.
#[derive(Clone, Copy, Default, PartialEq)]
struct LineShape {
    cells: usize,
    numbers: usize,
    words: usize,
    /// The cells up to the last number.
    numeric_width: usize,
    starts_with_word: bool,
}

impl LineShape {
    fn of(line: &str, delimiter: Delimiter) -> Self {
        let mut shape = Self::default();
        for cell in delimiter.split(line).take(MAX_COLUMNS + 1) {
            shape.cells += 1;
            // Dashes also underline names, and stand for no unit.
            if cell.bytes().all(|byte| byte == b'-') {
                continue;
            }
            if is_number(cell) || is_missing(cell) {
                shape.numbers += 1;
                shape.numeric_width = shape.cells;
            } else {
                shape.words += 1;
                shape.starts_with_word |= shape.numbers == 0;
            }
        }
        shape
    }

    /// Whether this is a row like `typical`, perhaps a damaged one, and not a title or a footer.
    fn is_row(self, typical: Self) -> bool {
        match self.words.saturating_sub(typical.words) {
            0 if self.cells == typical.cells => self.numbers > 0,
            0 => 2 * self.numbers > typical.numbers,
            more_words => self.cells == typical.cells && self.numbers > more_words,
        }
    }
}

impl TextLayout {
    /// For rows that are known to have `width` cells.
    pub fn regular(delimiter: Delimiter, rows: Vec<Line>, width: usize) -> Self {
        Self { delimiter, rows, blanks: Vec::new(), width, required: width, open_ended: false }
    }

    pub fn find(
        text: &str,
        delimiter: Option<Delimiter>,
        notes: &mut Vec<String>,
    ) -> Result<Self, TableError> {
        let content = lines(text).filter(|line| comment(line.of(text)).is_none());
        let is_filled = |line: &Line| !is_blank(line.of(text));
        // Whatever stands above the names is not data, even if it looks so.
        let mut top = content.clone().filter(is_filled).take(100);
        let names = top.find(|line| is_header(line.of(text)));
        let body =
            content.skip_while(|line| names.as_ref().is_some_and(|n| line.number <= n.number));
        let sample = body.clone().filter(is_filled).map(|line| line.of(text));

        let delimiter = delimiter.unwrap_or_else(|| find_delimiter(sample.clone()));
        let shape = |line: &Line| LineShape::of(line.of(text), delimiter);
        let shapes = sample.map(|line| LineShape::of(line, delimiter));
        let typical = commonest(shapes.clone().filter(|shape| shape.numbers >= 2))
            .or_else(|| commonest(shapes.filter(|shape| shape.numbers == 1 && shape.words == 0)))
            .ok_or(Cause::NoRows)?;
        if typical.cells > MAX_COLUMNS {
            return Err(Cause::TooWide(MAX_COLUMNS).into());
        }

        let count = text.bytes().filter(|&byte| byte == b'\n').count() + 1;
        // Empty rows have a list of their own, which may double as it grows.
        check_memory(count, 2 * size_of::<Line>())?;
        let (mut rows, mut blanks, mut headers) =
            (Vec::with_capacity(count), Vec::new(), Vec::new());
        // Below the names, a line that starts with a number is a row, however damaged, and so is one with a
        // single word in the place of a number.
        let is_title = |line: &Line| {
            let shape = shape(line);
            let starts_with_number = shape.numbers > 0 && !shape.starts_with_word;
            let has_one_word = shape.numbers > 0
                && (shape.cells, shape.words) == (typical.cells, typical.words + 1);
            !(shape.is_row(typical) || (names.is_some() && (starts_with_number || has_one_word)))
        };
        for line in body.skip_while(is_title) {
            let content = line.of(text);
            let repeats_names = names
                .as_ref()
                .is_some_and(|names| names.of(text) == content.trim_start_matches('\u{feff}'));
            if is_blank(content) {
                blanks.push(line);
            } else if repeats_names || (is_zone(content) && content.contains('=')) {
                headers.push(line.number);
            } else {
                rows.push(line);
            }
        }
        let is_footer = |shape: LineShape| shape.starts_with_word && !shape.is_row(typical);
        let end = rows.iter().rposition(|row| !is_footer(shape(row))).ok_or(Cause::NoRows)? + 1;
        if let Some(first) = rows.get(end) {
            let count = counted(rows.len() - end, "line");
            notes.push(format!(
                "skipped {count} of text below the data, from line {}",
                first.number
            ));
        }
        rows.truncate(end);
        if let Some(first) = headers.first() {
            let count = counted(headers.len() + 1, "block");
            notes.push(format!("found {count} of rows; the second starts at line {first}"));
        }

        let width = filled_width(text, &rows, delimiter, typical.cells);
        let open_ended = delimiter == Delimiter::Space && typical.numeric_width < width;
        Ok(Self { delimiter, rows, blanks, width, required: typical.numeric_width, open_ended })
    }
}

/// The number of columns among the first `cells`, without the last ones if they are always empty.
fn filled_width(text: &str, rows: &[Line], delimiter: Delimiter, cells: usize) -> usize {
    let mut width = 0;
    for row in rows {
        let filled = (1..=cells).zip(delimiter.split(row.of(text))).filter(|(_, c)| !c.is_empty());
        width = width.max(filled.last().map_or(0, |(column, _)| column));
        if width == cells {
            break;
        }
    }
    width
}

/// The delimiter that most of the first lines have.
pub(in crate::io) fn find_delimiter<'t>(lines: impl Iterator<Item = &'t str>) -> Delimiter {
    commonest(lines.filter_map(likely_delimiter)).unwrap_or(Delimiter::Space)
}

/// The delimiter that makes a row of numbers out of a line.
fn likely_delimiter(line: &str) -> Option<Delimiter> {
    let splits = Delimiter::ALL.map(|delimiter| (delimiter, LineShape::of(line, delimiter)));
    let [.., (_, spaced)] = splits;
    let (first, shape) = splits.into_iter().find(|(_, shape)| shape.numbers >= 2)?;
    // Spaces must win in `1,5 2,5`, and where they are mixed with tabs.
    let spaces_win = spaced.numbers >= shape.numbers && spaced.words < shape.words;
    Some(if spaces_win { Delimiter::Space } else { first })
}

fn is_header(line: &str) -> bool {
    Delimiter::ALL.into_iter().any(|delimiter| {
        names::has_positions(delimiter.split(line).take(MAX_COLUMNS))
            && !delimiter.split(line).any(is_number)
    })
}

fn is_zone(line: &str) -> bool {
    after_keyword(line, "zone").is_some_and(|rest| rest.starts_with([' ', '\t']))
}

/// The commonest of the first items, and the earliest among equals.
fn commonest<T: Copy + PartialEq>(items: impl Iterator<Item = T>) -> Option<T> {
    let items: Vec<T> = items.take(SAMPLE).collect();
    items.iter().rev().copied().max_by_key(|item| items.iter().filter(|&x| x == item).count())
}
