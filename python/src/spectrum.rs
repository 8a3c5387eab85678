//! The spectrum of an interpolation matrix.

use std::path::PathBuf;

use divcurl::Real;
use divcurl::analysis::Rational;
use divcurl::frontend::spectrum::{Question, Sites};
use divcurl::frontend::{Outcome, bad_input};
use pyo3::prelude::*;

use crate::errors::{choice, write_file};
use crate::work;

/// The keywords of `spectrum`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    kind: String,
    profile: String,
    k: String,
    epsilon: Option<String>,
    precision: String,
    eigenvalues: bool,
    witness: bool,
    prove: bool,
}

/// Coordinates as text, row after row.
struct Texts {
    numbers: Vec<String>,
    dimension: usize,
}

impl Sites for Texts {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn rounded<T: Real>(&self) -> Outcome<Vec<T>> {
        Ok(self.exact()?.iter().map(Rational::to_real).collect())
    }

    fn exact(&self) -> Outcome<Vec<Rational>> {
        let read = |(at, text): (usize, &String)| {
            text.parse()
                .or_else(|e| bad_input(format_args!("{}: {e}", self.origin(at / self.dimension))))
        };
        self.numbers.iter().enumerate().map(read).collect()
    }

    fn origin(&self, row: usize) -> String {
        format!("row {row}")
    }
}

/// The command's JSON document, and the warnings. A certificate is written if there is one.
#[pyfunction]
pub fn spectrum(
    py: Python<'_>,
    numbers: Vec<String>,
    dimension: usize,
    options: Options,
    certificate: Option<PathBuf>,
) -> PyResult<(String, Vec<String>)> {
    let (warnings, answer) = work::run(py, move || {
        let Options { kind, profile, k, epsilon, precision, eigenvalues, witness, prove } = options;
        let (kind, precision) = (choice("kind", &kind)?, precision.parse()?);
        let question =
            Question { kind, profile, k, epsilon, precision, eigenvalues, witness, prove };
        let answer = question.answer(&Texts { numbers, dimension })?;
        Ok((question.warnings(&answer), answer))
    })?;
    if let Some((path, certificate)) = certificate.zip(answer.certificate) {
        write_file(py, &path, move |out| Ok(writeln!(out, "{certificate}")?))?;
    }
    Ok((answer.document.to_string(), warnings))
}
