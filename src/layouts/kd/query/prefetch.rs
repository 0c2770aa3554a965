//! Asks the disk and the cache for what will be read, before it is needed.
//!
//! A page that this process has not read yet is asked of the kernel, so a cold query keeps the disk
//! busy and a warm one makes no system call. The kernel may drop pages again when memory is short.
//! If a query runs as slowly as a disk, that must have happened, and the next asks for all pages.

use std::mem;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use colordex_format::{PAGE, Segment, bytes_read};

use crate::error::Result;
use crate::layouts::contract::ran_at_disk_speed;
use crate::layouts::kd::segments::Forest;
use crate::succinct::simd::prefetch_bytes;

/// Prefetches from the disk for one query.
#[derive(Clone, Copy)]
pub(super) struct Disk {
    /// Whether pages that were read before may be gone.
    is_cold: bool,
}

impl Disk {
    pub(super) fn of(forest: &Forest) -> Disk {
        Disk { is_cold: forest.was_slow.load(Relaxed) }
    }

    /// Whether `place` may not be in memory.
    #[inline(always)]
    fn lacks(self, segment: &Segment, place: &Range<u64>) -> bool {
        self.is_cold || !segment.was_read(place.start, place.end - place.start)
    }
}

/// Asks the disk for places of one segment, with one request for those that follow each other.
pub(super) struct Requests<'a> {
    disk: Disk,
    segment: &'a Segment,
    pending: Range<u64>,
}

impl<'a> Requests<'a> {
    #[inline(always)]
    pub(super) fn new(disk: Disk, segment: &'a Segment) -> Self {
        Requests { disk, segment, pending: 0..0 }
    }

    /// Notes `place` if it may not be in memory, and tells whether it did.
    #[inline(always)]
    pub(super) fn ask(&mut self, place: &Range<u64>) -> bool {
        let must_ask = self.disk.lacks(self.segment, place);
        if must_ask {
            self.add(place);
        }
        must_ask
    }

    /// Less than a page between two places adds no page to them.
    #[cold]
    fn add(&mut self, place: &Range<u64>) {
        let Range { start, end } = self.pending;
        let gap = place.start.saturating_sub(end).max(start.saturating_sub(place.end));
        if start < end && gap < PAGE as u64 {
            self.pending = start.min(place.start)..end.max(place.end);
        } else {
            self.flush();
            self.pending = place.clone();
        }
    }

    /// Makes the last request.
    #[inline(always)]
    pub(super) fn flush(&mut self) {
        let Range { start, end } = mem::take(&mut self.pending);
        if start < end {
            self.segment.prefetch(start, end - start);
        }
    }
}

/// Starts loading the first few thousand bytes of `place` into the processor's cache.
#[inline(always)]
pub(super) fn ask_cache(segment: &Segment, place: &Range<u64>) {
    prefetch_bytes(segment.address(place.start), (place.end - place.start).min(3072) as usize);
}

/// Runs a query of some `forests`, and notes whether it had to wait for the disk.
pub(super) fn timed<'a, T>(
    forests: impl Iterator<Item = &'a Forest>,
    query: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let start = Instant::now();
    let before = bytes_read();
    let answer = query()?;
    let was_slow = ran_at_disk_speed(start, bytes_read().wrapping_sub(before));
    for forest in forests.filter(|forest| forest.was_slow.load(Relaxed) != was_slow) {
        forest.was_slow.store(was_slow, Relaxed);
    }
    Ok(answer)
}
