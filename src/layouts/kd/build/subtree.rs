//! Builds the subtree of one part, in memory.

use super::join::{Cost, Output, PendingNode, Thrift};
use super::parts::{Ancestry, Part};
use super::split::{Level, Splitter, sample_positions};
use crate::error::Result;
use crate::external::Word;
use crate::layouts::kd::segments::leaf::{write_keys, write_lasts};
use crate::layouts::kd::segments::node::{Head, Link, NodeFormat};
use crate::layouts::kd::segments::set::{self, Form};
use crate::succinct::simd::Kernels;

/// The rows from which a median is taken.
const SAMPLE: usize = 96;

/// A part's share of the segments. Its offsets and node numbers count from its own start.
pub(super) struct Subtree {
    pub(super) root: PendingNode,
    /// The ids of its colors, ascending.
    pub(super) ids: Vec<u32>,
    pub(super) keys: Vec<u8>,
    pub(super) output: Output,
    pub(super) ancestry: Ancestry,
}

/// The state of one thread.
pub(super) struct SubtreeBuilder<W, const N: usize> {
    node_format: NodeFormat,
    splitter: Splitter<W>,
    leaf: usize,
    thrift: Thrift,
    rows: Vec<[W; N]>,
    scratch: Vec<[W; N]>,
    codes: Vec<W>,
    universe: u32,
    /// The colors of each node on the path to the one at hand.
    ids: Vec<u32>,
    keys: Vec<u8>,
    output: Output,
}

impl<W: Word, const N: usize> SubtreeBuilder<W, N> {
    pub(super) fn new(
        node_format: NodeFormat,
        splitter: Splitter<W>,
        leaf: u32,
        thrift: Thrift,
    ) -> Self {
        SubtreeBuilder {
            node_format,
            splitter,
            leaf: leaf as usize,
            thrift,
            rows: Vec::new(),
            scratch: Vec::new(),
            codes: Vec::new(),
            universe: 0,
            ids: Vec::new(),
            keys: Vec::new(),
            output: Output::default(),
        }
    }

    pub(super) fn build(
        &mut self,
        Part { rows: stream, level, ancestry }: Part<[W; N]>,
    ) -> Result<Subtree> {
        let mut rows = std::mem::take(&mut self.rows);
        rows.clear();
        stream.drain(|block| {
            rows.extend_from_slice(block);
            Ok(())
        })?;
        self.universe = ancestry.universe;
        self.keys = Vec::with_capacity(size_of_val(&rows[..]));
        self.ids.clear();
        let root = self.node(&mut rows, level);
        self.rows = rows;
        let keys = std::mem::take(&mut self.keys);
        let output = std::mem::take(&mut self.output);
        Ok(Subtree { root, ids: self.ids.clone(), keys, output, ancestry })
    }

    /// Leaves the node's colors at the end of `ids`.
    fn node(&mut self, rows: &mut [[W; N]], level: Level) -> PendingNode {
        let start = self.ids.len();
        self.push_colors(rows);
        let end = self.ids.len();
        if rows.len() <= self.leaf {
            return self.leaf(rows, start);
        }
        let sample = sample_positions(rows.len(), SAMPLE).map(|at| rows[at]);
        let split = self.splitter.choose(rows, sample, level, &mut self.codes);
        let first = split.map_or(rows.len() / 2, |split| split.partition(rows, &mut self.scratch));
        let (left, right) = rows.split_at_mut(first);
        let [left, right] = [left, right].map(|rows| {
            let child = self.node(rows, level.after(split));
            self.ids.truncate(end);
            child
        });
        let ids = &self.ids[start..];
        let universe = self.universe;
        self.output.join(
            &self.node_format,
            [&left, &right],
            [ids.len() as u32, universe],
            self.thrift,
            |form, out| set::write(form, ids.iter().copied(), universe, out),
        )
    }

    fn push_colors(&mut self, rows: &[[W; N]]) {
        if self.universe == 0 {
            return;
        }
        let start = self.ids.len();
        let mut last = u32::MAX;
        let mut len = 0;
        self.ids.resize(start + rows.len(), 0);
        let ids = &mut self.ids[start..];
        for id in rows.iter().map(|row| row[0].bits_from(0)) {
            ids[len] = id;
            len += usize::from(std::mem::replace(&mut last, id) != id);
        }
        self.ids.truncate(start + len);
    }

    /// A leaf whose colors start at `start` in `ids`.
    fn leaf(&mut self, rows: &[[W; N]], start: usize) -> PendingNode {
        let ids = &self.ids[start..];
        let sets = &mut self.output.sets;
        let set = (Form::List, sets.len() as u64);
        let link = Link::Keys(self.keys.len() as u64);
        set::write(Form::List, ids.iter().copied(), self.universe, sets);
        let cost = Cost::of(Form::List, ids.len() as u32, self.universe);
        write_lasts(rows, sets);
        let code_box = Kernels::detect().run(
            #[inline(always)]
            |_| write_keys(rows, self.node_format.columns, &mut self.keys),
        );
        PendingNode {
            head: Head::new(rows.len() as u32, ids.len() as u32, Some(set), link),
            code_box,
            cost,
        }
    }
}
