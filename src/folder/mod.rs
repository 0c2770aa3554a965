//! A sharded index: a folder of index files that split the colors, and a manifest that lists them.
//!
//! The manifest pins each shard by its length and fingerprint, and a shard is named after its
//! contents. So a new build moves in beside the old one, the rename of the manifest switches
//! readers over, and no mixture of two builds ever opens. Opening reads a few pages of each shard
//! and keeps no file open.

mod lock;
mod manifest;
mod staging;
mod upgrade;

pub(crate) use lock::FileLock;
pub(crate) use manifest::Manifest;
pub use staging::Staging;
pub(crate) use upgrade::replace_file;

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::{Container, folder_of};

use crate::error::{Error, ErrorKind, Result};
use manifest::{Pin, is_named_as_shard};

/// The folder that `path` stands for, if it is a folder or the manifest of one.
pub(crate) fn named_by(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    path.parent().is_some_and(|parent| Manifest::path(parent) == path).then(|| folder_of(path))
}

/// Whether `path` is a file that the manifest beside it lists.
pub(crate) fn is_shard(path: &Path) -> bool {
    let is_own = |(name, _): (String, Pin)| path.file_name().is_some_and(|own| *own == *name);
    Manifest::read(folder_of(path)).is_ok_and(|manifest| manifest.files().any(is_own))
}

/// Opens every shard of one build, or none.
pub(crate) fn open(folder: &Path) -> Result<Vec<Container>> {
    let look = || {
        let written = Manifest::path(folder).metadata().and_then(|file| file.modified()).ok();
        Manifest::read(folder).map(|manifest| (manifest, written))
    };
    let mut seen = look()?;
    loop {
        let open = |(name, pin): (String, Pin)| open_pinned(&folder.join(name), pin);
        let error = match seen.0.files().map(open).collect() {
            Ok(shards) => return Ok(shards),
            Err(error) => error,
        };
        // A rebuild removes the old shards only after it has replaced the manifest.
        if std::mem::replace(&mut seen, look()?) == seen {
            return Err(error);
        }
    }
}

/// Opens the file at `path` if it is the one that a manifest means.
fn open_pinned(path: &Path, pin: Pin) -> Result<Container> {
    let container = open_file(path)?;
    match Pin::of(container.header()) {
        found if found == pin => Ok(container),
        found => Err(damaged(
            path,
            format_args!("this is not the shard of this build: it has {found}, not {pin}"),
        )),
    }
}

fn open_file(path: &Path) -> Result<Container> {
    Container::open(path).map_err(|error| match Error::from(error) {
        error if error.kind() == ErrorKind::Io(io::ErrorKind::NotFound) => {
            damaged(path, "this shard is missing")
        }
        error => error,
    })
}

/// The files that a folder's manifest lists. `None` if `path` does not stand for a folder.
pub fn shard_files(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let Some(folder) = named_by(path) else { return Ok(None) };
    Ok(Some(Manifest::read(folder)?.files().map(|(name, _)| folder.join(name)).collect()))
}

/// Opens one of [`shard_files`] alone, if it still holds what its name says.
pub(crate) fn open_shard(path: &Path) -> Result<Container> {
    let container = open_file(path)?;
    if !is_named_as_shard(path, container.header()) {
        return Err(damaged(path, "this is not the shard of this build"));
    }
    Ok(container)
}

pub(crate) fn damaged(path: &Path, fault: impl Display) -> Error {
    let message = format!("{}: {fault}; restore or rebuild the index", path.display());
    Error::new(ErrorKind::Damaged, message)
}
