//! The sorted dictionary of text and byte colors, and of categories.
//!
//! Each color is stored as what it adds to a prefix of the one before. A block of up to 128 is
//! compressed with lz4, so a look-up is a binary search and one small decompression.

use colordex_format::{Segment, SegmentWriter};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::staged::{Staged, read_trailer};
use crate::error::{Result, ensure};
use crate::external::Context;
use crate::succinct::partition_point;
use crate::succinct::space::ColorId;
use crate::values::MAX_COLOR_BYTES;

const BLOCK_COLORS: u32 = 128;
/// A block also ends once it has this many bytes.
const BLOCK_BYTES: usize = 8 << 10;

/// One for each block, and a last one with the number of colors and the end of the data.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Entry {
    offset: U64,
    first: U32,
    decompressed: U32,
}

pub(crate) struct Texts {
    segment: Segment,
    blocks: u32,
    directory: u64,
    len: u32,
}

/// A reader's place in a [`Texts`]. It makes look-ups in ascending order cheap.
#[derive(Default)]
pub(crate) struct TextCursor {
    block: Vec<u8>,
    position: usize,
    /// The ids in the block that come after `text`.
    ahead: std::ops::Range<u32>,
    text: Vec<u8>,
}

impl Texts {
    pub(crate) fn open(segment: Segment) -> Result<Texts> {
        let (blocks, directory) =
            read_trailer(&segment, |blocks| (blocks + 1) * size_of::<Entry>() as u64)?;
        let len = segment.get::<Entry>(directory, blocks.into())?.first.get();
        Ok(Texts { segment, blocks, directory, len })
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    pub(crate) fn segment(&self) -> &Segment {
        &self.segment
    }

    pub(crate) fn get<'c>(
        &self,
        ColorId(id): ColorId,
        cursor: &'c mut TextCursor,
    ) -> Result<&'c [u8]> {
        if !cursor.ahead.contains(&id) && cursor.last() != Some(id) {
            self.load(id, cursor)?;
        }
        while cursor.ahead.start <= id {
            if cursor.step().is_none() {
                cursor.ahead = 0..0;
                return Err(self.segment.damaged(format_args!("color {id} is cut short")).into());
            }
        }
        Ok(&cursor.text)
    }

    /// The id of `text`, if it is there.
    pub(crate) fn find(&self, text: &[u8]) -> Result<Option<ColorId>> {
        let mut cursor = TextCursor::default();
        let is_before = |id| Ok(self.get(ColorId(id as u32), &mut cursor)? < text);
        let id = ColorId(partition_point(self.len.into(), is_before)? as u32);
        Ok((id.0 < self.len && self.get(id, &mut cursor)? == text).then_some(id))
    }

    /// Like [`find`](Self::find), for texts that ascend and a cursor that serves only such calls.
    /// It reads on for about a block. Beyond that it first narrows the search down to one.
    pub(crate) fn seek(&self, text: &[u8], cursor: &mut TextCursor) -> Result<Option<ColorId>> {
        let mut start = cursor.last().unwrap_or(0);
        for _ in 0..2 {
            let end = self.len.min(start.saturating_add(BLOCK_COLORS + 1));
            for id in (start..end).map(ColorId) {
                let found = self.get(id, cursor)?;
                if found >= text {
                    return Ok((found == text).then_some(id));
                }
            }
            let sample = |step: u64| end + step as u32 * BLOCK_COLORS;
            let samples = self.len.saturating_sub(end).div_ceil(BLOCK_COLORS).into();
            let is_before = |step| Ok(self.get(ColorId(sample(step)), cursor)? < text);
            start = sample(partition_point(samples, is_before)?.saturating_sub(1));
        }
        Ok(None)
    }

    /// Checks the order, and has `check` look at each text.
    pub(crate) fn verify(&self, check: impl Fn(ColorId, &[u8]) -> Result<()>) -> Result<()> {
        let mut cursor = TextCursor::default();
        let mut last = Vec::new();
        let mut data = self.segment.read_ahead();
        let mut block = 0;
        self.segment.prefetch(self.directory, u64::MAX);
        for id in 0..self.len {
            if cursor.ahead.is_empty() {
                data.advance(self.segment.get::<Entry>(self.directory, block)?.offset.get());
                block += 1;
            }
            let text = self.get(ColorId(id), &mut cursor)?;
            check(ColorId(id), text)?;
            ensure!(self.segment, id == 0 || *last < *text, "color {id} is out of order");
            text.clone_into(&mut last);
        }
        Ok(())
    }

    fn load(&self, id: u32, cursor: &mut TextCursor) -> Result<()> {
        let entry = |index| self.segment.get::<Entry>(self.directory, index);
        let index =
            partition_point(self.blocks.into(), |index| Ok(entry(index)?.first.get() <= id))?
                .saturating_sub(1);
        let this = entry(index)?;
        let next = entry(index + 1)?;
        let ids = this.first.get()..next.first.get();
        let size = this.decompressed.get() as usize;
        let valid = ids.contains(&id) && size <= BLOCK_BYTES + MAX_COLOR_BYTES + 8;
        ensure!(self.segment, valid, "no block holds color {id}");

        let compressed = self
            .segment
            .bytes(this.offset.get(), next.offset.get().wrapping_sub(this.offset.get()))?;
        cursor.ahead = 0..0;
        cursor.block.resize(size, 0);
        let found = lz4_flex::block::decompress_into(compressed, &mut cursor.block);
        ensure!(
            self.segment,
            found.is_ok_and(|found| found == size),
            "block {index} does not decompress"
        );
        cursor.ahead = ids;
        cursor.position = 0;
        cursor.text.clear();
        Ok(())
    }
}

impl TextCursor {
    /// The id of the text that it holds.
    fn last(&self) -> Option<u32> {
        self.ahead.start.checked_sub(1)
    }

    fn step(&mut self) -> Option<()> {
        let shared = self.varint()?;
        let added = self.varint()?;
        if shared > self.text.len() {
            return None;
        }
        self.text.truncate(shared);
        self.text.extend_from_slice(self.block.get(self.position..self.position + added)?);
        self.position += added;
        self.ahead.start += 1;
        Some(())
    }

    /// Reads LEB128: seven bits a byte, lowest first. The bytes 0xac, 0x02 are 0x2c + (2 << 7).
    fn varint(&mut self) -> Option<usize> {
        let mut value = 0;
        for shift in [0, 7, 14] {
            let byte = *self.block.get(self.position)?;
            self.position += 1;
            value |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }
}

/// Takes different colors in ascending order.
pub(crate) struct TextsWriter {
    staged: Staged<Entry>,
    blocks: u32,
    block: Vec<u8>,
    /// The ids of the colors in `block`.
    ids: std::ops::Range<u32>,
    last: Vec<u8>,
}

impl TextsWriter {
    pub(crate) fn new(context: &Context) -> Self {
        TextsWriter {
            staged: Staged::new(context),
            blocks: 0,
            block: Vec::new(),
            ids: 0..0,
            last: Vec::new(),
        }
    }

    /// Adds `text` unless it repeats the last one, and returns its id.
    pub(crate) fn push(&mut self, text: &[u8]) -> Result<ColorId> {
        if self.ids.end == 0 || self.last != text {
            if self.ids.len() == BLOCK_COLORS as usize || self.block.len() >= BLOCK_BYTES {
                self.end_block()?;
                self.last.clear();
            }
            let shared = text.iter().zip(&self.last).take_while(|(a, b)| a == b).count();
            for mut value in [shared, text.len() - shared] {
                while value >= 0x80 {
                    self.block.push(value as u8 | 0x80);
                    value >>= 7;
                }
                self.block.push(value as u8);
            }
            self.block.extend_from_slice(&text[shared..]);
            text.clone_into(&mut self.last);
            self.ids.end += 1;
        }
        Ok(ColorId(self.ids.end - 1))
    }

    /// Returns the number of colors.
    pub(crate) fn finish(mut self, segment: SegmentWriter<'_>) -> Result<u32> {
        if !self.ids.is_empty() {
            self.end_block()?;
        }
        self.push_entry()?;
        self.staged.finish(self.blocks, segment).map(|()| self.ids.end)
    }

    fn end_block(&mut self) -> Result<()> {
        self.push_entry()?;
        self.staged.append(&lz4_flex::block::compress(&self.block))?;
        self.block.clear();
        self.ids.start = self.ids.end;
        self.blocks += 1;
        Ok(())
    }

    fn push_entry(&mut self) -> Result<()> {
        let offset = self.staged.position().into();
        let first = self.ids.start.into();
        self.staged.directory.push(Entry {
            offset,
            first,
            decompressed: (self.block.len() as u32).into(),
        })
    }
}
