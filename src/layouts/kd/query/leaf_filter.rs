//! Picks out the points of a leaf that pass a filter, 64 at a time.

use super::filter::{Cuts, Filter, ShapeFilter};
use crate::error::Result;
use crate::layouts::kd::segments::leaf::{Leaf, low_bits};
use crate::region::BoxTest;
use crate::succinct::ones;
use crate::succinct::simd::{Block, Kernels};

/// A bit for each point of a leaf, and room to work.
#[derive(Default)]
pub(super) struct LeafFilter {
    picked: Vec<u64>,
    in_column: Vec<u64>,
    box_test: Option<BoxTest>,
}

impl LeafFilter {
    /// The points of `leaf` that pass. Only the columns that cut it are read.
    #[inline(always)]
    pub(super) fn pick(
        &mut self,
        kernels: Kernels,
        filter: &Filter,
        leaf: &Leaf<'_>,
        cuts: Cuts,
    ) -> Result<&mut [u64]> {
        let words = leaf.len().div_ceil(64);
        if self.picked.len() != words {
            self.picked.resize(words, 0);
            self.in_column.resize(words, 0);
        }
        self.picked.fill(u64::MAX);
        self.picked[words - 1] >>= 64 * words - leaf.len();
        for column in cuts.columns() {
            self.in_column.fill(0);
            for range in filter.ranges_within(column, leaf.ends(column)) {
                self.add_range(kernels, leaf, column, range)?;
            }
            std::mem::swap(&mut self.picked, &mut self.in_column);
        }
        if let Some(shape_filter) = filter.shape_filter.as_ref().filter(|_| cuts.has_shape()) {
            kernels.run(
                #[inline(always)]
                |_| self.keep_inside(shape_filter, leaf),
            )?;
        }
        Ok(&mut self.picked)
    }

    /// Drops the points that are not in the shape. Their tops tell, but for those near its edge.
    #[inline(always)]
    fn keep_inside(&mut self, shape_filter: &ShapeFilter, leaf: &Leaf<'_>) -> Result<()> {
        const CONSTANT: Block = [[[0; 2]; 16]; 4];
        if self.picked.iter().all(|&word| word == 0) {
            return Ok(());
        }
        let box_test = self.box_test.get_or_insert_with(|| BoxTest::new(&shape_filter.shape));
        let ends = [leaf.ends(0), leaf.ends(1)];
        let keys = shape_filter.keys(ends);
        box_test.set_box(keys);
        let column = |axis: usize| {
            let step = shape_filter.scales[axis].unit.saturating_mul(1 << low_bits(ends[axis]));
            let tops = if ends[axis][0] == ends[axis][1] { &[] } else { leaf.tops(axis)? };
            Result::Ok((box_test.dequantizer(axis, keys[axis], step), tops))
        };
        let (x_dequantizer, x_tops) = column(0)?;
        let (y_dequantizer, y_tops) = column(1)?;
        for (word, picked) in self.picked.iter_mut().enumerate().filter(|(_, it)| **it != 0) {
            let tops = [x_tops, y_tops].map(|tops| tops.get(word).unwrap_or(&CONSTANT));
            let places = [
                box_test.dequantize(x_dequantizer, tops[0], *picked),
                box_test.dequantize(y_dequantizer, tops[1], *picked),
            ];
            let key = |axis: usize, lane: usize| {
                let top = u16::from_le_bytes(tops[axis].as_flattened()[lane]);
                Result::Ok(shape_filter.scales[axis].key(leaf.code(axis, 64 * word + lane, top)?))
            };
            *picked =
                box_test.filter(&places, *picked, |lane| Ok([key(0, lane)?, key(1, lane)?]))?;
        }
        Ok(())
    }

    /// Notes the points picked so far whose codes lie in `first..=last`. Their tops tell, but for
    /// those that share theirs with an end of the range.
    ///
    /// With 4 low bits, the offsets 0x25 to 0x73 have the tops 2 to 7. A point with a top of 3 to 6
    /// is sure to pass, and only one with 2 or 7 has its low bits read.
    #[inline(always)]
    fn add_range(
        &mut self,
        kernels: Kernels,
        leaf: &Leaf<'_>,
        column: usize,
        [first, last]: [u128; 2],
    ) -> Result<()> {
        let ends @ [least, greatest] = leaf.ends(column);
        let bits = low_bits(ends);
        let tops = leaf.tops(column)?;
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
