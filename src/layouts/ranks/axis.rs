//! The dictionary between the keys of an axis and their ranks.

use std::io::Write;

use crate::dictionary::{KeyCache, KeyTable, Keys};
use crate::error::{Result, ensure};
use crate::layouts::contract::{File, MISSING, verify_extent};
use crate::region::{ALL_KEYS, KeyRange};
use crate::succinct::space::{Rank, Span};
use crate::values::AxisKind;

pub(super) const SEGMENTS: [&str; 2] = ["x", "y"];

pub(super) struct Axis {
    kind: AxisKind,
    /// The keys of the points that have a value. The ranks after theirs are the missing ones.
    keys: Keys,
}

impl Axis {
    pub(super) fn open(file: File<'_>, number: usize) -> Result<Axis> {
        let keys = Keys::open(file.container.segment(SEGMENTS[number])?)?;
        let field = &file.schema.axes[number];
        let present = file.counts.points - field.missing;
        ensure!(
            keys.segment(),
            keys.len() == present,
            "it has {} values, not {present}",
            keys.len()
        );
        Ok(Axis { kind: field.kind, keys })
    }

    /// The ranks of the keys in `range`.
    pub(super) fn span(&self, &KeyRange { start, end }: &KeyRange) -> Result<Span> {
        let start = if start == ALL_KEYS.start { 0 } else { self.keys.rank(start)? };
        let end = if end == ALL_KEYS.end { self.keys.len() } else { self.keys.rank(end)? };
        Ok(Span::new(start, end))
    }

    /// The ranks of the points without a value, in a file of so many `points`.
    pub(super) fn missing(&self, points: u32) -> Span {
        Span::new(self.keys.len(), points)
    }

    pub(super) fn key(&self, Rank(rank): Rank) -> Result<i128> {
        if rank < self.keys.len() { self.keys.get(rank) } else { Ok(MISSING) }
    }

    /// The keys of the first and the last rank of a span that is not empty.
    pub(super) fn ends(&self, span: Span) -> Result<[i128; 2]> {
        Ok([self.key(span.start)?, self.key(Rank(span.end.0 - 1))?])
    }

    /// Keys within `ends` that enclose the key of `rank`, at far less cost than that.
    #[inline]
    pub(super) fn around(&self, Rank(rank): Rank, [first, last]: [i128; 2]) -> Result<[i128; 2]> {
        let [low, high] = self.keys.around(rank, last)?;
        Ok([low.max(first), high.min(last)])
    }

    pub(super) fn table_bytes(&self, span: Span) -> Result<usize> {
        KeyTable::bytes(&self.keys, span.start.0..span.end.0)
    }

    /// It has no key for the rank of a missing value.
    pub(super) fn cache(&self, span: Span, memory: usize) -> KeyCache<'_> {
        KeyCache::new(&self.keys, span.start.0..span.end.0, memory)
    }

    pub(super) fn extent(&self) -> Result<Option<[i128; 2]>> {
        let Some(last) = self.keys.len().checked_sub(1) else { return Ok(None) };
        Ok(Some([self.keys.get(0)?, self.keys.get(last)?]))
    }

    pub(super) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        self.keys.decode(out, |key| self.kind.value(key))
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.keys.verify(false)?;
        verify_extent(self.keys.segment(), self.kind, self.extent()?)
    }
}
