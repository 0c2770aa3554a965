//! Locks on files, which end with their owner's work.
//!
//! A lock belongs to the open file, and a forked child shares that. Closing the file would leave it
//! locked for as long as any such child lives, so it is unlocked explicitly.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::{io, process};

/// An exclusive lock until it is dropped. Where the file system has no locks, it excludes nobody.
pub(crate) struct FileLock {
    file: File,
    /// The process that took it. A forked child that drops its copy must not release it.
    owner: u32,
}

impl FileLock {
    /// Waits for the lock on a file, which is created if need be.
    pub(super) fn wait(path: &Path) -> io::Result<FileLock> {
        // Windows locks no file that is open for appending alone.
        let file =
            File::options().create(true).read(true).append(true).open(path).or_else(|error| {
                // Another user's file can still be locked, on a local disk.
                File::open(path).map_err(|_| error)
            })?;
        loop {
            match file.lock() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if !means_no_locks(&error) => return Err(error),
                _ => return Ok(FileLock { file, owner: process::id() }),
            }
        }
    }

    /// Locks `file`, which was opened from `path`, unless someone else has the lock.
    pub(crate) fn try_take(mut file: File, path: &Path) -> io::Result<Option<FileLock>> {
        let mut locked = file.try_lock();
        if matches!(&locked, Err(TryLockError::Error(error)) if !means_no_locks(error)) {
            // NFS locks only a file that is open for writing. Nothing is written.
            file = File::options().write(true).open(path)?;
            locked = file.try_lock();
        }
        match locked {
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) if !means_no_locks(&error) => Err(error),
            _ => Ok(Some(FileLock { file, owner: process::id() })),
        }
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        if self.owner == process::id() {
            let _ = self.file.unlock();
        }
    }
}

fn means_no_locks(error: &io::Error) -> bool {
    // NFS says this when its lock service is not running.
    #[cfg(unix)]
    if rustix::io::Errno::from_io_error(error) == Some(rustix::io::Errno::NOLCK) {
        return true;
    }
    error.kind() == io::ErrorKind::Unsupported
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_copy_of_the_open_file_does_not_keep_the_lock() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let take = || FileLock::try_take(File::open(&path).unwrap(), &path).unwrap();
        let lock = FileLock::wait(&path).unwrap();
        let _as_in_a_child = lock.file().try_clone().unwrap();
        assert!(take().is_none());
        drop(lock);
        assert!(take().is_some());
    }
}
