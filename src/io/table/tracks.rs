//! Tables of the positions of particles at many times.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::description::Role;
use super::flags;
use super::points::{in_columns, point_columns};
use super::samples::{About, Samples, check_degrees};
use super::selection::Selection;
use super::sheet::{NO_WORDS, Sheet};
use super::split::times_of_rows;
use super::store::Table;
use crate::io::error::{Cause, TableError};
use crate::io::read::ReadOptions;
use crate::io::time::Time;
use crate::io::units::{self, with_unit_of};

/// The readings of all tracks, row after row.
#[derive(Debug, Default)]
pub struct TrackTable {
    /// The tracks count from 0.
    pub(crate) numbers: Vec<usize>,
    pub(crate) times: Vec<f64>,
    /// Any of the times, for its unit. There is none if they only count the files.
    pub(crate) clock: Option<Time>,
    pub(crate) positions: Vec<f64>,
    about: About,
}

/// What is remembered from one table to the next.
#[derive(Default)]
struct Reader {
    all: TrackTable,
    names: HashMap<String, usize>,
    count: usize,
    /// The time of each frame so far, and the frame of each row.
    times: Vec<Option<Time>>,
    frames: Vec<usize>,
    /// In OpenPTV's files, the track of each row of the last one.
    last: Vec<usize>,
}

/// The number in a name like `ptv_is.10001`.
fn number_of(path: &Path) -> Option<u32> {
    path.extension()?.to_str()?.parse().ok()
}

impl TrackTable {
    /// Reads the files, or else the stream. The selection names the column of the track.
    pub(crate) fn read(
        paths: &[&Path],
        stream: Option<&mut dyn std::io::Read>,
        options: ReadOptions,
        selection: &Selection,
    ) -> Result<Self, TableError> {
        let (mut reader, mut paths) = (Reader::default(), paths.to_vec());
        paths.sort_by_key(|own| number_of(own));
        let streamed = stream.map(|own| (Path::new(""), options.open_stream(own, selection)));
        for (path, source) in streamed
            .into_iter()
            .chain(paths.iter().map(|&path| (path, options.open(path, selection))))
        {
            let added = source.and_then(|own| {
                (0..own.stamps().len())
                    .try_for_each(|n| reader.add(&*own.table(n)?, selection, path))
            });
            added.map_err(|error| error.in_file(path))?;
        }
        let Reader { mut all, times, frames, .. } = reader;
        let values = match times.iter().cloned().collect::<Option<Vec<_>>>() {
            Some(times) => {
                let times = Time::on_one_scale(times).ok_or_else(|| {
                    Cause::Content(
                        "the times differ in their calendar or their unit; save them on one scale"
                            .into(),
                    )
                })?;
                all.clock = times.first().cloned();
                Vec::from_iter(times.iter().map(Time::value))
            }
            None if times.len() > 1 => (0..times.len()).map(|n| n as f64).collect(),
            None => {
                return Err(Cause::Content(
                    "tracks need a time or a frame in each row; name its column with --time".into(),
                )
                .into());
            }
        };
        all.times = frames.into_iter().map(|frame| values[frame]).collect();
        Some(all).filter(|own| own.about.used > 0).ok_or(Cause::NoRows.into())
    }

    /// From numbers in memory. Rows with NaN are left out.
    pub fn of_arrays(
        numbers: &[f64],
        times: &[f64],
        positions: &[f64],
        forces: &[f64],
        names: Vec<String>,
    ) -> Self {
        let (d, mut all, source) =
            (names.len(), Self::default(), Arc::new(("row".into(), String::new())));
        for (row, position) in positions.chunks(d).enumerate() {
            let force = forces.get(row * d..(row + 1) * d).unwrap_or_default();
            if numbers[row] >= 0.0
                && [&times[row]].into_iter().chain(position).chain(force).all(|own| own.is_finite())
            {
                all.numbers.push(numbers[row] as usize);
                all.times.push(times[row]);
                all.positions.extend(position);
                all.about.forces.extend(force);
                all.about.lines.push(row);
            }
        }
        let used = all.times.len();
        all.about.dropped.missing = times.len() - used;
        Self {
            clock: Time::new(0.0, None, None),
            about: About {
                sources: vec![source; used],
                used,
                columns: names.join(", "),
                position_names: names,
                ..all.about
            },
            ..all
        }
    }

    pub(crate) fn position_names(&self) -> &[String] {
        &self.about.position_names
    }

    pub(crate) fn origin(&self, row: usize) -> String {
        self.samples(&[row], Default::default(), "").origin(0).unwrap_or_default()
    }

    /// Samples with these positions, velocities and deviations, which come from these `rows`. The velocities have the unit of the name `like`.
    pub(crate) fn samples(
        &self,
        rows: &[usize],
        [positions, values, noise]: [Vec<f64>; 3],
        like: &str,
    ) -> Samples<f64> {
        let (own, d) = (&self.about, self.about.position_names.len());
        let about = About {
            lines: rows.iter().map(|&row| own.lines[row]).collect(),
            sources: rows.iter().map(|&row| own.sources[row].clone()).collect(),
            forces: rows
                .iter()
                .filter_map(|row| own.forces.get(row * d..(row + 1) * d))
                .flatten()
                .copied()
                .collect(),
            value_names: ["u", "v", "w"][..d].iter().map(|name| with_unit_of(name, like)).collect(),
            position_names: own.position_names.clone(),
            used: own.used,
            dropped: own.dropped,
            columns: own.columns.clone(),
            notes: own.notes.clone(),
            ..About::default()
        };
        Samples { positions, values, noise, directions: Vec::new(), projection: None, about }
    }

    /// A name with the unit of the positions for each second, if that is a length.
    pub(crate) fn speed_name(&self) -> Option<String> {
        units::split(&self.about.position_names[0])
            .1
            .filter(|unit| units::is_length(unit))
            .map(|unit| format!("u [{unit}/s]"))
    }
}

impl Reader {
    fn add(&mut self, table: &Table, selection: &Selection, path: &Path) -> Result<(), TableError> {
        let (sheet, name) = (Sheet::of(table), selection.track.as_deref().unwrap_or_default());
        let (width, is_bare) = (sheet.names.len(), sheet.names.iter().all(|own| own.is_empty()));
        // OpenPTV has the rows of a particle in the last file and in the next, and then its position.
        let is_linked = width == 5 && name.eq_ignore_ascii_case("prev");
        let track = if is_linked { 0 } else { sheet.find("--track", name)? };
        let mut columns = match &selection.columns {
            Some(list) => sheet.list("--columns", list)?,
            None if is_linked => vec![2, 3, 4],
            // MyPTV has the track, the position, and the frame last.
            None if is_bare && width > track + 3 => {
                (track + 1..(track + 4).min(width - 1)).collect()
            }
            None => {
                let found =
                    point_columns(&sheet, selection.lonlat.then_some(2), selection.lonlat, &[])?;
                if found.in_degrees && !selection.lonlat {
                    return Err(sheet.blame(0, Cause::Degrees(sheet.as_option(&found.positions))));
                }
                found.positions
            }
        };
        match columns.len() {
            2 | 3 => {}
            found @ (4 | 6) => columns.truncate(found / 2),
            found => {
                return Err(Cause::ColumnCount {
                    flag: "--columns",
                    expected: "the 2 or 3 columns of the positions",
                    found,
                }
                .into());
            }
        }

        let conditions = if selection.keep.is_empty() {
            flags::sure(&sheet)
        } else {
            flags::stated(&sheet, selection)?
        };
        let flags = sheet
            .scan(&Vec::from_iter(conditions.iter().map(|own| (own.column, own.test.words))))?;
        let declared =
            (0..width).filter(|&column| matches!(sheet.roles[column], Role::Time { .. }));
        let needed = sheet.scan(&Vec::from_iter(
            [track].into_iter().chain(columns.clone()).chain(declared).map(|own| (own, NO_WORDS)),
        ))?;
        let (mut rows, last) = (Vec::new(), std::mem::take(&mut self.last));
        for row in 0..sheet.len() {
            let (number, dropped) = (needed[0][row], &mut self.all.about.dropped);
            let next = self.count;
            let own = match is_linked {
                true => {
                    last.get(number as usize).copied().filter(|_| number >= 0.0).unwrap_or(next)
                }
                false => *self
                    .names
                    .entry(if number.is_finite() {
                        number.to_string()
                    } else {
                        sheet.cell(row, track).trim().into()
                    })
                    .or_insert(next),
            };
            self.count += usize::from(own == next);
            self.last.push(own);
            // The track −1 holds the particles that were not linked.
            if needed.iter().any(|own| own[row].is_nan() || selection.fills.contains(&own[row]))
                || number == -1.0 && !is_linked
            {
                dropped.missing += 1;
            } else if !conditions.iter().zip(&flags).all(|(own, flags)| own.test.holds(flags[row]))
            {
                dropped.flagged += 1;
            } else {
                rows.push(row);
                self.all.numbers.push(own);
            }
        }
        if rows.is_empty() {
            return Ok(());
        }

        let first = self.times.len();
        let last_column =
            (is_bare && !is_linked && !columns.contains(&(width - 1))).then_some(width - 1);
        let (frames, stamps) = times_of_rows(
            Sheet::of(table),
            &rows,
            selection,
            &[&columns[..], &[track]].concat(),
            last_column,
        )?;
        let numbered = || Time::new(number_of(path)?.into(), None, None);
        self.times.extend(stamps.into_iter().map(|own| own.time.or_else(numbered)));
        self.frames.extend(frames.into_iter().map(|own| first + own));

        let (sheet, about) = (sheet.only(&rows), &mut self.all.about);
        if about.position_names.is_empty() {
            // Programs for space write a constant third coordinate for a plane.
            columns.truncate(if columns.get(2).is_some_and(|&own| sheet.constant(own).is_some()) {
                2
            } else {
                3
            });
            let defaults: &[_] = if selection.lonlat { &["lon", "lat"] } else { &["x", "y", "z"] };
            let names = columns.iter().zip(defaults).map(|(&own, &default)| {
                if sheet.names[own].is_empty() { default } else { sheet.names[own] }
            });
            about.position_names =
                names.map(|own| with_unit_of(own, sheet.names[columns[0]])).collect();
            about.columns =
                format!("tracks: {}; positions: {}", sheet.label(track), sheet.labels(&columns));
            about.notes = sheet.notes();
        }
        if columns.len() < about.position_names.len() {
            return Err(Cause::OtherDimension {
                found: columns.len(),
                expected: about.position_names.len(),
            }
            .into());
        }
        let points =
            in_columns(&sheet, &columns[..about.position_names.len()], &about.position_names)?;
        if selection.lonlat {
            check_degrees(points.positions().as_chunks().0, points.lines())?;
        }
        self.all.positions.extend(points.positions());
        about.forces.extend(sheet.forces(
            selection,
            &Vec::from_iter(0..sheet.len()),
            points.dimension(),
        )?);
        about.lines.extend(points.lines());
        about.used += rows.len();
        about.sources.resize(
            about.used,
            Arc::new((
                if table.is_text() { "line" } else { "point" }.into(),
                path.display().to_string(),
            )),
        );
        Ok(())
    }
}
