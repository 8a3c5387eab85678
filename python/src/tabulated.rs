//! A tabulated field, as Python and C hold it.

use std::cell::Cell;
use std::ffi::c_int;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use divcurl::frontend::{Outcome, UserError, vectors};
use divcurl::io::{ModelError, ModelFile};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::{check_room, exception, write_file};
use crate::samples::{Numbers, owned};
use crate::work;

/// A table of either dimension.
pub trait Table: Send + Sync {
    /// The least and the greatest corner, the number of splines along each axis, and the error.
    fn facts(&self) -> ([Vec<f64>; 2], Vec<usize>, f64);
    /// The addresses of [`evaluate`] and of its first argument.
    fn addresses(&self) -> (usize, usize);
    /// The vector or the Jacobian at each point, with NaN outside the box.
    fn rows(&self, points: &[f64], is_jacobian: bool) -> Outcome<Vec<f64>>;
    fn save(&self, out: &mut dyn Write) -> Outcome;
}

/// The function for C. It writes the results that are not null, and returns 0, or 1 with NaN outside the box. The arrays are
/// cells, so that a caller may pass the same one twice.
extern "C" fn evaluate<const D: usize>(
    table: &divcurl::Tabulated<D>,
    point: &[Cell<f64>; D],
    value: Option<&[Cell<f64>; D]>,
    jacobian: Option<&[[Cell<f64>; D]; D]>,
) -> c_int {
    let point = point.each_ref().map(Cell::get);
    let found = match jacobian {
        None => table.value(&point),
        Some(rows) => {
            let both = table.value_and_jacobian(&point);
            for (at, entry) in rows.as_flattened().iter().enumerate() {
                entry.set(both.map_or(f64::NAN, |own| own.1[(at / D, at % D)]));
            }
            both.map(|own| own.0)
        }
    };
    value
        .into_iter()
        .flatten()
        .enumerate()
        .for_each(|(a, to)| to.set(found.map_or(f64::NAN, |own| own[a])));
    c_int::from(found.is_none())
}

impl<const D: usize> Table for divcurl::Tabulated<D> {
    fn facts(&self) -> ([Vec<f64>; 2], Vec<usize>, f64) {
        (self.bounds().map(|corner| corner.as_slice().into()), self.shape().into(), self.error())
    }

    fn addresses(&self) -> (usize, usize) {
        (
            (evaluate::<D> as *const ()).expose_provenance(),
            std::ptr::from_ref(self).expose_provenance(),
        )
    }

    fn rows(&self, points: &[f64], is_jacobian: bool) -> Outcome<Vec<f64>> {
        let width = if is_jacobian { D * D } else { D };
        check_room::<f64>(points.len() / D * width, "the result")?;
        let mut rows = vec![f64::NAN; points.len() / D * width];
        for (point, row) in vectors::<f64, D>(points).iter().zip(rows.chunks_mut(width)) {
            if is_jacobian {
                self.value_and_jacobian(point)
                    .inspect(|own| row.copy_from_slice(own.1.transpose().as_slice()));
            } else {
                self.value(point).inspect(|own| row.copy_from_slice(own.as_slice()));
            }
        }
        Ok(rows)
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        Ok(self.write(out)?)
    }
}

#[pyclass(frozen, module = "divcurl._native")]
pub struct Tabulated(pub Arc<dyn Table>);

impl Tabulated {
    fn open(file: Result<ModelFile, ModelError>, path: &Path) -> Outcome<Self> {
        let table = file.and_then(|file| match file.dimension() {
            2 => Ok(Self(Arc::new(file.decode_tabulated::<2>()?))),
            _ => Ok(Self(Arc::new(file.decode_tabulated::<3>()?))),
        });
        table.map_err(|error| UserError::in_model(path, &error))
    }
}

#[pymethods]
impl Tabulated {
    #[getter]
    fn facts(&self) -> ([Vec<f64>; 2], Vec<usize>, f64) {
        self.0.facts()
    }

    #[getter]
    fn addresses(&self) -> (usize, usize) {
        self.0.addresses()
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        points: Numbers<'py>,
        is_jacobian: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let points = owned(&points)?;
        Ok(PyArray1::from_vec(
            py,
            py.detach(|| self.0.rows(&points, is_jacobian)).map_err(exception)?,
        ))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        work::run(py, move || Self::open(ModelFile::read(&path), &path))
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        Self::open(ModelFile::from_reader(bytes), Path::new("the pickle")).map_err(exception)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        write_file(py, &path, |out| self.0.save(out))
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.save(&mut bytes).map_err(exception)?;
        Ok(bytes)
    }
}
