//! Builds the subtree of one part, in memory.

use super::branch::{Branch, Cost, Output};
use super::cut::{Cut, Turn, sample_positions};
use super::parts::{Part, Place};
use crate::error::Result;
use crate::external::Word;
use crate::layouts::kd::segments::leaf::{write_keys, write_lasts};
use crate::layouts::kd::segments::node::{Head, Link, Shape};
use crate::layouts::kd::segments::set::{self, Form};
use crate::succinct::simd::Kernels;

/// The rows from which a median is taken.
const SAMPLE: usize = 96;

/// A part's share of the segments. Its offsets and node numbers count from its own start.
pub(super) struct Subtree {
    pub(super) root: Branch,
    /// The ids of its colors, ascending.
    pub(super) ids: Vec<u32>,
    pub(super) keys: Vec<u8>,
    pub(super) output: Output,
    pub(super) place: Place,
}

/// The state of one thread.
pub(super) struct Grower<W, const N: usize> {
    shape: Shape,
    leaf: usize,
    rows: Vec<[W; N]>,
    scratch: Vec<[W; N]>,
    codes: Vec<W>,
    universe: u32,
    /// The colors of each node on the path to the one at hand.
    ids: Vec<u32>,
    keys: Vec<u8>,
    output: Output,
}

impl<W: Word, const N: usize> Grower<W, N> {
    pub(super) fn new(shape: Shape, leaf: u32) -> Self {
        let (rows, scratch, codes, ids, keys, output) = Default::default();
        Grower { shape, leaf: leaf as usize, rows, scratch, codes, universe: 0, ids, keys, output }
    }

    pub(super) fn grow(
        &mut self,
        Part { rows: stream, turn, place }: Part<[W; N]>,
    ) -> Result<Subtree> {
        let mut rows = std::mem::take(&mut self.rows);
        rows.clear();
        stream.drain(|block| {
            rows.extend_from_slice(block);
            Ok(())
        })?;
        (self.universe, self.keys) = (place.universe, Vec::with_capacity(size_of_val(&rows[..])));
        self.ids.clear();
        let root = self.node(&mut rows, turn);
        self.rows = rows;
        let keys = std::mem::take(&mut self.keys);
        let output = std::mem::take(&mut self.output);
        Ok(Subtree { root, ids: self.ids.clone(), keys, output, place })
    }

    /// Leaves the node's colors at the end of `ids`.
    fn node(&mut self, rows: &mut [[W; N]], turn: Turn) -> Branch {
        let start = self.ids.len();
        self.push_colors(rows);
        let end = self.ids.len();
        if rows.len() <= self.leaf {
            return self.leaf(rows, start);
        }
        let sample = sample_positions(rows.len(), SAMPLE).map(|at| rows[at]);
        let cut = Cut::choose(sample, self.shape.columns, turn, &mut self.codes);
        let first = cut.map_or(rows.len() / 2, |cut| cut.split(rows, &mut self.scratch));
        let (left, right) = rows.split_at_mut(first);
        let [left, right] = [left, right].map(|rows| {
            let child = self.node(rows, turn.after(cut));
            self.ids.truncate(end);
            child
        });
        let ids = &self.ids[start..];
        let universe = self.universe;
        self.output.join(&self.shape, [&left, &right], [ids.len() as u32, universe], |form, out| {
            set::write(form, ids.iter().copied(), universe, out)
        })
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
    fn leaf(&mut self, rows: &[[W; N]], start: usize) -> Branch {
        let ids = &self.ids[start..];
        let sets = &mut self.output.sets;
        let set = (Form::List, sets.len() as u64);
        let link = Link::Keys(self.keys.len() as u64);
        set::write(Form::List, ids.iter().copied(), self.universe, sets);
        let cost = Cost::of(Form::List, ids.len() as u32, self.universe);
        write_lasts(rows, sets);
        let boxed = Kernels::detect().run(
            #[inline(always)]
            |_| write_keys(rows, self.shape.columns, &mut self.keys),
        );
        Branch {
            head: Head::new(rows.len() as u32, ids.len() as u32, Some(set), link),
            boxed,
            cost,
        }
    }
}
