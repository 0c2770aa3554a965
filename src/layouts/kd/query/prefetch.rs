//! Asks the disk and the cache for what will be read, before it is needed.
//!
//! A page that this process has not read yet is asked of the kernel, so a cold query keeps the disk
//! busy and a warm one makes no system call. The kernel may drop pages again when memory is short.
//! If a query runs as slowly as a disk, that must have happened, and the next asks for all pages.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use colordex_format::{Segment, bytes_read};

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

    /// Starts reading `place` if it may not be in memory, and tells whether it did.
    #[inline(always)]
    pub(super) fn ask(self, segment: &Segment, place: &Range<u64>) -> bool {
        let len = place.end - place.start;
        let must_ask = self.is_cold || !segment.was_read(place.start, len);
        if must_ask {
            segment.prefetch(place.start, len);
        }
        must_ask
    }
}

/// Starts loading the first few thousand bytes of `place` into the processor's cache.
#[inline(always)]
pub(super) fn ask_cache(segment: &Segment, place: &Range<u64>) {
    prefetch_bytes(segment.address(place.start), (place.end - place.start).min(3072) as usize);
}

/// Runs a query, and notes whether it had to wait for the disk.
pub(super) fn timed<T>(forest: &Forest, query: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let before = bytes_read();
    let answer = query()?;
    let was_slow = ran_at_disk_speed(start, bytes_read().wrapping_sub(before));
    if forest.was_slow.load(Relaxed) != was_slow {
        forest.was_slow.store(was_slow, Relaxed);
    }
    Ok(answer)
}
