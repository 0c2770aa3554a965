//! A stable sort in memory into a few buckets.

use std::mem;
use std::ops::Range;

/// Puts the `value` of each of `items` in `sorted`, in order of their `bucket`, which is below
/// `buckets`. There are fewer than 2^32.
#[inline(always)]
pub(crate) fn counting_sort<T: Copy, V>(
    items: &[T],
    buckets: usize,
    bucket: impl Fn(T) -> usize,
    value: impl Fn(T) -> V,
    sorted: &mut [V],
) -> Ends {
    let mut next = vec![0u32; buckets];
    for &item in items {
        next[bucket(item)] += 1;
    }
    // Counts become starts: 2, 0, 3, 1 becomes 0, 2, 2, 5.
    let mut start = 0;
    for slot in &mut next {
        start += mem::replace(slot, start);
    }
    for &item in items {
        let slot = &mut next[bucket(item)];
        sorted[*slot as usize] = value(item);
        *slot += 1;
    }
    Ends(next)
}

/// Where the values of each bucket end.
pub(crate) struct Ends(Vec<u32>);

impl Ends {
    /// The places of one bucket after another.
    pub(crate) fn ranges(self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.0.into_iter().map(move |end| mem::replace(&mut start, end as usize)..end as usize)
    }
}
