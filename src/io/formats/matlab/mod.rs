//! MATLAB workspaces: arrays such as `x, y, u, v`, in structures or not, with frames in cells or along
//! a last dimension; PIVlab's results; or one matrix with a row for each point.

mod array;
mod choice;
mod v5;
mod v73;

use std::sync::Arc;

use array::{Array, Workspace};
use choice::{ChosenVariables, NamedArray};

use super::format::{FileFormat, FormatOptions, Opened, Source, single};
use super::input::InputStream;
use super::shape::broadcast;
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::{Allowance, check_frames, check_memory};
use crate::io::names::stem;
use crate::io::table::description::{CoordinateSystem, Meaning, Role, Stamp};
use crate::io::table::selection::Selection;
use crate::io::table::store::{Column, Table};
use crate::io::time::Time;

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| {
        matches!(head.bytes.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI" | b"\0\x02IM"))
    },
    open,
};

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let (Workspace { mut variables }, allowance) = if input.head().bytes[125] == 2 {
        let (storage, allowance) = input.storage()?;
        (v73::read(storage, allowance)?, allowance)
    } else {
        let (bytes, allowance) = input.bytes()?;
        (v5::read(&bytes, allowance)?, allowance)
    };
    variables.retain(|(_, arrays)| arrays.iter().any(|array| !array.numbers.is_empty()));
    let mut matrices = variables.iter().filter(|(_, arrays)| arrays[0].numbers.len() > 1);
    if let (Some((_, arrays)), None) = (matrices.next(), matrices.next())
        && let [Array { shape, numbers }] = &arrays[..]
        && let [rows, 2..=MOST_COLUMNS] = shape[..]
    {
        let column = |numbers: &[f64]| Column {
            name: String::new(),
            meaning: Meaning::of_name(""),
            numbers: numbers.into(),
        };
        return single(Table::from_columns(numbers.chunks(rows).map(column).collect(), "MAT")?);
    }
    let choice = ChosenVariables::new(variables, options.selection)?;
    Ok(Box::new(Matlab::new(choice, options.selection, allowance)?))
}

/// A lone matrix with more columns than this is a picture or a grid, not a table.
const MOST_COLUMNS: usize = 32;

struct Matlab {
    /// The positions, the values, and then the others.
    variables: Vec<NamedArray>,
    positions: usize,
    values: usize,
    /// The array that sets the shape.
    lead: usize,
    aliases: Vec<(String, Vec<usize>)>,
    /// The frames for which PIVlab has no validated vectors.
    unvalidated: Vec<usize>,
    is_for_targets: bool,
    /// Whether the frames lie along the last dimension of one array.
    is_stacked: bool,
    stamps: Vec<Stamp>,
    allowance: Allowance,
}

impl Matlab {
    fn new(
        choice: ChosenVariables,
        selection: &Selection,
        allowance: Allowance,
    ) -> Result<Self, Cause> {
        let ChosenVariables { variables: all, positions, values, aliases, unvalidated } = choice;
        // Targets need no vector, and lie on the grid of the largest array.
        let size = |&at: &usize| all[at].arrays[0].numbers.len();
        let largest = || (0..all.len()).rev().max_by_key(size).unwrap_or(0);
        let is_axis = |at: usize| sides(&all[at].arrays[0]).len() == 1;
        let is_placed = !(0..positions).all(is_axis);
        let first = if values > 0 {
            positions
        } else if is_placed {
            0
        } else {
            largest()
        };
        let (count_of_positions, positions) = (positions, Vec::from_iter(0..positions));
        let (lead, sites) = (&all[first].arrays, &all[0].arrays[0]);
        // The axes of a grid are vectors of their own lengths, and scattered sites are of one.
        let space = match sides(&lead[0])[..] {
            [count, ..]
                if positions.iter().all(|&at| sides(&all[at].arrays[0]) == [count])
                    && !is_square(&all, &positions, &lead[0]) =>
            {
                1
            }
            _ if positions.iter().copied().all(is_axis) => positions.len(),
            _ => sides(sites).len().min(positions.len()),
        };
        let is_stacked = lead.len() == 1 && sides(&lead[0]).len() == space + 1;
        let count = if is_stacked { sides(&lead[0])[space] } else { lead.len() };
        let count = check_frames(count as u64)?;

        let times = all
            .iter()
            .filter(|variable| is_clock(variable))
            .map(|v| v.arrays.iter().flat_map(|a| a.numbers.clone()).collect());
        let times: Vec<f64> =
            { times }.find(|times: &Vec<_>| times.len() == count).unwrap_or_default();
        let stamp =
            |frame| Stamp::at(times.get(frame).and_then(|&time| Time::new(time, None, None)));

        Ok(Self {
            variables: all,
            positions: count_of_positions,
            values,
            lead: first,
            aliases,
            unvalidated,
            is_for_targets: selection.targets_like.is_some(),
            is_stacked,
            stamps: (0..count).map(stamp).collect(),
            allowance,
        })
    }

    /// The sides and the numbers of a variable in a frame.
    fn part<'v>(&self, variable: &'v NamedArray, frame: usize) -> Option<(Vec<usize>, &'v [f64])> {
        let array = match &variable.arrays[..] {
            [only] => only,
            each => each.get(frame).filter(|_| each.len() == self.stamps.len())?,
        };
        let (mut own, lead) = (sides(array), &self.variables[self.lead].arrays[0]);
        if self.is_stacked && own == sides(lead) {
            own.pop();
            return Some((
                own,
                array.numbers.chunks(array.numbers.len() / self.stamps.len()).nth(frame)?,
            ));
        }
        Some((own, &array.numbers))
    }
}

impl Source for Matlab {
    fn stamps(&self) -> Vec<Stamp> {
        self.stamps.clone()
    }

    fn table(&self, frame: usize) -> Result<Arc<Table>, TableError> {
        let lead = &self.variables[self.lead];
        let (shape, _) = self.part(lead, frame).unwrap_or_default();
        let length = |at: usize| match self.part(&self.variables[at], frame) {
            Some((sides, numbers)) if sides.len() == 1 => numbers.len(),
            _ => 0,
        };
        // `meshgrid` puts `y` along the first index, and `ndgrid` puts `x` there.
        let is_meshgrid = shape.len() == self.positions && [length(1), length(0)] == shape[..2];
        let slowest_first: Vec<_> = shape.iter().rev().copied().collect();
        let (mut columns, mut warnings, mut allowance) = (Vec::new(), Vec::new(), self.allowance);
        for (at, variable) in self.variables.iter().enumerate() {
            let index = if is_meshgrid && at < 2 { 1 - at } else { at };
            let numbers = match self.part(variable, frame) {
                Some((own, numbers)) if own == shape => {
                    check_memory(numbers.len(), size_of::<f64>())?;
                    numbers.to_vec()
                }
                Some((_, numbers))
                    if at < self.positions
                        && shape.len() == self.positions
                        && shape[index] == length(at) =>
                {
                    allowance.spend_on_array(&[shape.iter().product::<usize>() as u64])?;
                    broadcast(numbers, &[shape.len() - 1 - index], &slowest_first)
                }
                _ if at >= self.positions + self.values => continue,
                _ => {
                    let [name, lead] = [variable, lead].map(|v| excerpt(&v.name));
                    let why = format!(
                        "the size of {name} does not fit that of {lead}, {shape:?}; save them \
                         alike with the frames last, or choose with --columns"
                    );
                    return Err(Cause::Content(why).into());
                }
            };
            let role = Role::Undeclared(variable.clue.clone());
            let mut meaning = Meaning { role, ..Meaning::of_name(&variable.name) };
            if self.is_for_targets && at < self.positions {
                meaning.role = Role::Position(CoordinateSystem::Cartesian, at);
            } else if is_survey(variable, &numbers) {
                meaning.role = Role::Other;
                warnings.push(format!(
                    "each row has a time of its own in {}, and all are fitted as one steady field; \
                     --keep takes a span of time",
                    excerpt(&variable.name)
                ));
            }
            columns.push(Column { name: variable.name.clone(), meaning, numbers });
        }
        let mut table = Table::from_columns(columns, "MAT")?;
        (table.warnings, table.description.aliases) = (warnings, self.aliases.clone());
        table.description.shape = slowest_first;
        if self.unvalidated.contains(&frame) {
            table.notes.push("this frame is not validated, so took its original vectors".into());
        }
        if is_meshgrid && shape[0] == shape[1] {
            let warning = "the arrays are square, and y is taken along their first index, as by \
                           meshgrid; if they are from ndgrid, save x and y as whole arrays";
            table.warnings.push(warning.into());
        }
        table.description.stamp = self.stamps.get(frame).ok_or_else(Cause::changed)?.clone();
        Ok(Arc::new(table))
    }
}

fn is_clock(variable: &NamedArray) -> bool {
    ["t", "time", "times"].contains(&&*stem(&variable.clue))
}

/// Whether these are the times of a probe that was moved from site to site.
fn is_survey(variable: &NamedArray, numbers: &[f64]) -> bool {
    is_clock(variable) && numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b)
}

/// The shape of an array without its sides of 1.
fn sides(array: &Array) -> Vec<usize> {
    array.shape.iter().copied().filter(|&side| side != 1).collect()
}

/// Whether vectors of one length are the axes of a square grid, and not a list of sites.
fn is_square(all: &[NamedArray], positions: &[usize], lead: &Array) -> bool {
    let is_axis = |&at: &usize| {
        let numbers = &all[at].arrays[0].numbers;
        numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b)
    };
    let sides = sides(lead);
    sides.get(..positions.len()).is_some_and(|grid| grid.iter().all(|&side| side == grid[0]))
        && positions.iter().all(is_axis)
}
