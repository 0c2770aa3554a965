//! Checked, zero-copy reads from one segment.

use std::cell::Cell;
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use zerocopy::{FromBytes, Immutable, KnownLayout, Unaligned};

use crate::mapping::Mapping;
use crate::{Error, Fault, Result};

thread_local! {
    static BYTES_READ: Cell<u64> = const { Cell::new(0) };
}

/// The bytes that this thread has read from any segment so far, modulo 2^64.
pub fn bytes_read() -> u64 {
    BYTES_READ.get()
}

/// A segment of an open file. It keeps the file mapped.
///
/// Offsets count bytes from the segment's start. They may come straight from the file: a read out
/// of bounds, like a failed checksum, is an error that names the segment.
#[derive(Clone)]
pub struct Segment {
    mapping: Arc<Mapping>,
    index: usize,
    start: usize,
    len: u64,
}

/// Keeps the disk busy ahead of a sequential pass, which would otherwise wait for each page.
pub struct ReadAhead<'a> {
    segment: &'a Segment,
    asked: u64,
}

/// The bytes that a pass prefetches at a time. It stays seven to eight strides ahead.
const STRIDE: u64 = 2 << 20;

impl ReadAhead<'_> {
    /// Notes that the pass has reached `offset`. Nearly every call is one comparison.
    #[inline]
    pub fn advance(&mut self, offset: u64) {
        if offset.saturating_add(7 * STRIDE) > self.asked {
            let start = self.asked.max(offset);
            self.asked = offset.saturating_add(8 * STRIDE);
            self.segment.prefetch(start, self.asked - start);
        }
    }
}

/// Keeps a long pass over a file from filling the process's resident memory with its pages.
pub struct PageReleaser<'a> {
    mapping: &'a Mapping,
    since: u64,
}

impl PageReleaser<'_> {
    /// Releases all the file's pages, if this thread has read some megabytes since it last did.
    #[inline]
    pub fn advance(&mut self) {
        if bytes_read().wrapping_sub(self.since) > 2 * STRIDE {
            self.since = bytes_read();
            self.mapping.release();
        }
    }
}

impl Drop for PageReleaser<'_> {
    fn drop(&mut self) {
        self.mapping.release();
    }
}

impl Segment {
    pub(crate) fn new(mapping: Arc<Mapping>, index: usize) -> Self {
        // A salvaged file may end before the segment does.
        let entry = &mapping.header.directory[index];
        let file = mapping.bytes.len() as u64;
        let start = entry.offset.min(file);
        let len = entry.length.min(file - start);
        Segment { mapping, index, start: start as usize, len }
    }

    /// The length in bytes.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the segment has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// `len` bytes at `offset`.
    #[inline(always)]
    pub fn bytes(&self, offset: u64, len: u64) -> Result<&[u8]> {
        let Some(range) = self.in_file(offset, len) else {
            return Err(self.out_of_bounds(offset, len));
        };
        if len > 0 && !self.mapping.is_checked(&range) {
            self.check(&range)?;
        }
        BYTES_READ.set(BYTES_READ.get().wrapping_add(len));
        Ok(&self.mapping.bytes[range])
    }

    /// `count` records at `offset`.
    #[inline(always)]
    pub fn slice<T>(&self, offset: u64, count: u64) -> Result<&[T]>
    where
        T: FromBytes + Immutable + KnownLayout + Unaligned,
    {
        let bytes = self.bytes(offset, count.saturating_mul(size_of::<T>() as u64))?;
        Ok(<[T]>::ref_from_bytes(bytes).expect("a whole number of unaligned records"))
    }

    /// Record `index` of the array at `offset`.
    #[inline(always)]
    pub fn get<T>(&self, offset: u64, index: u64) -> Result<&T>
    where
        T: FromBytes + Immutable + KnownLayout + Unaligned,
    {
        let size = size_of::<T>() as u64;
        let bytes = self.bytes(offset.saturating_add(index.saturating_mul(size)), size)?;
        Ok(T::ref_from_bytes(bytes).expect("exactly one unaligned record"))
    }

    /// Starts reading these bytes from disk, and does not wait. It costs a system call.
    #[inline]
    pub fn prefetch(&self, offset: u64, len: u64) {
        if let Some(range) = self.in_file(offset, len.min(self.len.saturating_sub(offset))) {
            self.mapping.prefetch(&range);
        }
    }

    /// Whether the pages come from another machine. A read that has to wait then costs as much as
    /// megabytes do, and also fetches all that this thread has [prefetched](Self::prefetch).
    #[inline]
    pub fn is_remote(&self) -> bool {
        self.mapping.source.is_some()
    }

    /// Whether this process has read all these bytes before, or they are out of bounds.
    #[inline]
    pub fn was_read(&self, offset: u64, len: u64) -> bool {
        self.in_file(offset, len).is_none_or(|range| len == 0 || self.mapping.is_checked(&range))
    }

    /// Where in memory the byte at `offset` would be, for a hint to the processor's cache.
    #[inline]
    pub fn address(&self, offset: u64) -> usize {
        (self.mapping.bytes.as_ptr().addr() + self.start).wrapping_add(offset as usize)
    }

    /// Starts a pass over the segment, or a part of it, from front to back.
    pub fn read_ahead(&self) -> ReadAhead<'_> {
        ReadAhead { segment: self, asked: 0 }
    }

    /// Starts a long pass over this segment's file, whose pages are not to stay resident.
    pub fn passing(&self) -> PageReleaser<'_> {
        PageReleaser { mapping: &self.mapping, since: bytes_read() }
    }

    /// Checks the pages that have not passed yet.
    pub(crate) fn check_all(&self) -> Result<()> {
        let mut ahead = self.read_ahead();
        for offset in (0..self.len).step_by(STRIDE as usize) {
            let range = self.in_file(offset, STRIDE.min(self.len - offset)).expect("in bounds");
            if !self.mapping.is_checked(&range) {
                ahead.advance(offset);
                self.check(&range)?;
            }
        }
        Ok(())
    }

    /// The error for contents that make no sense.
    #[cold]
    pub fn damaged(&self, detail: impl Display) -> Error {
        self.error(Fault::Damaged(detail.to_string()))
    }

    fn error(&self, fault: Fault) -> Error {
        let part = format!("segment {}", self.mapping.header.directory[self.index].name);
        self.mapping.error(part, fault)
    }

    #[inline]
    fn in_file(&self, offset: u64, len: u64) -> Option<Range<usize>> {
        let end = offset.checked_add(len).filter(|&end| end <= self.len)?;
        Some(self.start + offset as usize..self.start + end as usize)
    }

    #[cold]
    fn check(&self, range: &Range<usize>) -> Result<()> {
        self.mapping.check(range).map_err(|fault| self.error(fault))
    }

    #[cold]
    fn out_of_bounds(&self, offset: u64, len: u64) -> Error {
        self.damaged(format_args!("{len} bytes at {offset} lie beyond its {} bytes", self.len))
    }
}
