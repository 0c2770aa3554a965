//! Reads a split's matrix: how many colors two prefixes of whole X-blocks share.
//!
//! A row is such a prefix in the lower half, a column one in the upper. Only pairs that one query
//! can use together have entries. They lie in tiles, one for each 64 rows and each list of columns,
//! so that an entry is two reads away.

use super::lists::{Lists, Part};
use super::records::{LongRecord, PANEL, SplitRecord, Tile};
use crate::error::{Result, ensure};
use crate::succinct::{bits_for, field, partition_point};

/// The full X-blocks of a prefix, of which there is at least one.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    /// The list's place among the long lists of its half.
    number: u64,
    list: &'a LongRecord,
    pub(super) count: u32,
}

impl<'a> Lists<'a> {
    pub(super) fn long_lists(&self) -> Result<&'a [LongRecord]> {
        let offset = self.record.first_long.get().saturating_mul(size_of::<LongRecord>() as u64);
        Ok(self.tree.long.slice(offset, self.record.long_lists.get())?)
    }

    /// The full X-blocks of `prefix`, if it has any.
    pub(super) fn blocks(&self, prefix: &Part) -> Result<Option<Blocks<'a>>> {
        let count = prefix.range.end / self.tree.parameters.block;
        if count == 0 {
            return Ok(None);
        }
        let first = self.record.first_long.get();
        let len = self.record.long_lists.get();
        let long = |number: u64| self.tree.long.get::<LongRecord>(0, first.saturating_add(number));
        let number = partition_point(len, |number| Ok(long(number)?.key.get() < prefix.key))?;
        let list = (number < len)
            .then(|| long(number))
            .transpose()?
            .filter(|list| list.key.get() == prefix.key && list.len.get() == prefix.len);
        let list = list.ok_or_else(|| {
            self.tree.long.damaged(format_args!("list {} is missing", prefix.key))
        })?;
        Ok(Some(Blocks { number, list, count }))
    }

    /// The tile of `split` for a panel of rows and long list `number` of its upper half.
    pub(super) fn tile(&self, split: &SplitRecord, panel: u64, number: u64) -> Result<&'a Tile> {
        let before = panel.saturating_mul(split.halves[1].long_lists.get()).saturating_add(number);
        Ok(self.tree.tiles.get(0, split.first_tile.get().saturating_add(before))?)
    }

    /// The number of colors that blocks of the lower half of `split` share with
    /// blocks of the upper.
    pub(super) fn shared(&self, split: &SplitRecord, lower: Blocks, upper: Blocks) -> Result<u64> {
        let row = lower.list.first_block.get().saturating_add((lower.count - 1).into());
        let tile = self.tile(split, row / PANEL, upper.number)?;
        let rows = tile.rows.get();
        let bit = 1 << (row % PANEL);
        ensure!(
            self.tree.tiles,
            rows & bit != 0,
            "row {row} has no entries for list {}",
            upper.number
        );
        // Only the rows with a one have entries. If `rows` is 0b10110, a column has three entries,
        // and that of row 4 is the third.
        let entry = u64::from(upper.count - 1) * u64::from(rows.count_ones())
            + u64::from((rows & (bit - 1)).count_ones());
        let width = bits_for(upper.list.len.get());
        field(&self.tree.matrix, tile.entries.get() + entry * u64::from(width), width)
    }
}
