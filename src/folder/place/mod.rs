//! All that differs between reading an index at a path and one at a URL.
//!
//! A URL travels as a `Path`, so that whatever opens an index takes both. It may hold a secret,
//! such as a signature, so a message names it only through [`shown`].

#[cfg_attr(not(feature = "object-storage"), path = "no_store.rs")]
pub(super) mod store;
mod url;

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use colordex_format::{Container, folder_of};

use crate::error::{Error, ErrorKind, Result};
use url::Url;

/// The name of a folder's manifest.
pub(crate) const MANIFEST: &str = "colordex.manifest";

/// What is left of a file, with the reason why it does not open.
type Salvaged = (Container, Option<Error>);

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
    /// The length of a file, or a digest of an object's version.
    contents: u64,
}

impl Stamp {
    /// The version of the index at `path` now, if there is one. For a URL it takes a request.
    pub fn of(path: &Path) -> Option<Stamp> {
        if is_url(path) {
            let (_, contents) = probe(path, store::digests).ok()?;
            return Some(Stamp { inode: None, modified: None, contents });
        }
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
        Some(Stamp { inode, modified: metadata.modified().ok(), contents: metadata.len() })
    }

    /// Whether this version was written into the very file of `old`, under its readers.
    pub fn overwrote(&self, old: &Stamp) -> bool {
        self != old && self.inode.is_some() && self.inode == old.inode
    }
}

/// Whether `path` is a URL, such as `s3://bucket/events.cdx`.
pub fn is_url(path: &Path) -> bool {
    Url::of(path).is_some()
}

/// `path` as a message may show it.
pub fn shown(path: &Path) -> PathBuf {
    Url::of(path).map_or_else(|| path.into(), |url| url.shown().into())
}

/// Fails if an index is to be built or changed at a URL.
pub fn ensure_local(path: &Path) -> Result<()> {
    if !is_url(path) {
        return Ok(());
    }
    let fault =
        "an index is built and added to on a disk; `idxtool copy` takes it to and from a URL";
    Err(Error::new(ErrorKind::InvalidOptions, format_args!("{}: {fault}", shown(path).display())))
}

/// The file called `name` in `folder`.
pub(crate) fn join(folder: &Path, name: &str) -> PathBuf {
    Url::of(folder).map_or_else(|| folder.join(name), |url| url.join(name).into())
}

/// The folder that a file is in, and its name there.
pub(crate) fn split(path: &Path) -> (PathBuf, String) {
    if let Some((folder, name)) = Url::of(path).map(Url::split) {
        return (folder.into(), name.into());
    }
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

/// The folder that `path` can only stand for: it ends with a slash, or with the manifest's name.
pub(super) fn spelled_folder(path: &Path) -> Option<PathBuf> {
    let (folder, name) = split(path);
    (name == MANIFEST || is_url(path) && name.is_empty()).then_some(folder)
}

/// The folder that `path` stands for. For a URL it takes a request.
pub(crate) fn folder_at(path: &Path) -> Result<Option<PathBuf>> {
    match is_url(path) {
        true => Ok(probe(path, store::digests)?.0),
        false => Ok(local_folder(path).map(PathBuf::from)),
    }
}

/// Opens the file at `path`, or finds that it stands for a folder.
pub(crate) fn find(path: &Path) -> Result<Found> {
    if is_url(path) {
        let (folder, salvaged) = probe(path, |urls| store::salvage_all(urls, false))?;
        let container = sound(salvaged)?;
        return Ok(match folder {
            Some(folder) => Found::Folder(folder, Some(container)),
            None => Found::File(container),
        });
    }
    match local_folder(path) {
        Some(folder) => Ok(Found::Folder(folder.into(), None)),
        None => open(path).map(Found::File),
    }
}

/// Opens one file.
pub(crate) fn open(path: &Path) -> Result<Container> {
    salvage(path).and_then(sound)
}

/// Opens files of one folder that are named after their contents, and so never change. Those at
/// URLs are fetched side by side, so ask for all at once.
pub(crate) fn open_all(paths: &[PathBuf]) -> Vec<Result<Container>> {
    if !paths.iter().any(|path| is_url(path)) {
        return paths.iter().map(|path| open(path)).collect();
    }
    match store::salvage_all(paths, true) {
        Ok(all) => all.into_iter().map(|salvaged| salvaged.and_then(sound)).collect(),
        Err(error) => paths.iter().map(|_| Err(error.again())).collect(),
    }
}

/// Opens what is left of one file, with the reason why [`open`] would refuse it.
pub(crate) fn salvage(path: &Path) -> Result<Salvaged> {
    if is_url(path) {
        return store::salvage_all(&[path.into()], false)?.remove(0);
    }
    let (container, problem) = Container::salvage(path)?;
    Ok((container, problem.map(Error::from)))
}

fn sound((container, problem): Salvaged) -> Result<Container> {
    problem.map_or(Ok(container), Err)
}

/// What `ask` says of the object at `url`, or else of the manifest under it, with that folder.
///
/// A store has no folders to look for. Both are asked for at once, unless the cache knows a file.
fn probe<T>(
    url: &Path,
    ask: impl Fn(&[PathBuf]) -> Result<Vec<Result<T>>>,
) -> Result<(Option<PathBuf>, T)> {
    if let Some(folder) = spelled_folder(url) {
        let manifest = ask(&[join(&folder, MANIFEST)])?.remove(0)?;
        return Ok((Some(folder), manifest));
    }
    let both = [url.into(), join(url, MANIFEST)];
    let mut answers = ask(if store::is_cached(url) { &both[..1] } else { &both })?.into_iter();
    let of_file = match answers.next().expect("one for each") {
        Ok(file) => return Ok((None, file)),
        Err(error) => error,
    };
    // Without the right to list a bucket, a missing object is a refusal.
    let is_absent = |error: &Error| {
        use io::ErrorKind::{NotFound, PermissionDenied};
        matches!(error.kind(), ErrorKind::Io(NotFound | PermissionDenied))
    };
    let manifest = match answers.next() {
        Some(manifest) => manifest,
        None if is_absent(&of_file) => ask(&both[1..])?.remove(0),
        None => return Err(of_file),
    };
    match manifest {
        Ok(manifest) => Ok((Some(url.into()), manifest)),
        Err(error) if is_absent(&of_file) && !is_absent(&error) => Err(error),
        Err(_) => Err(of_file),
    }
}
