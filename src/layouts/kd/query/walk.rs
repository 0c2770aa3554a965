//! Goes down one tree, and asks for what will be read before it is needed.
//!
//! A page that this process has not read yet is asked of the kernel, so a cold query keeps the disk
//! busy and a warm one makes no system call. The kernel may drop pages again when memory is short.
//! A query that runs as slowly as a disk betrays that, and the next then asks for all of them.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use colordex_format::{Segment, bytes_read};

use super::filter::{Cuts, Filter};
use crate::error::{Result, ensure};
use crate::layouts::contract::ran_at_disk_speed;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::node::{Link, Node};
use crate::layouts::kd::segments::{Forest, Tree};
use crate::succinct::simd::prefetch_bytes;

/// The leaves, or the sets, of one job.
pub(super) const JOB: usize = 256;

/// A node that is not outside the region.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) node: Node<'a>,
    pub(super) cuts: Cuts,
}

#[derive(Clone)]
pub(super) struct Walk<'a> {
    pub(super) forest: &'a Forest,
    pub(super) tree: &'a Tree,
    pub(super) filter: Filter,
    /// The nodes read so far.
    pub(super) visited: u64,
    is_cold: bool,
}

impl<'a> Walk<'a> {
    pub(super) fn new(forest: &'a Forest, tree: &'a Tree, filter: &Filter) -> Self {
        Walk {
            forest,
            tree,
            filter: filter.clone(),
            visited: 0,
            is_cold: forest.was_slow.load(Relaxed),
        }
    }

    pub(super) fn root(&mut self) -> Result<Option<Visit<'a>>> {
        self.visited += 1;
        Ok(self.visit(self.forest.node(self.tree.root.into())?, self.filter.bounded))
    }

    /// The two nodes from `first` on, whose parent has these `cuts`, unless they lie outside.
    #[inline(always)]
    pub(super) fn children(&mut self, first: u64, cuts: Cuts) -> Result<[Option<Visit<'a>>; 2]> {
        let Forest { nodes, shape, .. } = self.forest;
        self.visited += 2;
        let is_a_tree = self.visited * shape.bytes() as u64 <= nodes.len();
        ensure!(nodes, is_a_tree, "a node is reached along more than one path");
        let [left, right] = self.forest.pair(first)?;
        Ok([self.visit(left, cuts), self.visit(right, cuts)])
    }

    #[inline(always)]
    fn visit(&self, node: Node<'a>, cuts: Cuts) -> Option<Visit<'a>> {
        self.filter.cuts(&self.forest.shape, node, cuts).map(|cuts| Visit { node, cuts })
    }

    /// The number of a node's first child, for which it asks. `None` for a leaf.
    #[inline(always)]
    pub(super) fn open(&self, node: Node<'_>) -> Option<u64> {
        let Link::Children(first) = node.link() else { return None };
        let bytes = self.forest.shape.bytes() as u64;
        let place = first.saturating_mul(bytes)..first.saturating_add(2).saturating_mul(bytes);
        self.ask_disk(&self.forest.nodes, &place);
        ask_cache(&self.forest.nodes, &place);
        Some(first)
    }

    #[inline(always)]
    pub(super) fn leaf(&self, node: Node<'a>) -> Result<Leaf<'a>> {
        self.forest.leaf(self.tree, node)
    }

    /// Tells whether it had to ask.
    #[inline(always)]
    pub(super) fn ask_disk(&self, segment: &Segment, place: &Range<u64>) -> bool {
        let len = place.end - place.start;
        let must_ask = self.is_cold || !segment.was_read(place.start, len);
        if must_ask {
            segment.prefetch(place.start, len);
        }
        must_ask
    }

    /// Calls `read` on each of some cut leaves. Their tops, and if `with_colors`
    /// their colors, are on their way by then.
    #[inline(always)]
    pub(super) fn read_leaves(
        &self,
        leaves: &[Visit<'a>],
        with_colors: bool,
        mut read: impl FnMut(&Leaf<'a>, Cuts) -> Result<()>,
    ) -> Result<()> {
        const AHEAD: usize = 2;
        let Forest { keys, sets, .. } = self.forest;
        let mut opened = Vec::with_capacity(leaves.len());
        let mut asked = Vec::new();
        for &Visit { node, cuts } in leaves {
            let leaf = self.leaf(node)?;
            for place in cuts.columns_read().map(|column| leaf.tops_place(column)) {
                if self.ask_disk(keys, &place) {
                    asked.push(place);
                }
            }
            if with_colors {
                self.ask_disk(sets, &leaf.colors_place());
            }
            opened.push((leaf, cuts));
        }
        for (at, (leaf, cuts)) in opened.iter().enumerate() {
            if let Some((later, cuts)) = opened.get(at + AHEAD) {
                if with_colors {
                    ask_cache(sets, &later.colors_place());
                }
                for column in cuts.columns_read() {
                    ask_cache(keys, &later.tops_place(column));
                }
            }
            read(leaf, *cuts)?;
        }
        // Tops that were not needed after all would else be asked for by every such query.
        for place in asked.into_iter().filter(|it| !keys.was_read(it.start, it.end - it.start)) {
            keys.bytes(place.start, place.end - place.start)?;
        }
        Ok(())
    }
}

/// Starts loading the first few thousand bytes of `place` into the processor's cache.
#[inline(always)]
pub(super) fn ask_cache(segment: &Segment, place: &Range<u64>) {
    prefetch_bytes(segment.address(place.start), (place.end - place.start).min(3072) as usize);
}

/// Runs a query, and notes whether it had to wait for the disk.
pub(super) fn timed<T>(forest: &Forest, query: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let before = bytes_read();
    let answer = query()?;
    let was_slow = ran_at_disk_speed(start, bytes_read().wrapping_sub(before));
    if forest.was_slow.load(Relaxed) != was_slow {
        forest.was_slow.store(was_slow, Relaxed);
    }
    Ok(answer)
}
