//! The folder of fetched pages, with an [`Entry`] for each URL.
//!
//! Entries are evicted whole, the least recently used first, by removing their names. That never
//! disturbs a reader: an evicted entry lives on, for those who have it open, until they close it.
//! So a query may read more than the limit, and nobody takes a lock.

use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use ring::digest::{SHA256, digest};

use crate::entry::Entry;
use crate::object::{Object, Version};
use crate::pages::PAGE;

/// No file without this ending is ever removed.
const SUFFIX: &str = ".cdx-pages";

/// Under a smaller limit, files would be opened again all the time.
const LEAST_OVERFLOW: u64 = 256 << 20;

static REASONS: AtomicU64 = AtomicU64::new(0);
static OVERFLOW: AtomicU64 = AtomicU64::new(0);

/// Where fetched pages are kept.
#[derive(Clone)]
pub struct Cache {
    /// It is created when it is first needed, for its owner alone.
    pub folder: PathBuf,
    /// The most bytes that its files take.
    pub limit: u64,
}

/// How often this process's open files have become worth opening again: one was found replaced, or
/// evicted ones have grown by as much as the limit. A program that runs for long should watch it.
pub fn reasons_to_reopen() -> u64 {
    REASONS.load(Relaxed)
}

impl Cache {
    /// Evicts an entry whose version is gone from the store.
    pub(crate) fn discard(&self, object: &Object) {
        self.evict(object);
        REASONS.fetch_add(1, Relaxed);
    }

    /// Notes that an entry has grown by so many `bytes` after it was evicted.
    pub(crate) fn note_overflow(&self, bytes: u64) {
        if OVERFLOW.fetch_add(bytes, Relaxed) + bytes > self.limit.max(LEAST_OVERFLOW) {
            OVERFLOW.store(0, Relaxed);
            REASONS.fetch_add(1, Relaxed);
        }
    }

    /// Whether it has an entry for some version of `object`.
    pub fn has(&self, object: &Object) -> bool {
        self.path(object).exists()
    }

    /// The entry of `object`, whichever version that is of.
    pub(crate) fn find(&self, object: &Object) -> Option<(Entry, Version)> {
        let file = File::options().read(true).write(true).open(self.path(object)).ok()?;
        let _ = file.set_modified(SystemTime::now());
        Entry::open(file)
    }

    /// The entry of this `version`, which takes the place of any other.
    pub(crate) fn entry(&self, object: &Object, version: &Version) -> io::Result<Entry> {
        let find = || {
            let (entry, found) = self.find(object)?;
            let header = &version.start[..version.start.len().min(PAGE as usize)];
            let is_same = found.length == version.length && found.tag == version.tag;
            (is_same && found.start == header).then_some(entry)
        };
        if let Some(entry) = find() {
            return Ok(entry);
        }
        self.evict(object);
        self.with_room(object, || {
            let mut folder = DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
            folder.recursive(true).create(&self.folder)?;
            let draft = tempfile::Builder::new().suffix(SUFFIX).tempfile_in(&self.folder)?;
            let (file, name) = draft.into_parts();
            let entry = Entry::create(file, version)?;
            // If another process came first, share its entry. If that fails, this one has no name.
            Ok(match name.persist_noclobber(self.path(object)) {
                Ok(()) => entry,
                Err(_) => find().unwrap_or(entry),
            })
        })
    }

    /// Runs a `write` for `object`. If the disk is full, it evicts all others and tries once more.
    pub(crate) fn with_room<T>(
        &self,
        object: &Object,
        write: impl Fn() -> io::Result<T>,
    ) -> io::Result<T> {
        let is_full = |kind| matches!(kind, ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        let mut written = write();
        if written.as_ref().is_err_and(|error| is_full(error.kind())) {
            let own = self.path(object);
            for (path, _) in self.entries().iter().filter(|(path, _)| *path != own) {
                let _ = fs::remove_file(path);
            }
            written = write();
        }
        written.map_err(|error| {
            let kind = if is_full(error.kind()) { error.kind() } else { ErrorKind::Other };
            if is_full(kind) {
                // Or else its pages would keep the disk full.
                self.evict(object);
            }
            let folder = self.folder.display();
            let remedy = "set COLORDEX_CACHE to another folder";
            io::Error::new(
                kind,
                format!("cannot write to the cache in {folder}: {error}; {remedy}"),
            )
        })
    }

    /// Evicts entries until some more bytes fit in each of the `growing` ones.
    pub(crate) fn make_room(&self, growing: &[(&Object, u64)]) {
        let growing =
            Vec::from_iter(growing.iter().map(|&(object, more)| (self.path(object), more)));
        let mut entries = Vec::new();
        for (path, metadata) in self.entries() {
            let more = growing.iter().find(|(own, _)| *own == path).map(|&(_, more)| more);
            let size = disk_taken(&metadata) + more.unwrap_or(0);
            // One that cannot fit goes first, and those that are in use last.
            let rank = (size <= self.limit, more.is_some(), metadata.modified().ok());
            entries.push((rank, size, path));
        }
        entries.sort_unstable();
        let mut total: u64 = entries.iter().map(|(_, size, _)| size).sum();
        for (_, size, path) in entries {
            if total <= self.limit {
                break;
            }
            let _ = fs::remove_file(path);
            total -= size;
        }
    }

    fn evict(&self, object: &Object) {
        let _ = fs::remove_file(self.path(object));
    }

    fn entries(&self) -> Vec<(PathBuf, Metadata)> {
        let all = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let own = all.filter(|it| it.file_name().to_string_lossy().ends_with(SUFFIX));
        own.filter_map(|it| Some((it.path(), it.metadata().ok()?))).collect()
    }

    /// A hash of the URL without its query, so that each new signature finds the same entry.
    fn path(&self, object: &Object) -> PathBuf {
        let hash = digest(&SHA256, object.name().as_os_str().as_encoded_bytes());
        let hash = u128::from_be_bytes(*hash.as_ref().first_chunk().expect("32 bytes"));
        self.folder.join(format!("{hash:032x}{SUFFIX}"))
    }
}

fn disk_taken(metadata: &Metadata) -> u64 {
    #[cfg(unix)]
    return 512 * std::os::unix::fs::MetadataExt::blocks(metadata);
    #[cfg(not(unix))]
    metadata.len()
}
