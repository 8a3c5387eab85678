//! The frames of one file or of many, read one at a time.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Cause, Lone, TableError};
use super::formats::format::{Opened, Source};
use super::limits::check_frames;
use super::read::ReadOptions;
use super::table::description::Stamp;
use super::table::extract::extract;
use super::table::samples::Samples;
use super::table::selection::Selection;
use super::table::sheet::Sheet;
use super::table::split::{TablePart, split};
use super::table::store::Table;
use super::time::Time;
use crate::scalar::Real;

/// The fields in some files, one for each time: for each file, value of a time column, Tecplot zone,
/// sheet, cell of a MATLAB array or step of a NetCDF time axis.
///
/// The radials that several stations measured at one time are one frame, and NetCDF files that each
/// hold one component are read together. Nothing else is merged, unless [`Selection::merge`] asks for
/// it. One file is open at a time, with those of its other components.
///
/// ```
/// use divcurl::io::{Frames, ReadOptions, Selection};
///
/// let text = "time,x,y,u,v\n0,0,0,1,0\n0,1,0,1,0\n0,0,1,1,0\n5,0,0,2,0\n5,1,0,2,0\n5,0,1,2,0\n";
/// let mut frames = Frames::from_reader(text.as_bytes(), ReadOptions::new(), Selection::new())?;
/// assert_eq!((frames.len(), frames.time(1).map(|time| time.value())), (2, Some(5.0)));
/// assert_eq!(frames.read::<f64>(1, None)?.values(), [2.0, 0.0, 2.0, 0.0, 2.0, 0.0]);
/// # Ok::<(), divcurl::io::TableError>(())
/// ```
pub struct Frames {
    options: ReadOptions,
    selection: Selection,
    files: Vec<File>,
    frames: Vec<Frame>,
    is_timed: bool,
    /// Whether the frames have times that cannot be compared.
    has_mixed_times: bool,
    /// The file that was read last.
    open: Option<(usize, Arc<Contents>)>,
}

struct File {
    /// One path, which is empty for a stream, or one for each component.
    paths: Vec<PathBuf>,
    /// The contents of what cannot be read twice.
    kept: Option<Arc<Contents>>,
}

struct Frame {
    /// A file, and the index of a frame within it.
    pieces: Vec<(usize, usize)>,
    stamp: Stamp,
    is_unreadable: bool,
}

/// An open file.
struct Contents {
    source: Box<dyn Source>,
    /// Its table and the frames in that, if it has just one.
    only: Option<(Arc<Table>, Vec<TablePart>)>,
}

impl Contents {
    fn new(source: Opened, selection: &Selection) -> Result<Arc<Self>, TableError> {
        let mut contents = Self { source: source?, only: None };
        if contents.source.stamps().len() == 1 {
            let table = contents.source.table(0)?;
            let parts = split(&Sheet::new(&table, selection.values.as_ref())?, selection)?;
            contents.only = Some((table, parts));
        }
        Ok(Arc::new(contents))
    }

    /// The stamp of each frame, and whether they hold radials.
    fn stamps(&self) -> (Vec<Stamp>, bool) {
        match &self.only {
            Some((table, parts)) => (
                parts.iter().map(|part| part.stamp.clone()).collect(),
                table.description.station.is_some(),
            ),
            None => {
                let is_radial =
                    self.source.table(0).is_ok_and(|table| table.description.station.is_some());
                (self.source.stamps(), is_radial)
            }
        }
    }

    fn with_sheet<V>(
        &self,
        index: usize,
        selection: &Selection,
        take: impl FnOnce(&Sheet<'_>) -> Result<V, TableError>,
    ) -> Result<V, TableError> {
        let values = selection.values.as_ref();
        if let Some((table, parts)) = &self.only {
            let sheet = Sheet::new(table, values)?;
            return match &parts.get(index).ok_or_else(Cause::changed)?.rows {
                Some(rows) => take(&sheet.only(rows)),
                None => take(&sheet),
            };
        }
        let table = self.source.table(index)?;
        let sheet = Sheet::new(&table, values)?;
        match split(&sheet, selection)?.len() {
            1 => take(&sheet),
            count => Err(Cause::SeveralFrames(count).into()),
        }
    }
}

impl Frames {
    /// Finds the frames in these files. They are in the order of their times if each has its own, and
    /// else in that of the files. A file that cannot be read is a frame that [`read`](Self::read)
    /// refuses, so that the others can go on.
    ///
    /// # Errors
    /// If no file can be read.
    pub fn open(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: ReadOptions,
        selection: Selection,
    ) -> Result<Self, TableError> {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Self::index(paths, None, options, selection)
    }

    /// Finds the frames in a stream, which it reads to its end.
    ///
    /// # Errors
    /// If the stream cannot be read.
    pub fn from_reader(
        mut reader: impl Read,
        options: ReadOptions,
        selection: Selection,
    ) -> Result<Self, TableError> {
        let source = options.open_stream(&mut reader, &selection)?;
        Self::index(vec![PathBuf::new()], Some(source), options, selection)
    }

    fn index(
        paths: Vec<PathBuf>,
        mut stream: Option<Box<dyn Source>>,
        options: ReadOptions,
        selection: Selection,
    ) -> Result<Self, TableError> {
        let (files, frames) = Default::default();
        let mut all = Self {
            options,
            selection,
            files,
            frames,
            is_timed: false,
            has_mixed_times: false,
            open: None,
        };
        let (mut fault, mut radials) = (None, HashMap::new());
        let mut waiting = VecDeque::from(paths);
        // The files that were opened ahead of their turn, in the search for a component.
        let mut lone = HashMap::new();
        while let Some(path) = waiting.pop_front() {
            all.open = None;
            let (file, mut paths) = (all.files.len(), vec![path.clone()]);
            let mut source = stream.take().map_or_else(|| options.open(&path, &all.selection), Ok);
            if let Some(own) = source.as_ref().err().and_then(TableError::lone) {
                paths.extend(all.take_partners(own, &mut waiting, &mut lone));
                if paths.len() > 1 {
                    source = options.open_together(&paths, &all.selection);
                }
            }
            let contents = Contents::new(source, &all.selection);
            let (stamps, is_radial) =
                contents.as_ref().map_or((vec![Stamp::default()], false), |c| c.stamps());
            for (index, stamp) in stamps.into_iter().enumerate() {
                let instant = stamp.time.as_ref().map(Time::instant);
                let next = all.frames.len();
                let frame = match (all.selection.merge, is_radial) {
                    (true, _) => 0,
                    (_, true) => *radials.entry(instant).or_insert(next),
                    _ => next,
                };
                if frame == next {
                    all.frames.push(Frame {
                        pieces: Vec::new(),
                        stamp,
                        is_unreadable: contents.is_err(),
                    });
                } else if all.selection.merge {
                    all.frames[0].stamp = Stamp::default();
                }
                all.frames[frame].pieces.push((file, index));
            }
            check_frames(all.frames.len() as u64)?;
            match contents {
                Ok(contents) => all.open = Some((file, contents)),
                Err(error) => _ = fault.get_or_insert(error.in_file(&path)),
            }
            let kept = all.open.as_ref().filter(|_| !path.is_file()).map(|(_, open)| open.clone());
            all.files.push(File { paths, kept });
        }
        if all.frames.iter().all(|frame| frame.is_unreadable) {
            return Err(fault.unwrap_or_else(|| Cause::Content("no file was given".into()).into()));
        }
        all.sort_by_time();
        Ok(all)
    }

    /// Takes from `waiting` the first file of each other component that has the times of `own`.
    /// `known` remembers what each file holds.
    fn take_partners(
        &self,
        own: &Lone,
        waiting: &mut VecDeque<PathBuf>,
        known: &mut HashMap<PathBuf, Option<Lone>>,
    ) -> Vec<PathBuf> {
        let partner = |axis: usize| {
            let at = waiting.iter().position(|path| {
                // To open a pipe would use it up.
                let open = || path.is_file().then(|| self.options.open(path, &self.selection));
                let lone =
                    known.entry(path.clone()).or_insert_with(|| open()?.err()?.lone().cloned());
                lone.as_ref().is_some_and(|lone| lone.axis == axis && lone.goes_with(own))
            });
            waiting.remove(at?)
        };
        (0..3).filter(|&axis| axis != own.axis).filter_map(partner).collect()
    }

    fn sort_by_time(&mut self) {
        let readable = self.frames.iter().filter(|frame| !frame.is_unreadable);
        let Some(times) = readable.map(|frame| frame.stamp.time.clone()).collect() else { return };
        let Some(times) = Time::on_one_scale(times) else {
            self.has_mixed_times = true;
            return;
        };
        let mut values: Vec<_> = times.iter().map(Time::value).collect();
        values.sort_by(f64::total_cmp);
        self.is_timed = values.is_sorted_by(|a, b| a < b);
        if self.is_timed {
            let readable = self.frames.iter_mut().filter(|frame| !frame.is_unreadable);
            readable.zip(times).for_each(|(frame, time)| frame.stamp.time = Some(time));
            let value =
                |frame: &Frame| frame.stamp.time.as_ref().map_or(f64::INFINITY, Time::value);
            self.frames.sort_by(|a, b| value(a).total_cmp(&value(b)));
        }
    }

    /// The number of frames, which is at least 1.
    #[allow(clippy::len_without_is_empty, reason = "there is always a frame")]
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// The time of a frame, from 0, if the frames that can be read have different times on one scale.
    pub fn time(&self, frame: usize) -> Option<&Time> {
        self.frames.get(frame)?.stamp.time.as_ref().filter(|_| self.is_timed)
    }

    /// The file, the time or the zone by which people know a frame. It may be empty.
    pub fn label(&self, frame: usize) -> String {
        let Some(Frame { pieces, stamp, .. }) = self.frames.get(frame) else {
            return String::new();
        };
        let file = match pieces[..] {
            [(file, _)] if self.files.len() > 1 => {
                Some(self.files[file].paths[0].display().to_string())
            }
            _ => None,
        };
        let within = stamp.time.as_ref().map(Time::to_string).or(stamp.label.clone());
        file.into_iter().chain(within).collect::<Vec<_>>().join(", ")
    }

    /// Reads a frame, from 0. With `like`, it takes the units and the projection of that other frame.
    ///
    /// # Errors
    /// As [`Table::samples`], and if the frame cannot be brought to the form of `like`.
    pub fn read<T: Real>(
        &mut self,
        frame: usize,
        like: Option<&Samples<T>>,
    ) -> Result<Samples<T>, TableError> {
        let (pieces, mut all) = (self.pieces(frame)?, None::<Samples<T>>);
        for &(file, index) in &pieces {
            let (contents, selection, path) =
                (self.contents(file), &self.selection, &self.files[file].paths[0]);
            let name = path.display().to_string();
            let add = |sheet: &Sheet<'_>| {
                let samples = extract(sheet, selection, &name)?;
                match &mut all {
                    Some(all) => all.append(samples)?,
                    None => all = Some(samples),
                }
                Ok(())
            };
            contents
                .and_then(|c| c.with_sheet(index, selection, add))
                .map_err(|e| e.in_file(path))?;
        }
        let mut all = all.ok_or(Cause::NoRows)?;
        if self.has_mixed_times {
            all.warn(
                "the times of the frames differ in their calendar or their unit, so the frames \
                      are numbered in the order given; save them on one scale to have them sorted",
            );
        }
        let finished = all.finish(&self.selection, like);
        finished.map_err(|error| error.in_file(&self.files[pieces[0].0].paths[0]))
    }

    fn pieces(&self, frame: usize) -> Result<Vec<(usize, usize)>, Cause> {
        let absent = Cause::NoSuchFrame { wanted: frame.saturating_add(1), count: self.len() };
        Ok(self.frames.get(frame).ok_or(absent)?.pieces.clone())
    }

    fn contents(&mut self, file: usize) -> Result<Arc<Contents>, TableError> {
        let File { paths, kept } = &self.files[file];
        let path = &paths[0];
        let last = self.open.take().filter(|&(open, _)| open == file).map(|(_, contents)| contents);
        let contents = match kept.clone().or(last) {
            Some(contents) => contents,
            // To open a pipe again would wait for ever.
            None if path.exists() && !path.is_file() && !path.is_dir() => {
                return Err(Cause::Content(
                    "this stream could not be read; save it as a file".into(),
                )
                .into());
            }
            None => {
                Contents::new(self.options.open_together(paths, &self.selection), &self.selection)?
            }
        };
        self.open = Some((file, contents.clone()));
        Ok(contents)
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut frames = f.debug_struct("Frames");
        frames
            .field("files", &self.files.len())
            .field("frames", &self.len())
            .finish_non_exhaustive()
    }
}
