//! A fitted field, as Python holds it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use divcurl::Real;
use divcurl::frontend::{
    Asked, FieldCoordinates, Fitted, Look, Measures, Outcome, Output, Quantity, Role, UserError,
    Viewer, bad_input, open_model, outlier_sites, parse_flags, vectors,
};
use divcurl::io::{ModelError, ModelFile, Samples};
use divcurl::plot::Format;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::{exception, write_file};
use crate::frames::{Clock, clock};
use crate::picture::Picture;
use crate::posterior::{Batch, functionals};
use crate::samples::{Numbers, owned};
use crate::tabulated::Tabulated;
use crate::typed::{Typed, Untyped};
use crate::variables::Described;
use crate::work;

/// The names of the columns, and the rows one after another.
type Columns<'py> = (Vec<String>, Bound<'py, PyArray1<f64>>);

/// The paths of a trace.
#[derive(IntoPyObject)]
struct Traced<'py> {
    /// The time and the coordinates of each point, path after path.
    rows: Bound<'py, PyArray1<f64>>,
    lengths: Vec<usize>,
    endings: Vec<String>,
    lines: Vec<String>,
    /// The name, the standard name and the unit of each coordinate.
    columns: Vec<(&'static str, &'static str, String)>,
    clock: Clock,
}

/// The name of the colour, the slice, the mask and the duration.
type LookWords = (String, Option<String>, Option<String>, Option<String>);

fn look((colour, slice, mask, duration): LookWords) -> Outcome<Look> {
    Ok(Look { colour: quantity(&colour)?, slice, mask, duration })
}

#[pyclass(frozen, module = "divcurl._native")]
pub struct Field {
    inner: Arc<dyn Untyped>,
    #[pyo3(get)]
    kind: String,
    /// Whether the fit is on the sphere itself, and the radius.
    #[pyo3(get)]
    globe: Option<(bool, f64)>,
    /// The role of the plane in which two coordinates name a point, if there is one.
    #[pyo3(get)]
    section: Option<&'static str>,
    units: Measures,
    #[pyo3(get)]
    position_names: Vec<String>,
    #[pyo3(get)]
    outlier_sites: Vec<f64>,
    /// The least and the greatest corner of the data.
    #[pyo3(get)]
    bounds: [Vec<f64>; 2],
    /// The command's report, as JSON and as lines.
    #[pyo3(get)]
    report: (String, Vec<String>),
    /// Those on the fit, without those on the reading.
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Field {
    pub fn new<T: Real, const U: usize>(
        field: Box<dyn Fitted<T, U>>,
        samples: Option<&Samples<T>>,
    ) -> Self {
        let (summary, report) = (field.summary(samples), field.report());
        let sites = samples.map_or(&[][..], |samples| vectors(samples.positions()));
        let outliers = outlier_sites(report, sites);
        Self {
            kind: field.kind().to_string(),
            globe: field
                .coordinates()
                .chart
                .map(|chart| (chart.is_sphere(), chart.radius().to_f64())),
            section: field.coordinates().section.map(|own| match own.role {
                Role::Meridian { has_swirl: true, .. } => "swirl",
                Role::Meridian { .. } => "meridian",
                Role::Stereo => "stereo",
                Role::Survey => "survey",
            }),
            units: field.coordinates().units(),
            position_names: field.coordinates().positions.into(),
            outlier_sites: outliers.as_flattened().iter().map(|x| x.to_f64()).collect(),
            bounds: field.extent().map(|corner| corner.map(T::to_f64).into()),
            report: (summary.to_json().to_string(), summary.lines()),
            warnings: summary.fit_warnings(),
            inner: Arc::new(Typed { field, outliers, prepared: OnceLock::new() }),
        }
    }

    /// The output of this name, in SI units if the field is on the globe. A name may end in `_std`.
    fn delivered(&self, name: &str) -> Outcome<Output> {
        let stem = name.strip_suffix("_std");
        let plain = quantity(stem.unwrap_or(name))?;
        let output = Output {
            quantity: if self.globe.is_some() { plain.in_si_units() } else { plain },
            is_deviation: false,
        };
        let output = if stem.is_some() { output.deviation() } else { Some(output) };
        output.map_or_else(|| bad_input(format_args!("a field has no {name}")), Ok)
    }

    fn open(file: Result<ModelFile, ModelError>, path: &Path) -> Outcome<Self> {
        open_model(file.map_err(|error| UserError::in_model(path, &error))?, path, Saved)
    }
}

struct Saved;

impl Viewer for Saved {
    type Output = Field;

    fn view<T: Real, const U: usize>(self, field: Box<dyn Fitted<T, U>>) -> Outcome<Field> {
        Ok(Field::new(field, None))
    }
}

fn quantity(name: &str) -> Outcome<Quantity> {
    Ok(match name {
        "value" => Quantity::Value,
        "divergence" => Quantity::Divergence,
        "curl" => Quantity::Curl,
        "jacobian" => Quantity::Jacobian,
        "hessian" => Quantity::Hessian,
        "stream_function" | "vector_potential" => Quantity::Stream,
        "potential" => Quantity::Potential,
        "div_free" => Quantity::DivFree,
        "curl_free" => Quantity::CurlFree,
        "flux_function" => Quantity::Flux,
        "divergence_in_plane" => Quantity::PlaneDivergence,
        "normal_curl" => Quantity::NormalCurl,
        "acceleration" => Quantity::Acceleration,
        "pressure" => Quantity::Pressure,
        "q" => Quantity::Q,
        "lambda2" => Quantity::Lambda2,
        "swirl" => Quantity::Swirl,
        "ftle" => Quantity::Ftle,
        "std" => Quantity::Std,
        "noise" => Quantity::Noise,
        _ => return bad_input(format_args!("a field has no {name}")),
    })
}

/// One spelling for all the names of a unit.
#[pyfunction]
pub fn spelling(unit: &str) -> Option<String> {
    let value = &format!("u [{unit}]");
    FieldCoordinates::<f64> {
        positions: &[],
        value,
        standard_names: &[],
        chart: None,
        section: None,
    }
    .units()
    .plain
    .value()
}

#[pymethods]
impl Field {
    #[getter]
    fn length_unit(&self) -> Option<String> {
        self.units.plain.position()
    }

    fn unit(&self, name: &str) -> Option<String> {
        self.delivered(name).ok()?.quantity.unit(&self.units)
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
        write_file(py, &path, |out| self.inner.save(out))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        py.detach(|| self.inner.save(&mut bytes)).map_err(exception)?;
        Ok(bytes)
    }

    /// A row of numbers for each point, and the warnings.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        points: Numbers<'py>,
        names: Vec<String>,
        duration: Option<String>,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, Vec<String>)> {
        let (field, points) = (self.inner.clone(), owned(&points)?);
        let outputs: Outcome<Vec<_>> = names.iter().map(|name| self.delivered(name)).collect();
        let (rows, doubts) =
            work::run(py, move || field.evaluate(points, &outputs?, duration.as_deref()))?;
        Ok((PyArray1::from_vec(py, rows), doubts.warnings()))
    }

    /// Those that `table` gives for the same flags.
    fn variables(&self, flags: Vec<OsString>, is_in_section: bool) -> PyResult<Vec<Described>> {
        let asked: Asked = parse_flags(flags).map_err(exception)?;
        Ok(self.inner.variables(&asked.fields, is_in_section).described)
    }

    /// A row of the variables for each point, and the warnings.
    fn table<'py>(
        &self,
        py: Python<'py>,
        points: Numbers<'py>,
        flags: Vec<OsString>,
        is_in_section: bool,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, Vec<String>)> {
        let (field, points) = (self.inner.clone(), owned(&points)?);
        let count = points.len() / self.bounds[0].len();
        let (rows, doubts) = work::run(py, move || {
            let Asked { fields, duration } = parse_flags(flags)?;
            let variables = field.variables(&fields, is_in_section);
            let (numbers, doubts) =
                field.evaluate(points, &variables.outputs, duration.as_deref())?;
            Ok((variables.rows(&numbers, count), doubts))
        })?;
        Ok((PyArray1::from_vec(py, rows), doubts.warnings()))
    }

    fn trace<'py>(
        &self,
        py: Python<'py>,
        seeds: Numbers<'py>,
        flags: Vec<OsString>,
    ) -> PyResult<Traced<'py>> {
        let (field, seeds) = (self.inner.clone(), owned(&seeds)?);
        let paths = work::run(py, move || field.trace(seeds, &parse_flags(flags)?))?;
        Ok(Traced {
            lines: paths.lines(0),
            lengths: paths.shapes.iter().map(|own| own.0).collect(),
            endings: paths.shapes.iter().map(|own| own.1.to_string()).collect(),
            clock: clock(paths.time.as_ref()),
            columns: paths.columns,
            rows: PyArray1::from_vec(py, paths.rows),
        })
    }

    fn picture(&self, py: Python<'_>, words: LookWords) -> PyResult<Picture> {
        let field = self.inner.clone();
        work::run(py, move || field.picture(look(words)?))
    }

    fn lift<'py>(
        &self,
        py: Python<'py>,
        pairs: Numbers<'py>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.inner.lift(pairs.as_slice()?).map_err(exception)?))
    }

    fn holds_at<'py>(
        &self,
        py: Python<'py>,
        points: Numbers<'py>,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let (field, points) = (self.inner.clone(), owned(&points)?);
        Ok(PyArray1::from_vec(py, work::run(py, move || field.holds_at(points))?))
    }

    fn surface<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        let field = self.inner.clone();
        let table = work::run(py, move || field.surface())?;
        Ok((table.names, PyArray1::from_vec(py, table.numbers)))
    }

    /// They come with the warnings.
    fn loads<'py>(&self, py: Python<'py>) -> PyResult<(Columns<'py>, Vec<String>)> {
        let field = self.inner.clone();
        let (table, warnings) = work::run(py, move || field.loads())?;
        Ok(((table.names, PyArray1::from_vec(py, table.numbers)), warnings))
    }

    fn apply<'py>(
        &self,
        py: Python<'py>,
        batch: Batch<'py>,
        is_deviation: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (field, functionals) = (self.inner.clone(), functionals(&batch)?);
        Ok(PyArray1::from_vec(py, work::run(py, move || field.apply(&functionals, is_deviation))?))
    }

    fn is_near<'py>(
        &self,
        py: Python<'py>,
        points: Numbers<'py>,
        distance: String,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let (field, points) = (self.inner.clone(), owned(&points)?);
        Ok(PyArray1::from_vec(py, work::run(py, move || field.is_near(points, &distance))?))
    }

    fn tabulate(
        &self,
        py: Python<'_>,
        corners: [Vec<f64>; 2],
        tolerance: f64,
    ) -> PyResult<Tabulated> {
        let field = self.inner.clone();
        work::run(py, move || field.tabulate(corners, tolerance))
    }

    fn plot(&self, py: Python<'_>, path: PathBuf, words: LookWords) -> PyResult<()> {
        let (field, format) = (self.inner.clone(), Format::from_path(&path).or_else(bad_input));
        let draw = move || field.draw(look(words)?, format?);
        let bytes = work::run(py, draw)?;
        write_file(py, &path, |out| Ok(out.write_all(&bytes)?))
    }
}
