//! The dictionary between the keys of an axis and their ranks.

use std::io::Write;
use std::ops::Range;

use crate::dictionary::{KeyTable, Keys};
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

/// The keys of a span of ranks, in memory.
pub(super) struct AxisTable {
    keys: KeyTable,
    present: u32,
}

impl AxisTable {
    #[inline(always)]
    pub(super) fn prefetch(&self, Rank(rank): Rank) {
        self.keys.prefetch(rank);
    }

    #[inline(always)]
    pub(super) fn key(&self, Rank(rank): Rank) -> i128 {
        if rank < self.present { self.keys.get(rank) } else { MISSING }
    }
}

impl Axis {
    pub(super) fn open(file: File<'_>, number: usize) -> Result<Axis> {
        let (keys, field) =
            (Keys::open(file.container.segment(SEGMENTS[number])?)?, &file.schema.axes[number]);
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

    pub(super) fn key(&self, Rank(rank): Rank) -> Result<i128> {
        if rank < self.keys.len() { self.keys.get(rank) } else { Ok(MISSING) }
    }

    /// Gives `put` the place and the key of each of `ranks`.
    #[inline]
    pub(super) fn keys(&self, ranks: &[u32], mut put: impl FnMut(usize, i128)) -> Result<()> {
        self.keys.get_many(ranks, |at, key| put(at, key.unwrap_or(MISSING)))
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
        self.keys.table_bytes(self.present(span))
    }

    pub(super) fn table(&self, span: Span) -> Result<AxisTable> {
        Ok(AxisTable { keys: self.keys.table(self.present(span))?, present: self.keys.len() })
    }

    fn present(&self, span: Span) -> Range<u32> {
        span.start.0.min(self.keys.len())..span.end.0.min(self.keys.len())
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
