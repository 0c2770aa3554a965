//! Changes the files of a folder in one step.
//!
//! A writer makes its files in a [hidden](super::hidden) folder of its own. Then, under the
//! folder's lock, it moves them in, publishes the manifest, and removes the files that are no
//! longer listed. Readers take no lock.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::Container;

use super::hidden::{Hidden, LOCK, entries};
use super::lock::FileLock;
use super::manifest::{Finish, Manifest, Pin, is_named_as_shard};
use super::place::{self, shown};
use crate::error::{Error, ErrorKind, Result};
use crate::layouts::read_schema;
use crate::values::FileSchema;

/// A place to write the next shards of a folder. Dropped without a commit,
/// it leaves nothing behind.
pub struct Staging {
    // Dropped in this order.
    hidden: Hidden,
    folder: Folder,
}

/// The index's folder. If a build made it and leaves it empty, it goes again.
struct Folder {
    path: PathBuf,
    is_new: bool,
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_new {
            let _ = fs::remove_dir(&self.path);
        }
    }
}

impl Staging {
    /// Starts shards that will replace those in `folder`, which need not exist yet.
    pub fn new(folder: &Path) -> Result<Staging> {
        place::ensure_local(folder)?;
        if folder.metadata().is_ok_and(|old| !old.is_dir()) {
            let fault = "shards need a folder, and this is a file; choose another path, or remove it if it is not needed";
            let kind = ErrorKind::Io(io::ErrorKind::NotADirectory);
            return Err(Error::new(kind, format_args!("{}: {fault}", folder.display())));
        }
        Staging::create(folder).map_err(cannot(folder, "create the index"))
    }

    fn create(path: &Path) -> io::Result<Staging> {
        let is_new = match fs::create_dir(path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => false,
            made => made.map(|()| true)?,
        };
        let folder = Folder { path: std::path::absolute(path)?, is_new };
        let hidden = match Hidden::create(&folder.path) {
            // Another build made the folder, and has just taken it away again.
            Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => {
                return Staging::create(path);
            }
            made => made?,
        };
        // Whoever may write in the folder may write here, as Spark's executors must.
        let _ = fs::set_permissions(&hidden.path, path.metadata()?.permissions());
        Ok(Staging { hidden, folder })
    }

    /// Where to write the shards, as ordinary index files under any names.
    pub fn path(&self) -> &Path {
        &self.hidden.path
    }

    /// Makes the files called `names` the folder's index, and returns its size in bytes. No color
    /// may be in two of them. Any other staged file is removed.
    pub fn commit(self, names: &[String]) -> Result<u64> {
        self.commit_if(names, &|_| Ok(()), &|| Ok(()))
    }

    /// The same, unless `may_replace` fails. It is asked under the folder's lock.
    pub(crate) fn commit_if(
        self,
        names: &[String],
        finish: &Finish<'_>,
        may_replace: &dyn Fn() -> io::Result<()>,
    ) -> Result<u64> {
        let staged: Vec<_> = names.iter().map(|name| self.path().join(name)).collect();
        let shards: Result<Vec<_>> = staged.iter().map(|path| place::open(path)).collect();
        let manifest = manifest_of(&self.folder.path, &shards?)?;
        let staged = Vec::from_iter(staged.into_iter().map(Some));
        self.publish(&manifest, &staged, finish, may_replace)
    }

    /// Makes `manifest` the folder's, and returns the size of the index. For each of its files,
    /// `staged` tells where it waits, unless it is in the folder already.
    pub(crate) fn publish(
        self,
        manifest: &Manifest,
        staged: &[Option<PathBuf>],
        finish: &Finish<'_>,
        may_replace: &dyn Fn() -> io::Result<()>,
    ) -> Result<u64> {
        let folder = self.folder.path.as_path();
        let _lock = FileLock::wait(&folder.join(LOCK)).map_err(cannot(folder, "lock the index"))?;
        let old = Manifest::read(folder).map(|old| file_names(&old)).unwrap_or_default();
        let mut added = Vec::new();
        let published = may_replace()
            .and_then(|()| move_in(folder, staged, manifest, &mut added))
            .map_err(cannot(folder, "put the shards in place"))
            .and_then(|()| manifest.publish(folder, finish));
        if published.is_ok() {
            remove_unlisted(folder, &file_names(manifest), &old);
        } else if !Manifest::read(folder).is_ok_and(|current| current == *manifest) {
            for path in added {
                let _ = fs::remove_file(path);
            }
        }
        Ok(published? + manifest.files().map(|(_, pin)| pin.length()).sum::<u64>())
    }
}

/// The manifest of these `shards`, if they agree in their columns.
pub(super) fn manifest_of(folder: &Path, shards: &[Container]) -> Result<Manifest> {
    let schemas: Vec<_> = shards.iter().map(read_schema).collect::<Result<_>>()?;
    FileSchema::of_shards(&schemas).map_err(|fault| {
        Error::new(ErrorKind::InvalidValue, format_args!("{}: {fault}", shown(folder).display()))
    })?;
    Ok(Manifest::Shards(shards.iter().map(|shard| Pin::of(shard.header())).collect()))
}

/// Gives the staged files their names, durably, and notes those that were not there before.
fn move_in(
    folder: &Path,
    staged: &[Option<PathBuf>],
    manifest: &Manifest,
    added: &mut Vec<PathBuf>,
) -> io::Result<()> {
    for (from, (name, _)) in staged.iter().zip(manifest.files()) {
        let Some(from) = from else { continue };
        let to = folder.join(name);
        added.extend((!to.exists()).then(|| to.clone()));
        fs::rename(from, to)?;
    }
    #[cfg(unix)]
    {
        use colordex_format::sync_folder;
        sync_folder(&fs::File::open(folder)?)?;
        // The folder's own name may be new. Its parent need not be readable.
        fs::File::open(folder.join("..")).map_or(Ok(()), |parent| sync_folder(&parent))?;
    }
    Ok(())
}

/// Removes the files of earlier writers, finished or not. One that will not go changes no answer.
fn remove_unlisted(folder: &Path, listed: &HashSet<String>, old: &HashSet<String>) {
    for (path, name) in entries(folder) {
        if !listed.contains(&name) && (old.contains(&name) || is_stray(&path, &name)) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Whether a file is a shard, a layer or the draft of a manifest, and so not the user's.
fn is_stray(path: &Path, name: &str) -> bool {
    let is_own = |(file, _): (Container, _)| is_named_as_shard(path, file.header());
    let may_be_own = name.starts_with("shard-") || name.starts_with("layer-");
    name.starts_with(".colordex-") && name.ends_with(".tmp")
        || may_be_own && Container::salvage(path).is_ok_and(is_own)
}

fn file_names(manifest: &Manifest) -> HashSet<String> {
    manifest.files().map(|(name, _)| name).collect()
}

pub(super) fn cannot(folder: &Path, action: &str) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::io(format_args!("{}: cannot {action}", shown(folder).display()), &error)
}
