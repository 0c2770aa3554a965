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

use super::places::Places;
use crate::error::{Error, Result};

const POOL_PAGE: usize = 16 << 10;
const DISK_PAGE: u64 = 4096;
/// A block is compressed only if this much of its start shrinks by a quarter.
const SAMPLE: usize = 4096;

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
    /// Compressed with lz4 if `stored` is less than the block's length.
    Disk {
        offset: u64,
        stored: usize,
    },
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

    pub(super) fn store(&self, bytes: &[u8]) -> Result<Block> {
        let place = match self.take_pages(bytes.len().div_ceil(POOL_PAGE)) {
            Some(mut pages) => {
                for (page, chunk) in pages.iter_mut().zip(bytes.chunks(POOL_PAGE)) {
                    page.clear();
                    page.reserve_exact(POOL_PAGE);
                    page.extend_from_slice(chunk);
                }
                Place::Memory(pages)
            }
            None => self.write(bytes).map_err(|error| self.error("write", &error))?,
        };
        Ok(Block { spill: self.clone(), len: bytes.len(), place })
    }

    fn take_pages(&self, count: usize) -> Option<Vec<Vec<u8>>> {
        let mut pool = self.pool();
        pool.available = pool.available.checked_sub(count)?;
        Some((0..count).map(|_| pool.recycled.pop().unwrap_or_default()).collect())
    }

    fn write(&self, bytes: &[u8]) -> io::Result<Place> {
        let sample = &bytes[..bytes.len().min(SAMPLE)];
        let shrinks = lz4_flex::block::compress(sample).len() * 4 < sample.len() * 3;
        let compressed = shrinks.then(|| lz4_flex::block::compress(bytes));
        let stored = compressed.as_deref().filter(|it| it.len() < bytes.len()).unwrap_or(bytes);
        let offset = self.places().take(on_disk(stored.len()));
        self.0.written.fetch_add(on_disk(stored.len()), Relaxed);
        positioned::write(self.file()?, stored, offset)?;
        Ok(Place::Disk { offset, stored: stored.len() })
    }

    fn read(&self, offset: u64, stored: usize, into: &mut [u8]) -> io::Result<()> {
        if stored == into.len() {
            return positioned::read(self.file()?, into, offset);
        }
        let mut compressed = vec![0; stored];
        positioned::read(self.file()?, &mut compressed, offset)?;
        match lz4_flex::block::decompress_into(&compressed, into) {
            Ok(len) if len == into.len() => Ok(()),
            _ => Err(io::Error::new(io::ErrorKind::InvalidData, "it changed since it was written")),
        }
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
            Place::Disk { offset, stored } => self
                .spill
                .read(offset, stored, into)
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
            &mut Place::Disk { offset, stored } => {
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
