//! Where the nodes and the points of one tree lie among the bins.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::layouts::binning::{Buckets, Edges, Tile};
use crate::layouts::kd::query::filter::{CodeRanges, Filter};
use crate::layouts::kd::query::walk::Search;
use crate::layouts::kd::segments::leaf::{Leaf, low_bits};
use crate::layouts::kd::segments::node::Node;

/// One tree, and the buckets of one or two columns.
pub(super) struct TreeBins<'a> {
    /// Its filter has the other conditions.
    pub(super) search: Search<'a>,
    pub(super) sides: &'a [Buckets],
}

/// Sixty-four points of a leaf.
pub(super) struct Points<'b> {
    /// The number of each one's bin in a tile.
    pub(super) bins: &'b [u16; 64],
    /// Those that are in the tile, and meet the other conditions.
    pub(super) picked: u64,
    /// Those that end a color's run.
    pub(super) lasts: u64,
    /// The number of the first one's run in the leaf.
    pub(super) first_run: usize,
}

impl<'a> TreeBins<'a> {
    /// The number in this forest of one of the file's columns.
    fn own(&self, column: usize) -> usize {
        self.search.forest.columns.position(column)
    }

    pub(super) fn search_in(&self, tile: Tile) -> Search<'a> {
        let mut filter = Filter::clone(&self.search.filter);
        for (at, side) in self.sides.iter().enumerate() {
            filter.set(self.own(side.column), ranges(side, tile.buckets(at)));
        }
        Search { filter: Arc::new(filter), ..self.search }
    }

    /// The bins of `tile` that the box of `node` meets.
    pub(super) fn meeting(&self, node: Node<'_>, tile: Tile) -> Tile {
        let ends = |column| self.search.forest.node_format.ends(node, self.own(column));
        Tile::meeting(self.sides, ends).and(tile)
    }

    /// Shows `visit` the points of a leaf, but for each 64 of which none is `picked`. `edges` is
    /// room to work.
    #[inline(always)]
    pub(super) fn each_64(
        &self,
        leaf: &Leaf<'_>,
        picked: &[u64],
        tile: Tile,
        edges: &mut [Edges; 2],
        mut visit: impl FnMut(Points<'_>),
    ) -> Result<()> {
        let mut base = 0;
        // For each column that has an edge in the leaf: its number, its least code and its tops.
        let mut columns = [None; 2];
        for (at, (side, edges)) in self.sides.iter().zip(&mut *edges).enumerate() {
            let column = self.own(side.column);
            let ends = leaf.ends(column);
            edges.set(&side.starts[tile.buckets(at)], tile.stride(at), ends, low_bits(ends));
            base += edges.base();
            if !edges.is_empty() {
                columns[at] = Some((column, ends[0], leaf.tops(column)?));
            }
        }

        let mut runs = 0;
        for (word, (&picked, lasts)) in picked.iter().zip(leaf.lasts()?).enumerate() {
            let lasts = lasts.get();
            let first_run = runs;
            runs += lasts.count_ones() as usize;
            if picked == 0 {
                continue;
            }
            let mut bins = [base; 64];
            for (column, edges) in columns.iter().zip(&*edges) {
                let Some((column, least, tops)) = *column else { continue };
                let offset =
                    |lane, top| Ok(leaf.code(column, 64 * word + lane, top)?.wrapping_sub(least));
                edges.advance(&mut bins, &tops[word], picked, offset)?;
            }
            visit(Points { bins: &bins, picked, lasts, first_run });
        }
        Ok(())
    }
}

/// The codes of some buckets.
fn ranges(side: &Buckets, buckets: Range<usize>) -> CodeRanges {
    let mut ranges = CodeRanges::new();
    for (&start, &end) in side.starts[buckets.clone()].iter().zip(&side.ends[buckets]) {
        match ranges.last_mut() {
            _ if start == end => {}
            Some([_, last]) if *last + 1 == start => *last = end - 1,
            _ => ranges.push([start, end - 1]),
        }
    }
    ranges
}
