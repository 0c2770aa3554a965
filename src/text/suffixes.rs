//! The sorted suffixes of all rows, as Ferragina and Manzini's index.
//!
//! Each row ends in a symbol that no byte has, so no match spans two. A [`Sequence`] holds the
//! symbol before each suffix: the Burrows-Wheeler transform. The suffixes of the rows' ends sort
//! first and are no points; a point's *key* is its suffix's rank among the others.
//!
//! A search takes one rank for each byte of the pattern. Every 32nd position of a piece is *marked*
//! and stored, so finding a suffix's position takes at most 31 steps back.

use std::ops::Range;

use colordex_format::Container;

use crate::error::{Result, ensure};
use crate::succinct::{BitVector, PackedArray, SYMBOLS, Sequence, bits_for};

pub(super) const SEQUENCE: [&str; 3] = ["text.tree", "text.bits", "text.bits.ranks"];
pub(super) const MARKS: [&str; 2] = ["text.marks", "text.marks.ranks"];
pub(super) const POSITIONS: &str = "text.positions";

pub(super) const SAMPLE: u32 = 32;

/// The symbol that ends a row.
pub(super) const END: u16 = 0;

pub(super) fn symbol(byte: u8) -> u16 {
    u16::from(byte) + 1
}

pub(super) struct Suffixes {
    pub(super) before: Sequence,
    pub(super) marks: BitVector,
    pub(super) positions: PackedArray,
    pub(super) rows: u32,
}

impl Suffixes {
    /// Those of so many `points`, whose positions lie below `end`.
    pub(super) fn open(container: &Container, points: u32, end: u32) -> Result<Suffixes> {
        let before = Sequence::open(container, SEQUENCE)?;
        let rows = before.sorted(END).end;
        let marks = BitVector::open(container, MARKS, points.into())?;
        ensure!(
            container.segment(SEQUENCE[0])?,
            before.len() - rows == points && rows <= points && (rows == 0) == (points == 0),
            "it does not count the symbols of {points} points"
        );
        let marked = marks.ones(0..points.into())?;
        let positions = PackedArray::open(container, POSITIONS, marked, bits_for(end))?;
        Ok(Suffixes { before, marks, positions, rows })
    }

    /// The keys of the suffixes that start with `pattern`, which is not empty.
    pub(super) fn find(&self, pattern: &[u8]) -> Result<Range<u32>> {
        let mut ranks = 0..self.before.len();
        for symbol in pattern.iter().rev().map(|&byte| symbol(byte)) {
            let first = self.before.sorted(symbol).start;
            let found = self.before.rank(symbol, ranks)?;
            if found.is_empty() {
                return Ok(0..0);
            }
            ranks = first + found.start..first + found.end;
        }
        Ok(ranks.start - self.rows..ranks.end - self.rows)
    }

    /// Where in the store the suffix with this `key` starts.
    pub(super) fn position(&self, key: i128) -> Result<u32> {
        let marks = &self.marks;
        let points = self.before.len() - self.rows;
        ensure!(marks.bits, (0..points.into()).contains(&key), "there is no suffix {key}");
        let mut key = key as u32;
        for steps in 0..SAMPLE {
            if marks.get(key.into())? {
                return Ok(
                    (self.positions.get(marks.rank(key.into())?)? as u32).saturating_add(steps)
                );
            }
            let (symbol, rank) = self.before.access(key + self.rows)?;
            ensure!(marks.bits, symbol != END, "the start of a row is not marked");
            key = self.before.sorted(symbol).start + rank - self.rows;
        }
        Err(marks.bits.damaged("a suffix is too far from a mark").into())
    }

    /// The first symbol of the suffix with this `rank`, and the rank of the rest of it. After the
    /// end of a row comes the start of some row.
    pub(super) fn advance(&self, rank: u32) -> Result<(u16, u32)> {
        let symbol =
            (END..SYMBOLS as u16).find(|&it| rank < self.before.sorted(it).end).unwrap_or(END);
        Ok((symbol, self.before.select(symbol, rank - self.before.sorted(symbol).start)?))
    }
}
