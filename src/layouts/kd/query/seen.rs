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
    /// The cut leaves whose points were tested, and those points.
    pub(super) leaves: u64,
    pub(super) points: u64,
    unpacker: Unpacker,
    /// A bit for each run of the leaf at hand: is one of its points picked?
    hits: Vec<u64>,
}

struct Unpacker {
    how: &'static Unpacking,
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
        kernels.unpack(self.how, list.packed(range)?, &mut self.ids[..len.div_ceil(8)]);
        Ok(&self.ids.as_flattened()[..len])
    }
}

impl<'a> Seen<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        let how = Unpacking::of(id_bits(tree.colors)).expect("a tree has at most 2^24 colors");
        Seen::of(tree.seen.take(), how)
    }

    pub(super) fn fork(&self) -> Self {
        Seen::of(self.colors.fork(), self.unpacker.how)
    }

    fn of(colors: ColorSet<'a>, how: &'static Unpacking) -> Self {
        let unpacker = Unpacker { how, ids: Vec::new() };
        Seen { colors, leaves: 0, points: 0, unpacker, hits: Vec::new() }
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
        let mut start = 0;
        let len = set.items();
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

    /// Unpacks the colors of a leaf, and tells whether one of them is new.
    #[inline(always)]
    pub(super) fn load(&mut self, kernels: Kernels, leaf: &Leaf<'_>) -> Result<bool> {
        Ok(!self.colors.contains_all(self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?))
    }

    /// Adds the color of each run that has a `picked` point, in the leaf that was loaded last.
    ///
    /// Adding the picked points to all that are not last in their run carries a one into its last.
    #[inline(always)]
    pub(super) fn add_picked(
        &mut self,
        kernels: Kernels,
        leaf: &Leaf<'_>,
        picked: &[u64],
    ) -> Result<()> {
        if self.hits.len() <= picked.len() + 1 {
            self.hits.resize(picked.len() + 2, 0);
        }
        let mut carry = false;
        let mut runs = 0;
        let mut pending = 0u64;
        for (&picked, lasts) in picked.iter().zip(leaf.lasts()?) {
            let (lasts, sum) =
                (lasts.get(), (picked & !lasts.get()).carrying_add(!lasts.get(), carry));
            let both = u128::from(kernels.gather_bits(sum.0 | picked, lasts)) << (runs % 64)
                | u128::from(pending);
            let word = runs / 64;
            let end = runs + lasts.count_ones() as usize;
            (self.hits[word], self.hits[word + 1]) = (both as u64, (both >> 64) as u64);
            pending = if end / 64 == word { both as u64 } else { (both >> 64) as u64 };
            (carry, runs) = (sum.1, end);
        }
        let ids = &self.unpacker.ids.as_flattened()[..leaf.set.items()];
        self.colors.absorb_some(ids, &self.hits[..runs.div_ceil(64)]);
        Ok(())
    }
}
