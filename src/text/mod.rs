//! Text as one more axis (Bose, He, Maheshwari and Morin, section 4).
//!
//! A point is a position in a row's text, and its key on that axis is the rank of the suffix that
//! starts there. The suffixes that start with a pattern are a range of ranks. So this module turns
//! patterns into ranges and keys back into places, and any layout does the counting.

mod build;
mod clusters;
mod context;
mod folding;
mod inspect;
mod rows;
mod store;
mod suffixes;
mod verify;

pub(crate) use build::{TextWriter, memory_for};
pub(crate) use folding::Folding;
pub(crate) use store::StoreCursor;

use std::ops::Range;

use colordex_format::{Container, Segment};

use crate::error::Result;
use crate::region::KeyRange;
use crate::values::FileSchema;
use clusters::starts_cluster;
use folding::Fold;
use rows::RowTable;
use store::Store;
use suffixes::Suffixes;

const FOLDS: &str = "text.folds";

/// The text of one file. Like a layout, it is harmless whatever the file holds.
pub(crate) struct Text {
    suffixes: Suffixes,
    rows: RowTable,
    store: Store,
    folds: Option<Segment>,
    normalizes: bool,
}

/// Where a point lies.
pub(crate) struct Place {
    /// The row's number.
    pub(crate) number: u64,
    /// The row's text in the store, and the point.
    span: Range<u32>,
    position: u32,
}

impl Place {
    /// The bytes before it in its row.
    pub(crate) fn offset(&self) -> u32 {
        self.position - self.span.start
    }
}

/// A row as it was taken in.
pub(crate) struct StoredRow {
    pub(crate) number: u64,
    /// Those of its axes, the ids of its categories, and its color: an integer, or else an id.
    pub(crate) keys: Vec<i128>,
    pub(crate) text: Vec<u8>,
}

impl Text {
    /// The file's text, if it has any.
    pub(crate) fn open(container: &Container, schema: &FileSchema) -> Result<Option<Text>> {
        let Some(field) = &schema.text else { return Ok(None) };
        let store = Store::open(container)?;
        let suffixes = Suffixes::open(container, schema.points, store.len)?;
        let rows = RowTable::open(container, suffixes.rows, schema.names().count() + 1, store.len)?;
        let folds = field.folds_case.then(|| container.segment(FOLDS)).transpose()?;
        Ok(Some(Text { suffixes, rows, store, folds, normalizes: field.normalizes }))
    }

    /// The keys of the points at which `pattern` starts. It is not empty.
    pub(crate) fn find(&self, pattern: &[u8]) -> Result<KeyRange> {
        let folded = self.folding()?.bytes(pattern);
        // Only a damaged table folds a character away.
        let keys = if folded.is_empty() { 0..0 } else { self.suffixes.find(&folded)? };
        Ok(keys.start.into()..keys.end.into())
    }

    /// The place of the point with this `key`.
    pub(crate) fn place(&self, key: i128) -> Result<Place> {
        let position = self.suffixes.position(key)?;
        let (row, span) = self.rows.around(position)?;
        Ok(Place { number: self.rows.number(row)?, span, position })
    }

    /// The number of rows that have any text.
    pub(crate) fn len(&self) -> u32 {
        self.rows.len
    }

    /// Those rows, in one pass over the store.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<StoredRow>> {
        let mut cursor = StoreCursor::default();
        let mut passing = self.store.segment.passing();
        let mut ahead = self.store.segment.read_ahead();
        (0..self.rows.len).map(move |row| {
            let span = self.rows.span(row)?;
            // As if all blocks shrank alike.
            ahead.advance(
                u64::from(span.start) * self.store.segment.len() / u64::from(self.store.len),
            );
            passing.advance();
            let text = self.store.read(span, &mut cursor)?;
            Ok(StoredRow { number: self.rows.number(row)?, keys: self.rows.keys(row)?, text })
        })
    }

    fn folding(&self) -> Result<Folding<'_>> {
        let len = |folds: &Segment| folds.len().div_ceil(size_of::<Fold>() as u64);
        let table = self.folds.as_ref().map(|folds| folds.slice(0, len(folds))).transpose()?;
        Ok(Folding { table, normalizes: self.normalizes })
    }

    /// The text at `positions`, as far as its row goes, which is to `row_end`. In a normalized text
    /// more may follow, so that the cluster that those positions end in is whole.
    fn read(
        &self,
        positions: Range<u32>,
        row_end: u32,
        cursor: &mut StoreCursor,
    ) -> Result<Vec<u8>> {
        let mut more = if self.normalizes { 16 } else { 0 };
        loop {
            let end = positions.end.saturating_add(more).min(row_end);
            let text = self.store.read(positions.start..end, cursor)?;
            let has_next_cluster = || {
                let mut beyond = text[positions.len()..].utf8_chunks();
                beyond.any(|chunk| chunk.valid().chars().any(starts_cluster))
            };
            if !self.normalizes || end == row_end || has_next_cluster() {
                return Ok(text);
            }
            more = more.saturating_mul(2);
        }
    }
}
