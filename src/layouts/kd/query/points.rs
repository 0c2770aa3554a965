//! Lists the points, one tree after another and each from left to right.

use std::collections::VecDeque;
use std::iter;
use std::sync::Arc;

use super::collector::{Collector, JOB, Reads};
use super::frontier::Order;
use super::route::Routes;
use super::walk::{Search, Walk};
use crate::batches::or_error;
use crate::dictionary::LISTING_MEMORY;
use crate::error::Result;
use crate::layouts::contract::{Listing, PIECE, Piece, Visitor};
use crate::layouts::kd::segments::Layers;
use crate::layouts::kd::segments::ids::Translator;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::region::Region;
use crate::succinct::simd::Kernels;

pub(crate) fn points<'a>(layers: &'a Layers, region: &Region) -> Listing<'a, Piece<'a>> {
    let searches = Routes::for_points(layers, region).all();
    Box::new(searches.flat_map(|(layer, search)| or_error(pieces(layers, layer, search))))
}

/// The pieces of one tree. Each has about twice the points of the one before.
fn pieces<'a>(
    layers: &'a Layers,
    layer: usize,
    search: Search<'a>,
) -> Result<impl Iterator<Item = Result<Piece<'a>>> + Send> {
    let decoder = Arc::new(Decoder::new(layers, layer, &search, LISTING_MEMORY));
    let width = search.forest.scales.len() + 1;
    let mut walk = Walk::new(search, LeafCollector::default())?;
    let mut size = 1;
    let mut next = move || {
        let mut leaves = Vec::new();
        let mut points = 0;
        while points < size
            && let Some(leaf) = next_leaf(&mut walk)?
        {
            points += leaf.points;
            leaves.push(leaf);
        }
        size = (2 * points).clamp(1, PIECE);
        let decoder = decoder.clone();
        let piece: Piece<'a> = Box::new(move || {
            let mut rows = Vec::with_capacity(points * width);
            for leaf in &leaves {
                decoder.append_rows(leaf, &mut rows)?;
            }
            Ok(rows)
        });
        Ok((points > 0).then_some(piece))
    };
    Ok(iter::from_fn(move || next().transpose()))
}

/// Shows `visit` a leaf's points at a time.
pub(crate) fn scan(
    layers: &Layers,
    region: &Region,
    memory: usize,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    let mut rows = Vec::new();
    for (layer, search) in Routes::for_points(layers, region).all() {
        let decoder = Decoder::new(layers, layer, &search, memory);
        let mut walk = Walk::new(search, LeafCollector::default())?;
        while let Some(leaf) = next_leaf(&mut walk)? {
            rows.clear();
            decoder.append_rows(&leaf, &mut rows)?;
            visit(&mut rows)?;
        }
    }
    Ok(())
}

/// A leaf that has points in the region.
struct PickedLeaf<'a> {
    leaf: Leaf<'a>,
    /// A bit for each of its points, and the number of ones.
    picked: Vec<u64>,
    points: usize,
}

/// Keeps the leaves of a batch until they are listed. Their rows are decoded later, on any thread.
#[derive(Default)]
struct LeafCollector<'a> {
    waiting: VecDeque<PickedLeaf<'a>>,
    /// The leaves so far, with or without points in the region.
    tested: usize,
}

impl<'a> Collector<'a> for LeafCollector<'a> {
    const ORDER: Order = Order::LeftToRight;
    const READS: Reads = Reads::ColorsAndKeys;

    #[inline(always)]
    fn collect_leaf(&mut self, _: Kernels, &leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        self.tested += 1;
        let points = picked.iter().map(|word| word.count_ones() as usize).sum();
        if points > 0 {
            self.waiting.push_back(PickedLeaf { leaf, picked: picked.to_vec(), points });
        }
        Ok(())
    }

    /// Batches start small, for a listing that soon ends.
    fn batch_len(&self) -> usize {
        self.tested.clamp(1, JOB)
    }
}

fn next_leaf<'a>(walk: &mut Walk<'a, LeafCollector<'a>>) -> Result<Option<PickedLeaf<'a>>> {
    while walk.collector.waiting.is_empty() && walk.advance()? {}
    Ok(walk.collector.waiting.pop_front())
}

/// Makes rows of the leaves of one tree.
struct Decoder<'a> {
    layers: &'a Layers,
    layer: usize,
    translator: Translator<'a>,
}

impl<'a> Decoder<'a> {
    /// Its table of colors takes up to `memory` bytes.
    fn new(layers: &'a Layers, layer: usize, search: &Search<'a>, memory: usize) -> Self {
        let translator = Translator::new(&layers.files[layer].ids, search.tree, memory);
        Decoder { layers, layer, translator }
    }

    /// Appends the rows of a leaf's picked points.
    #[inline]
    fn append_rows(
        &self,
        PickedLeaf { leaf, picked, .. }: &PickedLeaf<'_>,
        all: &mut Vec<i128>,
    ) -> Result<()> {
        let Decoder { layers, layer, translator } = self;
        let scales = &layers.files[*layer].full.scales;
        let width = scales.len() + 1;
        let start = all.len();
        all.resize(start + leaf.len() * width, 0);
        let rows = &mut all[start..];
        for (column, &scale) in scales.iter().enumerate() {
            leaf.read_keys(
                column,
                scale,
                rows.chunks_exact_mut(width).map(|row| &mut row[column]),
            )?;
        }
        let ids = leaf.set.ids()?;
        let lasts = leaf.lasts()?;
        let mut colors =
            translator.colors((0..leaf.set.items()).map(|run| ids.get(run) as u32).collect())?;
        for color in &mut colors {
            *color = layers.joined(*layer, *color);
        }
        let no_color = layers.no_color();
        let mut run = 0;
        let mut len = 0;
        for index in 0..leaf.len() {
            let color = colors.get(run).copied().unwrap_or(no_color);
            rows[(index + 1) * width - 1] = color.0.into();
            run += (lasts[index / 64].get() >> (index % 64) & 1) as usize;
            if picked[index / 64] >> (index % 64) & 1 == 1 {
                if len < index {
                    rows.copy_within(index * width..(index + 1) * width, len * width);
                }
                len += 1;
            }
        }
        all.truncate(start + len * width);
        Ok(())
    }
}
