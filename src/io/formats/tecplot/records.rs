//! The records of a Tecplot file: its variables, and each zone's parameters and lines of data.

use std::collections::HashMap;

use crate::io::error::{Cause, TableError};
use crate::io::limits::MAX_COLUMNS;
use crate::io::text::header::tidy;
use crate::io::text::lines::{comment, is_blank, lines};
use crate::io::text::number::{is_missing, is_number};

/// Records that draw on the plot. Numbers may follow them, and are not data.
const ORNAMENTS: [&str; 3] = ["TEXT", "GEOMETRY", "CUSTOMLABELS"];
pub(super) const SEPARATORS: [char; 5] = [' ', '\t', ',', ';', '\r'];

#[derive(Default)]
pub(super) struct Records<'t> {
    pub variables: Vec<String>,
    /// The line that names the variables.
    pub line: usize,
    pub zones: Vec<ZoneRecord<'t>>,
}

#[derive(Default)]
pub(super) struct ZoneRecord<'t> {
    pub line: usize,
    /// By their names in upper case.
    parameters: HashMap<String, &'t str>,
    /// Each line with its number.
    pub data: Vec<(usize, &'t str)>,
}

impl<'t> ZoneRecord<'t> {
    /// The parameter that has one of these names, without its quotes.
    pub fn get(&self, names: &[&str]) -> Option<&'t str> {
        names.iter().find_map(|&name| Some(self.parameters.get(name)?.trim_matches('"')))
    }
}

impl<'t> Records<'t> {
    pub fn parse(text: &'t str) -> Result<Self, TableError> {
        let (mut records, mut header, mut is_ornament) = (Self::default(), Vec::new(), false);
        for line in lines(text) {
            let content = line.of(text).trim_start_matches('\u{feff}');
            if comment(content).is_some() || is_blank(content) {
                continue;
            }
            if !is_data(content, !header.is_empty() || records.zones.is_empty()) {
                header.extend(tokens(content).map(|token| (line.number, token)));
                continue;
            }
            if !header.is_empty() {
                is_ornament = records.take(&std::mem::take(&mut header))?;
            }
            if records.zones.is_empty() && !records.variables.is_empty() {
                records.zones.push(ZoneRecord { line: line.number, ..ZoneRecord::default() });
            }
            if let Some(zone) = records.zones.last_mut().filter(|_| !is_ornament) {
                zone.data.push((line.number, content));
            }
        }
        records.take(&header)?;
        Ok(records)
    }

    /// Reads the tokens between two runs of data, and tells whether they end in an ornament.
    fn take(&mut self, mut tokens: &[(usize, &'t str)]) -> Result<bool, TableError> {
        let mut is_ornament = false;
        while let [(line, token), rest @ ..] = tokens {
            let key = token.to_ascii_uppercase();
            tokens = match (key.as_str(), rest) {
                ("VARIABLES", [(_, "="), list @ ..]) => self.take_variables(*line, list)?,
                ("ZONE", _) => {
                    self.zones.push(ZoneRecord { line: *line, ..ZoneRecord::default() });
                    is_ornament = false;
                    rest
                }
                (_, [_, (_, "="), _, rest @ ..]) if key.ends_with("AUXDATA") => rest,
                (_, [(_, "="), (_, value), rest @ ..]) => {
                    let zone = self.zones.last_mut().filter(|z| !is_ornament && z.data.is_empty());
                    zone.map(|zone| zone.parameters.insert(key, value));
                    rest
                }
                _ => {
                    is_ornament |= ORNAMENTS.contains(&key.as_str());
                    rest
                }
            };
        }
        Ok(is_ornament)
    }

    /// Returns the tokens after the list.
    fn take_variables<'l>(
        &mut self,
        line: usize,
        mut list: &'l [(usize, &'t str)],
    ) -> Result<&'l [(usize, &'t str)], TableError> {
        let mut names: Vec<String> = Vec::new();
        while let [(_, token), rest @ ..] = list
            && !is_keyword(token)
            && !matches!(rest, [(_, "="), ..])
        {
            match names.last_mut() {
                Some(name) if token.starts_with(['(', '[']) => {
                    *name += &format!(" {}", tidy(token))
                }
                _ => names.push(tidy(token.trim_matches(['"', '\'']))),
            }
            list = rest;
        }
        if names.len() > MAX_COLUMNS {
            return Err(Cause::TooWide(MAX_COLUMNS).at(line));
        } else if self.variables.is_empty() {
            (self.variables, self.line) = (names, line);
        } else if self.variables != names {
            let why = "these variables differ from the first; give each part as a file of its own";
            return Err(Cause::Content(why.into()).at(line));
        }
        Ok(list)
    }
}

fn is_keyword(token: &str) -> bool {
    let token = token.to_ascii_uppercase();
    token == "ZONE" || token.ends_with("AUXDATA") || ORNAMENTS.contains(&token.as_str())
}

/// Among data, a line that holds some number is a row, however damaged.
fn is_data(line: &str, is_in_header: bool) -> bool {
    let mut words = line.split(SEPARATORS).filter(|word| !word.is_empty());
    let is_cell =
        |word: &str| is_number(word.rsplit('*').next().unwrap_or(word)) || is_missing(word);
    words.next().is_some_and(|first| {
        let is_damaged_row = || !is_in_header && !is_keyword(first) && words.any(is_number);
        !line.contains('=') && (is_cell(first) || { is_damaged_row }())
    })
}

/// Words, `=`, and whatever is between quotes or brackets.
fn tokens(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start_matches(SEPARATORS);
        let closed_by = |mark| line[1..].find(mark).map(|at| at + 2);
        let length = match line.chars().next()? {
            '=' => Some(1),
            quote @ ('"' | '\'') => closed_by(quote),
            '(' => closed_by(')'),
            '[' => closed_by(']'),
            _ => line.find(|c| SEPARATORS.contains(&c) || c == '=' || c == '"'),
        };
        let token;
        (token, line) = line.split_at(length.unwrap_or(line.len()));
        Some(token)
    })
}
