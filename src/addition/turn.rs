//! Makes additions to one index take turns.
//!
//! The lock is on the file that an addition replaces: the index, or a folder's manifest. Whoever
//! gets it on a file that has been replaced tries again. A build takes no turn, and some file
//! systems have no locks, so an addition also looks at the file once more before it publishes.

use std::fs::{File, Metadata, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use same_file::Handle;

use crate::builder::Options;
use crate::error::{Error, Result};
use crate::external::Progress;
use crate::folder::{Manifest, means_no_locks};

const PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Turn {
    /// Without symbolic links, which are to go on leading to the index.
    pub(super) index: PathBuf,
    path: PathBuf,
    locked: Handle,
}

impl Turn {
    pub(super) fn wait(index: &Path, options: &Options) -> Result<Turn> {
        let cannot =
            |error| Error::io(format_args!("{}: cannot lock the index", index.display()), &error);
        loop {
            if let Some(turn) = Turn::take(index).map_err(cannot)? {
                return Ok(turn);
            }
            options.report(Progress { pass: "waiting for another add", done: 0, total: 1 })?;
            std::thread::sleep(PAUSE);
        }
    }

    fn take(index: &Path) -> io::Result<Option<Turn>> {
        let index = if index.is_symlink() { index.canonicalize()? } else { index.to_owned() };
        let path = if index.is_dir() { Manifest::path(&index) } else { index.clone() };
        let mut file = File::open(&path)?;
        if path == index && file.metadata()?.is_dir() {
            // The index has just become a folder.
            return Ok(None);
        }
        let mut locked = file.try_lock();
        if matches!(&locked, Err(TryLockError::Error(error)) if !means_no_locks(error)) {
            // NFS locks only a file that is open for writing. Nothing is written.
            file = File::options().write(true).open(&path)?;
            locked = file.try_lock();
        }
        match locked {
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) if !means_no_locks(&error) => return Err(error),
            _ => {}
        }
        let turn = Turn { index, path, locked: Handle::from_file(file)? };
        Ok(turn.check().is_ok().then_some(turn))
    }

    /// Fails if the index is no longer the one that was locked.
    pub(super) fn check(&self) -> io::Result<()> {
        if Handle::from_path(&self.path)? == self.locked {
            return Ok(());
        }
        Err(io::Error::other("it was replaced while rows were being added; add them again"))
    }

    pub(super) fn metadata(&self) -> Option<Metadata> {
        self.locked.as_file().metadata().ok()
    }
}
