//! Asks the kernel for a query's lists before they are read, neighbours in one request.
//!
//! Each list is asked for once, so a warm query makes no system call. The kernel may drop a list
//! again when memory is short. If a query runs as slowly as a disk, that must have happened, and
//! all lists count as never asked for.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::error::Result;
use crate::layouts::contract::ran_at_disk_speed;
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::list::List;

/// Times the reading of lists that were asked for earlier.
pub(super) struct ReadTimer<'a> {
    asked: &'a [AtomicBool],
    start: Instant,
    bytes: u64,
}

impl Grid {
    pub(super) fn read_ahead<'a>(
        &self,
        lists: impl Iterator<Item = Result<List<'a>>>,
    ) -> Result<ReadTimer<'_>> {
        let mut request = 0..0;
        let mut bytes = 0u64;
        for list in lists {
            let list = list?;
            let asked = &self.asked[self.slabs().index(list.cell)];
            let start = list.entry.offset.get();
            bytes += list.end - start;
            if !asked.load(Relaxed) {
                asked.store(true, Relaxed);
                self.patches.ask_disk(&list)?;
                if start != request.end {
                    self.lists.prefetch(request.start, request.end - request.start);
                    request.start = start;
                }
                request.end = list.end;
            }
        }
        self.lists.prefetch(request.start, request.end - request.start);
        Ok(ReadTimer { asked: &self.asked, start: Instant::now(), bytes })
    }
}

impl Drop for ReadTimer<'_> {
    fn drop(&mut self) {
        if ran_at_disk_speed(self.start, self.bytes) {
            for asked in self.asked {
                asked.store(false, Relaxed);
            }
        }
    }
}
