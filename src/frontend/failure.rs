//! Why the work stops, in words for the user.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::stream;
use crate::error::{Error, Place};
use crate::io::{ModelError, TableError};
use crate::memory::{self, Shortfall};

pub type Outcome<V = ()> = Result<V, UserError>;

#[derive(Debug)]
pub struct UserError {
    pub cause: ErrorCause,
    pub message: String,
}

/// It decides the command's exit status, and the type of Python's exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorCause {
    BadInput,
    Unreadable(ErrorKind),
    Unwritable(ErrorKind),
    /// The input is sound, but the precision or the iteration does not resolve it.
    Numerical,
    Memory,
    Other,
}

impl UserError {
    pub fn new(cause: ErrorCause, message: impl Display) -> Self {
        Self { cause, message: message.to_string() }
    }

    /// A fault in the input file `path`.
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorCause::BadInput, format_args!("{}: {cause}", stream::name(path)))
    }

    pub fn in_table(path: &Path, error: &TableError) -> Self {
        Self::in_file(path, error).unless_read(error.io_error())
    }

    pub fn in_model(path: &Path, error: &ModelError) -> Self {
        let system = if let ModelError::Io(error) = error { Some(error) } else { None };
        Self::in_file(path, error).unless_read(system)
    }

    fn unless_read(self, error: Option<&io::Error>) -> Self {
        let cause = match error.map(io::Error::kind) {
            Some(ErrorKind::OutOfMemory) => ErrorCause::Memory,
            kind => kind.map_or(self.cause, ErrorCause::Unreadable),
        };
        Self { cause, ..self }
    }

    /// Names the file that was being written, if the fault is with that file.
    pub fn while_writing(self, path: &Path) -> Self {
        match self.cause {
            ErrorCause::Unwritable(_) => Self::new(
                self.cause,
                format_args!("cannot write {}: {}", path.display(), self.message),
            ),
            _ => self,
        }
    }

    /// The library names rows by their index, and people need the file and the line.
    pub fn located(error: Error, locate: &dyn Fn(Place) -> String) -> Self {
        let (places, Self { cause, message }) = (error.places(), error.into());
        let reword =
            |message: String, place: Place| message.replace(&place.to_string(), &locate(place));
        Self { cause, message: places.into_iter().fold(message, reword) }
    }

    /// Whether the reader of the output has all that it wants, as with `| head`.
    pub fn is_closed_pipe(&self) -> bool {
        self.cause == ErrorCause::Unwritable(ErrorKind::BrokenPipe)
    }
}

pub fn bad_input<V>(message: impl Display) -> Outcome<V> {
    Err(UserError::new(ErrorCause::BadInput, message))
}

/// Refuses work that would exhaust the memory. It reads "`what` needs 9.6 GB and 4.0 GB are free: `remedy`".
pub fn check_memory(needed_bytes: u64, what: &str, remedy: &str) -> Outcome {
    memory::check(needed_bytes).map_err(|Shortfall { needed, available }| {
        let [needed, available] = [needed, available].map(|bytes| bytes as f64 / 1e9);
        UserError::new(
            ErrorCause::Memory,
            format_args!("{what} needs {needed:.1} GB and {available:.1} GB are free: {remedy}"),
        )
    })
}

impl From<Error> for UserError {
    fn from(error: Error) -> Self {
        let (cause, options) = match error {
            Error::IllConditioned { .. } => {
                (ErrorCause::Numerical, " (--precision, --epsilon, --smoothing)")
            }
            Error::InvalidRow { problem, .. } if problem.ends_with("fit on the sphere") => {
                (ErrorCause::BadInput, " (--sphere)")
            }
            Error::TooRough { .. } => (
                ErrorCause::BadInput,
                "; or leave --profile out of the fit, and give it these --fields",
            ),
            Error::NotConverged { .. } => (ErrorCause::Numerical, ""),
            Error::OutOfMemory { .. } => (ErrorCause::Memory, ""),
            Error::Unsupported { what, .. } if what.ends_with("fit in memory") => {
                (ErrorCause::Memory, "")
            }
            _ => (ErrorCause::BadInput, ""),
        };
        Self::new(cause, format_args!("{error}{options}"))
    }
}

/// For numbers that were in memory already.
impl From<TableError> for UserError {
    fn from(error: TableError) -> Self {
        Self::new(ErrorCause::BadInput, &error).unless_read(error.io_error())
    }
}

/// For writing.
impl From<io::Error> for UserError {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorCause::Unwritable(error.kind()), error)
    }
}

/// For writing.
impl From<ModelError> for UserError {
    fn from(error: ModelError) -> Self {
        match error {
            ModelError::Io(error) => error.into(),
            _ => Self::new(ErrorCause::Other, error),
        }
    }
}
