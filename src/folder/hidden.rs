//! A folder in which a writer works out of sight.
//!
//! Its owner holds a lock on a file in it. That file is the first to come and the last to go, so
//! whatever a killed writer leaves is either empty or has a lock that is free.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::lock::FileLock;

const PREFIX: &str = ".colordex-staging-";

/// The name of the lock, here and in the folder of an index.
pub(super) const LOCK: &str = ".colordex-lock";

/// The two indexes that an [upgrade](super::upgrade) exchanges. While both are here, their path has
/// neither, so the folder must stay.
pub(super) const OLD: &str = "old";
pub(super) const NEW: &str = "new";

/// It goes when it is dropped, with all that is in it.
pub(super) struct Hidden {
    pub(super) path: PathBuf,
    alive: Option<FileLock>,
}

impl Hidden {
    /// Makes one in `parent`, and removes those that killed writers have left there.
    pub(super) fn create(parent: &Path) -> io::Result<Hidden> {
        remove_abandoned(parent);
        loop {
            let path = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent)?.keep();
            let mut hidden = Hidden { path, alive: None };
            let lock = hidden.path.join(LOCK);
            match FileLock::wait(&lock) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                alive => hidden.alive = alive.ok(),
            }
            // Until it was locked, another writer may have taken it for abandoned.
            if hidden.alive.is_some() && lock.try_exists()? {
                return Ok(hidden);
            }
        }
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        empty(&self.path);
        self.alive = None;
        let _ = fs::remove_dir(&self.path);
    }
}

/// Removes the hidden folders in `parent` whose writers were killed.
pub(crate) fn remove_abandoned(parent: &Path) {
    for (path, _) in entries(parent).filter(|(_, name)| name.starts_with(PREFIX)) {
        let lock = File::options().read(true).write(true).open(path.join(LOCK));
        if let Ok(lock) = lock
            && lock.try_lock().is_ok()
        {
            empty(&path);
        }
        // This takes only an empty one.
        let _ = fs::remove_dir(path);
    }
}

/// The lock stays if anything else does, so that the next writer tries again.
fn empty(folder: &Path) {
    if folder.join(OLD).exists() && folder.join(NEW).exists() {
        return;
    }
    let mut is_empty = true;
    for (path, _) in entries(folder).filter(|(_, name)| name != LOCK) {
        is_empty &= fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).is_ok();
    }
    if is_empty {
        let _ = fs::remove_file(folder.join(LOCK));
    }
}

/// The path and the name of all that is in `folder`.
pub(super) fn entries(folder: &Path) -> impl Iterator<Item = (PathBuf, String)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_killed_writer_left_goes_unless_it_is_the_only_copy_of_an_index() {
        let parent = tempfile::tempdir().unwrap();
        let alive = Hidden::create(parent.path()).unwrap();
        let left = [&[][..], &[LOCK], &[LOCK, NEW], &[LOCK, OLD], &[LOCK, OLD, NEW]];
        for (number, names) in left.into_iter().enumerate() {
            let folder = parent.path().join(format!("{PREFIX}{number}"));
            fs::create_dir(&folder).unwrap();
            for name in names {
                File::create(folder.join(name)).unwrap();
            }
        }
        remove_abandoned(parent.path());
        let mut others = Vec::from_iter(entries(parent.path()));
        assert_eq!(others.extract_if(.., |(path, _)| *path == alive.path).count(), 1);
        assert!(matches!(&others[..], [(_, name)] if *name == format!("{PREFIX}4")));
    }
}
