//! One table, or two side by side, as a single run of columns.

use std::ops::Range;

use super::Table;
use super::error::{Cause, TableError, excerpt};
use super::names::{Vector, stem, vectors};

pub(super) struct Sheet<'t> {
    pub tables: Vec<&'t Table>,
    /// Empty where a column has none.
    pub names: Vec<&'t str>,
}

impl<'t> Sheet<'t> {
    pub fn new(first: &'t Table, values: Option<&'t Table>) -> Self {
        let tables: Vec<_> = std::iter::once(first).chain(values).collect();
        let names_of = |table: &&'t Table| {
            let names = table.names();
            (0..table.width()).map(move |column| names.get(column).map_or("", String::as_str))
        };
        Self { names: tables.iter().flat_map(names_of).collect(), tables }
    }

    pub fn is_paired(&self) -> bool {
        self.tables.len() == 2
    }

    /// The columns of the table with the positions, and of the one with the values.
    pub fn sides(&self) -> [Range<usize>; 2] {
        let first = self.tables[0].width();
        [0..first, if self.is_paired() { first } else { 0 }..self.names.len()]
    }

    /// The index of the table that a column is in.
    pub fn table_of(&self, column: usize) -> usize {
        usize::from(column >= self.tables[0].width())
    }

    /// The vectors that are named within `columns`.
    pub fn vectors(&self, columns: &[usize]) -> Vec<Vector> {
        let mut names = vec![""; self.names.len()];
        columns.iter().for_each(|&column| names[column] = self.names[column]);
        vectors(names.into_iter())
    }

    /// The columns in the list that the user gave to `flag`.
    pub fn list(&self, flag: &'static str, list: &str) -> Result<Vec<usize>, Cause> {
        list.split(',').map(|name| self.find(flag, name)).collect()
    }

    /// The column with this number, or the one whose name matches most closely.
    pub fn find(&self, flag: &'static str, name: &str) -> Result<usize, Cause> {
        let name = name.trim().trim_matches('"');
        if let Some(number) =
            name.parse::<usize>().ok().filter(|n| (1..=self.names.len()).contains(n))
        {
            return Ok(number - 1);
        }
        let before_unit =
            |name: &str| name.split(['(', '[']).next().unwrap_or("").trim().to_owned();
        let spellings: [fn(&str) -> String; 4] =
            [str::to_owned, before_unit, str::to_lowercase, stem];
        for (i, spell) in spellings.into_iter().enumerate() {
            // `u` may stand for `u [px]` before it stands for `U`, but `u [mm]` may not.
            let wanted = if i == 1 { name.to_owned() } else { spell(name) };
            let is_match =
                |&column: &usize| !wanted.is_empty() && spell(self.names[column]) == wanted;
            let mut matches = (0..self.names.len()).filter(is_match);
            match (matches.next(), matches.next()) {
                (Some(column), None) => return Ok(column),
                (Some(_), Some(_)) => {
                    return Err(Cause::RepeatedName { flag, name: excerpt(name) });
                }
                _ => {}
            }
        }
        Err(Cause::UnknownColumn { flag, name: excerpt(name), known: self.known() })
    }

    /// A column as a message refers to it.
    pub fn label(&self, column: usize) -> String {
        match self.names[column] {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({})", column + 1, excerpt(name)),
        }
    }

    pub fn labels(&self, columns: &[usize]) -> String {
        columns.iter().map(|&column| self.label(column)).collect::<Vec<_>>().join(", ")
    }

    /// All columns, for a message.
    pub fn known(&self) -> String {
        const SHOWN: usize = 24;
        if self.names.iter().all(|name| name.is_empty()) {
            return format!("1 to {}, without names", self.names.len());
        }
        let shown = self.names.iter().zip(1..=SHOWN);
        let list: Vec<_> = shown.map(|(name, n)| format!("{n} {:?}", excerpt(name))).collect();
        list.join(", ") + if self.names.len() > SHOWN { ", …" } else { "" }
    }

    /// Blames the header of the table that holds `column`, or else its first row.
    pub fn blame(&self, column: usize, cause: Cause) -> TableError {
        let index = self.table_of(column).min(self.tables.len() - 1);
        let table = self.tables[index];
        cause.at(table.header.line.unwrap_or(table.first_line())).in_values(index == 1)
    }

    /// Refuses to go by position where there were names that do not fit.
    pub fn check_names(&self) -> Result<(), TableError> {
        for (table, side) in self.tables.iter().zip(self.sides()) {
            if let Some(names) = table.header.misfit {
                return Err(
                    self.blame(side.start, Cause::NameCount { names, width: table.width() })
                );
            }
        }
        Ok(())
    }

    /// The decisions taken in reading the tables.
    pub fn notes(&self) -> Vec<String> {
        let of_values = self.tables[1..].iter().flat_map(|table| &table.notes);
        let of_values = of_values.map(|note| format!("values: {note}"));
        self.tables[0].notes.iter().cloned().chain(of_values).collect()
    }
}

/// Columns as `--columns` takes them.
pub(super) fn numbers(columns: impl IntoIterator<Item = usize>) -> String {
    columns.into_iter().map(|column| (column + 1).to_string()).collect::<Vec<_>>().join(",")
}
