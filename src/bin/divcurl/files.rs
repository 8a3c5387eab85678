//! Opening inputs and writing outputs. The path `-` is the standard stream.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use divcurl::io::{ModelFile, ReadOptions, Table, same_file, write_atomically};

use crate::args::TableFormat;
use crate::failure::{Failure, Outcome, bad_input};

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".to_owned() } else { path.display().to_string() }
}

pub fn read_table(path: &Path, format: &TableFormat) -> Outcome<Table> {
    let options = ReadOptions::new().delimiter(format.delimiter).decimal(format.decimal);
    let table =
        if is_standard(path) { options.read_from(io::stdin().lock()) } else { options.read(path) };
    table.map_err(|error| Failure::in_file(path, error))
}

/// Targets and walls need not share the data's form, so its flags apply only where they must.
pub fn read_side_table(path: &Path, format: &TableFormat) -> Outcome<Table> {
    if is_standard(path) || !path.is_file() {
        return read_table(path, format);
    }
    Table::read(path).or_else(|_| read_table(path, format))
}

pub fn read_model(path: &Path) -> Outcome<ModelFile> {
    let file = if is_standard(path) {
        ModelFile::from_reader(io::stdin().lock())
    } else {
        ModelFile::read(path)
    };
    file.map_err(|error| Failure::in_file(path, error))
}

/// Refuses, before any work, outputs that would replace an input or each other, or have no folder.
pub fn check_paths(inputs: &[Option<&PathBuf>], outputs: &[Option<&PathBuf>]) -> Outcome {
    let (standard, inputs): (Vec<&PathBuf>, Vec<_>) =
        inputs.iter().flatten().partition(|path| is_standard(path));
    if standard.len() > 1 {
        return bad_input("only one input can come from standard input: give the other as a file");
    }
    if outputs.iter().flatten().filter(|path| is_standard(path)).count() > 1 {
        return bad_input("only one output can go to standard output: give the other a file");
    }
    let outputs: Vec<&PathBuf> =
        outputs.iter().flatten().copied().filter(|path| !is_standard(path)).collect();
    for (n, &output) in outputs.iter().enumerate() {
        let is_stream = output.exists() && !output.is_file() && !output.is_dir();
        let is_same = |other: &&PathBuf| {
            !is_stream && (resolved(other) == resolved(output) || same_file(other, output))
        };
        let shown = output.display();
        if inputs.iter().any(is_same) {
            return bad_input(format!(
                "{shown} is an input, and would be replaced: choose another name"
            ));
        } else if outputs[..n].iter().any(is_same) {
            return bad_input(format!("{shown} is named for two outputs: choose another name"));
        } else if output.is_dir() {
            return bad_input(format!("{shown} is a folder: give the name of a file"));
        } else if !folder(output).is_dir() {
            return Err(Failure::Other(format!("cannot write {shown}: its folder does not exist")));
        }
    }
    Ok(())
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for a file that need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    folder(path).canonicalize().unwrap_or_default().join(path.file_name().unwrap_or_default())
}

/// Writes a file whole or not at all, or else to standard output.
pub fn write(path: Option<&Path>, fill: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
    let Some(path) = path.filter(|path| !is_standard(path)) else {
        let mut out = BufWriter::new(io::stdout().lock());
        fill(&mut out)?;
        return Ok(out.flush()?);
    };
    let in_file = |message| format!("cannot write {}: {message}", path.display());
    write_atomically(path, fill).map_err(|failure| failure.map(in_file))
}
