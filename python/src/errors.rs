//! Failures as Python's own exceptions, with Python's names for the options.

use std::io::{self, Write};
use std::path::Path;

use divcurl::frontend::{ErrorCause, Outcome, UserError, check_memory};
use divcurl::io::write_atomically;
use pyo3::exceptions::{PyArithmeticError, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// The flags of the command that are keyword arguments here, with `_` for `-`.
const KEYWORDS: &str = "angles axisymmetric balance body body-spin body-velocity coast colour columns decimal degree delimiter density \
    dimension direction drop-outliers dt duration epsilon every fields fill force k keep kind length level lonlat mask merge model \
    noise period precision profile radius slice smoothing solver sources sphere steady stereo support taps time \
    tolerance track trend values viscosity zeros";
/// Advice that takes other words here.
const PHRASES: [(&str, &str); 7] = [
    ("fit it with --space-time, --track or --steady", "fit it with `fit_flow`"),
    (
        "choose it with --frame, fit all as one with --merge, or give --space-time",
        "fit all as one with --merge, or leave it out",
    ),
    ("--report", "report.outliers"),
    ("choose with --frame", "use read_series"),
    ("--plot: ", ""),
    ("--features mp", "-C build-args=--features=mp"),
    ("; it reads no file", ""),
];

/// The library's advice names the flags of the command, and this puts keywords in their place.
#[pyfunction]
pub fn reword(message: &str) -> String {
    let keyword = |word: &str| {
        let (before, rest) = word.split_once("--")?;
        let (flag, after) = rest
            .split_at(rest.find(|c: char| !c.is_alphabetic() && c != '-').unwrap_or(rest.len()));
        let is_flag = matches!(before, "" | "(") && KEYWORDS.split(' ').any(|known| known == flag);
        is_flag.then(|| format!("{before}`{}`{after}", flag.replace('-', "_")))
    };
    let message =
        PHRASES.iter().fold(message.to_owned(), |text, (old, new)| text.replace(old, new));
    Vec::from_iter(message.split(' ').map(|word| keyword(word).unwrap_or(word.into()))).join(" ")
}

pub fn exception(failure: UserError) -> PyErr {
    let message = reword(&failure.message);
    match failure.cause {
        ErrorCause::BadInput => PyValueError::new_err(message),
        ErrorCause::Unreadable(kind) | ErrorCause::Unwritable(kind) => {
            io::Error::new(kind, message).into()
        }
        ErrorCause::Numerical => PyArithmeticError::new_err(message),
        ErrorCause::Memory => PyMemoryError::new_err(message),
        ErrorCause::Other => PyRuntimeError::new_err(message),
    }
}

/// Refuses to make `count` values of the type `V` if they would not fit in memory.
pub fn check_room<V>(count: usize, what: &str) -> Outcome {
    let bytes = (count as u64).saturating_mul(size_of::<V>() as u64);
    check_memory(bytes, what, "pass fewer points at a time")
}

/// Writes a file whole or not at all. Ctrl-C waits for it, so that no temporary file is left behind.
pub fn write_file(
    py: Python<'_>,
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Outcome + Send,
) -> PyResult<()> {
    py.detach(|| write_atomically(path, fill))
        .map_err(|failure| exception(failure.while_writing(path)))
}
