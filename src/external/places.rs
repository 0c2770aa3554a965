//! Where in the spill file a new block goes.
//!
//! The places of the latest dropped blocks are offered to new ones before they become holes. A pass
//! frees about as much as it writes, and the kernel takes longer to supply and clear a page than to
//! copy into one that it has.

use std::collections::VecDeque;
use std::ops::Range;

/// The most places that wait to be reused.
const MOST_VACANT: usize = 1024;
/// The most bytes in them, unless the quota is less. That is enough for a sorter's run.
const MOST_VACANT_BYTES: u64 = 128 << 20;

pub(super) struct Places {
    end: u64,
    /// The places of dropped blocks that are not holes yet, oldest first.
    vacant: VecDeque<Range<u64>>,
    vacant_bytes: u64,
    most_vacant_bytes: u64,
}

impl Places {
    pub(super) fn new(quota: u64) -> Places {
        let most_vacant_bytes = quota.min(MOST_VACANT_BYTES);
        Places { end: 0, vacant: VecDeque::new(), vacant_bytes: 0, most_vacant_bytes }
    }

    /// The offset of `len` bytes: the latest vacant place that is large enough, or else the end.
    pub(super) fn take(&mut self, len: u64) -> u64 {
        let Some(at) = self.vacant.iter().rposition(|place| place.end - place.start >= len) else {
            self.end += len;
            return self.end - len;
        };
        let start = self.vacant[at].start;
        self.vacant[at].start += len;
        self.vacant_bytes -= len;
        if self.vacant[at].is_empty() {
            self.vacant.remove(at);
        }
        start
    }

    /// Keeps `place` for a new block, and returns the older ones that are to become holes.
    pub(super) fn give_back(&mut self, place: Range<u64>) -> Vec<Range<u64>> {
        self.vacant_bytes += place.end - place.start;
        match self.vacant.back_mut() {
            Some(last) if last.end == place.start => last.end = place.end,
            _ => self.vacant.push_back(place),
        }
        let mut holes = Vec::new();
        while (self.vacant_bytes > self.most_vacant_bytes || self.vacant.len() > MOST_VACANT)
            && let Some(oldest) = self.vacant.pop_front()
        {
            self.vacant_bytes -= oldest.end - oldest.start;
            holes.push(oldest);
        }
        holes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_is_in_one_block_or_vacant_or_a_hole() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut places = Places::new(300);
        let mut alive = Vec::new();
        let mut holes = Vec::new();
        let mut taken = 0;
        for _ in 0..5000 {
            if alive.is_empty() || rng.bool() {
                let len = rng.u64(1..40);
                let start = places.take(len);
                alive.push(start..start + len);
                taken += len;
            } else {
                holes.extend(places.give_back(alive.swap_remove(rng.usize(..alive.len()))));
            }
            assert!(places.vacant_bytes <= 300);
        }
        let mut all = [alive, holes, places.vacant.into()].concat();
        all.sort_by_key(|place| place.start);
        assert!(all.into_iter().flatten().eq(0..places.end));
        assert!(places.end < taken / 2, "{} of {taken}", places.end);
    }
}
