//! Writing a file so that readers see all of it or none.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files that are being written, or `None` once they have been abandoned.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all [atomic writes](write_atomically) in progress, which then
/// fail, as do later ones. It is for a program that is about to end on a signal.
pub fn abandon_writes() {
    for path in unfinished().take().unwrap_or_default() {
        // Nothing more can be done about a file that stays.
        let _ = fs::remove_file(path);
    }
}

/// Keeps a temporary file on the list until it is dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().iter_mut().for_each(|paths| paths.retain(|path| *path != self.0));
    }
}

/// Lets `write` fill a temporary file beside `path`, and renames it to `path` if all went well.
///
/// A new file gets ordinary permissions, and a replaced one keeps its own. A symbolic link is
/// followed. What cannot be replaced, such as a pipe or `/dev/stdout`, is written to directly.
/// The writer is buffered.
///
/// # Errors
/// Those of `write` and of the file system. A regular file at `path` is then as it was.
pub fn write_atomically<E: From<io::Error>>(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)?;
        out.flush().map_err(E::from)
    };
    let Some(target) = replaceable(path.as_ref())? else {
        return fill(&OpenOptions::new().append(true).open(path)?);
    };
    let (_listed, temporary) = listed_beside(&target)?;
    fill(temporary.as_file())?;
    temporary.as_file().sync_all()?;
    temporary.persist(target).map_err(io::Error::from)?;
    Ok(())
}

/// Whether both paths lead to one existing file, by whatever links.
///
/// Hard links are recognised on Unix only.
pub fn same_file(a: impl AsRef<Path>, b: impl AsRef<Path>) -> bool {
    #[cfg(unix)]
    fn identity(path: &Path) -> io::Result<(u64, u64)> {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|file| (file.dev(), file.ino()))
    }
    #[cfg(not(unix))]
    use fs::canonicalize as identity;

    matches!((identity(a.as_ref()), identity(b.as_ref())), (Ok(a), Ok(b)) if a == b)
}

/// The end of the chain of links at `path`, if that is a regular file or nothing yet.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    // A loop of links is an error here, so the one below ends.
    match fs::metadata(path) {
        Ok(file) if !file.is_file() => return Ok(None),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let mut path = path.to_owned();
    loop {
        // An open descriptor looks like a link to its file, which its owner goes on writing to.
        let folder = fs::canonicalize(folder_of(&path))?;
        if folder.starts_with("/proc") || folder.starts_with("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Some(path)),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The list is locked meanwhile, so that no file is made that [`abandon_writes`] misses.
fn listed_beside(target: &Path) -> io::Result<(Registration, tempfile::NamedTempFile)> {
    let mut unfinished = unfinished();
    let paths = unfinished.as_mut().ok_or_else(|| io::Error::other("the program is ending"))?;
    let temporary = temporary_beside(target)?;
    paths.push(temporary.path().to_owned());
    Ok((Registration(temporary.path().to_owned()), temporary))
}

fn temporary_beside(target: &Path) -> io::Result<tempfile::NamedTempFile> {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    let temporary = tempfile::Builder::new()
        .prefix(".divcurl-")
        .make_in(folder_of(target), |path| options.open(path))?;
    if let Ok(old) = fs::metadata(target) {
        if old.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        temporary.as_file().set_permissions(old.permissions())?;
    }
    Ok(temporary)
}
