//! Atomic, durable replacement of a file.
//!
//! The new file is written beside the old, synced, and renamed over it; then the folder is synced.
//! On Linux it has no name until then, so even a killed process leaves nothing behind.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

use crate::{Error, Result};

/// A file that nobody can see yet.
pub(crate) struct Draft {
    file: File,
    name: Option<TempPath>,
}

impl Draft {
    pub(crate) fn beside(target: &Path) -> io::Result<Draft> {
        // A rename would replace a device or a pipe, and fail on a folder when all work is done.
        if target.metadata().is_ok_and(|old| !old.is_file()) || target.file_name().is_none() {
            return Err(io::Error::other("the path is not that of a regular file"));
        }
        let folder = folder_of(target);
        if let Some(file) = unnamed::create(folder) {
            return Ok(Draft { file, name: None });
        }
        // `File::create_new` follows the umask, where tempfile's own files are private.
        let (file, name) = temporary_name(folder, |path| File::create_new(path))?.into_parts();
        Ok(Draft { file, name: Some(name) })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn publish(
        self,
        target: &Path,
        may_replace: &dyn Fn() -> io::Result<()>,
    ) -> Result<()> {
        let folder = folder_of(target);
        sync(&self.file).map_err(Error::io(target, "sync the index"))?;
        // Opened first: after the rename, only the sync itself is left to fail.
        #[cfg(unix)]
        let directory = File::open(folder).map_err(Error::io(target, "open the folder"))?;
        let name = match self.name {
            Some(name) => Ok(name),
            None => temporary_name(folder, |path| unnamed::link(&self.file, path))
                .map(NamedTempFile::into_temp_path),
        };
        name.and_then(|name| may_replace().and(Ok(name)))
            .and_then(|name| name.persist(target).map_err(|failure| failure.error))
            .map_err(Error::io(target, "put the index in place"))?;
        #[cfg(unix)]
        sync_folder(&directory).map_err(Error::io(target, "sync the folder of the new index"))?;
        Ok(())
    }
}

/// Makes a file durable. On macOS `sync_all` is `F_FULLFSYNC`, which SMB and some other file
/// systems refuse. They get the plain `fsync`.
fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    #[cfg(unix)]
    if cfg!(target_vendor = "apple") {
        use rustix::io::Errno;
        let cause = synced.as_ref().err().and_then(Errno::from_io_error);
        if cause.is_some_and(|it| {
            [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL].contains(&it)
        }) {
            return Ok(rustix::fs::fsync(file)?);
        }
    }
    synced
}

/// Makes the names in `folder` durable. Some network and FUSE file systems cannot,
/// which is no error.
#[cfg(unix)]
pub fn sync_folder(folder: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match sync(folder) {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        synced => synced,
    }
}

/// The folder that a file is in: its parent, or `.`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_name<T>(
    folder: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".colordex-").suffix(".tmp").make_in(folder, create)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    /// `None` where the file system has no unnamed files, or there is no /proc to name one through.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
