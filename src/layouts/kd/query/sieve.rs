//! Picks out the points of a leaf that pass a filter, 64 at a time.

use super::filter::{Cuts, Filter};
use crate::error::Result;
use crate::layouts::kd::segments::leaf::{Leaf, low_bits};
use crate::succinct::ones;
use crate::succinct::simd::Kernels;

/// A bit for each point of a leaf, and room to work.
#[derive(Default)]
pub(super) struct Sieve {
    picked: Vec<u64>,
    in_column: Vec<u64>,
}

impl Sieve {
    /// The points of `leaf` that pass. Only the columns that cut it are read.
    #[inline(always)]
    pub(super) fn pick(
        &mut self,
        kernels: Kernels,
        filter: &Filter,
        leaf: &Leaf<'_>,
        cuts: Cuts,
    ) -> Result<&[u64]> {
        self.picked.clear();
        self.picked.resize(leaf.len() / 64, u64::MAX);
        self.picked.extend(Some((1 << (leaf.len() % 64)) - 1).filter(|&rest| rest != 0));
        for column in cuts.columns() {
            self.in_column.clear();
            self.in_column.resize(self.picked.len(), 0);
            for range in filter.ranges_within(column, leaf.ends(column)) {
                self.add_range(kernels, leaf, column, range)?;
            }
            std::mem::swap(&mut self.picked, &mut self.in_column);
        }
        Ok(&self.picked)
    }

    /// Notes the points picked so far whose codes lie in `first..=last`. Their tops tell, but for
    /// those that share theirs with an end of the range.
    #[inline(always)]
    fn add_range(
        &mut self,
        kernels: Kernels,
        leaf: &Leaf<'_>,
        column: usize,
        [first, last]: [u128; 2],
    ) -> Result<()> {
        let ends @ [least, greatest] = leaf.ends(column);
        let (bits, tops) = (low_bits(ends), leaf.tops(column)?);
        let top = |code: u128| (code.saturating_sub(least) >> bits).min(u16::MAX.into()) as i32;
        let maybe = [top(first), top(last)];
        let sure = [
            maybe[0] + i32::from(bits > 0 && first > least),
            maybe[1] - i32::from(bits > 0 && last < greatest),
        ];
        let any_sure = if sure[0] <= sure[1] { u64::MAX } else { 0 };
        let ranges = [maybe, sure].map(|range| range.map(|top| top as u16));

        for (word, ((block, &picked), found)) in
            tops.iter().zip(&self.picked).zip(&mut self.in_column).enumerate()
        {
            let [maybe, sure] = kernels.within(block, ranges);
            let sure = sure & any_sure;
            *found |= picked & sure;
            for lane in ones([picked & maybe & !sure]) {
                let top = u16::from_le_bytes(block.as_flattened()[lane]);
                let code = leaf.code(column, 64 * word + lane, top)?;
                *found |= u64::from((first..=last).contains(&code)) << lane;
            }
        }
        Ok(())
    }
}
