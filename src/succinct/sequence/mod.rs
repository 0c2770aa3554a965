//! A sequence of small symbols in about n H0 bits, with access, rank, select and range count: the
//! interface of Bose, He, Maheshwari and Morin's Theorem 4.
//!
//! It is a binary wavelet [`tree`] in which frequent symbols are shallow. The nodes' bits stand one
//! after another in a [`BitVector`], which adds a sixteenth. An operation takes one rank on each
//! level, so about H0 of them on average; select takes a binary search there.

mod tree;

pub(crate) use tree::SYMBOLS;

use std::ops::Range;

use colordex_format::{Container, Writer};
use zerocopy::little_endian::{U16, U32};

use super::BitVector;
use crate::error::{Result, ensure};
use crate::external::{Context, Stream};
use tree::{Child, Node, Tree};

pub(crate) struct Sequence {
    bits: BitVector,
    tree: Tree,
    /// For each symbol, and one more, the number of lesser ones.
    firsts: Vec<u32>,
}

impl Sequence {
    /// Writes the segments with the `names`: the shape, the bits, and their ranks. It takes as much
    /// memory as the bits.
    pub(crate) fn write(
        context: &Context,
        symbols: Stream<u16>,
        writer: &mut Writer,
        [shape, names @ ..]: [&str; 3],
    ) -> Result<()> {
        let mut counts = [0; SYMBOLS];
        symbols.scan(|block| {
            for &symbol in block {
                counts[usize::from(symbol)] += 1;
            }
            Ok(())
        })?;
        let tree = Tree::best(&counts);
        let mut shape = writer.segment(shape);
        shape.write(&counts.map(U32::new))?;
        for node in &tree.nodes {
            shape.write(&U16::new(node.split))?;
        }

        let paths: Vec<Vec<_>> = (0..SYMBOLS as u16).map(|it| tree.path(it).collect()).collect();
        let mut next: Vec<_> = tree.nodes.iter().map(|node| node.bits.start).collect();
        let mut bytes = vec![0; tree.bits().div_ceil(8) as usize];
        let mut pass = context.pass("packing the symbols", symbols.len())?;
        symbols.drain(|block| {
            for run in block.chunk_by(|a, b| a == b) {
                for &(node, is_right) in &paths[usize::from(run[0])] {
                    let bits = next[node]..next[node] + run.len() as u64;
                    next[node] = bits.end;
                    if is_right {
                        for at in bits {
                            bytes[at as usize / 8] |= 1 << (at % 8);
                        }
                    }
                }
            }
            pass.advance(block.len() as u64)
        })?;
        let mut stream = context.stream(64);
        stream.push_all(&bytes)?;
        BitVector::write(stream.finish()?, writer, names)
    }

    pub(crate) fn open(container: &Container, [shape, names @ ..]: [&str; 3]) -> Result<Sequence> {
        let shape = container.segment(shape)?;
        let start = size_of::<[U32; SYMBOLS]>() as u64;
        let counts = shape.get::<[U32; SYMBOLS]>(0, 0)?.map(U32::get);
        let mut firsts = vec![0u32];
        for (symbol, count) in counts.into_iter().enumerate() {
            let next = firsts[symbol].checked_add(count);
            firsts.push(next.ok_or_else(|| shape.damaged("it counts too many symbols"))?);
        }
        let splits = shape.slice::<U16>(start, (shape.len() - start).div_ceil(2))?;
        let tree = Tree::new(&counts, splits.iter().map(|split| split.get()));
        let tree = tree.ok_or_else(|| shape.damaged("its splits make no tree"))?;
        Ok(Sequence { bits: BitVector::open(container, names, tree.bits())?, tree, firsts })
    }

    pub(crate) fn len(&self) -> u32 {
        self.firsts[SYMBOLS]
    }

    /// The bits that the symbols take, without their ranks.
    pub(crate) fn bits(&self) -> u64 {
        self.tree.bits()
    }

    /// Where `symbol` would stand if the sequence were sorted.
    #[inline]
    pub(crate) fn sorted(&self, symbol: u16) -> Range<u32> {
        self.firsts[usize::from(symbol)]..self.firsts[usize::from(symbol) + 1]
    }

    /// The symbol at `position`, and how many of it come before.
    pub(crate) fn access(&self, mut position: u32) -> Result<(u16, u32)> {
        let mut child = self.tree.root;
        loop {
            let node = match child {
                Child::Symbol(symbol) => return Ok((symbol, position)),
                Child::Node(number) => &self.tree.nodes[usize::from(number)],
            };
            let side = usize::from(self.bits.get(node.bits.start + u64::from(position))?);
            child = node.children[side];
            position = self.split(node, position)?[side];
            ensure!(self.bits.ranks, position < node.lens[side], "a position leaves its node");
        }
    }

    /// How many of `symbol` come before each end of `positions`.
    pub(crate) fn rank(&self, symbol: u16, positions: Range<u32>) -> Result<Range<u32>> {
        if self.sorted(symbol).is_empty() {
            return Ok(0..0);
        }
        Ok(self.descend(symbol, positions)?.1)
    }

    /// The position of the `symbol` that has `rank` equal ones before it. There must be one.
    pub(crate) fn select(&self, symbol: u16, rank: u32) -> Result<u32> {
        let path: Vec<_> = self.tree.path(symbol).collect();
        path.into_iter().rev().try_fold(rank, |rank, (node, is_right)| {
            let bits = &self.tree.nodes[node].bits;
            Ok((self.bits.select(is_right, rank.into(), bits.clone())? - bits.start) as u32)
        })
    }

    /// How many symbols at `positions` lie in `symbols`.
    pub(crate) fn count(&self, positions: Range<u32>, symbols: Range<u16>) -> Result<u32> {
        let below = |symbol: u16| {
            // The least symbol from this one on that occurs has a leaf.
            match (symbol..SYMBOLS as u16).find(|&it| !self.sorted(it).is_empty()) {
                Some(symbol) => self.descend(symbol, positions.clone()).map(|(below, _)| below),
                None => Ok(positions.len() as u32),
            }
        };
        Ok(below(symbols.end)?.saturating_sub(below(symbols.start)?))
    }

    /// Checks the ranks against the bits, and each node's bits against its children's lengths.
    pub(crate) fn verify(&self) -> Result<()> {
        self.bits.verify()?;
        for (number, node) in self.tree.nodes.iter().enumerate() {
            let ones = self.bits.ones(node.bits.clone())?;
            let expected = node.lens[1];
            ensure!(
                self.bits.bits,
                ones == u64::from(expected),
                "node {number} has {ones} ones, not {expected}"
            );
        }
        Ok(())
    }

    /// For a symbol that occurs: the lesser ones at `positions`, and its ranks at their ends.
    #[inline]
    fn descend(&self, symbol: u16, mut positions: Range<u32>) -> Result<(u32, Range<u32>)> {
        let mut below = 0u32;
        for (node, is_right) in self.tree.path(symbol) {
            let node = &self.tree.nodes[node];
            let from = self.split(node, positions.start)?;
            let to = self.split(node, positions.end)?;
            below = below.saturating_add(u32::from(is_right) * to[0].saturating_sub(from[0]));
            positions = from[usize::from(is_right)]..to[usize::from(is_right)];
        }
        Ok((below, positions))
    }

    /// How many of a node's first `len` symbols go to each child.
    #[inline]
    fn split(&self, node: &Node, len: u32) -> Result<[u32; 2]> {
        let ones = self.bits.rank(node.bits.start + u64::from(len))?.wrapping_sub(node.ones_before);
        let fits = ones <= len.min(node.lens[1]).into() && len - ones as u32 <= node.lens[0];
        ensure!(self.bits.ranks, fits, "it counts {ones} ones among {len} bits of a node");
        Ok([len - ones as u32, ones as u32])
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const NAMES: [&str; 3] = ["shape", "bits", "ranks"];

    fn stored(symbols: &[u16]) -> Sequence {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("it");
        let context = Context::new(1 << 16, Some(1), folder.path().into(), None);
        let mut writer = Writer::create(&path).unwrap();
        let mut stream = context.stream(8);
        stream.push_all(symbols).unwrap();
        Sequence::write(&context, stream.finish().unwrap(), &mut writer, NAMES).unwrap();
        writer.publish().unwrap();
        Sequence::open(&Container::open(&path).unwrap(), NAMES).unwrap()
    }

    const SOURCES: [fn(&mut Rng) -> u16; 4] = [
        |_| 7,
        |rng| 256 * u16::from(rng.bool()),
        |rng| rng.u16(..257),
        |rng| 9 * rng.u32(1..).trailing_zeros().min(28) as u16,
    ];

    #[test]
    fn answers_as_a_scan_does() {
        let mut rng = Rng::with_seed(1);
        for (len, source) in
            [0, 1, 1024, 5000].into_iter().flat_map(|len| SOURCES.map(|it| (len, it)))
        {
            let symbols: Vec<_> = (0..len).map(|_| source(&mut rng)).collect();
            let sequence = stored(&symbols);
            sequence.verify().unwrap();
            let count = |at: Range<u32>, wanted: Range<u16>| {
                at.filter(|&at| wanted.contains(&symbols[at as usize])).count() as u32
            };
            for _ in 0..100 {
                let end = rng.u32(..=len);
                let high = rng.u16(..257);
                let start = rng.u32(..=end);
                let low = rng.u16(..=high);
                let found = sequence.count(start..end, low..high + 1).unwrap();
                assert_eq!(found, count(start..end, low..high + 1));
                let ranks = [start, end].map(|end| count(0..end, low..low + 1));
                assert_eq!(sequence.rank(low, start..end).unwrap(), ranks[0]..ranks[1]);
                let Some(&symbol) = symbols.get(start as usize) else { continue };
                let rank = count(0..start, symbol..symbol + 1);
                assert_eq!(sequence.access(start).unwrap(), (symbol, rank));
                assert_eq!(sequence.select(symbol, rank).unwrap(), start);
            }
        }
    }

    #[test]
    fn takes_little_more_than_the_entropy() {
        let symbols: Vec<_> = include_bytes!("mod.rs").iter().map(|&byte| byte.into()).collect();
        let sequence = stored(&symbols);
        let len = symbols.len() as f64;
        let counts = (0..256).map(|symbol| sequence.sorted(symbol).len() as f64);
        let entropy: f64 = counts.filter(|&it| it > 0.0).map(|it| it * (len / it).log2()).sum();
        assert!((entropy..1.08 * entropy).contains(&(sequence.bits() as f64)), "{entropy}");
    }
}
