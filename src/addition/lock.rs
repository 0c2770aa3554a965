//! Lets only one addition at a time replace an index.
//!
//! The lock is on the file that an addition replaces: the index, or a folder's manifest. Whoever
//! gets it on a file that has been replaced tries again. A build takes no lock, and some file
//! systems have none, so an addition also looks at the file once more before it publishes.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use colordex_format::folder_of;
use same_file::{Handle, is_same_file};

use crate::builder::Options;
use crate::error::{Error, Result};
use crate::external::Progress;
use crate::folder::{FileLock, Manifest};

const PAUSE: Duration = Duration::from_millis(20);

pub(super) struct IndexLock {
    /// Without symbolic links, which are to go on leading to the index.
    pub(super) index: PathBuf,
    /// The file that is locked.
    path: PathBuf,
    lock: FileLock,
}

impl IndexLock {
    pub(super) fn wait(index: &Path, options: &Options) -> Result<IndexLock> {
        let cannot =
            |error| Error::io(format_args!("{}: cannot lock the index", index.display()), &error);
        loop {
            if let Some(lock) = IndexLock::try_take(index).map_err(cannot)? {
                return Ok(lock);
            }
            options.report(Progress { pass: "waiting for another add", done: 0, total: 1 })?;
            std::thread::sleep(PAUSE);
        }
    }

    fn try_take(index: &Path) -> io::Result<Option<IndexLock>> {
        let index = if index.is_symlink() { index.canonicalize()? } else { index.to_owned() };
        let path = if index.is_dir() { Manifest::path(&index) } else { index.clone() };
        let file = File::open(&path)?;
        if path == index && file.metadata()?.is_dir() {
            // The index has just become a folder.
            return Ok(None);
        }
        let Some(lock) = FileLock::try_take(file, &path)? else { return Ok(None) };
        let lock = IndexLock { index, path, lock };
        Ok(lock.is_current()?.then_some(lock))
    }

    fn is_current(&self) -> io::Result<bool> {
        let locked = Handle::from_file(self.lock.file().try_clone()?)?;
        Ok(Handle::from_path(&self.path).is_ok_and(|current| current == locked))
    }

    /// Fails if the index is no longer the one that was locked.
    pub(super) fn check(&self) -> io::Result<()> {
        if self.is_current()? {
            return Ok(());
        }
        Err(io::Error::other("it was replaced while rows were being added; add them again"))
    }

    pub(super) fn metadata(&self) -> Option<Metadata> {
        self.lock.file().metadata().ok()
    }
}

/// Whether both paths lead to one name in one folder. Two hard links do not: the new index takes
/// the place of one, and the other keeps the old.
pub(super) fn is_same_place(index: &Path, output: &Path) -> bool {
    let compare = || {
        if index.is_dir() {
            return is_same_file(index, output);
        }
        // Some systems cannot resolve every path, and only a link to a file needs it.
        let resolve = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let [index, output] = [index, output].map(resolve);
        Ok(index.file_name() == output.file_name()
            && is_same_file(folder_of(&index), folder_of(&output))?)
    };
    compare().unwrap_or(false)
}
