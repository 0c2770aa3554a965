//! A set of color ids, for removing duplicates.
//!
//! It is a bitset that logs what it is given, and is cleared through the log while that is short.
//! Sets are pooled, so a query costs what it inserts and never what the number of colors would.

use std::mem;
use std::sync::{Mutex, PoisonError};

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
}

impl ColorSets {
    pub(crate) fn new(colors: u32) -> Self {
        ColorSets { no_color: ColorId(colors), idle: Mutex::default() }
    }

    pub(crate) fn take(&self) -> ColorSet<'_> {
        let (last, idle) = (
            self.no_color.0 as usize / 64,
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop(),
        );
        // Fresh zeros take no memory until they are touched.
        let mut bits = idle.unwrap_or_else(|| Bits { words: vec![0; last + 1], log: Vec::new() });
        bits.words[last] = 1 << (self.no_color.0 % 64);
        ColorSet { pool: self, bits, log_is_whole: true, len: 0 }
    }
}

impl ColorSet<'_> {
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Adds `id`, and tells whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, id: ColorId) -> bool {
        let before = self.len;
        self.extend([id]);
        self.len > before
    }

    /// Adds `len` ids, which `id` gives by their index.
    #[inline(always)]
    pub(crate) fn extend_from(&mut self, len: usize, id: impl Fn(usize) -> ColorId) {
        for start in (0..len).step_by(BATCH) {
            self.extend((start..len.min(start + BATCH)).map(&id));
        }
    }

    /// Adds up to a batch of `ids`. Their words are all asked for first, so the cache misses overlap.
    #[inline(always)]
    fn extend(&mut self, ids: impl IntoIterator<Item = ColorId>) {
        let Bits { words, log } = &mut self.bits;
        if log.len() > words.len() / 8 {
            self.log_is_whole = false;
        }
        if !self.log_is_whole {
            log.clear();
        }
        let (words, start, no_color) = (&mut words[..], log.len(), self.pool.no_color.0);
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
