//! A flow in time or with a pressure, as Python holds it.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use divcurl::frontend::flow::{AnyFlow, FlowOptions, Record, TrackTable};
use divcurl::frontend::{Outcome, Reading, Settings, UserError, bad_input, parse_flags};
use divcurl::io::{ModelError, ModelFile};
use pyo3::prelude::*;

use crate::errors::{exception, write_file};
use crate::field::Field;
use crate::fitting::{Bounding, read_table};
use crate::frames::{Clock, Held, Origin, clock, selection};
use crate::samples::{Numbers, owned};
use crate::work;

/// The flags of the fit, those of the flow, and what bounds it.
type Options = (Vec<OsString>, Vec<OsString>, Bounding);

#[pyclass(frozen, module = "divcurl._native")]
pub struct Flow {
    inner: Arc<AnyFlow>,
    #[pyo3(get)]
    times: Vec<f64>,
    #[pyo3(get)]
    clock: Clock,
}

impl Flow {
    fn new(flow: AnyFlow) -> Self {
        let span = flow.span();
        Self {
            times: span.times().into(),
            clock: clock(span.header().clock.as_ref()),
            inner: Arc::new(flow),
        }
    }

    fn fit(
        py: Python<'_>,
        (flags, own, bounding): Options,
        record: impl FnOnce(&Settings, &FlowOptions) -> Outcome<Record> + Send + 'static,
    ) -> PyResult<Self> {
        work::run(py, move || {
            let (settings, options): (Settings, FlowOptions) =
                (parse_flags(flags)?, parse_flags(own)?);
            let record = record(&settings, &options)?;
            let around = bounding.surroundings(&settings, &record.first)?;
            AnyFlow::fit(record, &settings, &options, around, &read_table).map(Self::new)
        })
    }

    fn open(file: Result<ModelFile, ModelError>, path: &Path) -> Outcome<Self> {
        AnyFlow::open(&file.map_err(|error| UserError::in_model(path, &error))?, path, false)
            .map(Self::new)
    }

    /// This fits every frame, and so can be interrupted.
    fn bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let flow = self.inner.clone();
        work::run(py, move || {
            let mut bytes = Vec::new();
            match &*flow {
                AnyFlow::Plane(own) => own.save(&mut bytes),
                AnyFlow::Space(own) => own.save(&mut bytes),
            }?;
            Ok(bytes)
        })
    }
}

#[pymethods]
impl Flow {
    #[staticmethod]
    fn of_files(
        py: Python<'_>,
        origin: Origin,
        reading: Vec<OsString>,
        options: Options,
    ) -> PyResult<Self> {
        let reading: Reading = parse_flags(reading).map_err(exception)?;
        Self::fit(py, options, move |settings, flow| {
            origin.read(|own| {
                Record::open(own, (&reading, selection(&reading)?), None, settings, flow)
            })
        })
    }

    #[staticmethod]
    fn of_frames(
        py: Python<'_>,
        frames: Vec<Held<'_>>,
        times: Option<Vec<f64>>,
        options: Options,
    ) -> PyResult<Self> {
        let frames = frames.into_iter().map(|own| own.samples().or_else(bad_input)).collect();
        Self::fit(py, options, move |settings, flow| {
            Record::of_samples(frames, times, settings, flow)
        })
    }

    /// The lists are the numbers of the tracks, the times, the positions and any forces.
    #[staticmethod]
    fn of_tracks(
        py: Python<'_>,
        lists: [Numbers<'_>; 4],
        names: Vec<String>,
        options: Options,
    ) -> PyResult<Self> {
        let [numbers, times, positions, forces] = lists.each_ref().map(owned);
        let table = TrackTable::of_arrays(&numbers?, &times?, &positions?, &forces?, names);
        Self::fit(py, options, move |settings, flow| Record::of_tracks(table, settings, flow))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        work::run(py, move || Self::open(ModelFile::read(&path), &path))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        let file = ModelFile::from_reader(bytes);
        work::run(py, move || Self::open(file, Path::new("the pickle")))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let bytes = self.bytes(py)?;
        write_file(py, &path, |out: &mut dyn Write| Ok(out.write_all(&bytes)?))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.bytes(py)
    }

    /// The number of a time that is written as a number or a date.
    fn time(&self, text: &str) -> PyResult<f64> {
        self.inner.span().time("--time", text).map_err(exception)
    }

    fn start(&self, duration: Option<&str>) -> f64 {
        self.inner.span().start(duration)
    }

    fn starts(&self, duration: &str) -> PyResult<Vec<f64>> {
        self.inner.span().starts(duration).map_err(exception)
    }

    fn at(&self, py: Python<'_>, time: f64) -> PyResult<Field> {
        let flow = self.inner.clone();
        work::run(py, move || {
            Ok(match &*flow {
                AnyFlow::Plane(own) => Field::new(own.at(time)?, None),
                AnyFlow::Space(own) => Field::new(own.at(time)?, None),
            })
        })
    }
}
