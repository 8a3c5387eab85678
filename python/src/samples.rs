//! The measurements of one frame, from a file or from arrays.

use std::sync::Arc;

use divcurl::frontend::{Arrays, bad_input};
use divcurl::io;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::work;

/// A flat array from Python.
pub type Numbers<'py> = PyReadonlyArray1<'py, f64>;

/// A copy, which Python's other threads cannot change while the work goes on.
pub fn owned(numbers: &Numbers<'_>) -> PyResult<Vec<f64>> {
    Ok(numbers.as_slice()?.into())
}

#[pyclass(frozen, module = "divcurl._native")]
pub struct Samples(pub Arc<io::Samples<f64>>);

type Array<'py> = Bound<'py, PyArray1<f64>>;

#[pymethods]
impl Samples {
    /// The lists are the positions, the values, the noise and the directions. The names are those of the
    /// positions, those of the values, and the standard names.
    #[new]
    fn new(
        py: Python<'_>,
        lists: [Numbers<'_>; 4],
        names: [Vec<String>; 3],
        lonlat: bool,
    ) -> PyResult<Self> {
        let [position_names, value_names, standard_names] = names;
        let arrays = Arrays {
            positions: owned(&lists[0])?,
            values: owned(&lists[1])?,
            noise: owned(&lists[2])?,
            directions: owned(&lists[3])?,
            position_names,
            value_names,
            standard_names,
        };
        work::run(py, move || {
            let samples = arrays.into_samples().or_else(bad_input)?;
            if lonlat {
                Arrays::check_degrees(&samples).or_else(bad_input)?;
            }
            Ok(Self(Arc::new(samples)))
        })
    }

    fn lists<'py>(&self, py: Python<'py>) -> [Option<Array<'py>>; 4] {
        let own = &self.0;
        [Some(own.positions()), Some(own.values()), own.noise(), own.directions()]
            .map(|list| list.map(|list| PyArray1::from_slice(py, list)))
    }

    #[getter]
    fn position_names(&self) -> &[String] {
        self.0.position_names()
    }

    #[getter]
    fn value_names(&self) -> &[String] {
        self.0.value_names()
    }

    #[getter]
    fn summary(&self) -> String {
        self.0.summary()
    }

    #[getter]
    fn notes(&self) -> &[String] {
        self.0.notes()
    }

    #[getter]
    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }
}
