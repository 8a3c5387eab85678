//! Frames that are read one at a time, from files or from memory.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use divcurl::Real;
use divcurl::frontend::{self, Arrays, Outcome, Reading, Reel, UserError, bad_input, parse_flags};
use divcurl::io::{self, ReadOptions, TableError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::samples::Samples;
use crate::work::{self, lock};

fn failure(reading: &Reading, error: &TableError) -> UserError {
    reading.failure(Path::new("the data"), error)
}

pub fn selection(reading: &Reading) -> Outcome<io::Selection> {
    reading.selection(&|path: &Path, options: ReadOptions| {
        options.read(path).map_err(|error| UserError::in_table(path, &error))
    })
}

/// The unit of some times, and their calendar.
pub type Clock = (Option<String>, Option<String>);

pub fn clock(time: Option<&io::Time>) -> Clock {
    time.map_or((None, None), |own| (own.unit().map(Into::into), own.calendar().map(Into::into)))
}

/// The contents of one file, or the paths of any number.
#[derive(FromPyObject)]
pub enum Origin {
    Contents(PyBackedBytes),
    Paths(Vec<PathBuf>),
}

impl Origin {
    pub fn read<V>(&self, read: impl FnOnce(frontend::Origin<'_>) -> V) -> V {
        match self {
            Self::Paths(paths) => read(frontend::Origin::Paths(paths)),
            Self::Contents(bytes) => {
                read(frontend::Origin::Stream(&mut &**bytes, Path::new("the data")))
            }
        }
    }
}

/// A frame in memory, or why it is of no use.
#[derive(FromPyObject)]
pub enum Held<'py> {
    Sound(PyRef<'py, Samples>),
    Bad(String),
}

impl Held<'_> {
    pub fn samples(self) -> Result<Arc<io::Samples<f64>>, String> {
        match self {
            Self::Sound(samples) => Ok(samples.0.clone()),
            Self::Bad(message) => Err(message),
        }
    }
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
    clock: Clock,
}

impl Frames {
    fn samples(&self, frame: usize) -> Outcome<Arc<io::Samples<f64>>> {
        match &*self.store {
            Store::Files(files) => {
                let (frames, reading) = &**files;
                lock(frames)
                    .read(frame, None)
                    .map(Arc::new)
                    .map_err(|error| failure(reading, &error))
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
    fn open(py: Python<'_>, origin: Origin, flags: Vec<OsString>) -> PyResult<Self> {
        work::run(py, move || {
            let reading: Reading = parse_flags(flags)?;
            let (frames, _) =
                origin.read(|own| own.frames(&reading, selection(&reading)?, None))?;
            let times = || (0..frames.len()).map(|frame| frames.time(frame));
            Ok(Self {
                labels: (0..frames.len()).map(|frame| frames.label(frame)).collect(),
                times: times().map(|time| time.map(io::Time::value)).collect(),
                clock: clock(times().flatten().find(|time| time.unit().is_some())),
                store: Arc::new(Store::Files(Box::new((Mutex::new(frames), reading)))),
            })
        })
    }

    #[staticmethod]
    fn hold(frames: Vec<Held<'_>>) -> Self {
        let (labels, times) = (vec![String::new(); frames.len()], vec![None; frames.len()]);
        let frames = frames.into_iter().map(Held::samples);
        Self { store: Arc::new(Store::Memory(frames.collect())), labels, times, clock: clock(None) }
    }

    fn frame(&self, py: Python<'_>, frame: usize) -> PyResult<Samples> {
        let frames = self.clone();
        work::run(py, move || frames.samples(frame).map(Samples))
    }
}
