//! A set of color ids: it removes duplicates, and is what a layout answers with.
//!
//! It is a bitset that logs what it is given, and is cleared through the log while that is short.
//! Sets come from a [`pool`], so a query costs what it inserts and never what the number of colors
//! would. [`ops`] combines them, and a [`mask`] keeps one as a condition.

mod iter;
mod mask;
mod ops;
mod pool;

pub(crate) use mask::ColorMask;

use std::mem;

use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::packed::ones;
use super::simd::prefetch;
use super::space::ColorId;
use pool::{Pool, Stack};

/// So many words can be asked for at once and still be in the cache when they are set.
const BATCH: usize = 1024;

/// Lends out empty sets of one number of colors.
pub(crate) struct ColorSets {
    no_color: ColorId,
    idle: Pool<Bits>,
}

#[derive(Default)]
struct Bits {
    words: Vec<u64>,
    /// The ids so far, until clearing all words would be quicker; then only the latest.
    log: Vec<u32>,
}

/// The bit of the id for no color is always set, so that id is never new. It is not counted, and
/// neither is any id above it.
pub(crate) struct ColorSet<'a> {
    pool: &'a ColorSets,
    /// Where `bits` goes back to.
    home: Stack,
    bits: Bits,
    log_is_whole: bool,
    len: u64,
    /// Whether it may have ids that `len` does not count.
    len_is_stale: bool,
}

impl ColorSets {
    pub(crate) fn new(colors: u32) -> Self {
        ColorSets { no_color: ColorId(colors), idle: Pool::default() }
    }

    /// The number of colors that there are.
    pub(crate) fn universe(&self) -> u32 {
        self.no_color.0
    }

    pub(crate) fn take(&self) -> ColorSet<'_> {
        let last = self.no_color.0 as usize / 64;
        let (idle, home) = self.idle.take();
        // Fresh zeros take no memory until they are touched.
        let mut bits = idle.unwrap_or_else(|| Bits { words: vec![0; last + 1], log: Vec::new() });
        bits.words[last] = 1 << (self.no_color.0 % 64);
        ColorSet { pool: self, home, bits, log_is_whole: true, len: 0, len_is_stale: false }
    }
}

impl ColorSet<'_> {
    /// The number of colors. After uncounted ones, it takes [`recount`](Self::recount) to know.
    pub(crate) fn len(&self) -> u64 {
        debug_assert!(!self.len_is_stale);
        self.len
    }

    /// The number of colors that there are.
    pub(crate) fn universe(&self) -> usize {
        self.pool.no_color.0 as usize
    }

    /// What `len` was when it was last known, or more.
    pub(crate) fn at_least(&self) -> u64 {
        self.len
    }

    /// Adds the colors of `other`, uncounted.
    pub(crate) fn unite(&mut self, other: &Self) {
        if other.log_is_whole {
            for ids in other.bits.log.chunks(BATCH) {
                self.extend_uncounted(ids);
            }
        } else {
            for (own, other) in self.words_mut().iter_mut().zip(&other.bits.words) {
                *own |= other;
            }
        }
    }

    /// Brings [`len`](Self::len) up to date, and returns it.
    pub(crate) fn recount(&mut self) -> u64 {
        if mem::take(&mut self.len_is_stale) {
            self.len = count_colors(self.bits.words.iter().copied());
        }
        self.len
    }

    /// The words, for changes that are neither logged nor counted.
    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        self.log_is_whole = false;
        self.len_is_stale = true;
        &mut self.bits.words
    }

    #[inline(always)]
    pub(crate) fn contains_all(&self, ids: &[u32]) -> bool {
        let words = &self.bits.words[..];
        ids.iter()
            .all(|&id| words.get(id as usize / 64).is_none_or(|word| word >> (id % 64) & 1 == 1))
    }

    /// Whether it has all the ids of a bitmap's words from number `start` on.
    #[inline(always)]
    pub(crate) fn contains_bitmap(&self, start: usize, bitmap: &[U64]) -> bool {
        let pairs = self.bits.words[start..].iter().zip(bitmap);
        pairs.fold(0, |new, (own, other)| new | other.get() & !own) == 0
    }

    /// Adds any number of `ids`. The set is then counted.
    pub(crate) fn insert_all(&mut self, ids: &[u32]) {
        self.extend_from(ids.len(), |at| ColorId(ids[at]));
    }

    /// Adds up to a batch of `ids`. Once they are too many to log, it sets their bits without
    /// looking whether they are new.
    #[inline(always)]
    pub(crate) fn extend_uncounted(&mut self, ids: &[u32]) {
        if self.can_log(ids.len()) {
            return self.extend(ids.iter().copied().map(ColorId));
        }
        let mut set = self.bit_setter();
        let (eights, rest) = ids.as_chunks::<8>();
        for eight in eights {
            for &id in eight {
                set(id);
            }
        }
        for &id in rest {
            set(id);
        }
    }

    /// The same for those of `ids` that have a one in `wanted`.
    #[inline(always)]
    pub(crate) fn extend_uncounted_where(&mut self, ids: &[u32], wanted: &[u64]) {
        if self.can_log(ids.len() / 2) {
            let wanted = ones(wanted.iter().copied());
            return self.extend(wanted.filter_map(|at| ids.get(at).copied().map(ColorId)));
        }
        let mut set = self.bit_setter();
        for (ids, &(mut word)) in ids.chunks(64).zip(wanted) {
            // Each step clears the lowest one: 0110 & 0101 = 0100. A word of zeros gives index 64.
            while let Some(&id) = ids.get(word.trailing_zeros() as usize) {
                set(id);
                word &= word - 1;
            }
        }
    }

    #[inline(always)]
    fn can_log(&self, more: usize) -> bool {
        self.log_is_whole && self.bits.log.len() + more <= self.bits.words.len() / 8
    }

    /// A function that sets the bit of an id, uncounted.
    #[inline(always)]
    fn bit_setter(&mut self) -> impl FnMut(u32) {
        // It writes bytes, as neighbours in a sorted list often share a word and would wait for
        // each other there. Id 21 is bit 5 of byte 2, or on a big-endian machine of byte 2 ^ 7 = 5.
        let bytes = self.words_mut().as_mut_bytes();
        let flip = 7 * usize::from(cfg!(target_endian = "big"));
        #[inline(always)]
        move |id| {
            if let Some(byte) = bytes.get_mut((id as usize / 8) ^ flip) {
                *byte |= (1u32 << (id % 8)) as u8;
            }
        }
    }

    /// Adds the ids of a bitmap, uncounted.
    #[inline(always)]
    pub(crate) fn unite_bitmap(&mut self, bitmap: &[U64]) {
        for (own, other) in self.words_mut().iter_mut().zip(bitmap) {
            *own |= other.get();
        }
    }

    /// Adds `id`, and tells whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, id: ColorId) -> bool {
        let before = self.len;
        self.extend([id]);
        self.len > before
    }

    /// Adds `ids`, and leaves only the new ones there.
    pub(crate) fn keep_new(&mut self, ids: &mut Vec<ColorId>) {
        let words = &mut self.bits.words[..];
        let slots = &mut ids[..];
        let mut kept = 0;
        for at in 0..slots.len() {
            let ColorId(id) = slots[at].min(self.pool.no_color);
            let word = &mut words[id as usize / 64];
            // Every id is written, and only a new one moves `kept` on. So there is no branch.
            slots[kept] = ColorId(id);
            kept += (!*word >> (id % 64) & 1) as usize;
            *word |= 1 << (id % 64);
        }
        ids.truncate(kept);
        self.len += kept as u64;
        self.log_is_whole = self.can_log(kept);
        if self.log_is_whole {
            self.bits.log.extend(ids.iter().map(|id| id.0));
        }
    }

    /// The number of different colors among `ids`, for a set that is empty and stays so.
    pub(crate) fn count_new(&mut self, ids: &[u32]) -> u64 {
        debug_assert_eq!(self.len(), 0);
        let words = &mut self.bits.words[..];
        let no_color = self.pool.no_color.0;
        let mut new = 0;
        for id in ids.iter().map(|&id| id.min(no_color)) {
            let word = &mut words[id as usize / 64];
            new += !*word >> (id % 64) & 1;
            *word |= 1 << (id % 64);
        }
        if ids.len() < words.len() / 4 {
            for &id in ids {
                words[id.min(no_color) as usize / 64] = 0;
            }
        } else {
            words.fill(0);
        }
        words[no_color as usize / 64] = 1 << (no_color % 64);
        new
    }

    /// Adds `len` ids, which `id` gives by their index.
    #[inline(always)]
    pub(crate) fn extend_from(&mut self, len: usize, id: impl Fn(usize) -> ColorId) {
        for start in (0..len).step_by(BATCH) {
            self.extend((start..len.min(start + BATCH)).map(&id));
        }
    }

    /// Adds up to a batch of `ids`. Their words are all asked for first, so the misses overlap.
    #[inline(always)]
    fn extend(&mut self, ids: impl IntoIterator<Item = ColorId>) {
        let Bits { words, log } = &mut self.bits;
        if log.len() > words.len() / 8 {
            self.log_is_whole = false;
        }
        if !self.log_is_whole {
            log.clear();
        }
        let words = &mut words[..];
        let start = log.len();
        let no_color = self.pool.no_color.0;
        log.extend(ids.into_iter().map(|ColorId(id)| {
            prefetch(words, id as usize / 8);
            id.min(no_color)
        }));
        let mut new = 0;
        for &id in &log[start..] {
            let word = &mut words[id as usize / 64];
            new += !*word >> (id % 64) & 1;
            *word |= 1 << (id % 64);
        }
        self.len += new;
    }
}

/// The ones in a set's words, but for that of no color.
fn count_colors(words: impl Iterator<Item = u64>) -> u64 {
    mask::count_ones(words) - 1
}

impl Clone for ColorSet<'_> {
    fn clone(&self) -> Self {
        let mut copy = self.pool.take();
        copy.unite(self);
        copy.len = self.len;
        copy.len_is_stale = self.len_is_stale;
        copy
    }
}

impl Drop for ColorSet<'_> {
    fn drop(&mut self) {
        let mut bits = mem::take(&mut self.bits);
        if self.log_is_whole {
            for &id in &bits.log {
                bits.words[id as usize / 64] = 0;
            }
        } else {
            bits.words.fill(0);
        }
        bits.log.clear();
        self.pool.idle.give_back(bits, self.home);
    }
}
