//! Creating files and their folders.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(super) fn create(path: &Path) -> io::Result<BufWriter<File>> {
    make_way(path)?;
    File::create(path).map(BufWriter::new)
}

/// Follows symbolic links to where the file at `path` is or will be, and creates the folders there.
pub(super) fn make_way(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return create_folder(folder_of(&path)).map(|()| path);
        };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("its symbolic links run in a circle; point them at a file"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn create_folder(folder: &Path) -> io::Result<()> {
    // What has no parent, such as an unknown drive, cannot be created.
    if folder.try_exists()? || folder.parent().is_none() || folder == Path::new(".") {
        return Ok(());
    }
    let folder = make_way(folder)?;
    // Another writer may have been quicker.
    fs::create_dir(&folder).or_else(|error| if folder.is_dir() { Ok(()) } else { Err(error) })?;
    sync_name(&folder)
}

/// A new name survives a power cut only once the folder that holds it is synced.
pub(super) fn sync_name(path: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // Windows, some file systems and a folder that may not be read offer no way to do so.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Viewers go by the extension, so that of another format is refused.
pub(super) fn check_extension(path: &Path, accepted: &[&str]) -> Result<()> {
    match path.extension() {
        Some(found) if !accepted.iter().any(|known| found.eq_ignore_ascii_case(known)) => {
            let fix = format!("name it `.{}`", accepted[0]);
            Err(Error::file(path, "its extension is not that of the format written", fix))
        }
        _ => Ok(()),
    }
}
