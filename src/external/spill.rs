//! Where blocks wait between passes: in memory up to a quota, then in one anonymous file.
//!
//! Memory is handed out in pages from a pool, so the allocator cannot fragment past the quota. In
//! the file, a dropped block's place becomes a hole, so the disk holds little more than the blocks
//! that are still alive.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::codec::Codec;
use super::places::Places;
use crate::error::{Error, Result};

const POOL_PAGE: usize = 16 << 10;
const DISK_PAGE: u64 = 4096;

/// A handle to the store. Clones share it.
#[derive(Clone)]
pub(crate) struct Spill(Arc<Store>);

struct Store {
    folder: PathBuf,
    file: OnceLock<File>,
    written: AtomicU64,
    places: Mutex<Places>,
    pool: Mutex<Pool>,
}

struct Pool {
    /// How many more pages blocks may take.
    available: usize,
    recycled: Vec<Vec<u8>>,
}

/// Stored bytes. Dropping the block gives its space back.
pub(super) struct Block {
    spill: Spill,
    len: usize,
    place: Place,
}

enum Place {
    Memory(Vec<Vec<u8>>),
    Disk { offset: u64, stored: usize, codec: Option<Codec> },
}

impl Spill {
    /// A store that keeps `quota` bytes in memory, and the rest in `folder`.
    pub(crate) fn new(folder: PathBuf, quota: usize) -> Spill {
        let pool = Mutex::new(Pool { available: quota / POOL_PAGE, recycled: Vec::new() });
        let places = Mutex::new(Places::new(quota as u64));
        Spill(Arc::new(Store {
            folder,
            file: OnceLock::new(),
            written: AtomicU64::new(0),
            places,
            pool,
        }))
    }

    /// The bytes that have gone to disk so far.
    pub(crate) fn written(&self) -> u64 {
        self.0.written.load(Relaxed)
    }

    /// Stores records of `record_bytes` each.
    pub(super) fn store(&self, bytes: &[u8], record_bytes: usize) -> Result<Block> {
        let place = match self.take_pages(bytes.len().div_ceil(POOL_PAGE)) {
            Some(mut pages) => {
                for (page, chunk) in pages.iter_mut().zip(bytes.chunks(POOL_PAGE)) {
                    page.clear();
                    page.reserve_exact(POOL_PAGE);
                    page.extend_from_slice(chunk);
                }
                Place::Memory(pages)
            }
            None => self.write(bytes, record_bytes).map_err(|error| self.error("write", &error))?,
        };
        Ok(Block { spill: self.clone(), len: bytes.len(), place })
    }

    fn take_pages(&self, count: usize) -> Option<Vec<Vec<u8>>> {
        let mut pool = self.pool();
        pool.available = pool.available.checked_sub(count)?;
        Some((0..count).map(|_| pool.recycled.pop().unwrap_or_default()).collect())
    }

    fn write(&self, bytes: &[u8], record_bytes: usize) -> io::Result<Place> {
        let encoded = Codec::choose(bytes, record_bytes).map(|codec| (codec, codec.encode(bytes)));
        let (codec, stored) = match &encoded {
            Some((codec, encoded)) if encoded.len() < bytes.len() => (Some(*codec), &encoded[..]),
            _ => (None, bytes),
        };
        let offset = self.places().take(on_disk(stored.len()));
        self.0.written.fetch_add(on_disk(stored.len()), Relaxed);
        positioned::write(self.file()?, stored, offset)?;
        Ok(Place::Disk { offset, stored: stored.len(), codec })
    }

    fn read(
        &self,
        offset: u64,
        stored: usize,
        codec: Option<Codec>,
        into: &mut [u8],
    ) -> io::Result<()> {
        let Some(codec) = codec else { return positioned::read(self.file()?, into, offset) };
        let mut encoded = vec![0; stored];
        positioned::read(self.file()?, &mut encoded, offset)?;
        let changed =
            || io::Error::new(io::ErrorKind::InvalidData, "it changed since it was written");
        codec.decode(&encoded, into).ok_or_else(changed)
    }

    fn file(&self) -> io::Result<&File> {
        if let Some(file) = self.0.file.get() {
            return Ok(file);
        }
        let file = tempfile::tempfile_in(&self.0.folder)?;
        Ok(self.0.file.get_or_init(|| file))
    }

    fn pool(&self) -> MutexGuard<'_, Pool> {
        self.0.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn places(&self) -> MutexGuard<'_, Places> {
        self.0.places.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where the file system has no holes, the space comes back when the build ends.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables, reason = "it has no holes"))]
    fn punch(&self, hole: Range<u64>) {
        #[cfg(target_os = "linux")]
        if let Some(file) = self.0.file.get() {
            use rustix::fs::{FallocateFlags, fallocate};
            let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
            let _ = fallocate(file, flags, hole.start, hole.end - hole.start);
        }
    }

    fn error(&self, action: &str, error: &io::Error) -> Error {
        Error::io(
            format_args!("{}: cannot {action} a temporary file", self.0.folder.display()),
            error,
        )
    }
}

impl Block {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Fills `into`, which has the block's length.
    pub(super) fn read(&self, into: &mut [u8]) -> Result<()> {
        match self.place {
            Place::Memory(ref pages) => {
                for (to, page) in into.chunks_mut(POOL_PAGE).zip(pages) {
                    to.copy_from_slice(page);
                }
                Ok(())
            }
            Place::Disk { offset, stored, codec } => self
                .spill
                .read(offset, stored, codec, into)
                .map_err(|error| self.spill.error("read", &error)),
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        match &mut self.place {
            Place::Memory(pages) => {
                let mut pool = self.spill.pool();
                pool.available += pages.len();
                pool.recycled.append(pages);
            }
            &mut Place::Disk { offset, stored, .. } => {
                let holes = self.spill.places().give_back(offset..offset + on_disk(stored));
                for hole in holes {
                    self.spill.punch(hole);
                }
            }
        }
    }
}

fn on_disk(len: usize) -> u64 {
    (len as u64).next_multiple_of(DISK_PAGE)
}

#[cfg(unix)]
mod positioned {
    use std::os::unix::fs::FileExt;

    use super::{File, io};

    pub(super) fn read(file: &File, into: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(into, offset)
    }

    pub(super) fn write(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }
}

#[cfg(not(unix))]
mod positioned {
    use std::io::{Read, Seek, SeekFrom, Write};

    use super::{File, Mutex, io};

    static CURSOR: Mutex<()> = Mutex::new(());

    pub(super) fn read(mut file: &File, into: &mut [u8], offset: u64) -> io::Result<()> {
        let _alone = CURSOR.lock();
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(into)
    }

    pub(super) fn write(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        let _alone = CURSOR.lock();
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }
}
