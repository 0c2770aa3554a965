//! Asks the kernel for a query's lists before they are read, neighbours in one request.
//!
//! Each list is asked for once, so a warm query makes no system call. The kernel may drop a list
//! again when memory is short. A query that runs as slowly as a disk betrays that, and then all
//! lists count as never asked for.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Grid;
use super::geometry::Cell;
use super::list::Entry;
use crate::error::Result;

/// Lists in memory are read many times faster than this; a page at a time from disk, slower.
const SLOW_NANOS_A_BYTE: u64 = 4;
const NOISE: Duration = Duration::from_millis(20);

/// Times the reading of lists that were asked for earlier.
pub(super) struct Reading<'a> {
    asked: &'a [AtomicBool],
    start: Instant,
    allowed: Duration,
}

impl Grid {
    pub(super) fn read_ahead(
        &self,
        cells: impl Iterator<Item = Cell>,
        is_needed: impl Fn(&Entry) -> bool,
    ) -> Result<Reading<'_>> {
        let (mut request, mut bytes) = (0..0, 0u64);
        for cell in cells {
            let (list, asked) = (self.list(cell)?, &self.asked[self.slabs().index(cell)]);
            if !is_needed(list.entry) {
                continue;
            }
            let start = list.entry.offset.get();
            bytes += list.end - start;
            if !asked.load(Relaxed) {
                asked.store(true, Relaxed);
                if start != request.end {
                    self.lists.prefetch(request.start, request.end - request.start);
                    request.start = start;
                }
                request.end = list.end;
            }
        }
        self.lists.prefetch(request.start, request.end - request.start);
        let allowed = NOISE + Duration::from_nanos(bytes * SLOW_NANOS_A_BYTE);
        Ok(Reading { asked: &self.asked, start: Instant::now(), allowed })
    }
}

impl Drop for Reading<'_> {
    fn drop(&mut self) {
        if self.start.elapsed() > self.allowed {
            self.asked.iter().for_each(|asked| asked.store(false, Relaxed));
        }
    }
}
