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
    /// A bit for each run of the leaf at hand: is one of its points picked?
    hits: Vec<u64>,
}

/// Room for the ids of a tree's lists.
pub(super) struct Unpacker {
    how: &'static Unpacking,
    ids: Vec<[u32; 8]>,
}

impl Unpacker {
    pub(super) fn new(tree: &Tree) -> Self {
        Unpacker { how: Unpacker::how(tree), ids: Vec::new() }
    }

    fn how(tree: &Tree) -> &'static Unpacking {
        Unpacking::of(id_bits(tree.universe)).expect("a tree has at most 2^24 colors")
    }

    /// Some ids of a list, from a multiple of 8 on.
    #[inline(always)]
    pub(super) fn ids(
        &mut self,
        kernels: Kernels,
        list: &Set<'_>,
        range: Range<usize>,
    ) -> Result<&[u32]> {
        let len = range.len();
        if self.ids.len() < len.div_ceil(8) {
            self.ids.resize(len.div_ceil(8), [0; 8]);
        }
        kernels.unpack(self.how, list.packed(range)?, &mut self.ids[..len.div_ceil(8)]);
        Ok(&self.ids.as_flattened()[..len])
    }
}

impl<'a> Seen<'a> {
    pub(super) fn new(tree: &Tree, colors: ColorSet<'a>) -> Self {
        Seen { colors, unpacker: Unpacker::new(tree), hits: Vec::new() }
    }

    /// Goes on with the tree that another layer has for these colors.
    pub(super) fn move_to(&mut self, tree: &Tree) {
        self.unpacker.how = Unpacker::how(tree);
    }

    #[inline(always)]
    pub(super) fn add_set(&mut self, kernels: Kernels, set: &Set<'_>) -> Result<()> {
        let len = set.items();
        if set.form == Form::Bitmap {
            self.colors.unite_bitmap(set.words(0..len)?);
            return Ok(());
        }
        for start in (0..len).step_by(BATCH) {
            self.colors.extend_uncounted(self.unpacker.ids(
                kernels,
                set,
                start..len.min(start + BATCH),
            )?);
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
    /// One addition finds those runs for 64 points. In `!lasts` a run is some ones under a zero, so
    /// adding any of its other points carries into its last, and no further. With point 0 on the
    /// right, and the runs 4 to 7, 3, and 0 to 2:
    ///
    /// ```text
    /// lasts                        1000 1 100
    /// picked                       0010 0 001
    /// !lasts                       0111 0 011
    /// (picked & !lasts) + !lasts   1001 0 100
    /// that | picked, at the lasts  1    0 1      the first and the third run have a point
    /// ```
    ///
    /// The `| picked` is for a run whose last point is the one picked. A run that goes on in the
    /// next word passes its carry on.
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
        // The word of `hits` that is being filled.
        let mut pending = 0u64;
        for (&picked, lasts) in picked.iter().zip(leaf.lasts()?) {
            let lasts = lasts.get();
            let sum;
            (sum, carry) = (picked & !lasts).carrying_add(!lasts, carry);
            let hits = kernels.gather_bits(sum | picked, lasts);

            // They go after the earlier runs' bits, and may reach into the next word.
            let both = u128::from(hits) << (runs % 64) | u128::from(pending);
            let word = runs / 64;
            self.hits[word] = both as u64;
            self.hits[word + 1] = (both >> 64) as u64;
            runs += lasts.count_ones() as usize;
            pending = if runs / 64 == word { both as u64 } else { (both >> 64) as u64 };
        }
        let ids = &self.unpacker.ids.as_flattened()[..leaf.set.items()];
        self.colors.extend_uncounted_where(ids, &self.hits[..runs.div_ceil(64)]);
        Ok(())
    }
}
