//! Splits the trees' rows on disk until each *part* can be built in memory.
//!
//! One pass makes up to nine levels of a tree. Their splits come from a sample, and the rows are
//! distributed to a stream for each node below.

use super::split::{Level, Split, Splitter, sample_positions};
use super::tiers::Tier;
use crate::error::Result;
use crate::external::{Context, Stream, Word, map_in_order};

/// The most that the rows of a part take, unless one leaf takes more.
pub(super) const PART_BYTES: usize = 4 << 20;

/// The most leaves' worth of rows in a part.
const PART_LEAVES: usize = 256;

const MAX_LEVELS: u32 = 9;

/// The threads that read and distribute the rows. More would wait for the one that stores them.
const MOST_THREADS: usize = 2;

/// The rows in a sample for each stream.
const SAMPLE: usize = 128;

/// The rows under one node.
pub(super) struct Part<T> {
    pub(super) rows: Stream<T>,
    pub(super) level: Level,
    pub(super) ancestry: Ancestry,
}

/// The tree that a part belongs to, and the nodes above it.
#[derive(Clone, Copy)]
pub(super) struct Ancestry {
    /// The number of colors in its tree.
    pub(super) universe: u32,
    /// How many of its ancestors it is the last part of.
    pub(super) completes: u32,
    /// Whether it is the last of its tree.
    pub(super) is_last: bool,
}

/// The parts of all trees, from left to right.
pub(super) struct Parts<'a, W, const N: usize> {
    context: &'a Context,
    splitter: Splitter<W>,
    most_rows: usize,
    /// The next is last.
    pending: Vec<Part<[W; N]>>,
}

impl<'a, W: Word, const N: usize> Parts<'a, W, N> {
    pub(super) fn new(
        context: &'a Context,
        tiers: Vec<Tier<[W; N]>>,
        splitter: Splitter<W>,
        leaf: u32,
    ) -> Self {
        let whole = |Tier { rows, universe }| {
            let ancestry = Ancestry { universe, completes: 0, is_last: true };
            Part { rows, level: Level::default(), ancestry }
        };
        let leaf = leaf as usize;
        let most_rows = (PART_BYTES / size_of::<[W; N]>()).clamp(leaf, PART_LEAVES * leaf);
        Parts {
            context,
            splitter,
            most_rows,
            pending: tiers.into_iter().rev().map(whole).collect(),
        }
    }

    /// The rows of the parts that are left.
    pub(super) fn rows(&self) -> u64 {
        self.pending.iter().map(|part| part.rows.len()).sum()
    }

    /// Splits now each part that is too large, once. The parts come out the same.
    pub(super) fn split_ahead(&mut self) -> Result<()> {
        for part in std::mem::take(&mut self.pending) {
            if self.is_too_large(&part) { self.split(part)? } else { self.pending.push(part) }
        }
        Ok(())
    }

    fn is_too_large(&self, part: &Part<[W; N]>) -> bool {
        part.rows.len() > self.most_rows as u64
    }

    pub(super) fn next(&mut self) -> Result<Option<Part<[W; N]>>> {
        loop {
            match self.pending.pop() {
                Some(part) if self.is_too_large(&part) => self.split(part)?,
                part => return Ok(part),
            }
        }
    }

    fn split(&mut self, Part { rows, level, ancestry }: Part<[W; N]>) -> Result<()> {
        // With a quarter to spare, few parts turn out too large.
        let len = rows.len() as usize;
        let levels =
            (len + len / 4).div_ceil(self.most_rows).next_power_of_two().ilog2().min(MAX_LEVELS);
        let threads = self.context.threads.min(MOST_THREADS);
        let mut sample = sample(&rows, SAMPLE << levels, threads)?;
        let top = TopLevels::new(&mut sample, self.splitter, level, levels);
        drop(sample);

        let mut streams: Vec<_> =
            (0..1 << levels).map(|_| self.context.stream(1 << levels)).collect();
        let mut rows = rows;
        let mut position = 0;
        let mut pass = self.context.pass("splitting the rows", len as u64)?;
        map_in_order(
            &mut vec![Vec::new(); threads],
            4,
            || {
                let block = rows.split_first();
                let start = position;
                position += block.as_ref().map_or(0, Stream::len);
                Ok(block.map(|block| (block, start)))
            },
            |buffer, (mut block, start)| {
                block.pop_block(buffer)?;
                Ok(top.distribute(buffer, start, len as u64))
            },
            |(block, ends)| {
                let mut start = 0;
                for (stream, end) in streams.iter_mut().zip(ends) {
                    stream.push_all(&block[std::mem::replace(&mut start, end)..end])?;
                }
                pass.advance(block.len() as u64)
            },
        )?;

        let mut streams: Vec<_> =
            streams.into_iter().map(|stream| stream.finish()).collect::<Result<_>>()?;
        self.push_under(&top, 1, &mut streams, level, ancestry);
        Ok(())
    }

    /// Adds the parts under a node of `top`, from right to left.
    fn push_under(
        &mut self,
        top: &TopLevels<W>,
        node: usize,
        streams: &mut [Stream<[W; N]>],
        level: Level,
        ancestry: Ancestry,
    ) {
        if let [rows] = streams {
            return self.pending.push(Part { rows: std::mem::take(rows), level, ancestry });
        }
        let (left, right) = streams.split_at_mut(streams.len() / 2);
        if right.iter().all(Stream::is_empty) {
            return self.push_under(top, 2 * node, left, level, ancestry);
        }
        let level = level.after(top.splits[node]);
        self.push_under(
            top,
            2 * node + 1,
            right,
            level,
            Ancestry { completes: ancestry.completes + 1, ..ancestry },
        );
        self.push_under(
            top,
            2 * node,
            left,
            level,
            Ancestry { completes: 0, is_last: false, ..ancestry },
        );
    }
}

fn sample<W: Word, const N: usize>(
    rows: &Stream<[W; N]>,
    count: usize,
    threads: usize,
) -> Result<Vec<[W; N]>> {
    let positions = Vec::from_iter(sample_positions(rows.len() as usize, count));
    let pick = |block: &[[W; N]], start| {
        let later = &positions[positions.partition_point(|&at| at < start)..];
        Vec::from_iter(later.iter().map_while(|at| block.get(at - start).copied()))
    };
    let mut sample = Vec::new();
    rows.scan_on(threads, pick, |picked| {
        sample.extend(picked);
        true
    })?;
    Ok(sample)
}

/// The top levels of a tree. Node 1 is the root, and node `k` has the children `2k` and `2k + 1`.
struct TopLevels<W> {
    levels: u32,
    /// A node without a split sends all its rows left. If that is the root, rows go by position.
    splits: Vec<Option<Split<W>>>,
}

impl<W: Word> TopLevels<W> {
    fn new<const N: usize>(
        sample: &mut [[W; N]],
        splitter: Splitter<W>,
        level: Level,
        levels: u32,
    ) -> Self {
        let mut splits = vec![None; 1 << levels];
        let mut codes = Vec::new();
        let mut scratch = Vec::new();
        let mut nodes = vec![(1, sample, level)];
        while let Some((node, rows, level)) = nodes.pop() {
            let Some(slot) = splits.get_mut(node) else { continue };
            *slot = splitter.choose(rows, rows.iter().copied(), level, &mut codes);
            if let Some(split) = *slot {
                let first = split.partition(rows, &mut scratch);
                let (left, right) = rows.split_at_mut(first);
                let level = level.after(Some(split));
                nodes.extend([(2 * node, left, level), (2 * node + 1, right, level)]);
            }
        }
        TopLevels { levels, splits }
    }

    /// The rows of a block in order of their streams, and where those of each stream end.
    fn distribute<const N: usize>(
        &self,
        block: &[[W; N]],
        position: u64,
        len: u64,
    ) -> (Vec<[W; N]>, Vec<usize>) {
        let routes = self.routes(block, position, len);
        let mut next = vec![0; 1 << self.levels];
        for &route in &routes {
            next[usize::from(route)] += 1;
        }
        let mut distributed = block.to_vec();
        let mut start = 0;
        // Counts become starts: 2, 0, 3, 1 becomes 0, 2, 2, 5.
        for slot in &mut next {
            start += std::mem::replace(slot, start);
        }
        for (&row, route) in block.iter().zip(routes) {
            let slot = &mut next[usize::from(route)];
            distributed[*slot] = row;
            *slot += 1;
        }
        (distributed, next)
    }

    /// The stream of each row in a block, which starts at `position` among `len` rows.
    fn routes<const N: usize>(&self, block: &[[W; N]], position: u64, len: u64) -> Vec<u16> {
        if self.splits[1].is_none() {
            // No more streams than rows, so that none is left empty.
            let levels = self.levels.min(len.ilog2());
            let route = |at: u64| (((at << levels) / len) << (self.levels - levels)) as u16;
            return (position..).take(block.len()).map(route).collect();
        }
        // No color has the greatest id.
        let never = Split { at: 0, from: W::MAX };
        let splits: [_; 1 << MAX_LEVELS] =
            std::array::from_fn(|node| self.splits.get(node).copied().flatten().unwrap_or(never));
        // A level at a time, so that the rows' walks overlap.
        let mut routes = vec![1u16; block.len()];
        for (rows, nodes) in block.chunks(256).zip(routes.chunks_mut(256)) {
            for _ in 0..self.levels {
                for (row, node) in rows.iter().zip(&mut *nodes) {
                    let split = splits[usize::from(*node) % splits.len()];
                    *node = 2 * *node + u16::from(split.is_second(row));
                }
            }
            for node in nodes {
                *node -= 1 << self.levels;
            }
        }
        routes
    }
}
