//! The buckets in the codes of one file, and the forest that counts them there.

use std::ops::Range;

use crate::layouts::binning::{Buckets, Tile};
use crate::layouts::contract::Bucketing;
use crate::layouts::kd::query::filter::{CodeRanges, Filter};
use crate::layouts::kd::query::route::{Route, cheapest};
use crate::layouts::kd::segments::Kd;
use crate::layouts::kd::segments::roll_up::RollUp;
use crate::region::Region;

pub(super) struct LayerBins<'a> {
    layer: usize,
    kd: &'a Kd,
    /// The conditions on the other columns.
    filter: Filter,
    /// All layers number their buckets alike. So a layer has empty ones where it has no codes.
    pub(super) sides: Vec<Buckets>,
    /// The least tile that holds all its other buckets.
    pub(super) tile: Tile,
}

impl<'a> LayerBins<'a> {
    /// For those buckets of each column that have these `numbers`.
    pub(super) fn new(
        layer: usize,
        kd: &'a Kd,
        region: &Region,
        by: &[Bucketing],
        numbers: &[Vec<u32>],
    ) -> Self {
        let mut filter = Filter::new(kd, region);
        let mut sides = Vec::new();
        let mut spans = [0..1, 0..1];
        for ((by, numbers), span) in by.iter().zip(numbers).zip(&mut spans) {
            filter.set(by.column, CodeRanges::new());
            let mut end = 0;
            let codes = |&number: &u32| {
                let own = codes_of(kd, by, number).unwrap_or(end..end);
                end = own.end;
                (own.start, own.end)
            };
            let (starts, ends) = numbers.iter().map(codes).unzip();
            let side = Buckets { column: by.column, starts, ends };
            let has_codes = |&at: &u32| side.starts[at as usize] < side.ends[at as usize];
            let mut used = (0..side.len()).filter(has_codes);
            *span = used.next().map_or(0..0, |first| first..used.next_back().unwrap_or(first) + 1);
            sides.push(side);
        }
        LayerBins { layer, kd, filter, sides, tile: Tile::new(spans) }
    }

    /// Through the cheapest forest that is exact for the bins of `tile`.
    pub(super) fn route(&self, tile: Tile) -> Route<'a> {
        let LayerBins { layer, kd, filter, sides, .. } = self;
        let is_exact = |roll_up: &RollUp| {
            let mut own = sides.iter().enumerate();
            filter.is_exact_in(&roll_up.grouping)
                && own.all(|(at, side)| is_exact_in(side, tile.buckets(at), roll_up))
        };
        let roll_up = cheapest(kd, |column| filter.bounds(column), is_exact);
        Route::through(*layer, kd, roll_up, filter.clone())
    }

    /// Whether some roll-up is exact for all the buckets of a side but its first and last.
    pub(super) fn is_spoilt_by_ends(&self, side: usize) -> bool {
        let side = &self.sides[side];
        let len = side.starts.len();
        let is_spoilt = |roll_up: &RollUp| {
            is_exact_in(side, 1..len - 1, roll_up) && !is_exact_in(side, 0..len, roll_up)
        };
        self.kd.roll_ups.iter().any(is_spoilt)
    }
}

/// The codes that the bucket with this number has in a file, if it has any.
pub(super) fn codes_of(kd: &Kd, by: &Bucketing, bucket: u32) -> Option<Range<u128>> {
    let scale = kd.full.scales[by.column];
    let [first, last] = by.buckets[bucket as usize].iter().find_map(|keys| scale.codes_of(keys))?;
    Some(first..last + 1)
}

fn is_exact_in(side: &Buckets, buckets: Range<usize>, roll_up: &RollUp) -> bool {
    let thinned = roll_up.grouping.thinned.filter(|&(axis, _)| axis == side.column);
    thinned.is_none_or(|(_, grains)| {
        let mut used = buckets.filter(|&at| side.starts[at] < side.ends[at]);
        used.all(|at| grains.are_exact_for([side.starts[at], side.ends[at] - 1]))
    })
}
