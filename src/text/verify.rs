//! Checks the suffixes against the stored text, and the layout's points against the rows.
//!
//! Counts are checked in full. To follow a suffix takes a random read for each byte, so that is
//! done for the start of some rows: in a small file with few rows, for all of the text.

use smallvec::smallvec;

use super::suffixes::{END, symbol};
use super::{Folding, StoreCursor, StoredRow, Text};
use crate::dictionary::{Colors, Cursor};
use crate::error::{Result, ensure};
use crate::layouts::contract::{MISSING, Structure};
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::values::{Color, FileSchema};

const ROWS: u32 = 256;
const BYTES: usize = 128;

/// In a text of at most so many bytes, rows are followed to their ends.
const SMALL_TEXT: usize = ROWS as usize * BYTES;

impl Text {
    pub(crate) fn verify(
        &self,
        schema: &FileSchema,
        layout: &dyn Structure,
        colors: &Colors,
    ) -> Result<()> {
        let folding = self.folding()?;
        if let Some((segment, table)) = self.folds.as_ref().zip(folding.table) {
            let is_sound = table.is_sorted_by(|a, b| a.from < b.from)
                && table
                    .iter()
                    .all(|fold| str::from_utf8(fold.to()).is_ok_and(|to| !to.is_empty()));
            ensure!(segment, is_sound, "it is no table of characters in order");
        }
        self.suffixes.before.verify()?;
        self.suffixes.marks.verify()?;
        self.recount(schema, folding)?;
        for end in (0..self.rows.len).step_by(self.rows.len.div_ceil(ROWS).max(1) as usize) {
            let key = i128::from(self.suffixes.advance(end)?.1) - i128::from(self.suffixes.rows);
            let row = self.follow(key, folding)?;
            self.check_point(row, key, schema.axes.len(), layout, colors)?;
        }
        Ok(())
    }

    /// Reads every row, and compares the numbers of symbols and of missing values.
    fn recount(&self, schema: &FileSchema, folding: Folding<'_>) -> Result<()> {
        let table = &self.rows.segment;
        let last = schema.text.as_ref().map_or(0, |text| text.rows);
        let expected: Vec<_> =
            schema.missing().chain([schema.color.missing]).map(u64::from).collect();
        let mut counts = [0u64; 256];
        let mut missing = vec![0; expected.len()];
        let mut stored = 0;
        for row in self.rows() {
            let StoredRow { number, keys, text } = row?;
            let mut points = 0;
            ensure!(table, (1..=last).contains(&number), "there is no row {number}");
            folding.run(&text, |_, bytes| {
                for &byte in bytes {
                    counts[usize::from(byte)] += 1;
                }
                points += bytes.len() as u64;
            });
            for (count, key) in missing.iter_mut().zip(keys) {
                if key == MISSING {
                    *count += points;
                }
            }
            stored += text.len() as u64;
        }
        ensure!(table, stored == u64::from(self.store.len), "its rows leave out some of the text");
        ensure!(table, missing == expected, "its missing values are {missing:?}, not {expected:?}");
        let before = &self.suffixes.before;
        for (byte, count) in (0..=u8::MAX).zip(counts) {
            let found = before.count(0..before.len(), symbol(byte)..symbol(byte) + 1)?;
            ensure!(
                self.store.segment,
                count == u64::from(found),
                "it has the byte {byte} {count} times, not {found}"
            );
        }
        Ok(())
    }

    /// Checks that the suffix with this `key` spells a row from its start, and returns that row.
    fn follow(&self, key: i128, folding: Folding<'_>) -> Result<u32> {
        let suffixes = &self.suffixes;
        let positions = &self.suffixes.positions.segment;
        let (row, span) = self.rows.around(suffixes.position(key)?)?;
        let most = if self.store.len as usize <= SMALL_TEXT { SMALL_TEXT } else { BYTES };
        // However it folds, a character that is cut here lies beyond the bytes that are compared.
        let head = span.start..span.start.saturating_add(4 * most as u32);
        let head = self.read(head, span.end, &mut StoreCursor::default())?;
        let folded = folding.bytes(&head);
        let mut rank = key as u32 + suffixes.rows;
        for (&byte, offset) in folded.iter().zip(folding.offsets(&head)).take(most) {
            let (first, next) = suffixes.advance(rank)?;
            ensure!(
                self.store.segment,
                first == symbol(byte),
                "the suffixes do not spell row {row}"
            );
            let position = suffixes.position((rank - suffixes.rows).into())?;
            ensure!(
                positions,
                position == span.start + offset as u32,
                "a suffix of row {row} has the wrong position"
            );
            rank = next;
        }
        let is_ended = folded.len() > most || suffixes.advance(rank)?.0 == END;
        ensure!(self.store.segment, is_ended, "the suffixes do not spell row {row}");
        Ok(row)
    }

    /// Checks that the layout has one point with `key` on `axis`,
    /// and that it is the start of `row`.
    fn check_point(
        &self,
        row: u32,
        key: i128,
        axis: usize,
        layout: &dyn Structure,
        colors: &Colors,
    ) -> Result<()> {
        let mut keys = self.rows.keys(row)?;
        let mut region = Region::default();
        let own_color = keys.pop().expect("a column of colors");
        keys.insert(axis, key);
        region.set(axis, smallvec![key..key + 1]);
        let pieces = layout.points(&region)?.take(2).map(|piece| piece?());
        let is_right = match pieces.collect::<Result<Vec<_>>>()?.concat()[..] {
            [ref found @ .., color] => {
                let found_color = match colors.get(ColorId(color as u32), &mut Cursor::default())? {
                    Color::Missing => MISSING,
                    Color::Int(int) => int,
                    _ => color,
                };
                found == keys && found_color == own_color
            }
            _ => false,
        };
        ensure!(self.rows.segment, is_right, "row {row} has other values than its points");
        Ok(())
    }
}
