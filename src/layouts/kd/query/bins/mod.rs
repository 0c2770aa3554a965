//! The distinct counts of many bins, one partition at a time, in the cheapest forests that are
//! exact.
//!
//! The bins whose points are all in one node or leaf are counted [on the spot](alone). The others
//! are [shared] among several nodes or layers, and take a pass or queries.

mod alone;
mod layer;
mod shared;
mod tree;

use super::route::meeting;
use crate::error::Result;
use crate::layouts::binning::{self, Tile};
use crate::layouts::contract::{AddToBin, Bucketing, Columns};
use crate::layouts::kd::segments::{Kd, Layers};
use crate::region::Region;
use layer::{LayerBins, codes_of};
use shared::SharedBins;
use tree::TreeBins;

pub(crate) fn bins(
    layers: &Layers,
    region: &Region,
    by: &[Bucketing],
    add: &AddToBin<'_>,
) -> Result<()> {
    let cut: Columns = by.iter().map(|it| it.column).collect();
    let files = Vec::from_iter(meeting(layers, region, Columns(!cut.0)));
    let numbers = Vec::from_iter(by.iter().map(|it| buckets_with_codes(it, &files)));
    let add = |bin: [u32; 2], colors| {
        add([0, 1].map(|at| numbers.get(at).map_or(0, |it| it[bin[at] as usize])), colors)
    };
    let of_layer = |(layer, kd)| LayerBins::new(layer, kd, region, by, &numbers);
    let all = Vec::from_iter(files.into_iter().map(of_layer));
    let [firsts, seconds] = [0, 1].map(|side| match numbers.get(side) {
        Some(numbers) => run_ends(&all, side, numbers.len() as u32),
        None => vec![0, 1],
    });
    for first in firsts.windows(2) {
        for second in seconds.windows(2) {
            let tile = Tile::new([first, second].map(|ends| ends[0]..ends[1]));
            count_tile(layers, &all, tile, &add)?;
        }
    }
    Ok(())
}

fn count_tile(
    layers: &Layers,
    all: &[LayerBins<'_>],
    tile: Tile,
    add: &AddToBin<'_>,
) -> Result<()> {
    let meeting = all.iter().filter(|layer| layer.tile.and(tile).len() > 0);
    let routes = Vec::from_iter(meeting.map(|layer| (layer.route(tile), &layer.sides[..])));
    for (partition, pool) in layers.pools.iter().enumerate() {
        let trees = routes.iter().filter_map(|&(ref route, sides)| {
            Some(TreeBins { search: route.search(partition)?, sides })
        });
        let trees = Vec::from_iter(trees);
        let tiles = match &trees[..] {
            [] => continue,
            [only] => alone::count(only, tile, add)?,
            _ => vec![tile],
        };
        binning::count(&SharedBins { pool, trees, tiles }, add)?;
    }
    Ok(())
}

/// The numbers of the buckets that have codes in any of the `files`. Only those are counted.
fn buckets_with_codes(by: &Bucketing, files: &[(usize, &Kd)]) -> Vec<u32> {
    let has_codes = |&bucket: &u32| files.iter().any(|(_, kd)| codes_of(kd, by, bucket).is_some());
    (0..by.buckets.len() as u32).filter(has_codes).collect()
}

/// Divides the `len` buckets of one side into runs that each choose their forests, and returns
/// their ends.
///
/// The first and the last bucket are often cut short, and stand alone if they would keep the others
/// from a roll-up. The buckets that one layer has to itself, as it has its days, are a run too.
fn run_ends(all: &[LayerBins<'_>], side: usize, len: u32) -> Vec<u32> {
    let mut ends = vec![0, len];
    if len >= 3 && all.iter().any(|layer| layer.is_spoilt_by_ends(side)) {
        ends.extend([1, len - 1]);
    }
    let only_layer = |bucket: u32| {
        let has_bucket = |&at: &usize| all[at].tile.buckets(side).contains(&(bucket as usize));
        let mut layers = (0..all.len()).filter(has_bucket);
        layers.next().filter(|_| layers.next().is_none())
    };
    let edges = all.iter().flat_map(|layer| [layer.tile.start[side], layer.tile.end[side]]);
    ends.extend(edges.filter(|&edge| edge > 0 && only_layer(edge - 1) != only_layer(edge)));
    ends.sort_unstable();
    ends.dedup();
    ends
}
