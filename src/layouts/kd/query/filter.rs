//! A region in codes, which calls a node inside, outside or cut.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::layouts::contract::Columns;
use crate::layouts::kd::segments::Kd;
use crate::layouts::kd::segments::node::{Node, NodeFormat};
use crate::layouts::kd::segments::roll_up::Grouping;
use crate::layouts::kd::segments::scale::Scale;
use crate::region::{ColorFilter, KeyBox, PreparedShape, Region, Side};
use crate::values::MAX_COLUMNS;

/// The conditions that some of a node's points may fail: a bit for each column, one for the
/// shape and one for the colors. Inside, none.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Cuts(u16);

impl Cuts {
    const SHAPE: u16 = 1 << MAX_COLUMNS;
    const COLORS: u16 = Cuts::SHAPE << 1;

    #[inline(always)]
    pub(super) fn is_inside(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(super) fn has_shape(self) -> bool {
        self.0 & Cuts::SHAPE != 0
    }

    #[inline(always)]
    pub(super) fn has_colors(self) -> bool {
        self.0 & Cuts::COLORS != 0
    }

    pub(super) fn with_colors(self, is_cut: bool) -> Cuts {
        Cuts(self.0 & !Cuts::COLORS | if is_cut { Cuts::COLORS } else { 0 })
    }

    #[inline(always)]
    pub(super) fn columns(self) -> impl Iterator<Item = usize> {
        // Each step clears the lowest one: 0110 gives column 1, and leaves 0110 & 0101 = 0100.
        let mut left = self.0 & (Cuts::SHAPE - 1);
        std::iter::from_fn(move || {
            let column = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            column
        })
    }

    /// The columns that a test of the points reads.
    #[inline(always)]
    pub(super) fn columns_read(self) -> impl Iterator<Item = usize> {
        Cuts(self.0 | if self.has_shape() { 0b11 } else { 0 }).columns()
    }
}

/// A shape, and the scales of x and y.
#[derive(Clone)]
pub(super) struct ShapeFilter {
    pub(super) shape: PreparedShape,
    pub(super) scales: [Scale; 2],
}

impl ShapeFilter {
    /// The keys in a box of codes, without those that are missing.
    #[inline]
    pub(super) fn keys(&self, codes: [[u128; 2]; 2]) -> KeyBox {
        [0, 1].map(|axis| {
            let scale = self.scales[axis];
            codes[axis].map(|code| scale.key(code.min(scale.codes.saturating_sub(1))))
        })
    }
}

/// The first and the last code of some ranges, ascending.
pub(super) type CodeRanges = SmallVec<[[u128; 2]; 1]>;

#[derive(Clone)]
pub(super) struct Filter {
    /// For each column.
    ranges: Vec<CodeRanges>,
    /// The same for the `simple` columns, which have one range and codes of at most 64 bits.
    simple_ranges: [[u64; 2]; MAX_COLUMNS],
    simple: u16,
    /// The columns that have such codes.
    narrow: u16,
    pub(super) shape_filter: Option<ShapeFilter>,
    pub(super) colors: Option<Arc<ColorFilter>>,
    /// The conditions that there are, but for those on colors.
    pub(super) bounded: Cuts,
}

impl Filter {
    /// The filter for the full forest.
    pub(super) fn new(Kd { full, .. }: &Kd, region: &Region) -> Filter {
        let both = region.shape.as_ref().zip(full.scales.first_chunk());
        let shape_filter =
            both.map(|(shape, &scales)| ShapeFilter { shape: shape.clone(), scales });
        let bounded = Cuts(if shape_filter.is_some() { Cuts::SHAPE } else { 0 });
        let ranges = vec![CodeRanges::new(); full.scales.len()];
        let is_narrow = |column: usize| u16::from(full.scales[column].width() <= 64) << column;
        let narrow = (0..full.scales.len()).map(is_narrow).sum();
        let simple_ranges = Default::default();
        let colors = region.colors.clone();
        let mut filter =
            Filter { ranges, simple_ranges, simple: 0, narrow, shape_filter, colors, bounded };
        for (column, scale) in full.scales.iter().enumerate() {
            let Some(keys) = region.ranges(column) else { continue };
            let mut ranges: CodeRanges = keys.iter().filter_map(|it| scale.codes_of(it)).collect();
            if scale.any_missing && region.has_missing(column) {
                match ranges.last_mut() {
                    Some([_, last]) if *last + 1 == scale.codes => *last = scale.codes,
                    _ => ranges.push([scale.codes; 2]),
                }
            }
            if ranges[..] != [[0, scale.codes.saturating_sub((!scale.any_missing).into())]] {
                filter.set(column, ranges);
            }
        }
        filter
    }

    /// Replaces the condition on a column.
    pub(super) fn set(&mut self, column: usize, ranges: CodeRanges) {
        self.simple &= !(1 << column);
        if let [range] = ranges[..] {
            self.simple_ranges[column] = range.map(|code| code as u64);
            self.simple |= self.narrow & 1 << column;
        }
        self.ranges[column] = ranges;
        self.bounded.0 |= 1 << column;
    }

    /// Whether it has a condition on a column.
    pub(super) fn bounds(&self, column: usize) -> bool {
        self.bounded.0 >> column & 1 == 1
    }

    /// Whether the roll-up of `grouping` has the same colors in it as the full forest.
    pub(super) fn is_exact_in(&self, Grouping { columns, thinned, .. }: &Grouping) -> bool {
        let has_columns = self.bounded.columns_read().all(|column| columns.contains(column));
        has_columns
            && thinned.is_none_or(|(axis, grains)| {
                let meets_shape = self.bounded.has_shape() && axis < 2;
                let is_exact = |&range: &[u128; 2]| grains.are_exact_for(range);
                grains.width == 1 || !meets_shape && self.ranges[axis].iter().all(is_exact)
            })
    }

    /// The same filter for a forest of some `columns`, among which are all that it reads.
    pub(super) fn for_columns(mut self, columns: Columns) -> Filter {
        for (own, column) in columns.iter().enumerate() {
            self.ranges.swap(own, column);
            self.simple_ranges.swap(own, column);
        }
        let renumber = |bits: u16| -> u16 {
            columns.iter().enumerate().map(|(own, column)| (bits >> column & 1) << own).sum()
        };
        let bounded = Cuts(renumber(self.bounded.0) | self.bounded.0 & Cuts::SHAPE);
        Filter { bounded, simple: renumber(self.simple), narrow: renumber(self.narrow), ..self }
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
    pub(super) fn cuts(
        &self,
        node_format: &NodeFormat,
        node: Node<'_>,
        mut cuts: Cuts,
    ) -> Option<Cuts> {
        let mut is_outside = false;
        for column in Cuts(cuts.0 & self.simple).columns() {
            let [least, greatest] = node_format.narrow_ends(node, column);
            let [first, last] = self.simple_ranges[column % MAX_COLUMNS];
            is_outside |= (last < least) | (greatest < first);
            cuts.0 ^= u16::from((first <= least) & (greatest <= last)) << column;
        }
        if is_outside {
            return None;
        }
        for column in Cuts(cuts.0 & !self.simple).columns() {
            let ends @ [least, greatest] = node_format.ends(node, column);
            let [first, last] = self.ranges_within(column, ends).next()?;
            // The column no longer cuts a node that lies within one of its ranges.
            cuts.0 ^= u16::from((first <= least) & (greatest <= last)) << column;
        }
        if let Some(shape_filter) = self.shape_filter.as_ref().filter(|_| cuts.has_shape()) {
            match shape_filter
                .shape
                .side(shape_filter.keys([node_format.ends(node, 0), node_format.ends(node, 1)]))
            {
                Side::Outside => return None,
                Side::Inside => cuts.0 ^= Cuts::SHAPE,
                Side::Cut => {}
            }
        }
        Some(cuts)
    }
}
