//! A set of colors that no longer changes, and owns its memory. It is how a set becomes a
//! condition.

use std::fmt;

use super::{ColorSet, ColorSets};
use crate::succinct::ones;
use crate::succinct::simd::Kernels;

pub(crate) struct ColorMask {
    /// A bit for each color. None is set beyond them.
    words: Vec<u64>,
    universe: u32,
    len: u64,
    /// The colors in ascending order, if looking each of them up is quicker than a pass over words.
    few: Option<Vec<u32>>,
}

impl ColorMask {
    /// The colors `ids`, among `universe`. They may repeat.
    pub(crate) fn of(universe: u32, ids: impl IntoIterator<Item = u32>) -> ColorMask {
        let mut words = vec![0; universe as usize / 64 + 1];
        for id in ids.into_iter().filter(|&id| id < universe) {
            words[id as usize / 64] |= 1 << (id % 64);
        }
        ColorMask::of_words(universe, words)
    }

    /// `words` has a bit for each color, and at least one more.
    pub(crate) fn of_words(universe: u32, mut words: Vec<u64>) -> ColorMask {
        words[universe as usize / 64] &= (1 << (universe % 64)) - 1;
        let len = count_ones(words.iter().copied());
        let is_few = len <= (words.len() as u64 / 8).max(4);
        let few = is_few.then(|| ones(words.iter().copied()).map(|id| id as u32).collect());
        ColorMask { words, universe, len, few }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len == u64::from(self.universe)
    }

    #[inline(always)]
    pub(crate) fn contains(&self, id: u32) -> bool {
        self.words.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    pub(crate) fn words(&self) -> &[u64] {
        &self.words
    }

    /// Its colors in ascending order, if they are few.
    pub(crate) fn few(&self) -> Option<&[u32]> {
        self.few.as_deref()
    }

    /// The colors that both have.
    pub(crate) fn and(&self, other: &ColorMask) -> ColorMask {
        let words = self.words.iter().zip(&other.words).map(|(own, other)| own & other);
        ColorMask::of_words(self.universe, words.collect())
    }
}

impl fmt::Debug for ColorMask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} colors", self.len, self.universe)
    }
}

impl ColorSets {
    /// The set of all its colors.
    pub(crate) fn all(&self) -> ColorSet<'_> {
        let mut set = self.take();
        let no_color = self.no_color.0;
        let words = set.words_mut();
        words.fill(u64::MAX);
        words[no_color as usize / 64] >>= 63 - no_color % 64;
        set.recount();
        set
    }
}

impl ColorSet<'_> {
    pub(crate) fn to_mask(&self) -> ColorMask {
        ColorMask::of_words(self.pool.no_color.0, self.bits.words.clone())
    }

    /// Drops the colors that `mask` lacks. The set is then counted.
    pub(crate) fn retain(&mut self, mask: &ColorMask) {
        let no_color = self.pool.no_color.0;
        if self.log_is_whole {
            for &id in self.bits.log.iter().filter(|&&id| id < no_color && !mask.contains(id)) {
                let word = &mut self.bits.words[id as usize / 64];
                self.len -= *word >> (id % 64) & 1;
                *word &= !(1 << (id % 64));
            }
            return self.bits.log.retain(|&id| mask.contains(id));
        }
        let words = self.words_mut();
        for (own, other) in words.iter_mut().zip(&mask.words) {
            *own &= other;
        }
        words[no_color as usize / 64] |= 1 << (no_color % 64);
        self.recount();
    }

    /// The number of its colors that `mask` has too.
    pub(crate) fn len_in(&self, mask: &ColorMask) -> u64 {
        let words = &self.bits.words;
        match mask.few() {
            Some(ids) => ids.iter().map(|&id| words[id as usize / 64] >> (id % 64) & 1).sum(),
            None => count_ones(words.iter().zip(&mask.words).map(|(own, other)| own & other)),
        }
    }
}

pub(super) fn count_ones(words: impl Iterator<Item = u64>) -> u64 {
    Kernels::detect().run(
        #[inline(always)]
        |_| {
            let mut ones = 0;
            for word in words {
                ones += u64::from(word.count_ones());
            }
            ones
        },
    )
}
