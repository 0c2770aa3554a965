//! An index that is a folder: shards that split the colors, and a manifest that lists their files.
//! A shard is one file, or in an appendable index several layers.
//!
//! The manifest pins each file by its length and fingerprint, and a file is named after its
//! contents. So new files move in beside the old ones, the rename of the manifest switches readers
//! over, and no mixture of two states ever opens. Opening reads a few pages of each file and keeps
//! none open.

#[cfg(feature = "object-storage")]
pub(crate) mod copy;
mod hidden;
mod lock;
mod manifest;
pub(crate) mod place;
mod staging;
#[cfg(feature = "object-storage")]
mod transfer;
mod upgrade;

pub(crate) use hidden::remove_abandoned;
pub(crate) use lock::FileLock;
pub(crate) use manifest::{Layer, LayeredShard, Manifest};
pub(crate) use place::local_folder as named_by;
pub use staging::Staging;
pub(crate) use upgrade::replace_file;

use std::fmt::Display;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use colordex_format::{Container, folder_of};

use crate::dictionary::Key;
use crate::error::{Error, ErrorKind, Result};
use crate::layouts::is_layer;
use manifest::{LAYERED_SHARD, Pin, is_named_as_shard};

/// The open files of one shard.
pub(crate) struct ShardFiles {
    /// The oldest first. There is one, unless they are layers.
    pub(crate) files: Vec<Container>,
    /// In an appendable index: the manifest, which has its settings, and what that says of it.
    pub(crate) listed: Option<(Container, LayeredShard)>,
}

impl From<Container> for ShardFiles {
    fn from(file: Container) -> Self {
        ShardFiles { files: vec![file], listed: None }
    }
}

/// Whether `path` is a file that the manifest beside it lists.
pub(crate) fn is_shard(path: &Path) -> bool {
    let is_own = |(name, _): (String, Pin)| path.file_name().is_some_and(|own| *own == *name);
    Manifest::read(folder_of(path)).is_ok_and(|manifest| manifest.files().any(is_own))
}

/// Opens every shard of one state, or none. `manifest` is the folder's, if it is open already.
/// Layers that are among the `known` ones are not opened again.
pub(crate) fn open(
    folder: &Path,
    manifest: Option<Container>,
    known: &[(Layer, &Container)],
) -> Result<Vec<ShardFiles>> {
    let written = || Manifest::path(folder).metadata().and_then(|file| file.modified()).ok();
    let mut time = written();
    let mut container = manifest.map_or_else(|| Manifest::open(folder), Ok)?;
    loop {
        let manifest = Manifest::decode(&container)?;
        let error = match open_listed(folder, &container, &manifest, 0..manifest.shards(), known) {
            Ok(shards) => return Ok(shards),
            Err(error) => error,
        };
        // A writer removes the old files only after it has replaced the manifest.
        let is_same_time = std::mem::replace(&mut time, written()) == time;
        container = Manifest::open(folder)?;
        if is_same_time && Manifest::decode(&container)? == manifest {
            return Err(error);
        }
    }
}

/// Opens some `shards` of a `manifest`, which was read from `container`.
fn open_listed(
    folder: &Path,
    container: &Container,
    manifest: &Manifest,
    shards: Range<usize>,
    known: &[(Layer, &Container)],
) -> Result<Vec<ShardFiles>> {
    let files_of = |shard: usize| {
        let layers = manifest.layered_shards().get(shard).map_or(&[][..], |it| &it.layers);
        manifest.files_of(shard).into_iter().enumerate().map(move |(at, (name, pin))| {
            let known = known.iter().find(|(layer, _)| layers.get(at) == Some(layer));
            (place::join(folder, &name), pin, known.map(|&(_, file)| file))
        })
    };
    let unknown = shards.clone().flat_map(files_of).filter(|(.., known)| known.is_none());
    let mut opened = place::open_all(&Vec::from_iter(unknown.map(|(path, ..)| path))).into_iter();

    let mut all = Vec::new();
    for shard in shards {
        let listed = manifest.layered_shards().get(shard).map(|it| (container.clone(), it.clone()));
        let mut files = Vec::new();
        for (path, pin, known) in files_of(shard) {
            let file = known.cloned().map(Ok).or_else(|| opened.next()).expect("each was opened");
            let file = pinned(&path, present(&path, file)?, pin)?;
            if listed.is_some() && !is_layer(&file) {
                return Err(damaged(&path, "this is not a layer"));
            }
            files.push(file);
        }
        all.push(ShardFiles { files, listed });
    }
    Ok(all)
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

/// The files that a folder's manifest lists. None if `path` does not stand for a folder.
pub fn index_files(path: &Path) -> Result<Vec<PathBuf>> {
    let Some(folder) = place::folder_at(path)? else { return Ok(Vec::new()) };
    Ok(Manifest::read(&folder)?.files().map(|(name, _)| place::join(&folder, &name)).collect())
}

/// A path for each shard of a folder, by which it opens alone. It is the shard's file, unless that
/// has layers. `None` if `path` does not stand for a folder.
pub fn shard_files(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let Some(folder) = place::folder_at(path)? else { return Ok(None) };
    let manifest = Manifest::read(&folder)?;
    let path = |shard| place::join(&folder, &manifest.shard_name(shard));
    Ok(Some((0..manifest.shards()).map(path).collect()))
}

/// Opens one of [`shard_files`] alone, if it still holds what its name says.
pub(crate) fn open_shard(path: &Path) -> Result<Vec<ShardFiles>> {
    let (folder, name) = place::split(path);
    if name.ends_with(LAYERED_SHARD) {
        let container = Manifest::open(&folder)?;
        let manifest = Manifest::decode(&container)?;
        let Some(shard) = (0..manifest.shards()).find(|&it| manifest.shard_name(it) == name) else {
            let fault = "the index has changed since it was opened; open it again";
            let message = format!("{}: {fault}", place::shown(&folder).display());
            return Err(Error::new(ErrorKind::Io(io::ErrorKind::NotFound), message));
        };
        return open_listed(&folder, &container, &manifest, shard..shard + 1, &[]);
    }
    let container = present(path, place::open(path))?;
    if !is_named_as_shard(path, container.header()) {
        return Err(damaged(path, "this is not the shard of this build"));
    }
    Ok(vec![container.into()])
}

/// The shard for a color, among so many. The hash is a part of the format of layers.
pub(crate) fn shard_of(color: Key<'_>, shards: usize) -> usize {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = match color {
        Key::Int(int) => mix(mix(1, int as u64), (int >> 64) as u64),
        Key::Text(bytes) => bytes.iter().fold(1, |hash, &byte| mix(hash, byte.into())),
    };
    (((mix(hash, 0) >> 32) * shards as u64) >> 32) as usize
}

pub(crate) fn damaged(path: &Path, fault: impl Display) -> Error {
    let shown = place::shown(path);
    let message = format!("{}: {fault}; restore or rebuild the index", shown.display());
    Error::new(ErrorKind::Damaged, message)
}
