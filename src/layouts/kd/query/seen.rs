//! The colors of a tree that a query has seen, and the ways in which a node's colors join them.

use std::ops::Range;

use crate::error::Result;
use crate::layouts::kd::segments::Tree;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::set::{Form, Set, id_bits};
use crate::succinct::ColorSet;
use crate::succinct::simd::{Kernels, Unpacking};

/// The ids of a list that are unpacked at a time.
const BATCH: usize = 512;

pub(super) struct Seen<'a> {
    pub(super) colors: ColorSet<'a>,
    unpacker: Unpacker,
    picked: Vec<u32>,
}

struct Unpacker {
    how: Unpacking,
    ids: Vec<[u32; 8]>,
}

impl Unpacker {
    /// Some ids of a list, from a multiple of 8 on.
    #[inline(always)]
    fn ids(&mut self, kernels: Kernels, list: &Set<'_>, range: Range<usize>) -> Result<&[u32]> {
        let len = range.len();
        if self.ids.len() < len.div_ceil(8) {
            self.ids.resize(len.div_ceil(8), [0; 8]);
        }
        kernels.unpack(&self.how, list.packed(range)?, &mut self.ids[..len.div_ceil(8)]);
        Ok(&self.ids.as_flattened()[..len])
    }
}

impl<'a> Seen<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        let unpacker = Unpacker { how: Unpacking::new(id_bits(tree.colors)), ids: Vec::new() };
        Seen { colors: tree.seen.take(), unpacker, picked: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn add_set(&mut self, kernels: Kernels, set: &Set<'_>) -> Result<()> {
        let len = set.items();
        if set.form == Form::Bitmap {
            self.colors.absorb_bitmap(set.words(0..len)?);
            return Ok(());
        }
        for start in (0..len).step_by(BATCH) {
            self.colors.absorb(self.unpacker.ids(kernels, set, start..len.min(start + BATCH))?);
        }
        Ok(())
    }

    /// Whether `set` has no new color. It reads on in growing pieces, as most sets soon show one.
    #[inline(always)]
    pub(super) fn has_all(&mut self, kernels: Kernels, set: &Set<'_>) -> Result<bool> {
        let (mut start, len) = (0, set.items());
        while start < len {
            let piece = start..len.min(start + (16 + start).min(BATCH));
            let has_piece = match set.form {
                Form::Bitmap => self.colors.contains_bitmap(start, set.words(piece.clone())?),
                Form::List => {
                    self.colors.contains_all(self.unpacker.ids(kernels, set, piece.clone())?)
                }
            };
            if !has_piece {
                return Ok(false);
            }
            start = piece.end;
        }
        Ok(true)
    }

    /// Adds the color of each run in `leaf` that has a `picked` point.
    ///
    /// Adding the picked points to all that are not last in their run carries a one into its last.
    #[inline(always)]
    pub(super) fn add_picked(
        &mut self,
        kernels: Kernels,
        leaf: &Leaf<'_>,
        picked: &[u64],
    ) -> Result<()> {
        let ids = self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?;
        if self.picked.len() < 64 * picked.len() {
            self.picked.resize(64 * picked.len(), 0);
        }
        let (mut carry, mut runs, mut len) = (false, 0, 0);
        for (&picked, lasts) in picked.iter().zip(leaf.lasts()?) {
            let (lasts, sum) =
                (lasts.get(), (picked & !lasts.get()).carrying_add(!lasts.get(), carry));
            let mut hits = (sum.0 | picked) & lasts;
            let slots = &mut self.picked[len..][..hits.count_ones() as usize];
            for slot in slots.iter_mut() {
                let earlier = lasts & !hits & hits.wrapping_sub(1);
                *slot = ids.get(runs + earlier.count_ones() as usize).copied().unwrap_or(u32::MAX);
                hits &= hits.wrapping_sub(1);
            }
            (carry, runs, len) = (sum.1, runs + lasts.count_ones() as usize, len + slots.len());
        }
        self.colors.absorb(&self.picked[..len]);
        Ok(())
    }
}
