//! Finds the bucket of a key, mostly in one look at a table.

use super::cut::Keys;
use crate::layouts::contract::MISSING;
use crate::succinct::bits_for;

/// The bucket of a key that lies in none.
pub(super) const NO_BUCKET: u32 = u32::MAX;

pub(super) struct Finder {
    /// Where each range of keys ends, in ascending order, and its bucket. The gaps are ranges too.
    ends: Vec<i128>,
    buckets: Vec<u32>,
    /// The keys from `base` on are in slots of 2^`shift`, and the first and the last slot also take
    /// those beyond. Each has the number of the range in which it starts.
    slots: Vec<u32>,
    base: i128,
    shift: u32,
}

impl Finder {
    /// For some buckets of one shard, which it numbers from 0. They do not overlap.
    pub(super) fn new(all: &[Keys], shard: usize) -> Finder {
        let numbered = |(keys, bucket): (&Keys, u32)| {
            keys.in_shard(shard).into_iter().map(move |it| (it.start, it.end, bucket))
        };
        let mut ranges = Vec::from_iter(all.iter().zip(0..).flat_map(numbered));
        ranges.sort_unstable();
        let mut ends = vec![MISSING + 1];
        let mut buckets = vec![NO_BUCKET];
        for (start, end, bucket) in ranges {
            if ends.last().is_some_and(|&last| last < start) {
                ends.push(start);
                buckets.push(NO_BUCKET);
            }
            ends.push(end);
            buckets.push(bucket);
        }

        // The outermost ends may be those of open sides.
        let base = ends[1.min(ends.len() - 1)];
        let span = ends[ends.len().saturating_sub(2)].max(base).abs_diff(base);
        let shift = bits_for(span / (2 * ends.len() as u128)).min(127);
        let mut slots = vec![0];
        for slot in 1..=(span >> shift) + 1 {
            let start = base.saturating_add_unsigned(slot.saturating_mul(1 << shift));
            slots.push(ends.partition_point(|&end| end < start) as u32);
        }
        ends.push(i128::MAX);
        buckets.extend([NO_BUCKET; 2]);
        Finder { ends, buckets, slots, base, shift }
    }

    /// Replaces `found` by the bucket of each of `keys`.
    pub(super) fn find(&self, keys: &[i128], found: &mut Vec<u32>) {
        let Finder { ends, buckets, slots, base, shift } = self;
        let last_slot = slots.len() as u128 - 1;
        found.clear();
        found.extend(keys.iter().map(|&key| {
            let slot = (key.max(*base).wrapping_sub(*base) as u128 >> shift).min(last_slot);
            let mut at = slots[slot as usize] as usize;
            // Most slots have one end at most, and passing it takes no branch.
            at += usize::from(ends[at] <= key);
            if ends.get(at).is_some_and(|&end| end <= key) {
                at = ends.partition_point(|&end| end <= key);
            }
            buckets[at]
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::region::ALL_KEYS;

    #[test]
    fn keys_at_and_beside_every_end_find_their_bucket() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let bits = rng.u32(2..127);
            let mut edges = Vec::from_iter((0..rng.u8(..9)).map(|_| rng.i128(..) >> (128 - bits)));
            edges.extend([ALL_KEYS.start, ALL_KEYS.end].into_iter().filter(|_| rng.bool()));
            edges.sort_unstable();
            edges.dedup();
            let ranges = edges.windows(2).filter(|_| rng.u8(..4) > 0).map(|it| it[0]..it[1]);
            let ranges = Vec::from_iter(ranges);
            let buckets = ranges.iter().map(|it| Keys::Ranges([it.clone()].into_iter().collect()));
            let near = |edge: &i128| [-1, 0, 1].map(|by| edge.saturating_add(by));
            let keys = Vec::from_iter(edges.iter().flat_map(near).chain([MISSING, 0, i128::MAX]));
            let mut found = Vec::new();
            Finder::new(&Vec::from_iter(buckets), 0).find(&keys, &mut found);
            for (key, bucket) in keys.into_iter().zip(found) {
                let own = ranges.iter().position(|it| it.contains(&key) && key != MISSING);
                assert_eq!(bucket, own.map_or(NO_BUCKET, |it| it as u32), "{key} in {ranges:?}");
            }
        }
    }
}
