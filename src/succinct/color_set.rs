//! A set of color ids, for removing duplicates.
//!
//! It is a bitset that logs what it is given, and is cleared through the log while that is short.
//! Sets are pooled, so a query costs what it inserts and never what the number of colors would.

use std::mem;
use std::sync::{Mutex, PoisonError};

use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::packed::ones;
use super::simd::prefetch;
use super::space::ColorId;

/// So many words can be asked for at once and still be in the cache when they are set.
const BATCH: usize = 1024;

/// Lends out empty sets for one file.
pub(crate) struct ColorSets {
    no_color: ColorId,
    idle: Mutex<Vec<Bits>>,
}

#[derive(Default)]
struct Bits {
    words: Vec<u64>,
    /// The ids so far, until clearing all words would be quicker; then only the latest.
    log: Vec<u32>,
}

/// The id for no color, and any above it, is never counted and never new.
pub(crate) struct ColorSet<'a> {
    pool: &'a ColorSets,
    bits: Bits,
    log_is_whole: bool,
    len: u64,
    /// Whether ids have been absorbed that `len` does not count.
    is_behind: bool,
}

impl ColorSets {
    pub(crate) fn new(colors: u32) -> Self {
        ColorSets { no_color: ColorId(colors), idle: Mutex::default() }
    }

    pub(crate) fn take(&self) -> ColorSet<'_> {
        let last = self.no_color.0 as usize / 64;
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        // Fresh zeros take no memory until they are touched.
        let mut bits = idle.unwrap_or_else(|| Bits { words: vec![0; last + 1], log: Vec::new() });
        bits.words[last] = 1 << (self.no_color.0 % 64);
        ColorSet { pool: self, bits, log_is_whole: true, len: 0, is_behind: false }
    }
}

impl ColorSet<'_> {
    /// The number of colors. After absorbing any, it takes [`recount`](Self::recount) to know.
    pub(crate) fn len(&self) -> u64 {
        debug_assert!(!self.is_behind);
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

    /// Another set with the same colors.
    pub(crate) fn fork(&self) -> Self {
        let mut fork = self.pool.take();
        fork.unite(self);
        fork
    }

    /// Absorbs the colors of `other`.
    pub(crate) fn unite(&mut self, other: &Self) {
        if other.log_is_whole {
            return other.bits.log.chunks(BATCH).for_each(|ids| self.absorb(ids));
        }
        (self.log_is_whole, self.is_behind) = (false, true);
        self.bits.words.iter_mut().zip(&other.bits.words).for_each(|(own, other)| *own |= other);
    }

    #[inline(always)]
    pub(crate) fn recount(&mut self) -> u64 {
        if mem::take(&mut self.is_behind) {
            self.len = 0;
            for word in &self.bits.words {
                self.len += u64::from(word.count_ones());
            }
            // The bit for no color.
            self.len -= 1;
        }
        self.len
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

    /// The colors in ascending order.
    pub(crate) fn to_vec(&self) -> Vec<ColorId> {
        let mut ids: Vec<_> = if self.log_is_whole {
            self.bits.log.iter().copied().map(ColorId).collect()
        } else {
            ones(self.bits.words.iter().copied()).map(|id| ColorId(id as u32)).collect()
        };
        ids.retain(|&id| id < self.pool.no_color);
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Adds up to a batch of `ids`. Once they are too many to log,
    /// it sets their bits without a look.
    #[inline(always)]
    pub(crate) fn absorb(&mut self, ids: &[u32]) {
        if self.can_log(ids.len()) {
            return self.extend(ids.iter().copied().map(ColorId));
        }
        let mut set = self.blind();
        ids.iter().for_each(|&id| set(id));
    }

    /// The same for those of `ids` that have a one in `wanted`.
    #[inline(always)]
    pub(crate) fn absorb_some(&mut self, ids: &[u32], wanted: &[u64]) {
        if self.can_log(ids.len() / 2) {
            let wanted = ones(wanted.iter().copied());
            return self.extend(wanted.filter_map(|at| ids.get(at).copied().map(ColorId)));
        }
        let mut set = self.blind();
        for (ids, &(mut word)) in ids.chunks(64).zip(wanted) {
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

    /// What sets the bit of an id without a look.
    #[inline(always)]
    fn blind(&mut self) -> impl FnMut(u32) {
        (self.log_is_whole, self.is_behind) = (false, true);
        // Neighbours in a sorted list often share a word, and would wait for each other there.
        let bytes = self.bits.words.as_mut_bytes();
        let flip = 7 * usize::from(cfg!(target_endian = "big"));
        #[inline(always)]
        move |id| {
            if let Some(byte) = bytes.get_mut((id as usize / 8) ^ flip) {
                *byte |= (1u32 << (id % 8)) as u8;
            }
        }
    }

    /// Adds the ids of a bitmap in the same way.
    #[inline(always)]
    pub(crate) fn absorb_bitmap(&mut self, bitmap: &[U64]) {
        (self.log_is_whole, self.is_behind) = (false, true);
        self.bits.words.iter_mut().zip(bitmap).for_each(|(own, other)| *own |= other.get());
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
            slots[kept] = ColorId(id);
            kept += (!*word >> (id % 64) & 1) as usize;
            *word |= 1 << (id % 64);
        }
        ids.truncate(kept);
        (self.len, self.log_is_whole) = (self.len + kept as u64, self.can_log(kept));
        if self.log_is_whole {
            self.bits.log.extend(ids.iter().map(|id| id.0));
        }
    }

    /// Adds `len` ids, which `id` gives by their index.
    #[inline(always)]
    pub(crate) fn extend_from(&mut self, len: usize, id: impl Fn(usize) -> ColorId) {
        for start in (0..len).step_by(BATCH) {
            self.extend((start..len.min(start + BATCH)).map(&id));
        }
    }

    /// Adds up to a batch of `ids`. Their words are all asked for first,
    /// so the cache misses overlap.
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

impl Drop for ColorSet<'_> {
    fn drop(&mut self) {
        let mut bits = mem::take(&mut self.bits);
        if self.log_is_whole {
            bits.log.iter().for_each(|&id| bits.words[id as usize / 64] = 0);
        } else {
            bits.words.fill(0);
        }
        bits.log.clear();
        self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner).push(bits);
    }
}
