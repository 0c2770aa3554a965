//! A sharded index: a folder of index files that split the colors, and a manifest that lists them.
//!
//! The manifest pins each shard by its length and fingerprint, and a shard is named after its
//! contents. So a new build moves in beside the old one, the rename of the manifest switches
//! readers over, and no mixture of two builds ever opens. Opening reads a few pages of each shard
//! and keeps no file open.

mod manifest;
mod staging;

pub(crate) use manifest::Manifest;
pub use staging::Staging;

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::Container;

use crate::Index;
use crate::axis::AxisKind;
use crate::error::{Error, ErrorKind, Result};
use crate::grid::Method;
use crate::schema::{ColorKind, Schema};
use crate::shard::Shard;
use manifest::{Pin, is_named_as_shard};

/// The folder that `path` stands for, if it is a folder or the manifest of one.
pub(crate) fn named_by(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    let parent = path.parent().filter(|parent| Manifest::path(parent) == path)?;
    Some(if parent.as_os_str().is_empty() { Path::new(".") } else { parent })
}

/// Opens every shard of one build, or none.
pub(crate) fn open(folder: &Path, method: Method) -> Result<Vec<Shard>> {
    let look = || {
        let written = Manifest::path(folder).metadata().and_then(|file| file.modified()).ok();
        Manifest::read(folder).map(|manifest| (manifest, written))
    };
    let mut seen = look()?;
    loop {
        let error = match open_listed(folder, &seen.0, method) {
            Ok(shards) => return Ok(shards),
            Err(error) => error,
        };
        // A rebuild removes the old shards only after it has replaced the manifest.
        if std::mem::replace(&mut seen, look()?) == seen {
            return Err(error);
        }
    }
}

fn open_listed(folder: &Path, manifest: &Manifest, method: Method) -> Result<Vec<Shard>> {
    let open =
        |(name, pin): (String, Pin)| Shard::open(open_pinned(&folder.join(name), pin)?, method);
    let shards: Vec<_> = manifest.files().map(open).collect::<Result<_>>()?;
    match disagreement(shards.iter().map(|shard| &shard.schema)) {
        Some(fault) => Err(damaged(folder, fault)),
        None => Ok(shards),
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
pub fn open_shard(path: &Path) -> Result<Index> {
    let container = open_file(path)?;
    if !is_named_as_shard(path, container.header()) {
        return Err(damaged(path, "this is not the shard of this build"));
    }
    Ok(Index { shards: vec![Shard::open(container, Method::default())?] })
}

/// What keeps these files from being shards of one index. A shard without a value in some column
/// does not know that column's type, and goes with any.
fn disagreement<'a>(schemas: impl Iterator<Item = &'a Schema> + Clone) -> Option<String> {
    fn differ<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<(T, T)> {
        let first = items.next()?;
        items.find(|item| *item != first).map(|other| (first, other))
    }
    let shape = |schema: &'a Schema| {
        let y = schema.y.as_ref().map(|y| &y.name);
        (schema.layout_name(), &schema.x.name, y, &schema.color.name)
    };
    if differ(schemas.clone().map(shape)).is_some() {
        return Some("the shards differ in their layouts or the names of their columns".into());
    }
    let types = |name: &str, one: &dyn Display, other: &dyn Display| {
        format!("column {name:?} has type {one} in one shard and {other} in another")
    };
    for axis in 0..2 {
        let columns = schemas.clone().filter_map(|it| [Some(&it.x), it.y.as_ref()][axis]);
        let typed = columns.filter(|it| it.kind != AxisKind::Empty).map(|it| (&it.name, it.kind));
        if let Some(((name, one), (_, other))) = differ(typed) {
            let spell = |kind| match kind {
                AxisKind::Exact { scale: scale @ 1.. } => format!("{kind} with {scale} places"),
                _ => kind.to_string(),
            };
            return Some(types(name, &spell(one), &spell(other)));
        }
    }
    let colors = schemas.map(|it| (&it.color.name, it.color.kind));
    differ(colors.filter(|it| it.1 != ColorKind::Empty))
        .map(|((name, one), (_, other))| types(name, &one.name(), &other.name()))
}

fn damaged(path: &Path, fault: impl Display) -> Error {
    let message = format!("{}: {fault}; restore or rebuild the index", path.display());
    Error::new(ErrorKind::Damaged, message)
}
