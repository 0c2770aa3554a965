//! The cache's copy of one version of an object.
//!
//! ```text
//! | the object, with holes | padding | a byte for each page: is it there? | the version |
//! ```
//!
//! Any number of processes fill it without a lock. Each writes only pages that have passed their
//! check, so two that write one page write the same bytes. A page is marked after it is written,
//! and nothing is synced: a mark that outlives its page in a crash shows as a failed check, and the
//! page is fetched again.
//!
//! All writes are system calls, and only marked pages are read through the mapping. So a full disk
//! is an error, and never a SIGBUS.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::object::Version;
use crate::pages::{self, PAGE, Pages};

/// The last bytes: this, the object's length, the length of its ETag, and the ETag.
const MAGIC: &[u8; 8] = b"cdxpages";
const TRAILER: usize = 1024;

pub(crate) struct Entry {
    pub(crate) file: File,
    pub(crate) length: u64,
    /// A bit for each page that this process has seen marked.
    known: Box<[AtomicU64]>,
}

impl Entry {
    /// Makes an empty `file` the entry of `version`, with its first page.
    pub(crate) fn create(file: File, version: &Version) -> io::Result<Entry> {
        let tag = version.tag.as_deref().unwrap_or_default().as_bytes();
        let lengths = [version.length, tag.len() as u64].map(u64::to_le_bytes);
        let mut trailer = [MAGIC, lengths.as_flattened(), tag].concat();
        if trailer.len() > TRAILER || version.length > 1 << 46 {
            return Err(io::Error::other("the object's ETag or length is out of range"));
        }
        trailer.resize(TRAILER, 0);
        write_at(&file, trailer_start(version.length), &trailer)?;
        let entry = Entry::new(file, version.length);
        entry.write(0, &version.start[..version.start.len().min(PAGE as usize)])?;
        Ok(entry)
    }

    /// The entry in `file`, and its version. `None` if the file is anything else.
    pub(crate) fn open(file: File) -> Option<(Entry, Version)> {
        let start = file.metadata().ok()?.len().checked_sub(TRAILER as u64)?;
        let trailer = read_at(&file, start, TRAILER as u64).ok()?;
        let (length, rest) = trailer.strip_prefix(MAGIC)?.split_first_chunk()?;
        let (tag_length, rest) = rest.split_first_chunk()?;
        let length = u64::from_le_bytes(*length);
        let tag = str::from_utf8(rest.get(..u64::from_le_bytes(*tag_length) as usize)?).ok()?;
        if length > start || trailer_start(length) != start {
            return None;
        }
        let version = Version {
            length,
            start: read_at(&file, 0, length.min(PAGE)).ok()?.into(),
            tag: (!tag.is_empty()).then(|| tag.into()),
            generation: None,
        };
        Some((Entry::new(file, length), version))
    }

    fn new(file: File, length: u64) -> Entry {
        let known = (0..length.div_ceil(64 * PAGE)).map(|_| AtomicU64::new(0)).collect();
        Entry { file, length, known }
    }

    /// Those of `pages` that the object has, and the entry lacks.
    pub(crate) fn missing(&self, mut pages: Pages) -> io::Result<Vec<Pages>> {
        let end = pages.end.min(self.length.div_ceil(PAGE));
        let is_known =
            |page: u64| self.known[page as usize / 64].load(Relaxed) >> (page % 64) & 1 == 1;
        let Some(first) = pages.find(|&page| page >= end || !is_known(page)).filter(|&it| it < end)
        else {
            return Ok(Vec::new());
        };
        let marks = read_at(&self.file, marks_start(self.length) + first, end - first)?;
        for (page, _) in (first..).zip(&marks).filter(|(_, mark)| **mark == 1) {
            self.known[page as usize / 64].fetch_or(1 << (page % 64), Relaxed);
        }
        Ok(pages::flagged(first, marks.iter().map(|&mark| mark != 1)))
    }

    /// Stores whole pages from the page `first` on. The object's last page may be short.
    pub(crate) fn write(&self, first: u64, bytes: &[u8]) -> io::Result<()> {
        write_at(&self.file, first * PAGE, bytes)?;
        self.mark(first..first + (bytes.len() as u64).div_ceil(PAGE), 1)
    }

    /// Makes `pages` count as missing. Their bytes stay for those who read them.
    pub(crate) fn forget(&self, pages: Pages) -> io::Result<()> {
        let pages = pages.start..pages.end.min(self.length.div_ceil(PAGE));
        self.mark(pages.clone(), 0)?;
        for page in pages {
            self.known[page as usize / 64].fetch_and(!(1 << (page % 64)), Relaxed);
        }
        Ok(())
    }

    pub(crate) fn read(&self, start: u64, len: u64) -> io::Result<Vec<u8>> {
        read_at(&self.file, start, len)
    }

    /// Whether it has lost its name in the cache.
    pub(crate) fn is_evicted(&self) -> bool {
        #[cfg(unix)]
        return self
            .file
            .metadata()
            .is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) == 0);
        #[cfg(not(unix))]
        false
    }

    fn mark(&self, pages: Pages, mark: u8) -> io::Result<()> {
        let start = marks_start(self.length) + pages.start;
        write_at(&self.file, start, &vec![mark; pages.count()])
    }
}

fn marks_start(length: u64) -> u64 {
    length.next_multiple_of(PAGE)
}

fn trailer_start(length: u64) -> u64 {
    marks_start(length) + length.div_ceil(PAGE)
}

fn read_at(file: &File, start: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len as usize];
    #[cfg(unix)]
    std::os::unix::fs::FileExt::read_exact_at(file, &mut bytes, start)?;
    #[cfg(windows)]
    if std::os::windows::fs::FileExt::seek_read(file, &mut bytes, start)? < bytes.len() {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

fn write_at(file: &File, start: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    std::os::unix::fs::FileExt::write_all_at(file, bytes, start)?;
    #[cfg(windows)]
    if std::os::windows::fs::FileExt::seek_write(file, bytes, start)? < bytes.len() {
        return Err(io::ErrorKind::WriteZero.into());
    }
    Ok(())
}
