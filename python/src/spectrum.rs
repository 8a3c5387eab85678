//! The spectrum of an interpolation matrix, and the verdict on a kernel.

use std::ffi::OsString;
use std::path::PathBuf;

use divcurl::Real;
use divcurl::analysis::Rational;
use divcurl::frontend::spectrum::{Answer, Question, Sites};
use divcurl::frontend::{self, Outcome, bad_input, parse_flags, with_support};
use pyo3::prelude::*;

use crate::errors::write_file;
use crate::work;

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
    flags: Vec<OsString>,
) -> PyResult<(String, Vec<String>)> {
    let (warnings, answer, certificate) = work::run(py, move || {
        let question: Question = parse_flags(flags)?;
        let answer = question.answer(&Texts { numbers, dimension })?;
        Ok((question.warnings(&answer), answer, question.certificate))
    })?;
    Ok((deliver(py, answer, certificate)?, warnings))
}

/// The JSON document of `divcurl definite`. A certificate is written if there is one.
#[pyfunction]
pub fn definite(
    py: Python<'_>,
    profile: String,
    support: Option<String>,
    k: String,
    dimension: usize,
    certificate: Option<PathBuf>,
) -> PyResult<String> {
    let answer = work::run(py, move || {
        frontend::definite::answer(&with_support(&profile, support.as_deref())?, &k, dimension)
    })?;
    deliver(py, answer, certificate)
}

fn deliver(py: Python<'_>, answer: Answer, certificate: Option<PathBuf>) -> PyResult<String> {
    if let Some((path, certificate)) = certificate.zip(answer.certificate) {
        write_file(py, &path, move |out| Ok(writeln!(out, "{certificate}")?))?;
    }
    Ok(answer.document.to_string())
}
