//! Splits the trees' rows on disk until each *part* can be built in memory.
//!
//! One pass makes up to nine levels of a tree. Their cuts come from a sample, and the rows are dealt
//! out to a stream for each node below.

use super::cut::{Cut, Turn, sample_positions};
use super::tiers::Tier;
use crate::error::Result;
use crate::external::{Context, Stream, Word};

/// The most that the rows of a part take, unless one leaf takes more.
pub(super) const PART_BYTES: usize = 4 << 20;

/// The most leaves' worth of rows in a part.
const PART_LEAVES: usize = 256;

const MAX_LEVELS: u32 = 9;

/// The rows in a sample for each stream.
const SAMPLE: usize = 128;

/// The rows under one node.
pub(super) struct Part<T> {
    pub(super) rows: Stream<T>,
    pub(super) turn: Turn,
    pub(super) place: Place,
}

/// Where a part belongs.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The number of colors in its tree.
    pub(super) universe: u32,
    /// How many of its ancestors it is the last part of.
    pub(super) completes: u32,
    /// Whether it is the last of its tree.
    pub(super) is_last: bool,
}

/// The parts of all trees, from left to right.
pub(super) struct Parts<'a, T> {
    context: &'a Context,
    columns: usize,
    most_rows: usize,
    /// The next is last.
    pending: Vec<Part<T>>,
}

impl<'a, W: Word, const N: usize> Parts<'a, [W; N]> {
    pub(super) fn new(
        context: &'a Context,
        tiers: Vec<Tier<[W; N]>>,
        columns: usize,
        leaf: u32,
    ) -> Self {
        let whole = |Tier { rows, colors }| {
            let place = Place { universe: colors, completes: 0, is_last: true };
            Part { rows, turn: Turn::default(), place }
        };
        let leaf = leaf as usize;
        let most_rows = (PART_BYTES / size_of::<[W; N]>()).clamp(leaf, PART_LEAVES * leaf);
        Parts { context, columns, most_rows, pending: tiers.into_iter().rev().map(whole).collect() }
    }

    pub(super) fn next(&mut self) -> Result<Option<Part<[W; N]>>> {
        loop {
            match self.pending.pop() {
                Some(part) if part.rows.len() > self.most_rows as u64 => self.split(part)?,
                part => return Ok(part),
            }
        }
    }

    fn split(&mut self, Part { rows, turn, place }: Part<[W; N]>) -> Result<()> {
        // With a quarter to spare, few parts turn out too large.
        let len = rows.len() as usize;
        let levels =
            (len + len / 4).div_ceil(self.most_rows).next_power_of_two().ilog2().min(MAX_LEVELS);
        let plan = Plan::new(&mut sample(&rows, SAMPLE << levels)?, self.columns, turn, levels);

        let mut streams: Vec<_> =
            (0..1 << levels).map(|_| self.context.stream(1 << levels)).collect();
        let (mut position, mut routes) = (0, Vec::new());
        let mut pass = self.context.pass("splitting the rows", len as u64)?;
        rows.drain(|block| {
            plan.route(block, position as u64, len as u64, &mut routes);
            block
                .iter()
                .zip(&routes)
                .try_for_each(|(&row, &route)| streams[usize::from(route)].push(row))?;
            position += block.len();
            pass.advance(block.len() as u64)
        })?;

        let mut streams: Vec<_> =
            streams.into_iter().map(|stream| stream.finish()).collect::<Result<_>>()?;
        self.push_under(&plan, 1, &mut streams, turn, place);
        Ok(())
    }

    /// Adds the parts under a node of `plan`, from right to left.
    fn push_under(
        &mut self,
        plan: &Plan<W>,
        node: usize,
        streams: &mut [Stream<[W; N]>],
        turn: Turn,
        place: Place,
    ) {
        if let [rows] = streams {
            return self.pending.push(Part { rows: std::mem::take(rows), turn, place });
        }
        let (left, right) = streams.split_at_mut(streams.len() / 2);
        if right.iter().all(Stream::is_empty) {
            return self.push_under(plan, 2 * node, left, turn, place);
        }
        let turn = turn.after(plan.cuts[node]);
        self.push_under(
            plan,
            2 * node + 1,
            right,
            turn,
            Place { completes: place.completes + 1, ..place },
        );
        self.push_under(
            plan,
            2 * node,
            left,
            turn,
            Place { completes: 0, is_last: false, ..place },
        );
    }
}

fn sample<W: Word, const N: usize>(rows: &Stream<[W; N]>, count: usize) -> Result<Vec<[W; N]>> {
    let mut wanted = sample_positions(rows.len() as usize, count).peekable();
    let (mut sample, mut start) = (Vec::new(), 0);
    rows.scan(|block| {
        while let Some(at) = wanted.next_if(|&at| at < start + block.len()) {
            sample.push(block[at - start]);
        }
        start += block.len();
        Ok(())
    })?;
    Ok(sample)
}

/// The top levels of a tree. Node 1 is the root, and node `k` has the children `2k` and `2k + 1`.
struct Plan<W> {
    levels: u32,
    /// A node without a cut sends all its rows left. If that is the root, rows go by position.
    cuts: Vec<Option<Cut<W>>>,
}

impl<W: Word> Plan<W> {
    fn new<const N: usize>(sample: &mut [[W; N]], columns: usize, turn: Turn, levels: u32) -> Self {
        let (mut cuts, mut codes, mut scratch) = (vec![None; 1 << levels], Vec::new(), Vec::new());
        let mut nodes = vec![(1, sample, turn)];
        while let Some((node, rows, turn)) = nodes.pop() {
            let Some(slot) = cuts.get_mut(node) else { continue };
            *slot = Cut::choose(rows.iter().copied(), columns, turn, &mut codes);
            if let Some(cut) = *slot {
                let first = cut.split(rows, &mut scratch);
                let ((left, right), turn) = (rows.split_at_mut(first), turn.after(Some(cut)));
                nodes.extend([(2 * node, left, turn), (2 * node + 1, right, turn)]);
            }
        }
        Plan { levels, cuts }
    }

    /// Finds the stream of each row in a block, which starts at `position` among `len` rows.
    fn route<const N: usize>(
        &self,
        block: &[[W; N]],
        position: u64,
        len: u64,
        routes: &mut Vec<u16>,
    ) {
        routes.clear();
        if self.cuts[1].is_none() {
            // No more streams than rows, so that none is left empty.
            let levels = self.levels.min(len.ilog2());
            let route = |at: u64| (((at << levels) / len) << (self.levels - levels)) as u16;
            return routes.extend((position..).take(block.len()).map(route));
        }
        // A level at a time, so that the rows' walks overlap.
        routes.resize(block.len(), 1);
        for (rows, nodes) in block.chunks(256).zip(routes.chunks_mut(256)) {
            for _ in 0..self.levels {
                for (row, node) in rows.iter().zip(&mut *nodes) {
                    let cut = self.cuts[usize::from(*node)];
                    *node = 2 * *node + u16::from(cut.is_some_and(|cut| cut.is_second(row)));
                }
            }
            nodes.iter_mut().for_each(|node| *node -= 1 << self.levels);
        }
    }
}
