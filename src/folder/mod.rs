//! A sharded index: a folder of index files that split the colors, and a manifest that lists them.
//!
//! The manifest pins each shard by its length and fingerprint, and a shard is named after its
//! contents. So a new build moves in beside the old one, the rename of the manifest switches
//! readers over, and no mixture of two builds ever opens. Opening reads a few pages of each shard
//! and keeps no file open.

mod lock;
mod manifest;
pub(crate) mod place;
mod staging;
mod upgrade;

pub(crate) use lock::FileLock;
pub(crate) use manifest::Manifest;
pub(crate) use place::local_folder as named_by;
pub use staging::Staging;
pub(crate) use upgrade::replace_file;

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::{Container, folder_of};

use crate::error::{Error, ErrorKind, Result};
use manifest::{Pin, is_named_as_shard};

/// Whether `path` is a file that the manifest beside it lists.
pub(crate) fn is_shard(path: &Path) -> bool {
    let is_own = |(name, _): (String, Pin)| path.file_name().is_some_and(|own| *own == *name);
    Manifest::read(folder_of(path)).is_ok_and(|manifest| manifest.files().any(is_own))
}

/// Opens every shard of one build, or none. `manifest` is the folder's, if it is open already.
pub(crate) fn open(folder: &Path, manifest: Option<Container>) -> Result<Vec<Container>> {
    let look = || {
        let written = Manifest::path(folder).metadata().and_then(|file| file.modified()).ok();
        Manifest::read(folder).map(|manifest| (manifest, written))
    };
    let mut seen = match manifest {
        Some(container) => (Manifest::decode(&container)?, None),
        None => look()?,
    };
    loop {
        let error = match open_listed(folder, &seen.0) {
            Ok(shards) => return Ok(shards),
            Err(error) => error,
        };
        // A rebuild removes the old shards only after it has replaced the manifest.
        if std::mem::replace(&mut seen, look()?) == seen {
            return Err(error);
        }
    }
}

fn open_listed(folder: &Path, manifest: &Manifest) -> Result<Vec<Container>> {
    let paths = Vec::from_iter(manifest.files().map(|(name, _)| place::join(folder, &name)));
    let files = place::open_all(&paths).into_iter().zip(&paths).zip(manifest.files());
    files.map(|((opened, path), (_, pin))| pinned(path, present(path, opened)?, pin)).collect()
}

/// The file at `path` if it is the one that a manifest means.
fn pinned(path: &Path, container: Container, pin: Pin) -> Result<Container> {
    match Pin::of(container.header()) {
        found if found == pin => Ok(container),
        found => Err(damaged(
            path,
            format_args!("this is not the shard of this build: it has {found}, not {pin}"),
        )),
    }
}

/// A missing file is damage to a folder. A missing object has an error of its own.
fn present(path: &Path, opened: Result<Container>) -> Result<Container> {
    opened.map_err(|error| match error.kind() {
        ErrorKind::Io(io::ErrorKind::NotFound) if !place::is_url(path) => {
            damaged(path, "this shard is missing")
        }
        _ => error,
    })
}

/// The files that a folder's manifest lists. `None` if `path` does not stand for a folder.
pub fn shard_files(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let Some(folder) = place::folder_at(path)? else { return Ok(None) };
    let manifest = Manifest::read(&folder)?;
    Ok(Some(manifest.files().map(|(name, _)| place::join(&folder, &name)).collect()))
}

/// Opens one of [`shard_files`] alone, if it still holds what its name says.
pub(crate) fn open_shard(path: &Path) -> Result<Container> {
    let container = present(path, place::open(path))?;
    if !is_named_as_shard(path, container.header()) {
        return Err(damaged(path, "this is not the shard of this build"));
    }
    Ok(container)
}

pub(crate) fn damaged(path: &Path, fault: impl Display) -> Error {
    let shown = place::shown(path);
    let message = format!("{}: {fault}; restore or rebuild the index", shown.display());
    Error::new(ErrorKind::Damaged, message)
}
