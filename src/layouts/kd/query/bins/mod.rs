//! The distinct counts of many bins, one tree at a time, in the cheapest forest that is exact.
//!
//! The bins whose points are all in one node or leaf are counted [on the spot](alone). The others
//! are [shared] among several nodes, and take a pass or queries.

mod alone;
mod shared;
mod tree;

use std::ops::Range;

use super::filter::{CodeRanges, Filter};
use super::route::{Route, cheapest};
use crate::error::Result;
use crate::layouts::binning::{self, Buckets, Tile};
use crate::layouts::contract::{AddToBin, Bucketing};
use crate::layouts::kd::segments::Kd;
use crate::layouts::kd::segments::roll_up::RollUp;
use crate::region::Region;
use shared::SharedBins;
use tree::TreeBins;

pub(crate) fn bins(kd: &Kd, region: &Region, by: &[Bucketing], add: &AddToBin<'_>) -> Result<()> {
    let (sides, numbers): (Vec<_>, Vec<_>) = by.iter().map(|it| in_codes(kd, it)).unzip();
    let add = |bin: [u32; 2], colors| {
        add([0, 1].map(|at| numbers.get(at).map_or(0, |it| it[bin[at] as usize])), colors)
    };
    let mut filter = Filter::new(kd, region);
    for side in &sides {
        filter.set(side.column, CodeRanges::new());
    }
    let [firsts, seconds] =
        [0, 1].map(|at| sides.get(at).map_or(vec![0, 1], |it| run_ends(kd, it)));
    for first in firsts.windows(2) {
        for second in seconds.windows(2) {
            let tile = Tile::new([first, second].map(|ends| ends[0]..ends[1]));
            let is_exact = |roll_up: &RollUp| {
                let mut own = sides.iter().enumerate();
                filter.is_exact_in(&roll_up.grouping)
                    && own.all(|(at, side)| is_exact_in(side, tile.buckets(at), roll_up))
            };
            let roll_up = cheapest(kd, |column| filter.bounds(column), is_exact);
            for search in Route::through(kd, roll_up, filter.clone()).color_searches() {
                let bins = TreeBins { search, sides: &sides };
                let tiles = alone::count(&bins, tile, &add)?;
                binning::count(&SharedBins { bins, tiles }, &add)?;
            }
        }
    }
    Ok(())
}

/// The buckets of one column that have any codes, and the number of each among all.
fn in_codes(kd: &Kd, &Bucketing { column, ref buckets }: &Bucketing) -> (Buckets, Vec<u32>) {
    let codes = |(keys, number)| {
        let [first, last] = kd.full.scales[column].codes_of(keys)?;
        Some((first, last + 1, number))
    };
    let (starts, ends, numbers) = buckets.iter().zip(0..).filter_map(codes).collect();
    (Buckets { column, starts, ends }, numbers)
}

fn is_exact_in(side: &Buckets, mut buckets: Range<usize>, roll_up: &RollUp) -> bool {
    let thinned = roll_up.grouping.thinned.filter(|&(axis, _)| axis == side.column);
    thinned.is_none_or(|(_, grains)| {
        buckets.all(|at| grains.are_exact_for([side.starts[at], side.ends[at] - 1]))
    })
}

/// The ends of the runs of buckets that each choose their forest. The first and the last bucket are
/// often cut short, and stand alone if they would keep the others from a roll-up.
fn run_ends(kd: &Kd, side: &Buckets) -> Vec<u32> {
    let len = side.starts.len();
    let is_spoilt = |roll_up: &RollUp| {
        is_exact_in(side, 1..len - 1, roll_up) && !is_exact_in(side, 0..len, roll_up)
    };
    let end = side.len();
    match len {
        0 => Vec::new(),
        3.. if kd.roll_ups.iter().any(is_spoilt) => vec![0, 1, end - 1, end],
        _ => vec![0, end],
    }
}
