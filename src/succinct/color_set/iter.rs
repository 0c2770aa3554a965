//! Goes through the colors of a set.

use std::ops::Range;

use super::ColorSet;
use crate::succinct::ones;
use crate::succinct::simd::Kernels;
use crate::succinct::space::ColorId;

impl ColorSet<'_> {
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

    /// Shows `visit` each of its colors in `ids`, less the start of those, which is a multiple of
    /// 64.
    #[inline(always)]
    pub(crate) fn for_each_in(&self, ids: Range<u32>, mut visit: impl FnMut(usize)) {
        if self.log_is_whole {
            for ColorId(id) in self.to_vec().into_iter().filter(|id| ids.contains(&id.0)) {
                visit((id - ids.start) as usize);
            }
            return;
        }
        let words = &self.bits.words[ids.start as usize / 64..ids.end.div_ceil(64) as usize];
        let mut found = [0; 64 * WORDS];
        for (first, words) in (0..).step_by(64 * WORDS).zip(words.chunks(WORDS)) {
            let len = find_ones(words, &mut found);
            for &at in &found[..len] {
                let id = first + usize::from(at);
                if id < ids.len() {
                    visit(id);
                }
            }
        }
    }
}

/// The words whose ones are found at a time.
const WORDS: usize = 64;

/// Writes the places of the ones in `words` to the start of `found`, and returns their number.
///
/// It writes four places at a time whether or not a word has so many, and the next word writes over
/// the rest. So a sparse set takes no branch that is hard to foresee.
fn find_ones(words: &[u64], found: &mut [u16; 64 * WORDS]) -> usize {
    Kernels::detect().run(
        #[inline(always)]
        |_| {
            let mut len = 0;
            for (first, &(mut word)) in (0..).step_by(64).zip(words) {
                let count = word.count_ones() as usize;
                for four in
                    found[len..len + count.max(1).next_multiple_of(4)].as_chunks_mut::<4>().0
                {
                    for place in four {
                        *place = first + word.trailing_zeros() as u16;
                        word &= word.wrapping_sub(1);
                    }
                }
                len += count;
            }
            len
        },
    )
}
