//! The table of a file's rows: the number of each, where its text starts, and its keys.
//!
//! Each column is packed against its least key.

use std::ops::Range;

use colordex_format::{Container, Segment, Writer};
use zerocopy::little_endian::I128;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::{Result, ensure};
use crate::layouts::contract::{Extent, MISSING};
use crate::succinct::{BitWriter, bits_for, packed_bytes, partition_point, read_wide};

pub(super) const SEGMENT: &str = "text.rows";

/// The columns, before those of the keys.
const NUMBER: usize = 0;
const START: usize = 1;
pub(super) const KEYS: usize = 2;

/// A code is 0 for a missing key, and else one more than the key less `min`.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    min: I128,
    width: u8,
}

pub(super) struct RowTable {
    pub(super) segment: Segment,
    pub(super) len: u32,
    /// Where the last row's text ends.
    end: u32,
    /// Each with the offset of its codes.
    columns: Vec<(Head, u64)>,
}

impl RowTable {
    /// `cells` has one row of `columns` after another.
    pub(super) fn write(cells: &[i128], columns: usize, writer: &mut Writer) -> Result<()> {
        let keys = |column: usize| cells.chunks_exact(columns).map(move |row| row[column]);
        let extents: Vec<_> = (0..columns).map(|column| Extent::of(keys(column))).collect();
        let mut segment = writer.segment(SEGMENT);
        for extent in &extents {
            let min = if extent.absent() == 0 { 0 } else { extent.min };
            segment.write(&Head { min: min.into(), width: bits_for(extent.absent()) as u8 })?;
        }
        for (column, extent) in extents.into_iter().enumerate() {
            let mut packed = BitWriter::default();
            let width = bits_for(extent.absent());
            for key in keys(column) {
                packed.push_wide(if key == MISSING { 0 } else { extent.code(key) + 1 }, width);
                packed.drain(|bytes| segment.write(bytes))?;
            }
            segment.write(&packed.finish()[..])?;
        }
        Ok(())
    }

    /// A table of `len` rows with so many `keys`, whose texts have `end` bytes together.
    pub(super) fn open(container: &Container, len: u32, keys: usize, end: u32) -> Result<RowTable> {
        let segment = container.segment(SEGMENT)?;
        let heads = segment.slice::<Head>(0, (KEYS + keys) as u64)?;
        let mut columns = Vec::new();
        let mut offset = size_of_val(heads) as u64;
        for &head in heads {
            ensure!(segment, head.width <= 128, "a column has {} bits", head.width);
            columns.push((head, offset));
            offset += packed_bytes(len.into(), head.width.into());
        }
        ensure!(segment, offset == segment.len(), "its length is not that of {len} rows");
        Ok(RowTable { segment, len, end, columns })
    }

    pub(super) fn number(&self, row: u32) -> Result<u64> {
        let number = u64::try_from(self.cell(row, NUMBER)?);
        Ok(number.map_err(|_| self.segment.damaged(format_args!("row {row} has no number")))?)
    }

    /// Where its text lies in the store. None is empty.
    pub(super) fn span(&self, row: u32) -> Result<Range<u32>> {
        let start = self.cell(row, START)?;
        let end = if row + 1 < self.len { self.cell(row + 1, START)? } else { self.end.into() };
        let is_sound = (0..end).contains(&start) && end <= self.end.into();
        ensure!(self.segment, is_sound, "the text of row {row} is out of order or bounds");
        Ok(start as u32..end as u32)
    }

    /// Those of its axes, the ids of its categories, and its color: an integer, or else an id.
    pub(super) fn keys(&self, row: u32) -> Result<Vec<i128>> {
        (KEYS..self.columns.len()).map(|column| self.cell(row, column)).collect()
    }

    /// The row that holds `position` of the store, and its span.
    pub(super) fn around(&self, position: u32) -> Result<(u32, Range<u32>)> {
        let starts_by = |row| Ok(self.cell(row as u32, START)? <= position.into());
        let row = (partition_point(self.len.into(), starts_by)? as u32).saturating_sub(1);
        let span = self.span(row)?;
        ensure!(self.segment, span.contains(&position), "no row holds the position {position}");
        Ok((row, span))
    }

    fn cell(&self, row: u32, column: usize) -> Result<i128> {
        let (Head { min, width }, offset) = self.columns[column];
        // Eight codes fill whole bytes.
        let first = row - row % 8;
        let width = u32::from(width);
        let len = packed_bytes((row - first + 1).into(), width);
        let bytes = self.segment.bytes(offset + packed_bytes(first.into(), width), len)?;
        let code = read_wide(bytes, width, (row - first) as usize);
        Ok(code.checked_sub(1).map_or(MISSING, |code| min.get().wrapping_add_unsigned(code)))
    }
}
