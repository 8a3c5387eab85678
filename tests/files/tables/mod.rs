//! Tables in, CSV and VTK out.

mod damage;
mod forms;
mod output;
mod points;
mod projection;
mod selection;

use std::fs;
use std::path::{Path, PathBuf};

use divcurl::io::{Samples, Selection, Table, TableError};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/tables").join(name)
}

/// One data set, saved in many ways.
fn forms() -> Vec<PathBuf> {
    let entries = fs::read_dir(fixture("forms")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(paths.len() > 20);
    paths
}

fn table(text: &str) -> Table {
    Table::from_reader(text.as_bytes()).unwrap()
}

fn select(text: &str, selection: Selection) -> Result<Samples<f64>, TableError> {
    Table::from_reader(text.as_bytes())?.samples(&selection)
}

fn samples(text: &str) -> Result<Samples<f64>, TableError> {
    select(text, Selection::new())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(
    result: Result<T, TableError>,
    line: impl Into<Option<usize>>,
    advice: &str,
) {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(advice), "{error}");
    assert_eq!(error.line(), line.into(), "{error}");
}
