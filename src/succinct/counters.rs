//! The number of points of each color in a run of ids.
//!
//! A counter's lowest byte is kept apart, so that four times as many fit a cache. Fresh zeros take
//! no memory until they are touched, and the ids that were are noted while they are few. So a few
//! points cost little, however many colors there are.

/// The counters of all a query's threads together. With their ids they take under 128 MiB.
pub(crate) const MOST_COUNTERS: u32 = 1 << 24;

pub(crate) struct Counters {
    first: u32,
    lows: Vec<u8>,
    /// What has been carried out of `lows`. 700 = 2 * 256 + 188 has 2 here, and 188 there.
    highs: Vec<u32>,
    /// The places that have points, perhaps repeated, until it is quicker to look at all.
    touched: Vec<u32>,
}

impl Counters {
    /// For `len` ids from `first` on. It ignores all others.
    pub(crate) fn new(first: u32, len: u32) -> Counters {
        let len = len as usize;
        Counters { first, lows: vec![0; len], highs: vec![0; len], touched: Vec::new() }
    }

    /// How many threads may have so many counters each.
    pub(crate) fn most_threads(&self) -> usize {
        MOST_COUNTERS as usize / self.lows.len().max(1)
    }

    /// Empty counters for the same ids.
    pub(crate) fn sibling(&self) -> Counters {
        Counters::new(self.first, self.lows.len() as u32)
    }

    /// Takes ids, each with a number of points.
    #[inline(always)]
    pub(crate) fn add(&mut self, more: impl Iterator<Item = (u32, u32)>) {
        let is_dense = self.is_dense();
        let first = self.first;
        let lows = &mut self.lows[..];
        let highs = &mut self.highs[..];
        for (id, points) in more {
            let at = id.wrapping_sub(first);
            let Some(low) = lows.get_mut(at as usize) else { continue };
            if !is_dense && *low == 0 && points > 0 {
                self.touched.push(at);
            }
            let sum = points.wrapping_add((*low).into());
            *low = sum as u8;
            if sum > u8::MAX.into() {
                highs[at as usize] = highs[at as usize].wrapping_add(sum >> u8::BITS);
            }
        }
    }

    /// Adds the counts of a sibling.
    pub(crate) fn merge(&mut self, other: Counters) {
        self.add(other.into_pairs());
    }

    /// The ids that have points, in ascending order, each with their number.
    pub(crate) fn into_counts(self) -> impl Iterator<Item = (u32, u32)> {
        self.into_pairs().filter(|&(_, points)| points > 0)
    }

    /// A bit for each id from the first on, set if it has at least so many `points`, which is not
    /// 0.
    pub(crate) fn at_least(&self, points: u32) -> Vec<u64> {
        let mut words = vec![0; self.lows.len() / 64 + 1];
        let is_enough = |low: u8, high: u32| high << u8::BITS | u32::from(low) >= points;
        if self.is_dense() {
            for ((word, lows), highs) in
                words.iter_mut().zip(self.lows.chunks(64)).zip(self.highs.chunks(64))
            {
                let bits =
                    lows.iter().zip(highs).map(|(&low, &high)| u64::from(is_enough(low, high)));
                *word = bits.enumerate().fold(0, |word, (at, bit)| word | bit << at);
            }
        } else {
            for at in self.touched.iter().map(|&at| at as usize) {
                words[at / 64] |= u64::from(is_enough(self.lows[at], self.highs[at])) << (at % 64);
            }
        }
        words
    }

    fn is_dense(&self) -> bool {
        self.touched.len() > self.lows.len() / 32
    }

    /// The ids that may have points, in ascending order.
    fn into_pairs(mut self) -> impl Iterator<Item = (u32, u32)> {
        let all = 0..if self.is_dense() { self.lows.len() as u32 } else { 0 };
        if !all.is_empty() {
            self.touched = Vec::new();
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        let Counters { first, lows, highs, touched } = self;
        let count = move |at: usize| highs[at] << u8::BITS | u32::from(lows[at]);
        all.chain(touched).map(move |at| (first + at, count(at as usize)))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn counts_carry_and_merge_whether_few_ids_have_points_or_many() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (ids, most) in [(3, 1), (3, 256), (20, 70_000), (9000, 1), (9000, 300)] {
            let mut all = [(); 3].map(|()| Counters::new(100, 8000));
            let mut expected = BTreeMap::new();
            for _ in 0..2000 {
                let id = rng.u32(99..99 + ids);
                let points = rng.u32(..=most);
                all[rng.usize(..3)].add([(id, points)].into_iter());
                *expected.entry(id).or_insert(0) += points;
            }
            expected.retain(|id, points| (100..8100).contains(id) && *points > 0);
            let [mut own, others @ ..] = all;
            for other in others {
                own.merge(other);
            }
            let frequent = expected.iter().filter(|it| *it.1 >= 300).map(|it| *it.0 as usize - 100);
            assert!(crate::succinct::ones(own.at_least(300)).eq(frequent));
            assert!(own.into_counts().eq(expected));
        }
    }
}
