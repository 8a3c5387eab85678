//! Opening inputs and writing outputs. The path `-` is the standard stream.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use divcurl::frontend::stream::is_standard;
use divcurl::frontend::{ErrorCause, Outcome, TableFormat, UserError, bad_input};
use divcurl::io::{ModelFile, ReadOptions, Table, same_file, write_atomically};

pub fn read_table(path: &Path, options: ReadOptions) -> Outcome<Table> {
    let table =
        if is_standard(path) { options.read_from(io::stdin().lock()) } else { options.read(path) };
    table.map_err(|error| UserError::in_table(path, &error))
}

/// Targets and walls need not share the data's form, so its flags apply only where they must.
pub fn read_side_file<V>(
    path: &Path,
    format: &TableFormat,
    read: impl Fn(ReadOptions) -> Outcome<V>,
) -> Outcome<V> {
    if is_standard(path) || !path.is_file() {
        return read(format.options());
    }
    read(ReadOptions::new()).or_else(|_| read(format.options()))
}

pub fn read_model(path: &Path) -> Outcome<ModelFile> {
    let file = if is_standard(path) {
        ModelFile::from_reader(io::stdin().lock())
    } else {
        ModelFile::read(path)
    };
    file.map_err(|error| UserError::in_file(path, error))
}

/// Refuses, before any work, outputs that would replace an input or each other, or have no folder.
pub fn check_paths<'p>(
    inputs: &[&PathBuf],
    outputs: impl IntoIterator<Item = &'p PathBuf>,
) -> Outcome {
    let (standard, inputs): (Vec<&PathBuf>, Vec<_>) =
        inputs.iter().partition(|path| is_standard(path));
    if standard.len() > 1 {
        return bad_input("only one input can come from standard input: give the other as a file");
    }
    let (standard, outputs): (Vec<_>, Vec<_>) =
        outputs.into_iter().partition(|path| is_standard(path));
    if standard.len() > 1 {
        return bad_input("only one output can go to standard output: give the other a file");
    }
    let (mut read, mut written) = (Files::default(), Files::default());
    inputs.into_iter().for_each(|input| read.add(input));
    for output in outputs {
        let is_stream = output.exists() && !output.is_file() && !output.is_dir();
        let shown = output.display();
        if !is_stream && read.has(output) {
            return bad_input(format!(
                "{shown} is an input, and would be replaced: choose another name"
            ));
        } else if !is_stream && written.has(output) {
            return bad_input(format!("{shown} is named for two outputs: choose another name"));
        } else if output.is_dir() {
            return bad_input(format!("{shown} is a folder: give the name of a file"));
        } else if !folder(output).is_dir() {
            return Err(UserError::new(
                ErrorCause::Other,
                format_args!("cannot write {shown}: its folder does not exist"),
            ));
        }
        written.add(output);
    }
    Ok(())
}

/// A set of files, by whatever names. A series has thousands.
#[derive(Default)]
struct Files<'p> {
    names: HashSet<PathBuf>,
    /// Those that exist, by what all the names of a file have in common.
    existing: HashMap<(u64, Option<SystemTime>), Vec<&'p Path>>,
}

impl<'p> Files<'p> {
    fn traits(path: &Path) -> Option<(u64, Option<SystemTime>)> {
        path.metadata().ok().map(|file| (file.len(), file.modified().ok()))
    }

    fn add(&mut self, path: &'p Path) {
        self.names.insert(resolved(path));
        Self::traits(path)
            .into_iter()
            .for_each(|key| self.existing.entry(key).or_default().push(path));
    }

    fn has(&self, path: &Path) -> bool {
        let alike = Self::traits(path).and_then(|key| self.existing.get(&key));
        self.names.contains(&resolved(path))
            || alike.into_iter().flatten().any(|other| same_file(other, path))
    }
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
    write_atomically(path, fill).map_err(|failure| failure.while_writing(path))
}
