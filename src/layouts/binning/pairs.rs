//! The bin and the color of each point in a tile.

use super::tile::Tile;
use crate::external::counting_sort;
use crate::layouts::contract::AddToBin;
use crate::succinct::ColorSets;

/// The most bins in a tile that is read in one pass.
pub(crate) const MOST_BINS: usize = 1 << 14;

/// The most pairs of such a tile. Each takes 12 bytes while they are sorted.
pub(super) const MOST_PAIRS: usize = 1 << 22;

#[derive(Default)]
pub(crate) struct Pairs {
    /// A bin's number in the tile times 2^32, plus a color's id. The first `len` are in use.
    pairs: Vec<u64>,
    len: usize,
    /// The ids in order of their bins.
    sorted: Vec<u32>,
}

impl Pairs {
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Whether there is no room for more. The pairs are then of no use.
    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.len + 64 > MOST_PAIRS
    }

    /// Adds those of 64 points that have a one in `picked`. `id` gives each one's color in turn.
    /// A point that repeats the pair before it is left out.
    #[inline(always)]
    pub(crate) fn extend(
        &mut self,
        bins: &[u16; 64],
        picked: u64,
        mut id: impl FnMut(usize) -> u32,
    ) {
        if self.is_full() {
            return;
        }
        if self.pairs.len() < self.len + 64 {
            self.grow();
        }
        let room: &mut [u64; 64] = self.pairs[self.len..].first_chunk_mut().expect("it has grown");
        let mut len = 0;
        let mut last = u64::MAX;
        // Every pair is written, and only one that is kept moves `len` on. So there is no branch.
        for (lane, &bin) in bins.iter().enumerate() {
            let pair = u64::from(bin) << 32 | u64::from(id(lane));
            let is_picked = picked >> lane & 1 == 1;
            room[len % 64] = pair;
            len += usize::from(is_picked & (pair != last));
            last = if is_picked { pair } else { last };
        }
        self.len += len;
    }

    #[cold]
    fn grow(&mut self) {
        self.pairs.resize((2 * self.pairs.len()).clamp(1024, MOST_PAIRS), 0);
    }

    /// Sorts the ids by bin, and adds the number of different ones to each bin of `tile`.
    pub(super) fn count(&mut self, tile: Tile, pool: &ColorSets, add: &AddToBin<'_>) {
        let pairs = &self.pairs[..self.len];
        // A damaged file may give a number beyond the tile.
        let last = tile.len() as usize - 1;
        let number = |pair: u64| ((pair >> 32) as usize).min(last);
        if self.sorted.len() < pairs.len() {
            self.sorted.resize(self.pairs.len(), 0);
        }
        let ends = counting_sort(pairs, last + 1, number, |pair| pair as u32, &mut self.sorted);
        let mut scratch = pool.take();
        for (bin, places) in tile.bins().zip(ends.ranges()) {
            let ids = &self.sorted[places];
            if !ids.is_empty() {
                add(bin, scratch.count_new(ids));
            }
        }
    }
}
