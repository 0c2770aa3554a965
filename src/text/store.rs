//! The rows' texts as they came, one after another, in blocks that are compressed on their own.
//!
//! No count reads them. They give the context of a match and the rows for an addition, which the
//! suffixes could give only slowly, and not at all once the case is folded.

use std::ops::Range;

use colordex_format::{Container, Segment, Writer};
use zerocopy::little_endian::U64;

use crate::dictionary::{Staged, read_trailer};
use crate::error::{Result, ensure};
use crate::external::Context;

pub(super) const SEGMENT: &str = "text.bytes";
const BLOCK: u32 = 32 << 10;

pub(super) struct Store {
    pub(super) segment: Segment,
    pub(super) len: u32,
    /// Where the end of each block is listed.
    directory: u64,
}

/// The block that a reader unpacked last.
#[derive(Default)]
pub(crate) struct StoreCursor {
    number: Option<u32>,
    bytes: Vec<u8>,
}

impl Store {
    pub(super) fn open(container: &Container) -> Result<Store> {
        let segment = container.segment(SEGMENT)?;
        let (len, directory) = read_trailer(&segment, |len| 8 * len.div_ceil(BLOCK.into()))?;
        Ok(Store { segment, len, directory })
    }

    /// The bytes at `positions`, which end within the store.
    pub(super) fn read(&self, positions: Range<u32>, cursor: &mut StoreCursor) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for number in positions.start / BLOCK..positions.end.div_ceil(BLOCK) {
            if cursor.number.take() != Some(number) {
                self.unpack(number, &mut cursor.bytes)?;
            }
            cursor.number = Some(number);
            let within =
                |position: u32| position.saturating_sub(number * BLOCK).min(BLOCK) as usize;
            bytes.extend_from_slice(&cursor.bytes[within(positions.start)..within(positions.end)]);
        }
        Ok(bytes)
    }

    fn unpack(&self, number: u32, bytes: &mut Vec<u8>) -> Result<()> {
        let end =
            |number: u32| self.segment.get::<U64>(self.directory, number.into()).map(|it| it.get());
        let start = number.checked_sub(1).map_or(Ok(0), end)?;
        let packed = self.segment.bytes(start, end(number)?.wrapping_sub(start))?;
        bytes.resize(BLOCK.min(self.len - number * BLOCK) as usize, 0);
        let len = lz4_flex::block::decompress_into(packed, bytes).ok();
        ensure!(self.segment, len == Some(bytes.len()), "block {number} does not decompress");
        Ok(())
    }
}

pub(super) struct StoreWriter {
    staged: Staged<U64>,
    block: Vec<u8>,
    pub(super) len: u32,
}

impl StoreWriter {
    pub(super) fn new(context: &Context) -> StoreWriter {
        StoreWriter { staged: Staged::new(context), block: Vec::new(), len: 0 }
    }

    pub(super) fn push(&mut self, mut text: &[u8]) -> Result<()> {
        self.len += text.len() as u32;
        while let Some(last) = text.split_off(..BLOCK as usize - self.block.len()) {
            self.block.extend_from_slice(last);
            self.end_block()?;
        }
        self.block.extend_from_slice(text);
        Ok(())
    }

    pub(super) fn finish(mut self, writer: &mut Writer) -> Result<()> {
        if !self.block.is_empty() {
            self.end_block()?;
        }
        self.staged.finish(self.len, writer.segment(SEGMENT))
    }

    fn end_block(&mut self) -> Result<()> {
        self.staged.append(&lz4_flex::block::compress(&self.block))?;
        self.block.clear();
        self.staged.directory.push(self.staged.position().into())
    }
}
