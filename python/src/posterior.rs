//! Conditions on functionals, and their solution.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use divcurl::Conditions;
use divcurl::frontend::collocation::{self, Measure, PriorOptions, Solved};
use divcurl::frontend::{Outcome, UserError, bad_input, parse_flags};
use divcurl::functional::{Functional, Partial, Variable};
use divcurl::io::{ModelError, ModelFile};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::{check_room, exception, write_file};
use crate::samples::{Numbers, owned};
use crate::work;

/// One term of many functionals: the name of its variable with its numbers, its axes, and for each
/// functional a weight and a point.
type Term<'py> = (String, Vec<usize>, Vec<usize>, Numbers<'py>, Numbers<'py>);
/// So many functionals, and their terms.
pub type Batch<'py> = (usize, Vec<Term<'py>>);
/// The flags of a prior, and its companions.
type Prior = (Vec<OsString>, Vec<(String, String, String, Option<usize>)>);
/// Functionals, with their values and the deviations of their noise.
type Known<'py> = Vec<(Batch<'py>, Numbers<'py>, Numbers<'py>)>;

fn variable(name: &str, numbers: &[usize]) -> Outcome<Variable> {
    Ok(match (name, numbers) {
        ("component", &[axis]) => Variable::Component(axis),
        ("div_free", &[axis]) => Variable::DivFree(axis),
        ("curl_free", &[axis]) => Variable::CurlFree(axis),
        ("potential", []) => Variable::Potential,
        ("stream", &[a, b]) => Variable::Stream(a, b),
        ("companion", &[number]) => Variable::Companion(number),
        _ => return bad_input(format_args!("there is no variable {name}")),
    })
}

pub fn functionals((count, terms): &Batch<'_>) -> PyResult<Vec<Functional<f64>>> {
    // A term with its axes and its point, here and in the scalar of the solution.
    check_room::<[u8; 320]>(count.saturating_mul(terms.len()), "the functionals")
        .map_err(exception)?;
    let mut all = vec![Vec::new(); *count];
    for (name, numbers, axes, weights, points) in terms.iter().filter(|_| *count > 0) {
        let (variable, points) = (variable(name, numbers).map_err(exception)?, points.as_slice()?);
        let rows = weights.as_slice()?.iter().zip(points.chunks((points.len() / count).max(1)));
        for (own, (&weight, point)) in all.iter_mut().zip(rows).filter(|row| *row.1.0 != 0.0) {
            own.push((weight, Partial::new(variable, axes, point)));
        }
    }
    Ok(all.into_iter().map(Functional::from_iter).collect())
}

fn conditions(known: &Known<'_>) -> PyResult<Conditions<f64>> {
    let mut all = Conditions::new();
    for (batch, values, deviations) in known {
        for (functional, (value, deviation)) in
            functionals(batch)?.into_iter().zip(owned(values)?.into_iter().zip(owned(deviations)?))
        {
            all.measure(functional, value, deviation);
        }
    }
    Ok(all)
}

fn options((flags, companions): Prior) -> Outcome<PriorOptions> {
    let mut options: PriorOptions = parse_flags(flags)?;
    options.companions = companions;
    Ok(options)
}

#[pyfunction]
pub fn greedy(
    py: Python<'_>,
    prior: Prior,
    known: Known<'_>,
    count: usize,
    by_residual: bool,
) -> PyResult<(Vec<usize>, Vec<f64>)> {
    let candidates = conditions(&known)?;
    work::run(py, move || options(prior)?.greedy(&candidates, count, by_residual))
}

#[pyclass(frozen, module = "divcurl._native")]
pub struct Posterior(Arc<dyn Solved>);

impl Posterior {
    fn open(file: Result<ModelFile, ModelError>, path: &Path) -> Outcome<Self> {
        let file = file.map_err(|error| UserError::in_model(path, &error))?;
        Ok(Self(collocation::open(&file, path)?.into()))
    }
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, prior: Prior, known: Known<'_>) -> PyResult<Self> {
        let conditions = conditions(&known)?;
        work::run(py, move || Ok(Self(options(prior)?.condition(&conditions)?.into())))
    }

    fn measure<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        batch: Batch<'py>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let measure = match name {
            "std" => Measure::Deviation,
            "cardinal" => Measure::Cardinal,
            "lebesgue" => Measure::Lebesgue,
            _ => Measure::Value,
        };
        let (solved, functionals) = (self.0.clone(), functionals(&batch)?);
        Ok(PyArray1::from_vec(py, work::run(py, move || solved.measure(measure, &functionals))?))
    }

    #[getter]
    fn coefficients(&self) -> Vec<f64> {
        self.0.coefficients()
    }

    /// The native norm, the residual and the condition number.
    #[getter]
    fn figures(&self) -> [f64; 3] {
        [self.0.native_norm(), self.0.report().residual, self.0.report().condition]
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.report().warnings.iter().map(ToString::to_string).collect()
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
        write_file(py, &path, |out| self.0.save(out))
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        py.detach(|| self.0.save(&mut bytes)).map_err(exception)?;
        Ok(bytes)
    }
}
