//! Creating and replacing files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

pub(super) fn create_folders(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

pub(super) fn create(path: &Path) -> io::Result<BufWriter<File>> {
    create_folders(path)?;
    File::create(path).map(BufWriter::new)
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

/// A file that takes the place of another only once it is whole and on the disk.
pub(super) struct Replacement {
    pub file: BufWriter<File>,
    target: PathBuf,
    /// Until it has been renamed.
    partial: Option<PathBuf>,
}

impl Replacement {
    /// The temporary name is always the same, so a killed process leaves one such file at most.
    pub fn begin(target: &Path) -> io::Result<Self> {
        create_folders(target)?;
        // Renaming onto a symbolic link would replace the link and not its file.
        let target = fs::canonicalize(target).unwrap_or(target.into());
        let partial = target.with_added_extension("partial");
        let file = File::options().write(true).create(true).truncate(false).open(&partial)?;
        // Some network file systems have no locks, and that is no reason to lose a run.
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other(
                "another program is writing this file; give each its own",
            ));
        }
        if file.metadata()?.len() > 0 {
            file.set_len(0)?;
        }
        Ok(Self { file: BufWriter::with_capacity(1 << 18, file), target, partial: Some(partial) })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        self.file.get_ref().sync_all()?;
        self.partial.iter().try_for_each(|partial| fs::rename(partial, &self.target))?;
        self.partial = None;
        // The new name is safe once the folder is synced, which not every system can do.
        let folder = self.target.parent().filter(|folder| !folder.as_os_str().is_empty());
        let _ = File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some(partial) = &self.partial {
            let _ = fs::remove_file(partial);
        }
    }
}
