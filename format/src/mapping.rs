//! A mapped file whose pages are checked the first time they are read.
//!
//! One bit a page remembers a passed check. The bits start as untouched zero pages, so opening
//! costs the same at any size.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::Mmap;
use zerocopy::FromZeros;

use crate::{Error, Header, PAGE, Problem, Result};

pub(crate) struct Mapping {
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    pub(crate) bytes: Mmap,
    checked: Box<[AtomicU64]>,
}

impl Mapping {
    /// Maps a file. If its header is not to be trusted, the reason comes with it.
    pub(crate) fn open(path: &Path) -> Result<(Mapping, Option<Error>)> {
        // This comes first, because opening a named pipe would wait for ever.
        if !path.metadata().map_err(Error::io(path, "open the index"))?.is_file() {
            return Err(Error::new(path, Problem::NotAnIndex("it is not a regular file")));
        }
        let file = File::open(path).map_err(Error::io(path, "open the index"))?;
        #[allow(unsafe_code)]
        // SAFETY: a mapping is sound while nobody changes the file. `Writer` never
        // does: it writes a new file and renames it, which leaves this one as it is.
        // Other programs must do the same.
        let bytes = unsafe { Mmap::map(&file) }.map_err(Error::io(path, "map the index"))?;
        // The kernel would read megabytes around each fault. `prefetch` asks for what is needed.
        #[cfg(unix)]
        let _ = bytes.advise(memmap2::Advice::Random);

        let (header, problem) = Header::decode(&bytes).map_err(|error| Error::new(path, error))?;
        let checked = <[AtomicU64]>::new_box_zeroed_with_elems(bytes.len().div_ceil(64 * PAGE))
            .map_err(|_| {
                Error::io(path, "map the index")(std::io::ErrorKind::OutOfMemory.into())
            })?;
        let problem = problem.map(|problem| Error::new(path, problem));
        Ok((Mapping { path: path.to_owned(), header, bytes, checked }, problem))
    }

    /// Whether all pages under `range`, which is in the file and not empty,
    /// have passed their check.
    #[inline(always)]
    pub(crate) fn is_checked(&self, range: &Range<usize>) -> bool {
        let (first, last) = (range.start / PAGE, (range.end - 1) / PAGE);
        if first == last {
            return self.checked[first / 64].load(Relaxed) >> (first % 64) & 1 == 1;
        }
        self.are_checked(first, last)
    }

    /// Compares a word at a time. For the pages 62 to 65, `wanted` is bits 62 and 63 of word 0, and
    /// then bits 0 and 1 of word 1.
    fn are_checked(&self, first: usize, last: usize) -> bool {
        let mut wanted = u64::MAX << (first % 64);
        for word in &self.checked[first / 64..last / 64] {
            if word.load(Relaxed) & wanted != wanted {
                return false;
            }
            wanted = u64::MAX;
        }
        wanted &= u64::MAX >> (63 - last % 64);
        self.checked[last / 64].load(Relaxed) & wanted == wanted
    }

    /// Checks the pages under `range`, and describes the first that fails.
    #[cold]
    pub(crate) fn check(&self, range: &Range<usize>) -> std::result::Result<(), String> {
        if range.len() > PAGE {
            self.prefetch(range);
        }
        for page in range.start / PAGE..range.end.div_ceil(PAGE) {
            let start = page * PAGE;
            if self.is_checked(&(start..start + 1)) {
                continue;
            }
            // Only a salvaged file can lack the page or its checksum.
            if let (Some(bytes), Some(stored)) =
                (self.bytes.get(start..start + PAGE), self.crc(page))
            {
                let found = crc32fast::hash(bytes);
                if found != stored {
                    return Err(format!(
                        "the page at byte {start} has checksum {found:08x}, not {stored:08x}"
                    ));
                }
            }
            self.checked[page / 64].fetch_or(1 << (page % 64), Relaxed);
        }
        Ok(())
    }

    /// Makes the next read of every page check it again.
    pub(crate) fn forget_checks(&self) {
        for word in &self.checked {
            word.store(0, Relaxed);
        }
    }

    /// Takes the file's pages out of this process's resident memory. The kernel's cache keeps them.
    pub(crate) fn release(&self) {
        #[cfg(target_os = "linux")]
        #[allow(unsafe_code)]
        // SAFETY: the mapping is shared and read-only, so a page comes back from the
        // file as it was.
        let _ = unsafe { self.bytes.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }

    fn crc(&self, page: usize) -> Option<u32> {
        let table = self.bytes.get(usize::try_from(self.header.checksums).ok()?..)?;
        Some(u32::from_le_bytes(*table.get(page.checked_sub(1)? * 4..)?.first_chunk()?))
    }

    /// Asks the kernel to start reading `range`, in as few requests as it can.
    pub(crate) fn prefetch(&self, range: &Range<usize>) {
        // Linux reads no more than the device's read-ahead window for one call.
        const STEP: usize = 128 << 10;
        #[cfg_attr(not(unix), expect(unused_variables, reason = "only Unix takes advice"))]
        for start in range.clone().step_by(STEP) {
            #[cfg(unix)]
            let _ = self.bytes.advise_range(
                memmap2::Advice::WillNeed,
                start,
                STEP.min(range.end - start),
            );
        }
    }
}
