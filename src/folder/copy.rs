//! Copies an index between paths and URLs, and publishes it in one step.
//!
//! The files of a folder are named after their contents. So those that the target lacks go in
//! beside the old ones, the manifest follows, and then the files that it does not list are removed.
//! On a disk the folder's lock keeps other writers out. In a store the manifest is written only if
//! it has not changed since the files were seen to be there.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use colordex_format::Header;
use tempfile::TempDir;

use super::hidden::LOCK;
use super::lock::FileLock;
use super::manifest::{Manifest, Pin, is_named_as_shard};
use super::place::{self, MANIFEST, is_url, shown, store};
use super::staging::{cannot, manifest_of};
use super::transfer::{self, Existing};
use crate::error::{Error, ErrorKind, Result};

/// What a copy did. A manifest counts as a file.
#[derive(Debug, Default)]
pub struct Copied {
    /// The files that it wrote.
    pub sent: usize,
    /// Their size.
    pub bytes: u64,
    /// The files that the target had already.
    pub kept: usize,
    /// The files of older versions that it removed from the target.
    pub removed: usize,
}

/// Makes the index at `to` the same as the one at `from`.
pub fn copy(from: &Path, to: &Path) -> Result<Copied> {
    let mut copied = Copied::default();
    let Some(folder) = place::folder_at(from)? else {
        copied.send(from, &Existing::at(from)?, to, file_target(to)?)?;
        return Ok(copied);
    };
    let manifest = LocalManifest::of(&folder)?;
    let to = folder_target(to)?;
    let _lock = lock(&to)?;
    let sources = manifest.paths_in(&folder);
    let targets = manifest.paths_in(&to);
    let present = Existing::at_targets(&targets)?;
    let files = sources.iter().zip(listed_files(&folder, &manifest)?);
    for ((from, source), (to, old)) in files.zip(targets.iter().zip(present)) {
        copied.send(from, &source, to, old)?;
    }
    copied.publish(&manifest, &to)?;
    Ok(copied)
}

/// Fails unless a folder could be published at `url`, as far as can be told without writing.
pub fn check_folder_target(url: &Path) -> Result<()> {
    folder_target(url).map(drop)
}

/// Copies a file to the folder at `url`, where it is to be the shard with this `number`. Returns
/// its name there, for [`publish_shards`].
pub fn send_shard(file: &Path, url: &Path, number: usize) -> Result<String> {
    let name = Pin::of(place::open(file)?.header()).name(number);
    let folder = place::spelled_folder(url).unwrap_or_else(|| url.into());
    transfer::send(file, &Existing::at(file)?, &place::join(&folder, &name))?;
    Ok(name)
}

/// Makes the shards with these `names`, in order, the index at `url`, and returns its size. No
/// color may be in two of them. Any other shard there is removed.
pub fn publish_shards(url: &Path, names: &[String]) -> Result<u64> {
    let folder = folder_target(url)?;
    let paths = Vec::from_iter(names.iter().map(|name| place::join(&folder, name)));
    let shards: Vec<_> = place::open_all(&paths).into_iter().collect::<Result<_>>()?;
    let local = temporary_folder()?;
    let manifest = manifest_of(&folder, &shards)?;
    let bytes = manifest.publish(local.path(), &|_| Ok(()))?;
    Copied::default().publish(&LocalManifest { folder: local, manifest }, &folder)?;
    Ok(bytes + shards.iter().map(|shard| shard.header().length).sum::<u64>())
}

impl Copied {
    /// Sends one file, unless the `old` one at `to` is the same.
    fn send(
        &mut self,
        from: &Path,
        source: &Existing,
        to: &Path,
        old: Option<Existing>,
    ) -> Result<()> {
        if source.is_index() && old.is_some_and(|old| old.is_copy_of(to, source)) {
            self.kept += 1;
            return Ok(());
        }
        transfer::send(from, source, to)?;
        self.sent += 1;
        self.bytes += source.length;
        Ok(())
    }

    /// Puts the manifest in a folder that has its files, and removes the files of other versions.
    fn publish(&mut self, manifest: &LocalManifest, folder: &Path) -> Result<()> {
        let from = manifest.folder.path().join(MANIFEST);
        let source = Existing::at(&from)?;
        let to = place::join(folder, MANIFEST);
        let old = Existing::at_targets(std::slice::from_ref(&to))?.remove(0);
        let unlisted = unlisted_files(folder, manifest)?;
        if is_url(folder) && !old.as_ref().is_some_and(|old| old.is_copy_of(&to, &source)) {
            // Another writer may have removed some since they were sent.
            listed_files(folder, manifest)?;
            let bytes = fs::read(&from).map_err(cannot(&from, "read the manifest"))?;
            let replaced =
                store::object(&to)?.replace(old.and_then(|it| it.version).as_ref(), bytes);
            // A write that was tried again may have met its own first try.
            if !(replaced.is_err() && Existing::at(&to).is_ok_and(|it| it.is_copy_of(&to, &source)))
            {
                replaced.map_err(cannot(folder, "publish the index"))?;
            }
            self.sent += 1;
            self.bytes += source.length;
        } else {
            self.send(&from, &source, &to, old)?;
        }
        self.removed = unlisted.len();
        unlisted.iter().try_for_each(|path| transfer::remove(path))
    }
}

/// A copy of a manifest on this machine, which stays as it is.
struct LocalManifest {
    folder: TempDir,
    manifest: Manifest,
}

impl LocalManifest {
    fn of(index: &Path) -> Result<LocalManifest> {
        // This gives the usual errors, with the folder's own name.
        if !is_url(index) {
            Manifest::read(index)?;
        }
        let folder = temporary_folder()?;
        let from = place::join(index, MANIFEST);
        transfer::send(&from, &Existing::at(&from)?, &folder.path().join(MANIFEST))?;
        Ok(LocalManifest { manifest: Manifest::read(folder.path())?, folder })
    }

    fn paths_in(&self, folder: &Path) -> Vec<PathBuf> {
        self.manifest.files().map(|(name, _)| place::join(folder, &name)).collect()
    }
}

/// The files of a manifest in `folder`, if all are there and are the ones that it means.
fn listed_files(folder: &Path, manifest: &LocalManifest) -> Result<Vec<Existing>> {
    let paths = manifest.paths_in(folder);
    let mut files = Vec::new();
    for ((path, file), (_, pin)) in
        paths.iter().zip(Existing::all(&paths)?).zip(manifest.manifest.files())
    {
        let file = file.map_err(cannot(path, "open this file of the index"))?;
        if header_of(&file).is_none_or(|header| Pin::of(&header) != pin) {
            let fault =
                "this is not the file that the manifest lists; restore or rebuild the index";
            let message = format!("{}: {fault}", shown(path).display());
            return Err(Error::new(ErrorKind::Damaged, message));
        }
        files.push(file);
    }
    Ok(files)
}

/// The files of other versions in `folder`, finished or not. No other file has such a name.
fn unlisted_files(folder: &Path, new: &LocalManifest) -> Result<Vec<PathBuf>> {
    let mut names = HashSet::<String>::from_iter(transfer::list(folder));
    names.retain(|name| name.ends_with(".cdx"));
    // The folder may not allow a listing.
    if let Ok(old) = LocalManifest::of(folder) {
        names.extend(old.manifest.files().map(|(name, _)| name));
    }
    for (name, _) in new.manifest.files() {
        names.remove(&name);
    }
    let paths = Vec::from_iter(names.iter().map(|name| place::join(folder, name)));
    let files = Existing::all(&paths)?;
    let is_own = |(path, file): &(PathBuf, io::Result<Existing>)| {
        file.as_ref()
            .ok()
            .and_then(header_of)
            .is_some_and(|header| is_named_as_shard(path, &header))
    };
    Ok(paths.into_iter().zip(files).filter(is_own).map(|(path, _)| path).collect())
}

fn header_of(file: &Existing) -> Option<Header> {
    Some(Header::decode_start(&file.header, file.length).ok()?.0)
}

/// What is at `to`, if a file may take its place.
fn file_target(to: &Path) -> Result<Option<Existing>> {
    let [file, manifest] = look_at(to)?;
    if manifest.is_some()
        || place::local_folder(to).is_some()
        || place::spelled_folder(to).is_some()
    {
        return Err(refusal(
            to,
            "this is a folder, and the index is one file; name the file in full",
        ));
    }
    if file.as_ref().is_some_and(|file| file.length > 0 && !file.is_index()) {
        return Err(refusal(to, "a file that is not an index is there; remove it first"));
    }
    Ok(file)
}

/// The folder that `to` stands for, unless a file is there.
fn folder_target(to: &Path) -> Result<PathBuf> {
    let folder = place::spelled_folder(to).unwrap_or_else(|| to.into());
    if let [Some(_), _] = look_at(&folder)? {
        return Err(refusal(to, "this is a file, and the index is a folder; remove it first"));
    }
    Ok(folder)
}

/// The file at `to`, and the manifest under it.
fn look_at(to: &Path) -> Result<[Option<Existing>; 2]> {
    if is_url(to) {
        store::object(to)?.ensure_writable().map_err(|error| refusal(to, &error.to_string()))?;
    }
    let mut found = Existing::at_targets(&[to.into(), place::join(to, MANIFEST)])?.into_iter();
    Ok([found.next().flatten(), found.next().flatten()])
}

/// Makes a folder on a disk if need be, and waits for its lock.
fn lock(folder: &Path) -> Result<Option<FileLock>> {
    if is_url(folder) {
        return Ok(None);
    }
    if !folder.is_dir() {
        fs::create_dir(folder).map_err(cannot(folder, "create the index"))?;
    }
    FileLock::wait(&folder.join(LOCK)).map(Some).map_err(cannot(folder, "lock the index"))
}

fn temporary_folder() -> Result<TempDir> {
    TempDir::new().map_err(|error| Error::io("cannot create a temporary folder", &error))
}

fn refusal(path: &Path, fault: &str) -> Error {
    let kind = ErrorKind::InvalidOptions;
    Error::new(kind, format_args!("{}: {fault}", shown(path).display()))
}
