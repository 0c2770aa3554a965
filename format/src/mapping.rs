//! A mapped file whose pages are checked the first time they are read.
//!
//! One bit a page remembers a passed check. The bits start as untouched zero pages, so opening
//! costs the same at any size. The same check fetches the pages of a file that has a [`Source`], so
//! a page that has passed costs nothing more for that.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::{Mmap, MmapOptions};
use zerocopy::FromZeros;

use crate::{Error, Fault, Header, PAGE, Problem, Result, Source};

pub(crate) struct Mapping {
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    pub(crate) bytes: Mmap,
    pub(crate) source: Option<Box<dyn Source>>,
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
        let length = file.metadata().map_err(Error::io(path, "open the index"))?.len();
        Mapping::new(path, &file, length, None)
    }

    /// Maps the first `length` bytes of `file`, which has at least so many.
    pub(crate) fn new(
        path: &Path,
        file: &File,
        length: u64,
        source: Option<Box<dyn Source>>,
    ) -> Result<(Mapping, Option<Error>)> {
        let too_large = || Error::io(path, "map the index")(std::io::ErrorKind::OutOfMemory.into());
        let length = usize::try_from(length).map_err(|_| too_large())?;
        #[allow(unsafe_code)]
        // SAFETY: a mapping is sound while nobody changes the file. `Writer` never
        // does: it writes a new file and renames it, which leaves this one as it is.
        // Other programs must do the same. A `Source` changes only pages that nobody reads yet.
        let bytes = unsafe { MmapOptions::new().len(length).map(file) }
            .map_err(Error::io(path, "map the index"))?;
        // The kernel would read megabytes around each fault. `prefetch` asks for what is needed.
        #[cfg(unix)]
        let _ = bytes.advise(memmap2::Advice::Random);

        let (header, problem) = Header::decode(&bytes).map_err(|error| Error::new(path, error))?;
        let checked = <[AtomicU64]>::new_box_zeroed_with_elems(bytes.len().div_ceil(64 * PAGE))
            .map_err(|_| too_large())?;
        let problem = problem.map(|problem| Error::new(path, problem));
        Ok((Mapping { path: path.to_owned(), header, bytes, source, checked }, problem))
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
    pub(crate) fn check(&self, range: &Range<usize>) -> std::result::Result<(), Fault> {
        if range.len() > PAGE {
            self.prefetch(range);
        }
        self.fetch(range)?;
        for page in range.start / PAGE..range.end.div_ceil(PAGE) {
            let start = page * PAGE;
            if self.is_checked(&(start..start + 1)) {
                continue;
            }
            self.check_or_refetch(&(start..start + PAGE), || self.check_page(page))?;
            self.checked[page / 64].fetch_or(1 << (page % 64), Relaxed);
        }
        Ok(())
    }

    fn check_page(&self, page: usize) -> std::result::Result<(), String> {
        let start = page * PAGE;
        // Only a salvaged file can lack the page or its checksum.
        let Some((bytes, stored)) = self.bytes.get(start..start + PAGE).zip(self.crc(page)) else {
            return Ok(());
        };
        match crc32fast::hash(bytes) {
            found if found == stored => Ok(()),
            found => {
                Err(format!("the page at byte {start} has checksum {found:08x}, not {stored:08x}"))
            }
        }
    }

    /// Waits until `range` can be read.
    pub(crate) fn fetch(&self, range: &Range<usize>) -> std::result::Result<(), Fault> {
        self.source.as_ref().map_or(Ok(()), |source| source.fetch(widen(range)))
    }

    /// Runs a `check` of `range`. If a fetched copy fails, only that copy may be damaged.
    pub(crate) fn check_or_refetch(
        &self,
        range: &Range<usize>,
        check: impl Fn() -> std::result::Result<(), String>,
    ) -> std::result::Result<(), Fault> {
        let mut checked = check();
        if let (Err(_), Some(source)) = (&checked, &self.source) {
            source.forget(widen(range));
            source.fetch(widen(range))?;
            checked = check();
        }
        checked.map_err(Fault::Damaged)
    }

    /// The error for a `fault` in some `part` of the file.
    pub(crate) fn error(&self, part: String, fault: Fault) -> Error {
        match fault {
            Fault::Damaged(detail) => Error::new(&self.path, Problem::Damaged { part, detail }),
            Fault::Unavailable(error) => Error::io(&self.path, "fetch the index")(error),
        }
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
        if self.source.as_ref().is_some_and(|source| source.announce(widen(range))) {
            return;
        }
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

fn widen(range: &Range<usize>) -> Range<u64> {
    range.start as u64..range.end as u64
}
