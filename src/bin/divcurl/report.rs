//! The report of a fit, on standard error and in a file.

use std::path::Path;

use divcurl::Real;
use divcurl::frontend::{Outcome, Summary};
use divcurl::io::Samples;
use serde_json::Value;

use crate::console::say;
use crate::files;

/// Says how the data were read. It comes before the fit, which may be long or fail.
pub fn print_reading<T: Real>(samples: &Samples<T>) {
    samples.notes().iter().for_each(|note| say(&format!("table: {note}")));
    say(&format!("rows: {}", samples.summary()));
    samples.warnings().iter().for_each(|warning| say(&format!("warning: {warning}")));
}

pub fn print(summary: &Summary) {
    summary.lines().iter().for_each(|line| say(line));
}

pub fn save(path: &Path, document: &Value) -> Outcome {
    files::write(Some(path), |out| Ok(writeln!(out, "{document:#}")?))
}
