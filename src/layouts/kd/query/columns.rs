//! Reads the colors and some columns of the points, a leaf at a time and in the tree's own ids.

use super::collector::{Collector, JOB, Reads};
use super::frontier::Order;
use super::route::Routes;
use super::seen::Unpacker;
use super::walk::Walk;
use crate::error::Result;
use crate::layouts::contract::ColumnVisitor;
use crate::layouts::kd::segments::Layers;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::scale::Scale;
use crate::region::Region;
use crate::succinct::simd::Kernels;

pub(crate) fn read_columns(
    layers: &Layers,
    partition: Option<usize>,
    region: &Region,
    columns: &[usize],
    visit: &mut ColumnVisitor<'_>,
) -> Result<()> {
    let searches = Routes::for_points(layers, region).all().map(|(_, search)| search);
    for search in searches.filter(|search| partition.is_none() || search.partition == partition) {
        let collector = ColumnCollector {
            scales: &search.forest.scales,
            columns,
            visit,
            unpacker: Unpacker::new(search.tree),
            places: Vec::new(),
            ids: Vec::new(),
            keys: vec![Vec::new(); columns.len()],
        };
        Walk::new(search, collector)?.finish()?;
    }
    Ok(())
}

struct ColumnCollector<'c, 'v> {
    scales: &'c [Scale],
    columns: &'c [usize],
    visit: &'c mut ColumnVisitor<'v>,
    unpacker: Unpacker,
    /// For each picked point of the leaf at hand: its color, its keys, and unless all are picked
    /// its place there.
    places: Vec<u32>,
    ids: Vec<u32>,
    keys: Vec<Vec<i128>>,
}

impl<'a> Collector<'a> for ColumnCollector<'_, '_> {
    const ORDER: Order = Order::LeftToRight;
    const READS: Reads = Reads::ColorsAndKeys;

    #[inline(always)]
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let len: usize = picked.iter().map(|word| word.count_ones() as usize).sum();
        if len == 0 {
            return Ok(());
        }
        let of_runs = self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?;
        let id = |run: usize| of_runs.get(run).copied().unwrap_or(u32::MAX);
        self.places.clear();
        self.ids.resize(len, 0);
        let mut run = 0;
        if len == leaf.len() {
            for (ids, lasts) in self.ids.chunks_mut(64).zip(leaf.lasts()?) {
                let mut lasts = lasts.get();
                for slot in ids {
                    *slot = id(run);
                    run += (lasts & 1) as usize;
                    lasts >>= 1;
                }
            }
        } else {
            self.places.resize(len, 0);
            let mut slots = self.places.iter_mut().zip(&mut self.ids);
            for ((first, &(mut picked)), lasts) in (0..).step_by(64).zip(picked).zip(leaf.lasts()?)
            {
                let lasts = lasts.get();
                for (place, slot) in slots.by_ref().take(picked.count_ones() as usize) {
                    // `!picked & (picked - 1)` has ones below the next point.
                    *slot =
                        id(run + (lasts & !picked & picked.wrapping_sub(1)).count_ones() as usize);
                    *place = first + picked.trailing_zeros();
                    picked &= picked.wrapping_sub(1);
                }
                run += lasts.count_ones() as usize;
            }
        }

        for (&column, keys) in self.columns.iter().zip(&mut self.keys) {
            let scale = self.scales[column];
            // Reading all keys in a row is several times quicker for each.
            if 4 * len < leaf.len() {
                let code = leaf.codes(column)?;
                keys.clear();
                keys.extend(self.places.iter().map(|&place| scale.key(code(place as usize))));
                continue;
            }
            keys.resize(leaf.len(), 0);
            leaf.read_keys(column, scale, keys.iter_mut())?;
            if len < leaf.len() {
                for (at, &place) in self.places.iter().enumerate() {
                    keys[at] = keys[place as usize];
                }
                keys.truncate(len);
            }
        }
        (self.visit)(&self.ids, &self.keys);
        Ok(())
    }

    fn batch_len(&self) -> usize {
        JOB
    }
}
