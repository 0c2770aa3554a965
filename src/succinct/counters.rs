//! The number of points of each color in a run of ids.
//!
//! Fresh zeros take no memory until they are touched, and the ids that were are noted. So a few
//! points cost little, however many colors there are.

use super::simd::prefetch;

/// The counters of all a query's threads together. With their ids they take up to 128 MiB.
pub(crate) const MOST_COUNTERS: u32 = 1 << 24;

pub(crate) struct Counters {
    first: u32,
    counts: Vec<u32>,
    /// The places in `counts` that are not zero.
    touched: Vec<u32>,
}

impl Counters {
    /// For `len` ids from `first` on. It ignores all others.
    pub(crate) fn new(first: u32, len: u32) -> Counters {
        Counters { first, counts: vec![0; len as usize], touched: Vec::new() }
    }

    /// How many threads may have so many counters each.
    pub(crate) fn most_threads(&self) -> usize {
        MOST_COUNTERS as usize / self.counts.len().max(1)
    }

    /// Empty counters for the same ids.
    pub(crate) fn sibling(&self) -> Counters {
        Counters::new(self.first, self.counts.len() as u32)
    }

    /// Takes `len` ids, which `id` gives by their index. `points` gives those of each in turn.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        len: usize,
        id: impl Fn(usize) -> u32,
        mut points: impl FnMut() -> u32,
    ) {
        const AHEAD: usize = 32;
        let (first, counts, touched) = (self.first, &mut self.counts[..], &mut self.touched);
        for index in 0..len {
            let later = id((index + AHEAD).min(len - 1)).wrapping_sub(first);
            prefetch(counts, later as usize * size_of::<u32>());
            let (at, points) = (id(index).wrapping_sub(first), points());
            if let Some(count) = counts.get_mut(at as usize) {
                if *count == 0 && points > 0 {
                    touched.push(at);
                }
                *count = count.saturating_add(points);
            }
        }
    }

    /// The ids that have points here or in `others`, in ascending order, and their points in all.
    pub(crate) fn finish(mut self, others: Vec<Counters>) -> impl Iterator<Item = (u32, u32)> {
        for Counters { first, counts, touched } in others {
            let mut points = touched.iter().map(|&at| counts[at as usize]);
            self.add(touched.len(), |index| first + touched[index], || points.next().unwrap_or(0));
        }
        let Counters { first, counts, mut touched } = self;
        if touched.len() > counts.len() / 16 {
            touched.clear();
            touched.extend((0..counts.len() as u32).filter(|&at| counts[at as usize] > 0));
        }
        touched.sort_unstable();
        touched.into_iter().map(move |at| (first + at, counts[at as usize]))
    }
}
