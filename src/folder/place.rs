//! All that differs between an index at a path and one at a URL.
//!
//! A URL travels as a `Path`, so that whatever opens an index takes both. It may hold a secret,
//! such as a signature, so a message names it only through [`shown`].

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use colordex_format::{Container, folder_of};

use crate::error::{Error, Result};

/// The name of a folder's manifest.
pub(crate) const MANIFEST: &str = "colordex.manifest";

/// What a path or a URL stands for.
pub(crate) enum Found {
    File(Container),
    /// With its manifest, if that had to be opened to find the folder.
    Folder(PathBuf, Option<Container>),
}

/// What tells one version of an index from the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    /// Unless the file is a manifest or an object, or the system has no such numbers.
    inode: Option<[u64; 2]>,
    modified: Option<SystemTime>,
    len: u64,
}

impl Stamp {
    /// The version of the index at `path` now, if there is one.
    pub fn of(path: &Path) -> Option<Stamp> {
        let folder = local_folder(path);
        let file = folder.map_or_else(|| path.into(), |folder| folder.join(MANIFEST));
        let metadata = fs::metadata(file).ok()?;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            (!path.is_dir()).then(|| [metadata.dev(), metadata.ino()])
        };
        #[cfg(not(unix))]
        let inode = None;
        Some(Stamp { inode, modified: metadata.modified().ok(), len: metadata.len() })
    }

    /// Whether this version was written into the very file of `old`, under its readers.
    pub fn overwrote(&self, old: &Stamp) -> bool {
        self != old && self.inode.is_some() && self.inode == old.inode
    }
}

/// Whether `path` is a URL, such as `s3://bucket/events.cdx`.
pub fn is_url(path: &Path) -> bool {
    let scheme = path.to_str().and_then(|text| text.split_once("://"));
    scheme.is_some_and(|(it, _)| it.len() > 1 && it.chars().all(|c| c.is_ascii_alphanumeric()))
}

/// `path` as a message may show it.
pub fn shown(path: &Path) -> PathBuf {
    path.into()
}

/// The file called `name` in `folder`.
pub(crate) fn join(folder: &Path, name: &str) -> PathBuf {
    folder.join(name)
}

/// The folder that a file is in, and its name there.
pub(crate) fn split(path: &Path) -> (PathBuf, String) {
    let name = path.file_name().unwrap_or_default();
    (folder_of(path).into(), name.to_string_lossy().into())
}

/// The folder on this machine that `path` stands for, if it is a folder or the manifest of one.
pub(crate) fn local_folder(path: &Path) -> Option<&Path> {
    if is_url(path) {
        return None;
    }
    if path.is_dir() {
        return Some(path);
    }
    path.parent().is_some_and(|parent| parent.join(MANIFEST) == path).then(|| folder_of(path))
}

/// The same for a URL too, which takes a request.
pub(crate) fn folder_at(path: &Path) -> Result<Option<PathBuf>> {
    Ok(local_folder(path).map(PathBuf::from))
}

/// Opens the file at `path`, or finds that it stands for a folder.
pub(crate) fn find(path: &Path) -> Result<Found> {
    match local_folder(path) {
        Some(folder) => Ok(Found::Folder(folder.into(), None)),
        None => open(path).map(Found::File),
    }
}

/// Opens one file.
pub(crate) fn open(path: &Path) -> Result<Container> {
    match salvage(path)? {
        (container, None) => Ok(container),
        (_, Some(error)) => Err(error),
    }
}

/// Opens files that are named after their contents, and so never change. Those at URLs are fetched
/// side by side, so ask for all at once.
pub(crate) fn open_all(paths: &[PathBuf]) -> Vec<Result<Container>> {
    paths.iter().map(|path| open(path)).collect()
}

/// Opens what is left of one file, with the reason why [`open`] would refuse it.
pub(crate) fn salvage(path: &Path) -> Result<(Container, Option<Error>)> {
    let (container, problem) = Container::salvage(path)?;
    Ok((container, problem.map(Error::from)))
}
