//! Puts a folder in the place of an index that was one file.

use std::path::Path;
use std::{fs, io};

use colordex_format::folder_of;

use super::hidden::{Hidden, NEW, OLD};
use super::staging::cannot;
use crate::error::Result;

/// Has `build` make a folder out of sight, and then swaps it for the file at `path`, unless
/// `may_replace` fails.
pub(crate) fn replace_file<T>(
    path: &Path,
    may_replace: &dyn Fn() -> io::Result<()>,
    build: impl FnOnce(&Path) -> Result<T>,
) -> Result<T> {
    let hidden = Hidden::create(folder_of(path)).map_err(cannot(path, "create the index"))?;
    let new = hidden.path.join(NEW);
    let built = build(&new)?;
    let swapped = may_replace().and_then(|()| swap(&new, path));
    #[cfg(unix)]
    let swapped =
        swapped.and_then(|()| colordex_format::sync_folder(&fs::File::open(folder_of(path))?));
    swapped.map(|()| built).map_err(cannot(path, "put the shards in place"))
}

/// In one step where the system can. Elsewhere there is no index for a moment.
fn swap(new: &Path, path: &Path) -> io::Result<()> {
    if !path.is_file() {
        return Err(io::Error::other("it was replaced meanwhile; build it again"));
    }
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, path, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let old = new.with_file_name(OLD);
    fs::rename(path, &old)?;
    fs::rename(new, path).inspect_err(|_| drop(fs::rename(&old, path)))
}
