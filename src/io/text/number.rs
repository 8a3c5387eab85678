//! A cell to the text of a number, as every scalar parses it.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use crate::io::error::{Cause, TableError, excerpt};

/// The decimal mark. Parses from, and prints as, its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decimal {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

impl FromStr for Decimal {
    type Err = TableError;

    /// Takes the name or the character.
    fn from_str(text: &str) -> Result<Self, TableError> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err(Cause::Choice("point or comma").into()),
        }
    }
}

/// How a table spells its numbers.
#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct Notation {
    pub mark: Decimal,
    /// Whether the user chose the mark, so that the other one alone is known to group thousands.
    stated: bool,
}

impl Notation {
    pub fn stated(mark: Decimal) -> Self {
        Self { mark, stated: true }
    }

    /// Goes by the first cells that only one mark can explain. Each comes with its line.
    pub fn find(cells: &mut dyn Iterator<Item = (usize, &str)>) -> Result<Self, TableError> {
        /// Enough that a few damaged cells cannot decide.
        const WITNESSES: usize = 1000;
        let (mut points, mut commas, mut doubtful) = (0, 0, None);
        for (line, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
            let fits = |mark| Self::stated(mark).number(cell).is_some();
            match (fits(Decimal::Point), fits(Decimal::Comma)) {
                (true, false) => points += 1,
                (false, true) => commas += 1,
                (true, true) if cell.contains(',') => _ = doubtful.get_or_insert((line, cell)),
                _ => {}
            }
            if points + commas >= WITNESSES {
                break;
            }
        }
        if let (0, Some((line, cell))) = (points + commas, doubtful) {
            return Err(Cause::AmbiguousMark(excerpt(cell)).at(line));
        }
        let mark = if commas > points { Decimal::Comma } else { Decimal::Point };
        Ok(Self { mark, stated: false })
    }

    /// The number in a cell, with a decimal point and `e`, and without grouping.
    pub fn number(self, cell: &str) -> Option<Cow<'_, str>> {
        if is_plain(cell) && (self.mark == Decimal::Point || !cell.contains('.')) {
            return Some(cell.into());
        }
        if !cell.starts_with(|c: char| c.is_ascii_digit() || "+-−.,".contains(c)) {
            return None;
        }
        let (mark, other) = if self.mark == Decimal::Point { ('.', ',') } else { (',', '.') };
        let whole = cell.split(mark).next()?;
        let has_mark = whole.len() < cell.len();
        // `1,` is a number before a delimiter.
        if cell.ends_with(',') {
            return None;
        }
        let groups = |c: char| {
            matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’')
                || (c == other && (has_mark || self.stated))
        };
        if whole.contains(groups) && !is_grouped(whole.trim_start_matches(['+', '-', '−']), groups)
        {
            return None;
        }
        let mut text = String::with_capacity(cell.len());
        for (at, c) in cell.char_indices() {
            match c {
                _ if at < whole.len() && groups(c) => {}
                _ if c == other => return None,
                ',' => text.push('.'),
                '−' => text.push('-'),
                'd' | 'D' => text.push('e'),
                _ => text.push(c),
            }
        }
        is_plain(&text).then_some(text.into())
    }
}

/// Whether `text` is a signed decimal number with an optional exponent.
fn is_plain(text: &str) -> bool {
    fn unsigned(text: &[u8]) -> &[u8] {
        if let [b'+' | b'-', rest @ ..] = text { rest } else { text }
    }
    fn digits(text: &[u8]) -> (usize, &[u8]) {
        let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count, &text[count..])
    }
    let (whole, rest) = digits(unsigned(text.as_bytes()));
    let (fraction, rest) = rest.strip_prefix(b".").map_or((0, rest), digits);
    whole + fraction > 0
        && match rest {
            [] => true,
            [b'e' | b'E', exponent @ ..] => matches!(digits(unsigned(exponent)), (1.., [])),
            _ => false,
        }
}

/// Whether `whole` is digits in groups of three, such as `12,345`.
fn is_grouped(whole: &str, separator: impl Fn(char) -> bool) -> bool {
    whole.split(separator).enumerate().all(|(i, group)| {
        let fits = match i {
            0 => (1..=3).contains(&group.len()) && !group.starts_with('0'),
            _ => group.len() == 3,
        };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Whether a cell is a number with either decimal mark.
pub(in crate::io) fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&m| Notation::stated(m).number(cell).is_some())
}

/// What a spreadsheet saves for a formula that has no value.
pub(in crate::io) const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"];

/// Whether a cell is empty, or one of the spellings of "no value".
pub(in crate::io) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 11] = [
        "", "nan", "nan(ind)", "1.#qnan", "1.#ind", "na", "n/a", "<na>", "null", "none", "missing",
    ];
    let word = cell.trim_start_matches(['-', '+', '–', '—']);
    WORDS.iter().chain(&SPREADSHEET_ERRORS).any(|known| word.eq_ignore_ascii_case(known))
}
