//! Which rows hold measurements, and why the others do not.

use std::ops::AddAssign;

use super::angles::{compass_point, is_code};
use super::columns::{Columns, RowReading};
use super::condition::{Condition, truth};
use super::selection::{Selection, Zeros};
use super::sheet::{NO_WORDS, Sheet, Words};
use super::{flags, voids};
use crate::io::error::{Cause, TableError, counted, listed};
use crate::io::limits::check_memory;
use crate::io::names::axis_of;

/// How many rows were left out, each for the first reason that applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// By a known validity flag.
    pub flagged: usize,
    /// By a condition given to [`Selection::keep`].
    pub filtered: usize,
    /// For NaN or an empty cell in a column that is used.
    pub missing: usize,
    /// For a fill value, such as −999.
    pub filled: usize,
    /// For a vector of exactly zero that stands for a masked one.
    pub zero: usize,
}

impl AddAssign for Dropped {
    fn add_assign(&mut self, other: Self) {
        self.flagged += other.flagged;
        self.filtered += other.filtered;
        self.missing += other.missing;
        self.filled += other.filled;
        self.zero += other.zero;
    }
}

/// Whether the components are to be fitted one by one, from the number of rows with so many of them.
/// Among whole vectors, one that lacks a component is more likely damaged than meant so.
pub(super) fn is_staggered(rows_with: &dyn Fn(usize) -> usize, width: usize) -> bool {
    rows_with(1) > rows_with(width)
}

/// The chosen columns in `f64`, and the rows to use.
#[derive(Default)]
pub(super) struct Screened {
    pub positions: Vec<Vec<f64>>,
    pub values: Vec<Vec<f64>>,
    pub pointers: Vec<Vec<f64>>,
    pub noise: Vec<Vec<f64>>,
    /// At least one.
    pub rows: Vec<usize>,
    /// Whether rows may lack some of their components.
    pub is_staggered: bool,
    pub dropped: Dropped,
    /// What was dropped, in words.
    pub losses: Vec<String>,
    pub warnings: Vec<String>,
}

impl Screened {
    pub fn new(
        sheet: &Sheet<'_>,
        columns: &Columns,
        selection: &Selection,
    ) -> Result<Self, TableError> {
        let (used, is_stated) = (columns.all(), !selection.keep.is_empty());
        let mut conditions = flags::stated(sheet, selection)?;
        let mut sure = flags::sure(sheet);
        sure.retain(|flag| !used.contains(&flag.column));
        let mut warnings = Vec::new();
        let doubtful: Vec<_> = if is_stated {
            sure.retain(|flag| conditions.iter().all(|stated| stated.column != flag.column));
            let replaced =
                |c: &Condition| format!("--keep replaces the flag in {}", sheet.label(c.column));
            warnings.extend(sure.iter().map(replaced));
            Vec::new()
        } else {
            conditions = sure;
            let is_open =
                |c: &usize| !used.contains(c) && conditions.iter().all(|own| own.column != *c);
            flags::doubtful(sheet).filter(is_open).collect()
        };

        let pointing: Words = match columns.reading {
            RowReading::Labelled => |word| axis_of(word).map(|axis| axis as f64),
            _ => compass_point,
        };
        let words = |c: usize| if columns.pointers == [c] { pointing } else { NO_WORDS };
        let wanted = (used.iter().map(|&c| (c, words(c))))
            .chain(conditions.iter().map(|c| (c.column, c.test.words)))
            .chain(doubtful.iter().map(|&c| (c, truth as Words)));
        let mut lists = sheet.scan(&wanted.collect::<Vec<_>>())?.into_iter();
        // The list of rows, and another that is growing from it.
        check_memory(sheet.len(), 4 * size_of::<usize>())?;
        let mut take = |count: usize| lists.by_ref().take(count).collect::<Vec<_>>();
        let mut screened = Self {
            positions: take(columns.positions.len()),
            values: take(columns.values.len()),
            pointers: take(columns.pointers.len()),
            noise: take(columns.noise.len()),
            rows: (0..sheet.len()).collect(),
            warnings,
            ..Self::default()
        };
        let (is_filled, fills) = screened.blank_fills(columns.reading, selection);
        let mut tests: Vec<_> = take(conditions.len()).into_iter().zip(conditions).collect();
        if !doubtful.is_empty() {
            let is_void = screened.voids(&tests);
            for (flags, column) in lists.zip(doubtful) {
                let (condition, warning) = flags::judge(sheet, column, &flags, &is_void)?;
                tests.extend(condition.map(|condition| (flags, condition)));
                screened.warnings.extend(warning);
            }
        }

        let masks_by_zero = sheet.table_of(columns.values[0]).description.zero_is_masked;
        let zeros = selection.zeros.or(selection.keeps_all().then_some(Zeros::Keep));
        screened.apply(sheet, &tests, masks_by_zero && zeros.is_none(), is_stated)?;
        screened.drop_incomplete(columns.reading, &is_filled, &fills);
        match columns.reading {
            RowReading::Resolved => screened.drop_zeros(Some(Zeros::Drop)),
            RowReading::Vector | RowReading::Polar(_) => screened.drop_zeros(zeros),
            _ => screened.drop_zeros(zeros.or(Some(Zeros::Keep))),
        }
        if screened.rows.is_empty() {
            let lists =
                [&screened.positions, &screened.values, &screened.pointers, &screened.noise];
            let empty = lists
                .into_iter()
                .flatten()
                .zip(used)
                .filter(|(list, _)| list.iter().all(|x| x.is_nan()));
            let empty: Vec<_> = empty
                .map(|(_, column)| format!("{} holds no value", sheet.label(column)))
                .collect();
            screened.losses.extend(empty);
            return Err(Cause::NothingLeft(screened.losses.join("; ")).into());
        }
        Ok(screened)
    }

    fn is_zero(&self, row: usize) -> bool {
        let cells = || self.values.iter().map(|column| column[row]);
        cells().all(|x| x == 0.0 || x.is_nan()) && cells().any(|x| x == 0.0)
    }

    /// Whether each row is without a vector, or known to be bad.
    fn voids(&self, tests: &[(Vec<f64>, Condition)]) -> Vec<bool> {
        let is_void = |&row: &usize| {
            self.values.iter().all(|column| column[row] == 0.0 || column[row].is_nan())
                || tests.iter().any(|(flags, condition)| !condition.test.holds(flags[row]))
        };
        self.rows.iter().map(is_void).collect()
    }

    /// Keeps the rows that pass, and counts the others.
    fn retain(&mut self, passes: &dyn Fn(&Self, usize) -> bool) -> usize {
        let before = self.rows.len();
        self.rows = self.rows.iter().copied().filter(|&row| passes(self, row)).collect();
        before - self.rows.len()
    }

    /// Makes NaN of the fill values. Returns whether each row had one, and which there were.
    fn blank_fills(&mut self, reading: RowReading, selection: &Selection) -> (Vec<bool>, Vec<f64>) {
        /// The report names no more fill values than this.
        const MOST_NAMED: usize = 16;
        let (mut is_filled, mut found) = (vec![false; self.rows.len()], Vec::new());
        let mut blank = |guessed: Vec<f64>, columns: &mut [Vec<f64>]| {
            let guessed = guessed.into_iter().filter(|_| !selection.keeps_all());
            for fill in guessed.chain(selection.fills.iter().copied()) {
                let cells = columns.iter_mut().flat_map(|column| column.iter_mut().enumerate());
                // A file in single precision holds the nearest number that it can.
                for (row, x) in cells.filter(|(_, x)| [fill, f64::from(fill as f32)].contains(x)) {
                    (*x, is_filled[row]) = (f64::NAN, true);
                    found.extend((!found.contains(&fill)).then_some(fill));
                }
            }
        };
        for column in self.positions.chunks_mut(1) {
            blank(voids::fill_positions(column), column);
        }
        blank(voids::fill_values(&self.values), &mut self.values);
        blank(voids::fill_values(&self.pointers), &mut self.pointers);
        if matches!(reading, RowReading::Polar(_) | RowReading::Radial(_)) && !selection.keeps_all()
        {
            for (row, angle) in
                self.pointers[0].iter_mut().enumerate().filter(|(_, x)| is_code(**x))
            {
                found
                    .extend((found.len() < MOST_NAMED && !found.contains(angle)).then_some(*angle));
                (*angle, is_filled[row]) = (f64::NAN, true);
            }
        }
        (is_filled, found)
    }

    fn apply(
        &mut self,
        sheet: &Sheet<'_>,
        tests: &[(Vec<f64>, Condition)],
        masks_by_zero: bool,
        is_stated: bool,
    ) -> Result<(), TableError> {
        let (mut count, mut rules) = (0, Vec::new());
        for (flags, condition) in tests {
            if let Some(&row) = self.rows.iter().find(|&&row| flags[row].is_infinite()) {
                return Err(sheet.fault(row, condition.column, flags[row]));
            }
            count += self.retain(&|_, row| condition.test.holds(flags[row]));
            rules.push(format!("{} {}", sheet.label(condition.column), condition.test.text));
        }
        if masks_by_zero {
            count += self.retain(&|all, row| !all.is_zero(row));
            rules
                .push("a vector that is not zero (the program writes a masked one as zero)".into());
        }
        *(if is_stated { &mut self.dropped.filtered } else { &mut self.dropped.flagged }) = count;
        if !rules.is_empty() {
            let source = if is_stated { "--keep" } else { "the validity flags" };
            let (count, rules) = (counted(count, "row"), listed(rules.into_iter()));
            self.losses.push(format!("dropped {count} by {source}: kept those with {rules}"));
        }
        Ok(())
    }

    fn drop_incomplete(&mut self, reading: RowReading, is_filled: &[bool], fills: &[f64]) {
        let present = |columns: &[Vec<f64>], row: usize| {
            columns.iter().filter(|column| !column[row].is_nan()).count()
        };
        let rows_with =
            |count| self.rows.iter().filter(|&&r| present(&self.values, r) == count).count();
        let is_measured = |column: &Vec<f64>| self.rows.iter().any(|&row| !column[row].is_nan());
        self.is_staggered = reading == RowReading::Vector
            && is_staggered(&rows_with, self.values.len())
            && self.values.iter().all(is_measured);
        let is_complete = |all: &Self, row: usize| {
            let mut noise = all.noise.iter().zip(&all.values);
            present(&all.values, row) >= if all.is_staggered { 1 } else { all.values.len() }
                && all.positions.iter().chain(&all.pointers).all(|column| !column[row].is_nan())
                && noise.all(|(noise, value)| value[row].is_nan() || !noise[row].is_nan())
        };
        self.dropped.filled = self.retain(&|all, row| !is_filled[row] || is_complete(all, row));
        self.dropped.missing = self.retain(&is_complete);
        if self.dropped.filled > 0 {
            let count = counted(self.dropped.filled, "row");
            let fills = listed(fills.iter().map(|fill| format!("{fill:?}")));
            self.losses.push(format!("dropped {count} with the fill value {fills}"));
        }
        if self.dropped.missing > 0 {
            let count = counted(self.dropped.missing, "row");
            self.losses.push(format!("dropped {count} with NaN or an empty cell"));
        }
    }

    /// Single components can be compared only with their like, so the strongest one decides.
    fn jumps_to_zero(
        &self,
        speed: &dyn Fn(usize) -> f64,
        zeros: &[usize],
        others: &[usize],
    ) -> bool {
        let strength =
            |column: &&Vec<f64>| others.iter().map(|&row| column[row].abs().max(0.0)).sum::<f64>();
        let strongest = self.values.iter().max_by(|a, b| strength(a).total_cmp(&strength(b)));
        let [zeros, others] = [zeros, others].map(|rows| {
            Vec::from_iter(
                rows.iter().copied().filter(|&row| strongest.is_some_and(|x| !x[row].is_nan())),
            )
        });
        voids::jumps_to_zero(&self.positions, speed, &zeros, &others)
    }

    fn drop_zeros(&mut self, zeros: Option<Zeros>) {
        /// With fewer vectors than this there is no field to judge by.
        const FEWEST: usize = 8;
        let (zero, others): (Vec<_>, Vec<_>) =
            self.rows.iter().partition(|&&row| self.is_zero(row));
        let count = counted(zero.len(), "row");
        let present =
            |row: usize| self.values.iter().map(move |column| column[row]).filter(|x| !x.is_nan());
        let speed = |row: usize| present(row).fold(0.0, f64::hypot);
        // A mask hides every component. On a staggered grid, one alone may well be zero.
        let is_hidden = |column: &Vec<f64>| zero.iter().any(|&row| column[row] == 0.0);
        match zeros {
            Some(Zeros::Keep) => return,
            Some(Zeros::Drop) => {}
            None if !self.values.iter().all(is_hidden) => return,
            // One zero is no block, and the search for outliers will judge it.
            None if zero.len() < 2 || voids::are_rounded(&speed, zero.len(), &others) => return,
            None if others.len() >= FEWEST && self.jumps_to_zero(&speed, &zero, &others) => {
                self.warnings.push(format!(
                    "took {count} of exact zeros for masked vectors, as the field jumps there; \
                     --zeros keep fits them, and --zeros drop confirms this"
                ));
            }
            None => {
                return self.warnings.push(format!(
                    "took {count} of exact zeros for measurements, as on a wall; if they are masked \
                     vectors give --zeros drop, and otherwise --zeros keep"
                ));
            }
        }
        self.losses
            .extend((!zero.is_empty()).then(|| format!("dropped {count} with a zero vector")));
        (self.dropped.zero, self.rows) = (zero.len(), others);
    }
}
