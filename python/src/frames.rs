//! Frames that are read one at a time, from files or from memory.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use divcurl::Real;
use divcurl::frontend::{Arrays, Failure, Outcome, Reel, bad_input};
use divcurl::io::{self, ReadOptions, Selection, TableError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::choice;
use crate::samples::Samples;
use crate::work::{self, lock};

/// The keywords of `read`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    columns: Option<String>,
    keep: Vec<String>,
    values: Option<PathBuf>,
    noise: Option<String>,
    direction: Option<String>,
    lonlat: bool,
    angles: Option<String>,
    zeros: Option<String>,
    fill: Vec<f64>,
    level: Vec<String>,
    time: Option<String>,
    merge: bool,
    delimiter: Option<String>,
    decimal: Option<String>,
}

impl Reading {
    fn options(&self) -> Outcome<(ReadOptions, Selection)> {
        let options = ReadOptions::new()
            .delimiter(self.delimiter.as_ref().map(|text| choice("delimiter", text)).transpose()?)
            .decimal(self.decimal.as_ref().map(|text| choice("decimal", text)).transpose()?);
        let mut selection = Selection::new()
            .degrees(self.lonlat)
            .merge(self.merge)
            .angles(self.angles.as_ref().map(|text| choice("angles", text)).transpose()?)
            .zeros(self.zeros.as_ref().map(|text| choice("zeros", text)).transpose()?);
        selection = self.keep.iter().fold(selection, Selection::keep);
        selection = self.columns.iter().fold(selection, Selection::columns);
        selection = self.noise.iter().fold(selection, Selection::noise);
        selection = self.direction.iter().fold(selection, Selection::direction);
        selection = self.time.iter().fold(selection, Selection::time);
        selection = self.level.iter().fold(selection, Selection::level);
        selection = self.fill.iter().copied().fold(selection, Selection::fill);
        if let Some(path) = &self.values {
            selection =
                selection.values(options.read(path).map_err(|e| Failure::in_table(path, &e))?);
        }
        Ok((options, selection))
    }

    fn failure(&self, error: &TableError) -> Failure {
        let values = self.values.as_deref().filter(|_| error.is_in_values());
        Failure::in_table(values.or(error.path()).unwrap_or(Path::new("the data")), error)
    }
}

/// The contents of one file, or the paths of any number.
#[derive(FromPyObject)]
pub enum Origin {
    Contents(PyBackedBytes),
    Paths(Vec<PathBuf>),
}

/// A frame in memory, or why it is of no use.
#[derive(FromPyObject)]
pub enum Held<'py> {
    Sound(PyRef<'py, Samples>),
    Bad(String),
}

enum Store {
    Files(Box<(Mutex<io::Frames>, Reading)>),
    Memory(Vec<Result<Arc<io::Samples<f64>>, String>>),
}

#[pyclass(frozen, module = "divcurl._native")]
#[derive(Clone)]
pub struct Frames {
    store: Arc<Store>,
    /// The file or the time by which people know each frame.
    #[pyo3(get)]
    labels: Vec<String>,
    #[pyo3(get)]
    times: Vec<Option<f64>>,
    #[pyo3(get)]
    time_unit: Option<String>,
}

impl Frames {
    fn samples(&self, frame: usize) -> Outcome<Arc<io::Samples<f64>>> {
        match &*self.store {
            Store::Files(files) => {
                let (frames, reading) = &**files;
                lock(frames)
                    .read(frame, None)
                    .map(Arc::new)
                    .map_err(|error| reading.failure(&error))
            }
            Store::Memory(frames) => frames[frame].clone().or_else(bad_input),
        }
    }
}

impl<T: Real> Reel<T> for Frames {
    fn chosen(&self) -> Range<usize> {
        0..self.labels.len()
    }

    fn read(&mut self, frame: usize, like: Option<&io::Samples<T>>) -> Outcome<io::Samples<T>> {
        Ok(Arrays::convert(&*self.samples(frame)?, like)?)
    }
}

#[pymethods]
impl Frames {
    #[staticmethod]
    fn open(py: Python<'_>, origin: Origin, reading: Reading) -> PyResult<Self> {
        work::run(py, move || {
            let (options, selection) = reading.options()?;
            let frames = match origin {
                Origin::Paths(paths) => io::Frames::open(paths, options, selection),
                Origin::Contents(bytes) => io::Frames::from_reader(&*bytes, options, selection),
            };
            let frames = frames.map_err(|error| reading.failure(&error))?;
            let times = || (0..frames.len()).map(|frame| frames.time(frame));
            Ok(Self {
                labels: (0..frames.len()).map(|frame| frames.label(frame)).collect(),
                times: times().map(|time| time.map(io::Time::value)).collect(),
                time_unit: times().flatten().find_map(|time| time.unit()).map(Into::into),
                store: Arc::new(Store::Files(Box::new((Mutex::new(frames), reading)))),
            })
        })
    }

    #[staticmethod]
    fn hold(frames: Vec<Held<'_>>) -> Self {
        let (labels, times) = (vec![String::new(); frames.len()], vec![None; frames.len()]);
        let frames = frames.into_iter().map(|frame| match frame {
            Held::Sound(samples) => Ok(samples.0.clone()),
            Held::Bad(message) => Err(message),
        });
        Self { store: Arc::new(Store::Memory(frames.collect())), labels, times, time_unit: None }
    }

    fn frame(&self, py: Python<'_>, frame: usize) -> PyResult<Samples> {
        let frames = self.clone();
        work::run(py, move || frames.samples(frame).map(Samples))
    }
}
