//! Telling apart the times within one table.

use std::collections::{HashMap, HashSet};

use super::columns::Columns;
use super::description::{Role, Stamp, Zone};
use super::flags;
use super::selection::Selection;
use super::sheet::{NO_WORDS, Sheet, Words};
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::{check_frames, check_memory};
use crate::io::names::{mentions, stem};
use crate::io::time::Time;
use crate::io::units;

/// Stems that leave no doubt. A date may be spread over several.
const TIMES: &str = "time date datetime timestamp timeutc datetimeutc utc validtime solutiontime \
    epoch frame frameno framenumber frameid frameindex snapshot timestep year month day hour minute";
/// Words in the name of a column that may be a time, or something else.
const HINTS: [&str; 9] =
    ["t", "time", "date", "frame", "step", "iteration", "phase", "cycle", "zeit"];
/// Fewer rows at each time are a track or a survey, not a series of fields.
const FEWEST_ROWS: usize = 3;

/// One frame of a table.
pub(in crate::io) struct TablePart {
    pub stamp: Stamp,
    /// `None` stands for all.
    pub rows: Option<Vec<usize>>,
}

/// A group for each row, numbered from 0 as they first occur, and the stamp of each group.
#[derive(Default)]
struct Groups {
    of_row: Vec<usize>,
    stamps: Vec<Stamp>,
}

/// The frames of a table, at least one, in the order in which they first occur.
pub(in crate::io) fn split(
    sheet: &Sheet<'_>,
    selection: &Selection,
) -> Result<Vec<TablePart>, TableError> {
    let whole = |stamp| Ok(vec![TablePart { stamp, rows: None }]);
    let own = &sheet.description().stamp;
    if selection.merge {
        return whole(Stamp::default());
    }
    let columns = Columns::choose(sheet, selection)?;
    // The group of each row, and the rows of each group, as they grow.
    check_memory(sheet.len(), 4 * size_of::<usize>())?;
    let sites = LazySites::new(sheet, &columns.positions);
    let times = match &selection.time {
        Some(list) => sheet.list("--time", list)?,
        None => time_columns(sheet, &columns.all(), &sites)?,
    };
    let groups = if times.is_empty() { None } else { Some(by_columns(sheet, &times)?) };
    let groups = match groups {
        Some(groups) if groups.stamps.len() > 1 => groups,
        constant => match by_zones(sheet, &sites)?.or(by_gaps(sheet, &sites)?).or(constant) {
            Some(groups) => groups,
            None => return whole(own.clone()),
        },
    };

    // A time that `--keep` leaves no row of is not a frame.
    let conditions = flags::stated(sheet, selection)?;
    let tested: Vec<_> = conditions.iter().map(|c| (c.column, c.test.words)).collect();
    let flags = if tested.is_empty() { Vec::new() } else { sheet.scan(&tested)? };
    let passes =
        |&row: &usize| conditions.iter().zip(&flags).all(|(c, flags)| c.test.holds(flags[row]));
    let mut rows = vec![Vec::new(); groups.stamps.len()];
    groups.of_row.iter().enumerate().for_each(|(row, &group)| rows[group].push(row));
    let mut parts: Vec<_> =
        groups.stamps.into_iter().zip(rows).filter(|(_, rows)| rows.iter().any(passes)).collect();

    let count = parts.iter().map(|(_, rows)| rows.len()).sum();
    if parts.len() <= 1 {
        return whole(parts.pop().map_or_else(|| own.clone(), |(stamp, _)| stamp));
    } else if let Some(&column) = times.first().filter(|_| count < FEWEST_ROWS * parts.len()) {
        let (label, times) = (sheet.label(column), parts.len().to_string());
        return Err(
            sheet.blame(column, Cause::ScatteredTimes { column: label, times, rows: count })
        );
    }
    check_frames(parts.len() as u64)?;
    Ok(parts.into_iter().map(|(stamp, rows)| TablePart { stamp, rows: Some(rows) }).collect())
}

/// The index of the time of each of these `rows`, and those times. They are in no column that is `used`, and in the `fallback` if no name tells.
#[cfg(feature = "_frontend")]
pub(super) fn times_of_rows(
    sheet: Sheet<'_>,
    rows: &[usize],
    selection: &Selection,
    used: &[usize],
    fallback: Option<usize>,
) -> Result<(Vec<usize>, Vec<Stamp>), TableError> {
    let sheet = &sheet.only(rows);
    let mut columns = selection.time.as_ref().map_or_else(
        || time_columns(sheet, used, &LazySites::new(sheet, &[])),
        |list| Ok(sheet.list("--time", list)?),
    )?;
    columns.extend(fallback.filter(|_| columns.is_empty()));
    let zones = &sheet.description().zones;
    if !columns.is_empty() {
        let Groups { of_row, stamps } = by_columns(sheet, &columns)?;
        let why = || {
            Cause::Content(format!(
                "{} holds neither numbers nor dates that start with the year; name the times with --time",
                sheet.label(columns[0])
            ))
        };
        return if stamps.iter().all(|own| own.time.is_some()) {
            Ok((of_row, stamps))
        } else {
            Err(sheet.blame(columns[0], why()))
        };
    } else if zones.is_empty() {
        return Ok((vec![0; rows.len()], vec![sheet.description().stamp.clone()]));
    }
    let zone = |&row: &usize| zones.partition_point(|own| own.first_row <= row).saturating_sub(1);
    Ok((rows.iter().map(zone).collect(), zones.iter().map(|own| own.stamp.clone()).collect()))
}

fn time_columns(
    sheet: &Sheet<'_>,
    used: &[usize],
    sites: &LazySites<'_>,
) -> Result<Vec<usize>, TableError> {
    let free = || (0..sheet.names.len()).filter(|column| !used.contains(column));
    let declared = free().find(|&column| matches!(sheet.roles[column], Role::Time { .. }));
    if let Some(column) = declared {
        return Ok(vec![column]);
    }
    let is_sure = |&column: &usize| {
        let name = sheet.clues[column];
        match (stem(name).as_str(), units::split(name)) {
            // `T` is as often a temperature.
            ("t", (_, Some(unit))) => units::seconds(unit).is_some(),
            ("t", (bare, None)) => bare.starts_with('t'),
            (stem, _) => TIMES.split_whitespace().any(|known| known == stem),
        }
    };
    let sure: Vec<_> = free().filter(is_sure).collect();
    if !sure.is_empty() {
        return Ok(sure);
    }
    let is_hinted = |&column: &usize| match units::split(sheet.clues[column]) {
        // Its unit is not that of a time, or it would be sure.
        ("t" | "T", Some(unit)) => mentions(unit, &HINTS),
        (name, _) => mentions(name, &HINTS),
    };
    // More would be slow in a very wide table.
    for column in free().filter(is_hinted).take(HINTS.len()) {
        let Ok(groups) = by_columns(sheet, &[column]) else { continue };
        let is_in_runs = groups.of_row.is_sorted() && sites.overlap(&groups)?;
        if sheet.len() >= FEWEST_ROWS * groups.stamps.len() && (is_in_runs || sites.recur()?) {
            return Ok(vec![column]);
        }
    }
    Ok(Vec::new())
}

/// A group for each combination of the cells in these columns.
fn by_columns(sheet: &Sheet<'_>, columns: &[usize]) -> Result<Groups, TableError> {
    let numbers = sheet.scan(&columns.iter().map(|&c| (c, NO_WORDS)).collect::<Vec<_>>())?;
    for (&column, numbers) in columns.iter().zip(&numbers) {
        // Times are all numbers, or all text. An odd one out must not become a frame of its own.
        let kind = |row: usize| (numbers[row].is_finite(), numbers[row].is_nan());
        let odd = (0..sheet.len()).find(|&row| kind(row) != kind(0));
        if let Some(row) = odd.map(|row| if kind(0).0 || kind(row).1 { row } else { 0 }) {
            let why = format!(
                "{:?} in {} is not a time like the others; mend the row, or give --merge to ignore \
                 the times",
                excerpt(sheet.cell(row, column)),
                sheet.label(column)
            );
            return Err(sheet.at(row, column, Cause::Content(why)));
        }
    }
    let (mut known, mut groups) = (HashMap::new(), Groups::default());
    for row in 0..sheet.len() {
        if check_frames(groups.stamps.len() as u64).is_err() {
            let (times, rows) = (format!("over {}", groups.stamps.len() - 1), sheet.len());
            let cause = Cause::ScatteredTimes { column: sheet.label(columns[0]), times, rows };
            return Err(sheet.blame(columns[0], cause));
        }
        let cell = |(&column, numbers): (&usize, &Vec<f64>)| match numbers[row] {
            number if number.is_finite() => ((number + 0.0).to_bits(), ""),
            number if number.is_nan() => (u64::MAX, ""),
            _ => (u64::MAX, sheet.cell(row, column)),
        };
        let key: Vec<_> = columns.iter().zip(&numbers).map(cell).collect();
        let group = *known.entry(key).or_insert(groups.stamps.len());
        if group == groups.stamps.len() {
            let cells =
                columns.iter().zip(&numbers).map(|(&column, numbers)| (column, numbers[row]));
            groups.stamps.push(stamp(sheet, row, &cells.collect::<Vec<_>>()));
        }
        groups.of_row.push(group);
    }
    Ok(groups)
}

/// From the columns of a row's time, and their numbers.
fn stamp(sheet: &Sheet<'_>, row: usize, cells: &[(usize, f64)]) -> Stamp {
    let text = |&(column, number): &(usize, f64)| match sheet.cell(row, column) {
        "" if !number.is_nan() => number.to_string(),
        text => text.to_owned(),
    };
    let joined = cells.iter().map(text).collect::<Vec<_>>().join(" ");
    let is_clock =
        |(column, _): &&(usize, f64)| ["time", "t"].contains(&&*stem(sheet.names[*column]));
    let counted = cells.iter().find(is_clock).or(cells.first().filter(|_| cells.len() == 1));
    let time = Time::from_date(&joined).or_else(|| {
        let &(column, number) = counted?;
        let calendar = match sheet.roles[column] {
            Role::Time { calendar } => calendar.as_deref(),
            _ => None,
        };
        Time::new(number, sheet.units[column], calendar)
    });
    Stamp { label: time.is_none().then(|| format!("time {:?}", excerpt(&joined))), time }
}

/// Zones are the blocks of one field, unless their times differ or like ones cover the same ground.
fn by_zones(sheet: &Sheet<'_>, sites: &LazySites<'_>) -> Result<Option<Groups>, TableError> {
    let zones = &sheet.description().zones;
    let grouped = |key: &mut dyn FnMut(&Zone) -> u64| {
        let (mut known, mut groups) = (HashMap::new(), Groups::default());
        for (at, zone) in zones.iter().enumerate() {
            let group = *known.entry(key(zone)).or_insert(groups.stamps.len());
            groups.stamps.extend((group == groups.stamps.len()).then(|| zone.stamp.clone()));
            let end = zones.get(at + 1).map_or(sheet.len(), |next| next.first_row);
            groups.of_row.resize(end, group);
        }
        groups
    };
    let by_time = grouped(&mut |zone| zone.stamp.time.as_ref().map_or(u64::MAX, Time::instant));
    // The first zones of all parts would be the first frame, and so on.
    let mut seen = HashMap::new();
    let in_turn = grouped(&mut |zone| *seen.entry(zone.part).and_modify(|n| *n += 1).or_insert(0));
    let is_even = seen.values().all(|&last| last + 1 == in_turn.stamps.len() as u64);
    Ok(match by_time.stamps.len() {
        0 => None,
        1 if is_even && sites.overlap(&in_turn)? => Some(in_turn),
        _ => Some(by_time),
    })
}

/// Files that were joined end to end: after a header, a comment or an empty line, the sites start
/// again.
fn by_gaps(sheet: &Sheet<'_>, sites: &LazySites<'_>) -> Result<Option<Groups>, TableError> {
    let follows_gap = |row: usize| row > 0 && sheet.line(row) > sheet.line(row - 1) + 1;
    // Where most rows do, the file is double-spaced.
    let gaps = (0..sheet.len()).filter(|&row| follows_gap(row)).count();
    if gaps == 0 || sheet.len() < FEWEST_ROWS * gaps || !sites.recur()? {
        return Ok(None);
    }
    let from = |row| Stamp { time: None, label: Some(format!("from line {}", sheet.line(row))) };
    let (mut seen, mut groups) =
        (HashSet::new(), Groups { of_row: Vec::new(), stamps: vec![from(0)] });
    let positions = sites.positions()?;
    // A hash set has room for up to four times its items while it grows.
    check_memory(sheet.len(), 4 * size_of::<[u64; 3]>())?;
    for row in 0..sheet.len() {
        let site = [0, 1, 2].map(|axis| positions.get(axis).map_or(0, |x| x[row].to_bits()));
        if seen.contains(&site) {
            if !follows_gap(row) {
                return Ok(None);
            }
            groups.stamps.push(from(row));
            seen.clear();
        }
        seen.insert(site);
        groups.of_row.push(groups.stamps.len() - 1);
    }
    Ok(Some(groups))
}

/// The positions of the rows, which are parsed only if a question needs them.
struct LazySites<'s> {
    sheet: &'s Sheet<'s>,
    columns: Vec<(usize, Words)>,
}

impl<'s> LazySites<'s> {
    fn new(sheet: &'s Sheet<'s>, columns: &[usize]) -> Self {
        Self { sheet, columns: columns.iter().map(|&column| (column, NO_WORDS)).collect() }
    }

    fn positions(&self) -> Result<Vec<Vec<f64>>, TableError> {
        self.sheet.scan(&self.columns)
    }

    fn recur(&self) -> Result<bool, TableError> {
        Ok(recur(&self.positions()?, &(0..self.sheet.len()).collect::<Vec<_>>()))
    }

    /// Whether some group covers most of the box of the first.
    fn overlap(&self, groups: &Groups) -> Result<bool, TableError> {
        if groups.stamps.len() < 2 {
            return Ok(false);
        }
        let mut overlaps = vec![true; groups.stamps.len()];
        for axis in self.positions()? {
            let mut spans = vec![[f64::INFINITY, f64::NEG_INFINITY]; overlaps.len()];
            for (x, &group) in axis.into_iter().zip(&groups.of_row) {
                spans[group] = [spans[group][0].min(x), spans[group][1].max(x)];
            }
            let [low, high] = spans[0];
            for (overlaps, [from, to]) in overlaps.iter_mut().zip(spans) {
                *overlaps &= 2.0 * (high.min(to) - low.max(from)) >= high.max(to) - low.min(from);
            }
        }
        Ok(overlaps[1..].contains(&true))
    }
}

/// Whether most sites of these rows occur more than once.
pub(super) fn recur(positions: &[impl AsRef<[f64]>], rows: &[usize]) -> bool {
    /// Enough for a vote, and each costs a pass over the rows.
    const VOTERS: usize = 15;
    let has_twin = |&row: &usize| {
        rows.iter().any(|&other| {
            other != row && positions.iter().all(|x| x.as_ref()[other] == x.as_ref()[row])
        })
    };
    let voters = rows.iter().step_by(rows.len().div_ceil(VOTERS).max(1));
    voters.map(|row| if has_twin(row) { 1 } else { -1 }).sum::<i32>() > 0
}
