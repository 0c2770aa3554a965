//! Whole files, between paths and URLs. Every byte that is copied is checked on the way.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use colordex_format::{Container, MAGIC, PAGE, Stream};
use colordex_store::{Download, Object, Upload, Version};

use super::hidden::entries;
use super::place::{is_url, shown, store};
use super::staging::cannot;
use crate::error::Result;

/// What is at a path or a URL.
pub(super) struct Existing {
    /// The first page, or as much as there is. It has the fingerprint of all that follows.
    pub(super) header: Vec<u8>,
    pub(super) length: u64,
    /// Of an object.
    pub(super) version: Option<Version>,
}

impl Existing {
    /// What is at each of the `paths`, which are all URLs or none.
    pub(super) fn all(paths: &[PathBuf]) -> Result<Vec<io::Result<Existing>>> {
        if !paths.iter().any(|path| is_url(path)) {
            return Ok(paths.iter().map(|path| Existing::on_disk(path)).collect());
        }
        let versions = Object::versions(&Vec::from_iter(&store::objects(paths)?));
        let existing = |version: Version| Existing {
            header: version.start[..version.start.len().min(PAGE)].into(),
            length: version.length,
            version: Some(version),
        };
        Ok(versions.into_iter().map(|version| version.map(existing)).collect())
    }

    /// What is at `path`, which must be something.
    pub(super) fn at(path: &Path) -> Result<Existing> {
        Existing::all(&[path.into()])?.remove(0).map_err(cannot(path, "open the index"))
    }

    /// What is at each of the `paths` that are to be written.
    pub(super) fn at_targets(paths: &[PathBuf]) -> Result<Vec<Option<Existing>>> {
        use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
        let found = |(path, found): (&PathBuf, io::Result<Existing>)| match found {
            Err(error) if matches!(error.kind(), NotFound | NotADirectory | IsADirectory) => {
                Ok(None)
            }
            // Without the right to list a bucket, a missing object is a refusal.
            Err(error) if error.kind() == PermissionDenied && is_url(path) => Ok(None),
            found => found.map(Some).map_err(cannot(path, "look at the target")),
        };
        paths.iter().zip(Existing::all(paths)?).map(found).collect()
    }

    fn on_disk(path: &Path) -> io::Result<Existing> {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Opening a named pipe would wait for ever.
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut header = Vec::new();
        File::open(path)?.take(PAGE as u64).read_to_end(&mut header)?;
        Ok(Existing { header, length: metadata.len(), version: None })
    }

    pub(super) fn is_index(&self) -> bool {
        self.header.starts_with(&MAGIC)
    }

    /// Whether this, which is at `path`, is a copy of `other`. On a disk every byte is checked.
    pub(super) fn is_copy_of(&self, path: &Path, other: &Existing) -> bool {
        let is_sound = || Container::open(path).and_then(|file| file.verify()).is_ok();
        self.header == other.header && self.length == other.length && (is_url(path) || is_sound())
    }
}

/// Copies the file at `from`, which is the `source`, whole or not at all.
pub(super) fn send(from: &Path, source: &Existing, to: &Path) -> Result<()> {
    let name = shown(from);
    let stream = match &source.version {
        Some(version) => {
            let download = Download::new(store::object(from)?, version.clone());
            Stream::new(&name, source.length, download)?
        }
        None => {
            let file = File::open(from).map_err(cannot(from, "open the index"))?;
            let length = file.metadata().map_err(cannot(from, "open the index"))?.len();
            Stream::new(&name, length, file)?
        }
    };
    if !is_url(to) {
        return Ok(stream.publish(to)?);
    }
    let upload = Upload::new(store::object(to)?, stream.header().length);
    let mut upload = upload.map_err(cannot(to, "write"))?;
    stream.write_to(&shown(to), &mut upload)?;
    upload.finish().map_err(cannot(to, "write"))
}

/// The names in `folder`, as far as it may be listed.
pub(super) fn list(folder: &Path) -> Vec<String> {
    if is_url(folder) {
        return store::object(folder).ok().and_then(|it| it.list().ok()).unwrap_or_default();
    }
    entries(folder).map(|(_, name)| name).collect()
}

pub(super) fn remove(path: &Path) -> Result<()> {
    let removed = if is_url(path) { store::object(path)?.remove() } else { fs::remove_file(path) };
    match removed {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.map_err(cannot(path, "remove this file of the old index")),
    }
}
