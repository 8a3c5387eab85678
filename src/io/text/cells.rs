//! A line to cells.

use std::fmt;
use std::str::FromStr;

use crate::io::error::{Cause, TableError};

/// What separates the cells of a row. Parses from, and prints as, its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Delimiter {
    /// One tab.
    Tab,
    /// `;`
    Semicolon,
    /// `|`
    Pipe,
    /// `,`
    Comma,
    /// Any run of spaces and tabs.
    Space,
}

impl Delimiter {
    /// Those that are less likely to occur within a cell come first.
    pub(in crate::io) const ALL: [Self; 5] =
        [Self::Tab, Self::Semicolon, Self::Pipe, Self::Comma, Self::Space];

    fn spelling(self) -> (u8, &'static str) {
        match self {
            Self::Tab => (b'\t', "tab"),
            Self::Semicolon => (b';', "semicolon"),
            Self::Pipe => (b'|', "pipe"),
            Self::Comma => (b',', "comma"),
            Self::Space => (b' ', "space"),
        }
    }

    /// The cells of a line, trimmed and without their quotes.
    pub(in crate::io) fn split(self, line: &str) -> impl Iterator<Item = &str> {
        let (mark, _) = self.spelling();
        let also = if self == Self::Space { b'\t' } else { mark };
        let is_padding = move |c: char| is_space(c) && (self != Self::Tab || c != '\t');
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let text = rest?.trim_start_matches(is_padding);
            if self == Self::Space && text.is_empty() {
                return None;
            }
            let quoted = closing_quote(text).unwrap_or(0);
            let length = text.bytes().skip(quoted).position(|byte| byte == mark || byte == also);
            rest = length.map(|length| &text[quoted + length + 1..]);
            let cell = length.map_or(text, |length| &text[..quoted + length]);
            Some(unquote(cell.trim_end_matches(is_space)))
        })
    }
}

/// Joined files hold byte-order marks in the middle, and pasted ones zero-width spaces.
fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// Where the quote that opens `text` is closed. A doubled quote stands for itself.
fn closing_quote(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        (_, rest) = rest.split_once('"')?;
        match rest.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.len()),
        }
    }
}

fn unquote(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'"', .., b'"'] | [b'\'', .., b'\''] => cell[1..cell.len() - 1].trim(),
        _ => cell,
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spelling().1)
    }
}

impl FromStr for Delimiter {
    type Err = TableError;

    /// Takes the name or the character.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_meant = |delimiter: &Self| {
            let (mark, name) = delimiter.spelling();
            text.as_bytes() == [mark] || text.eq_ignore_ascii_case(name)
        };
        let found = Self::ALL.into_iter().find(is_meant).or((text == "\\t").then_some(Self::Tab));
        found.ok_or_else(|| Cause::Choice("comma, semicolon, tab, pipe or space").into())
    }
}
