//! The buckets of one column, in a layout's own codes or ranks.

use std::ops::Range;

/// They ascend, and do not overlap. An empty one starts where the one before it ends.
pub(crate) struct Buckets {
    pub(crate) column: usize,
    /// The first value of each.
    pub(crate) starts: Vec<u128>,
    /// One more than its last.
    pub(crate) ends: Vec<u128>,
}

impl Buckets {
    pub(crate) fn len(&self) -> u32 {
        self.starts.len() as u32
    }

    /// Those that meet the values `least..=greatest`.
    #[inline]
    pub(super) fn meeting(&self, [least, greatest]: [u128; 2]) -> Range<u32> {
        let start = self.ends.partition_point(|&end| end <= least);
        let end = self.starts.partition_point(|&start| start <= greatest);
        start as u32..end as u32
    }
}
