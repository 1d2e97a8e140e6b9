//! Replacing a file so that a kill, a power cut or a second writer leaves a whole one.

use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use same_file::Handle;

use super::files::{make_way, sync_name};

/// How long to wait for another writer, which may have been suspended.
const PATIENCE: Duration = Duration::from_secs(10);
const RETRY: Duration = Duration::from_millis(2);

/// A file that takes the place of another only once it is whole and on the disk.
pub(super) struct Replacement {
    pub file: BufWriter<File>,
    target: PathBuf,
    /// Until it has been renamed. After that, the name may be another writer's.
    partial: Option<PathBuf>,
}

impl Replacement {
    pub fn begin(target: &Path) -> io::Result<Self> {
        // Renaming onto a symbolic link would replace the link and not its file.
        let target = make_way(target)?;
        if fs::metadata(&target).is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not a regular file; give the path of one"));
        }
        let (file, partial) = claim(&target, PATIENCE)?;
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
        sync_name(&self.target)
    }
}

/// This runs before the file is closed, so its lock still keeps other writers off the name.
impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some(partial) = &self.partial {
            let _ = fs::remove_file(partial);
        }
    }
}

/// A temporary file beside `target` that no other writer uses. Its name is always the same, so
/// killed processes leave one such file at most.
fn claim(target: &Path, patience: Duration) -> io::Result<(File, PathBuf)> {
    let (partial, clock) = (target.with_added_extension("partial"), Instant::now());
    loop {
        let file = File::options().write(true).create(true).truncate(false).open(&partial)?;
        match file.try_lock() {
            // Between the opening and the lock, its last writer may have made it the target.
            Ok(()) if is_named(&file, &partial)? => return Ok((file, partial)),
            Ok(()) | Err(TryLockError::WouldBlock) if clock.elapsed() < patience => {
                std::thread::sleep(RETRY)
            }
            Ok(()) | Err(TryLockError::WouldBlock) => {
                let problem = "another program is writing this file; give each its own";
                return Err(io::Error::new(ErrorKind::ResourceBusy, problem));
            }
            // Some network file systems have no locks. There, each writer needs a name of its own.
            Err(TryLockError::Error(_)) => {
                let _ = fs::remove_file(&partial);
                let tag = RandomState::new().hash_one(std::process::id());
                let own = target.with_added_extension(format!("{tag:016x}.partial"));
                return Ok((File::create_new(&own)?, own));
            }
        }
    }
}

fn is_named(file: &File, path: &Path) -> io::Result<bool> {
    match Handle::from_path(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        named => Ok(named? == Handle::from_file(file.try_clone()?)?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_that_gives_up_leaves_the_other_ones_file_alone() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("run");
        let mut first = Replacement::begin(&target).unwrap();
        first.file.write_all(b"first").and_then(|()| first.file.flush()).unwrap();
        assert_eq!(claim(&target, Duration::ZERO).unwrap_err().kind(), ErrorKind::ResourceBusy);
        first.commit().unwrap();
        assert_eq!(fs::read(&target).unwrap(), b"first");
    }

    #[test]
    fn a_file_that_became_the_target_is_not_taken_for_the_temporary_one() {
        let folder = tempfile::tempdir().unwrap();
        let (target, partial) = (folder.path().join("run"), folder.path().join("run.partial"));
        let first = Replacement::begin(&target).unwrap();
        let late = File::open(&partial).unwrap();
        assert!(is_named(&late, &partial).unwrap());
        first.commit().unwrap();
        assert!(!is_named(&late, &partial).unwrap());
        let _third = Replacement::begin(&target).unwrap();
        assert!(!is_named(&late, &partial).unwrap());
    }
}
