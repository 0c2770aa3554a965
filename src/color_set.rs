//! A set of color ids, for removing duplicates.
//!
//! It is a bitset that remembers which words it has touched, and is cleared through them. Sets are
//! pooled, so a query costs what it inserts and never what the number of colors would.

use std::mem;
use std::sync::{Mutex, PoisonError};

use crate::space::{ColorId, Counts};

/// Lends out empty sets for one file.
pub(crate) struct ColorSets {
    no_color: ColorId,
    idle: Mutex<Vec<Bits>>,
}

#[derive(Default)]
struct Bits {
    words: Vec<u64>,
    /// Room for the index of every word, and one more.
    touched: Vec<u32>,
}

/// The id for no color, and any above it, is never counted and never new.
pub(crate) struct ColorSet<'a> {
    pool: &'a ColorSets,
    bits: Bits,
    touched: usize,
    len: u64,
}

impl ColorSets {
    pub(crate) fn new(counts: Counts) -> Self {
        ColorSets { no_color: counts.no_color(), idle: Mutex::default() }
    }

    pub(crate) fn take(&self) -> ColorSet<'_> {
        let (last, idle) = (
            self.no_color.0 as usize / 64,
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop(),
        );
        // Fresh zeros take no memory until they are touched.
        let mut bits =
            idle.unwrap_or_else(|| Bits { words: vec![0; last + 1], touched: vec![0; last + 2] });
        bits.words[last] = 1 << (self.no_color.0 % 64);
        ColorSet { pool: self, bits, touched: 0, len: 0 }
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

    /// Adds `ids`, without a branch that depends on them.
    #[inline(always)]
    pub(crate) fn extend(&mut self, ids: impl IntoIterator<Item = ColorId>) {
        let (words, touched) = (&mut self.bits.words[..], &mut self.bits.touched[..]);
        let (no_color, mut count, mut len) = (self.pool.no_color.0, self.touched, self.len);
        for ColorId(id) in ids {
            let id = id.min(no_color);
            let word = &mut words[id as usize / 64];
            touched[count] = id / 64;
            count += usize::from(*word == 0);
            len += !*word >> (id % 64) & 1;
            *word |= 1 << (id % 64);
        }
        (self.touched, self.len) = (count, len);
    }
}

impl Drop for ColorSet<'_> {
    fn drop(&mut self) {
        let mut bits = mem::take(&mut self.bits);
        if self.touched > bits.words.len() / 8 {
            bits.words.fill(0);
        } else {
            bits.touched[..self.touched].iter().for_each(|&word| bits.words[word as usize] = 0);
        }
        self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner).push(bits);
    }
}
