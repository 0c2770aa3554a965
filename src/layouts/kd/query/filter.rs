//! A region in codes, which calls a node inside, outside or cut.

use smallvec::SmallVec;

use crate::layouts::kd::segments::Forest;
use crate::layouts::kd::segments::node::{Node, Shape};
use crate::values::Region;

/// The columns whose conditions some of a node's points may fail, a bit for each. Inside, none.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Cuts(u8);

impl Cuts {
    #[inline(always)]
    pub(super) fn is_inside(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(super) fn columns(self) -> impl Iterator<Item = usize> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let column = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            column
        })
    }
}

#[derive(Clone)]
pub(super) struct Filter {
    /// For each column, the first and last code of each range, ascending.
    ranges: Vec<SmallVec<[[u128; 2]; 1]>>,
    /// The columns that have a condition.
    pub(super) bounded: Cuts,
}

impl Filter {
    pub(super) fn new(forest: &Forest, region: &Region) -> Filter {
        let mut filter = Filter { ranges: Vec::new(), bounded: Cuts(0) };
        for (column, scale) in forest.scales.iter().enumerate() {
            let keys = region.ranges(column);
            filter.bounded.0 |= u8::from(keys.is_some()) << column;
            filter
                .ranges
                .push(keys.into_iter().flatten().filter_map(|keys| scale.codes_of(keys)).collect());
        }
        filter
    }

    /// The ranges of a column that meet `least..=greatest`.
    #[inline(always)]
    pub(super) fn ranges_within(
        &self,
        column: usize,
        [least, greatest]: [u128; 2],
    ) -> impl Iterator<Item = [u128; 2]> {
        let ranges = &self.ranges[column][..];
        let skipped = ranges.partition_point(|&[_, last]| last < least);
        ranges[skipped..].iter().copied().take_while(move |&[first, _]| first <= greatest)
    }

    /// Which of its parent's `cuts` cut `node` too. `None` if it lies outside.
    #[inline(always)]
    pub(super) fn cuts(&self, shape: &Shape, node: Node<'_>, mut cuts: Cuts) -> Option<Cuts> {
        for column in cuts.columns() {
            let ends @ [least, greatest] = shape.ends(node, column);
            let [first, last] = self.ranges_within(column, ends).next()?;
            cuts.0 ^= u8::from((first <= least) & (greatest <= last)) << column;
        }
        Some(cuts)
    }
}
