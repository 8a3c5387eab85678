//! The measurements of one frame, from a file or from arrays.

use std::sync::Arc;

use divcurl::frontend::{Arrays, Outcome, pack, unpack};
use divcurl::io;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::{check_room, exception};
use crate::work;

/// A flat array from Python.
pub type Numbers<'py> = PyReadonlyArray1<'py, f64>;

/// A copy, which Python's other threads cannot change while the work goes on.
pub fn owned(numbers: &Numbers<'_>) -> PyResult<Vec<f64>> {
    let numbers = numbers.as_slice()?;
    check_room::<f64>(numbers.len(), "a copy of the array").map_err(exception)?;
    Ok(numbers.into())
}

/// Refuses to make samples with so many coordinates if they would not fit in memory. Beside each coordinate
/// there may be a value, a noise level and a direction, and each row has its origin.
pub fn check_samples<T>(coordinates: usize) -> Outcome {
    check_room::<([T; 4], usize)>(coordinates, "a copy of the data")
}

#[pyclass(frozen, module = "divcurl._native")]
pub struct Samples(pub Arc<io::Samples<f64>>);

type Array<'py> = Bound<'py, PyArray1<f64>>;

#[pymethods]
impl Samples {
    /// The lists are the positions, the values, the noise, the directions and the forces. The names are those of the
    /// positions, those of the values, and the standard names. For `across`, see [`Arrays`].
    #[new]
    fn new(
        py: Python<'_>,
        lists: [Numbers<'_>; 5],
        names: [Vec<String>; 3],
        lonlat: bool,
        across: Option<usize>,
    ) -> PyResult<Self> {
        let [position_names, value_names, standard_names] = names;
        let arrays = Arrays {
            positions: owned(&lists[0])?,
            values: owned(&lists[1])?,
            noise: owned(&lists[2])?,
            directions: owned(&lists[3])?,
            forces: owned(&lists[4])?,
            position_names,
            value_names,
            standard_names,
            across,
        };
        work::run(py, move || {
            check_samples::<f64>(arrays.positions.len())?;
            let samples = arrays.into_samples()?;
            if lonlat {
                Arrays::check_degrees(&samples)?;
            }
            Ok(Self(Arc::new(samples)))
        })
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(Arc::new(unpack(bytes).map_err(exception)?)))
    }

    fn to_bytes(&self) -> Vec<u8> {
        pack(&self.0)
    }

    fn lists<'py>(&self, py: Python<'py>) -> PyResult<[Option<Array<'py>>; 4]> {
        let own = &self.0;
        check_samples::<f64>(own.positions().len()).map_err(exception)?;
        let lists = [Some(own.positions()), Some(own.values()), own.noise(), own.directions()];
        Ok(lists.map(|list| list.map(|list| PyArray1::from_slice(py, list))))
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
