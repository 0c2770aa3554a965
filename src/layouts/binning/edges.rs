//! Finds the buckets of a block's points, 64 at a time, from the top 16 bits of their offsets.

use crate::error::Result;
use crate::succinct::simd::Block;

/// Up to so many edges, comparing each with all 64 tops is quicker than a search for each top.
const FEW: usize = 48;

/// The places where a new bucket starts, within one block and one column.
#[derive(Default)]
pub(crate) struct Edges {
    /// From the block's least value, ascending.
    offsets: Vec<u128>,
    tops: Vec<u16>,
    has_low_bits: bool,
    /// What the block's first bucket adds to a bin's number, and what each further one does.
    base: u16,
    stride: u16,
}

impl Edges {
    /// Starts on a block whose values lie within `least..=greatest`, with so many `low_bits` below
    /// their tops. `starts` has the first value of each of a tile's buckets.
    #[inline(always)]
    pub(crate) fn set(
        &mut self,
        starts: &[u128],
        stride: u16,
        [least, greatest]: [u128; 2],
        low_bits: u32,
    ) {
        let later = &starts[1..];
        let passed = later.partition_point(|&start| start <= least);
        let within = later[passed..].iter().take_while(|&&start| start <= greatest);
        self.offsets.clear();
        self.offsets.extend(within.map(|start| start.wrapping_sub(least)));
        self.tops.clear();
        self.tops.extend(self.offsets.iter().map(|offset| (offset >> low_bits) as u16));
        self.has_low_bits = low_bits > 0;
        self.base = passed as u16 * stride;
        self.stride = stride;
    }

    /// Whether the block is in one bucket, so that its tops are not needed.
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.tops.is_empty()
    }

    /// What the block's first bucket adds to a bin's number.
    #[inline(always)]
    pub(crate) fn base(&self) -> u16 {
        self.base
    }

    /// Adds to the bin of each `picked` point a stride for each edge at or below it. `offset` is
    /// asked for a lane's whole offset only if the point shares its top with an edge.
    #[inline(always)]
    pub(crate) fn advance(
        &self,
        bins: &mut [u16; 64],
        tops: &Block,
        picked: u64,
        offset: impl Fn(usize, u16) -> Result<u128>,
    ) -> Result<()> {
        let tops: [u16; 64] =
            std::array::from_fn(|lane| u16::from_le_bytes(tops.as_flattened()[lane]));
        let mut passed = [0u16; 64];
        let mut is_on_edge = [0u16; 64];
        if self.tops.len() <= FEW {
            for &edge in &self.tops {
                for lane in 0..64 {
                    passed[lane] += u16::from(tops[lane] >= edge);
                    is_on_edge[lane] |= u16::from(tops[lane] == edge);
                }
            }
        } else {
            for lane in 0..64 {
                let count = self.tops.partition_point(|&edge| edge <= tops[lane]);
                passed[lane] = count as u16;
                is_on_edge[lane] = u16::from(self.tops[count.saturating_sub(1)] == tops[lane]);
            }
        }
        if self.has_low_bits && is_on_edge.iter().fold(0, |any, lane| any | lane) != 0 {
            for lane in (0..64).filter(|&lane| is_on_edge[lane] != 0 && picked >> lane & 1 == 1) {
                let offset = offset(lane, tops[lane])?;
                passed[lane] = self.offsets.partition_point(|&edge| edge <= offset) as u16;
            }
        }
        for (bin, passed) in bins.iter_mut().zip(passed) {
            *bin += passed * self.stride;
        }
        Ok(())
    }
}
