//! Some rows of one table, or of two side by side, as a single run of columns.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::description::{Description, Meaning, Role};
use super::store::{StoredCells, Table};
use crate::io::error::{Cause, TableError, excerpt, listed};
use crate::io::limits::check_memory;
use crate::io::names::{NamedVector, are_placeholders, stem, vectors};
use crate::io::text::lines::Line;
use crate::io::text::number::{Notation, is_missing, is_number};
use crate::scalar::Real;

/// The number that a word stands for in some column, such as 1 for `true`.
pub(in crate::io) type Words = fn(&str) -> Option<f64>;
pub(super) const NO_WORDS: Words = |_| None;

pub(in crate::io) struct Sheet<'t> {
    pub tables: Vec<&'t Table>,
    /// As the file has them. Empty where a column has none.
    pub names: Vec<&'t str>,
    pub roles: Vec<&'t Role>,
    pub units: Vec<Option<&'t str>>,
    /// The names from which roles may be guessed. That of a column with a declared role is empty.
    pub clues: Vec<&'t str>,
    /// For each table, all of one length.
    rows: Vec<Cow<'t, [Line]>>,
}

impl<'t> Sheet<'t> {
    pub fn of(table: &'t Table) -> Self {
        Self::with_rows(vec![table], vec![table.rows().into()])
    }

    pub fn new(first: &'t Table, values: Option<&'t Table>) -> Result<Self, Cause> {
        let Some(values) = values else { return Ok(Self::of(first)) };
        Ok(Self::with_rows(vec![first, values], paired_rows(first, values)?))
    }

    fn with_rows(tables: Vec<&'t Table>, rows: Vec<Cow<'t, [Line]>>) -> Self {
        let (mut names, mut clues) = (Vec::new(), Vec::new());
        for table in &tables {
            let clue = |meaning: &'t Meaning| match &meaning.role {
                Role::Undeclared(name) => name.as_str(),
                _ => "",
            };
            let mut own: Vec<_> = table.description.columns.iter().map(clue).collect();
            // Fewer numbered names may be a vector, such as `u1,u2,u3`.
            if own.len() > 3 && are_placeholders(&own) {
                own.fill("");
            }
            names.extend((0..own.len()).map(|c| table.names().get(c).map_or("", String::as_str)));
            clues.extend(own);
        }
        let meanings = tables.iter().flat_map(|table| &table.description.columns);
        let (roles, units) = meanings.map(|own| (&own.role, own.unit.as_deref())).unzip();
        Self { tables, names, roles, units, clues, rows }
    }

    /// That of the table with the positions.
    pub fn description(&self) -> &'t Description {
        &self.tables[0].description
    }

    /// Only these rows, of which there is at least one.
    pub fn only(self, chosen: &[usize]) -> Self {
        let pick = |rows: &Cow<'_, [Line]>| chosen.iter().map(|&row| rows[row].clone()).collect();
        Self { rows: self.rows.iter().map(pick).collect(), ..self }
    }

    pub fn len(&self) -> usize {
        self.rows[0].len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[0][row].number
    }

    pub fn is_paired(&self) -> bool {
        self.tables.len() == 2
    }

    /// The columns of the table with the positions, and of the one with the values.
    pub fn sides(&self) -> [Range<usize>; 2] {
        let first = self.tables[0].width();
        [0..first, if self.is_paired() { first } else { 0 }..self.names.len()]
    }

    /// The index of the table that a column is in, and its place there.
    fn locate(&self, column: usize) -> (usize, usize) {
        match column.checked_sub(self.tables[0].width()) {
            Some(place) if self.is_paired() => (1, place),
            _ => (0, column),
        }
    }

    pub fn table_of(&self, column: usize) -> &'t Table {
        self.tables[self.locate(column).0]
    }

    /// The vectors that are named within `columns`.
    pub fn vectors(&self, columns: &[usize]) -> Vec<NamedVector> {
        let mut names = vec![""; self.names.len()];
        columns.iter().for_each(|&column| names[column] = self.clues[column]);
        vectors(names.into_iter())
    }

    /// The columns in the list that the user gave to `flag`.
    pub fn list(&self, flag: &'static str, list: &str) -> Result<Vec<usize>, Cause> {
        let columns = list.split(',').map(|name| match self.alias(name) {
            Some(columns) => Ok(columns.into()),
            None => self.find(flag, name).map(|column| vec![column]),
        });
        Ok(columns.collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn alias(&self, name: &str) -> Option<&'t [usize]> {
        let mut aliases = self.description().aliases.iter();
        aliases.find(|(own, _)| own == name.trim()).map(|(_, columns)| &columns[..])
    }

    /// The column with this number, or the one whose name matches most closely.
    pub fn find(&self, flag: &'static str, name: &str) -> Result<usize, Cause> {
        if let Some(&[column]) = self.alias(name) {
            return Ok(column);
        }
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
            name if !self.table_of(column).is_text() => excerpt(name),
            name => format!("column {} ({})", column + 1, excerpt(name)),
        }
    }

    pub fn labels(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| self.label(column)))
    }

    /// Columns as `--columns` takes them. Those of a file of arrays have no lasting numbers.
    pub fn as_option(&self, columns: &[usize]) -> String {
        let spell = |&column: &usize| match self.names[column].split(" [").next() {
            Some(name) if !name.is_empty() && !self.table_of(column).is_text() => excerpt(name),
            _ => (column + 1).to_string(),
        };
        columns.iter().map(spell).collect::<Vec<_>>().join(",")
    }

    /// All columns, for a message.
    pub fn known(&self) -> String {
        if self.names.iter().all(|name| name.is_empty()) {
            return format!("1 to {}, without names", self.names.len());
        }
        listed(self.names.iter().zip(1..).map(|(name, n)| format!("{n} {:?}", excerpt(name))))
    }

    /// Blames the header of the table that holds `column`, or else its first row.
    pub fn blame(&self, column: usize, cause: Cause) -> TableError {
        let table = self.table_of(column);
        let line = table.header.line.unwrap_or(table.rows()[0].number);
        let error = if table.is_text() { cause.at(line) } else { cause.into() };
        error.in_values(self.locate(column).0 == 1)
    }

    /// Blames a cell.
    pub fn at(&self, row: usize, column: usize, cause: Cause) -> TableError {
        let (table, _) = self.locate(column);
        cause.at(self.rows[table][row].number).in_values(table == 1)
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

/// Reading cells. As `f64`, a missing cell is NaN, and one that is not a number is infinite: it is
/// an error only if its row is used.
impl<'t> Sheet<'t> {
    /// Whole columns in one pass, which also checks the number of cells in each row.
    pub(super) fn scan(&self, columns: &[(usize, Words)]) -> Result<Vec<Vec<f64>>, TableError> {
        const ROWS_PER_TASK: usize = 2048;
        // The numbers are held by task, and then by column.
        check_memory(self.len(), 2 * size_of::<f64>() * columns.len())?;
        let task = |start: usize| {
            let rows = start..self.len().min(start + ROWS_PER_TASK);
            let (mut numbers, mut cells) =
                (Vec::with_capacity(rows.len() * columns.len()), Vec::new());
            for row in rows {
                self.split(row, &mut cells)?;
                let number = |&(column, words)| self.float(row, column, cells[column], words);
                numbers.extend(columns.iter().map(number));
            }
            Ok(numbers)
        };
        let starts: Vec<_> = (0..self.len()).step_by(ROWS_PER_TASK).collect();
        let mut lists: Vec<_> = columns.iter().map(|_| Vec::with_capacity(self.len())).collect();
        for result in starts.into_par_iter().map(task).collect::<Vec<Result<_, TableError>>>() {
            for (&number, list) in result?.iter().zip((0..columns.len()).cycle()) {
                lists[list].push(number);
            }
        }
        Ok(lists)
    }

    /// One column, for a look that may end early.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        (0..self.len()).map(move |row| self.float(row, column, self.cell(row, column), NO_WORDS))
    }

    /// The one number that a column holds throughout, where it holds any.
    pub fn constant(&self, column: usize) -> Option<f64> {
        let mut numbers = self.column(column).filter(|number| number.is_finite());
        numbers.next().filter(|&first| numbers.all(|number| number == first))
    }

    /// The text of a cell. It is empty in a table of numbers.
    pub fn cell(&self, row: usize, column: usize) -> &'t str {
        let (table, place) = self.locate(column);
        let StoredCells::Text { text, layout, .. } = &self.tables[table].cells else { return "" };
        layout.delimiter.split(self.rows[table][row].of(text)).nth(place).unwrap_or("")
    }

    /// The cell that was scanned as `rough`, at the working precision.
    pub fn exact<T: Real>(&self, row: usize, column: usize, rough: f64) -> Result<T, TableError> {
        let is_enough = T::BITS <= f64::MANTISSA_DIGITS && rough.is_finite();
        let text = (!is_enough && !rough.is_nan()).then(|| self.digits(row, column)).flatten();
        match text.and_then(|text| T::parse(&text).ok()).unwrap_or(T::from(rough)) {
            number if number.is_finite() => Ok(number),
            _ => Err(self.fault(row, column, rough)),
        }
    }

    /// Why a cell is not a finite number.
    pub fn fault(&self, row: usize, column: usize, rough: f64) -> TableError {
        let (text, label) = (self.cell(row, column), self.label(column));
        let cause = match self.notation(column) {
            _ if rough.is_nan() => Cause::Missing(label),
            Some(notation) if is_number(text) && notation.number(text).is_none() => {
                let mark = notation.mark.to_string();
                Cause::WrongMark { cell: excerpt(text), column: label, mark }
            }
            Some(_) => Cause::NotANumber { cell: excerpt(text), column: label },
            None => Cause::NotANumber { cell: rough.to_string(), column: label },
        };
        self.at(row, column, cause)
    }

    fn notation(&self, column: usize) -> Option<Notation> {
        match self.table_of(column).cells {
            StoredCells::Text { notation, .. } => Some(notation),
            StoredCells::Numbers { .. } => None,
        }
    }

    pub fn digits(&self, row: usize, column: usize) -> Option<Cow<'t, str>> {
        self.notation(column)?.number(self.cell(row, column))
    }

    fn float(&self, row: usize, column: usize, cell: &str, words: Words) -> f64 {
        let (table, place) = self.locate(column);
        match &self.tables[table].cells {
            StoredCells::Numbers { columns, .. } => {
                columns[place][self.rows[table][row].number - 1]
            }
            StoredCells::Text { notation, .. } => match notation.number(cell) {
                Some(number) => number.parse().unwrap_or(f64::INFINITY),
                None if is_missing(cell) => f64::NAN,
                None => words(cell).unwrap_or(f64::INFINITY),
            },
        }
    }

    /// Fills `cells` with exactly one for each column.
    fn split(&self, row: usize, cells: &mut Vec<&'t str>) -> Result<(), TableError> {
        cells.clear();
        for (table, rows) in self.tables.iter().zip(&self.rows) {
            let (start, expected) = (cells.len(), table.width());
            if let StoredCells::Text { text, layout, .. } = &table.cells {
                let line = rows[row].of(text);
                let mut rest = layout.delimiter.split(line);
                cells.extend(rest.by_ref().take(expected));
                let own = &cells[start..];
                let is_short = own.len() < layout.required && own.iter().any(|c| !c.is_empty());
                let is_spare = |c: &str| c.is_empty() || (layout.open_ended && !is_number(c));
                if is_short || !rest.all(is_spare) {
                    let found = layout.delimiter.split(line).count();
                    return Err(self.at(row, start, Cause::Ragged { found, expected }));
                }
            }
            cells.resize(start + expected, "");
        }
        Ok(())
    }
}

/// Rows of empty cells hold their place in a pair of tables, if that makes the two equally long.
fn paired_rows<'t>(a: &'t Table, b: &'t Table) -> Result<Vec<Cow<'t, [Line]>>, Cause> {
    let with_blanks = |table: &Table| table.row_count() + table.blanks().len();
    if with_blanks(a) == with_blanks(b) && !(a.blanks().is_empty() && b.blanks().is_empty()) {
        let merged = |table: &Table| {
            let mut rows = [table.rows(), table.blanks()].concat();
            rows.sort_by_key(|row| row.number);
            rows.into()
        };
        Ok(vec![merged(a), merged(b)])
    } else if a.row_count() == b.row_count() {
        Ok(vec![a.rows().into(), b.rows().into()])
    } else {
        Err(Cause::Unpaired { positions: a.row_count(), values: b.row_count() })
    }
}
