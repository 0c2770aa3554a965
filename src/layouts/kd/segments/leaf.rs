//! The points of a leaf, in order of color.
//!
//! ```text
//! kd.sets: | the list of its colors | a bit for each point: is it the last of its color? |
//! kd.keys: | tops of column 0 | tops of column 1 | ... | lows of column 0 | ... | padding |
//! ```
//!
//! A code is kept as its offset in the leaf's box. Its *top* is the highest 16 bits of that, which
//! settle nearly every comparison with a query's edge. A column that is constant takes nothing.

use std::ops::Range;

use colordex_format::Segment;
use zerocopy::little_endian::U64;

use super::node::{CodeBox, Link, Node, NodeFormat};
use super::scale::Scale;
use super::set::Set;
use crate::error::Result;
use crate::external::Word;
use crate::succinct::simd::{Block, Column, LANES};
use crate::succinct::{BitWriter, Packed, bits_for, ones, packed_bytes, read_wide};

#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    keys: &'a Segment,
    node_format: &'a NodeFormat,
    pub(crate) node: Node<'a>,
    pub(crate) set: Set<'a>,
    offset: u64,
    /// A bit for each column that is not constant.
    varying: u32,
}

/// The bits under the top, in a column whose codes lie within `ends`.
///
/// Between 0x100 and 0x12445 offsets take 17 bits, so one is low. The code 0x10103 has the offset
/// 0x10003, the top 0x8001 and the low bit 1.
#[inline(always)]
pub(crate) fn low_bits([least, greatest]: [u128; 2]) -> u32 {
    bits_for(greatest.wrapping_sub(least)).saturating_sub(16)
}

#[inline(always)]
fn tops_bytes(points: usize) -> u64 {
    (points.div_ceil(LANES) * size_of::<Column>()) as u64
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub(super) fn new(
        keys: &'a Segment,
        node_format: &'a NodeFormat,
        node: Node<'a>,
        set: Set<'a>,
    ) -> Self {
        let (Link::Keys(offset) | Link::Children(offset)) = node.link();
        Leaf { keys, node_format, node, set, offset, varying: node_format.varying(node) }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.node.points() as usize
    }

    /// The least and the greatest code of a column.
    #[inline(always)]
    pub(crate) fn ends(&self, column: usize) -> [u128; 2] {
        self.node_format.ends(self.node, column)
    }

    /// Where its colors are in `kd.sets`.
    #[inline(always)]
    pub(crate) fn colors_place(&self) -> Range<u64> {
        self.set.offset..self.set.offset + self.set.bytes() + 8 * self.len().div_ceil(64) as u64
    }

    /// Where a column's tops are in `kd.keys`.
    #[inline(always)]
    pub(crate) fn tops_place(&self, column: usize) -> Range<u64> {
        // If the columns 0, 2 and 3 vary, then two come before column 3: 1101 & 0111 = 0101.
        let earlier = (self.varying & !(u32::MAX << column)).count_ones();
        let start = self.offset + u64::from(earlier) * tops_bytes(self.len());
        start..start + tops_bytes(self.len())
    }

    /// Where the tops of all its columns are.
    #[inline(always)]
    pub(crate) fn all_tops_place(&self) -> Range<u64> {
        self.offset..self.tops_place(self.node_format.columns).start
    }

    /// Where all its keys are.
    pub(crate) fn keys_place(&self) -> Range<u64> {
        self.offset..self.lows_start(self.node_format.columns)
    }

    fn lows_start(&self, column: usize) -> u64 {
        let bytes = |column| packed_bytes(self.len() as u64, low_bits(self.ends(column)));
        self.tops_place(self.node_format.columns).start + (0..column).map(bytes).sum::<u64>()
    }

    /// The tops of a column that is not constant. The last block runs on into other bytes.
    #[inline(always)]
    pub(crate) fn tops(&self, column: usize) -> Result<&'a [Block]> {
        Ok(self.keys.slice(self.tops_place(column).start, self.len().div_ceil(64) as u64)?)
    }

    /// The code of one point in a column, given its top.
    #[cold]
    pub(crate) fn code(&self, column: usize, index: usize, top: u16) -> Result<u128> {
        let ends = self.ends(column);
        let bits = low_bits(self.ends(column));
        if bits == 0 {
            return Ok(ends[0].wrapping_add(top.into()));
        }
        // Eight values start on a byte.
        let start = self.lows_start(column) + index as u64 / 8 * u64::from(bits);
        let low = read_wide(self.keys.bytes(start, bits.into())?, bits, index % 8);
        Ok(ends[0].wrapping_add(u128::from(top) << bits | low))
    }

    /// All the codes of a column, by index.
    pub(crate) fn codes(&self, column: usize) -> Result<impl Fn(usize) -> u128 + use<'a>> {
        let ends @ [least, greatest] = self.ends(column);
        let bits = low_bits(ends);
        let varies = least != greatest;
        let tops = if varies { self.tops(column)?.as_flattened().as_flattened() } else { &[] };
        let lows = self.lows(column)?;
        Ok(move |index| {
            let top = tops.get(index).map_or(0, |&top| u16::from_le_bytes(top));
            least.wrapping_add(u128::from(top) << bits | read_wide(lows, bits, index))
        })
    }

    /// Fills `slots` with the keys of all its points in a column.
    #[inline]
    pub(crate) fn read_keys<'s>(
        &self,
        column: usize,
        scale: Scale,
        slots: impl Iterator<Item = &'s mut i128>,
    ) -> Result<()> {
        let ends @ [least, greatest] = self.ends(column);
        let span = greatest.wrapping_sub(least).saturating_mul(scale.unit);
        if greatest >= scale.codes || !(1..=u64::MAX.into()).contains(&span) {
            let code = self.codes(column)?;
            for (index, slot) in slots.enumerate() {
                *slot = scale.key(code(index));
            }
            return Ok(());
        }
        // None is missing, and a word holds any key's distance from the least.
        let first = scale.key(least);
        let unit = scale.unit as u64;
        let bits = low_bits(ends);
        let lows = Packed::new(self.lows(column)?, bits);
        let tops = self.tops(column)?.as_flattened().as_flattened();
        for (index, (slot, &top)) in slots.zip(tops).enumerate() {
            let offset = u64::from(u16::from_le_bytes(top)) << bits | lows.get(index);
            *slot = first + i128::from(offset.wrapping_mul(unit).min(span as u64));
        }
        Ok(())
    }

    fn lows(&self, column: usize) -> Result<&'a [u8]> {
        let bytes = packed_bytes(self.len() as u64, low_bits(self.ends(column)));
        Ok(self.keys.bytes(self.lows_start(column), bytes + 8)?)
    }

    /// A bit for each point, set for the last of each color's *run*.
    #[inline(always)]
    pub(crate) fn lasts(&self) -> Result<&'a [U64]> {
        Ok(self
            .set
            .segment
            .slice(self.set.offset + self.set.bytes(), self.len().div_ceil(64) as u64)?)
    }

    /// Each color's id, and its points. A leaf of points without a color has one run, and no id.
    pub(crate) fn runs(
        &self,
    ) -> Result<impl Iterator<Item = (Option<u32>, Range<usize>)> + use<'a>> {
        let ids = self.set.ids()?;
        let lasts = self.lasts()?;
        let len = self.len();
        let colors = self.set.items();
        let lasts = ones(lasts.iter().map(|word| word.get())).take_while(move |&last| last < len);
        Ok(lasts.enumerate().scan(0, move |start, (run, last)| {
            let id = (run < colors).then(|| ids.get(run) as u32);
            Some((id, std::mem::replace(start, last + 1)..last + 1))
        }))
    }
}

/// Appends the bits that end the runs of `rows`, whose first words are their colors.
pub(crate) fn write_lasts<W: Word, const N: usize>(rows: &[[W; N]], out: &mut Vec<u8>) {
    for (start, chunk) in (0..).step_by(64).zip(rows.chunks(64)) {
        let is_last =
            |at: usize| rows.get(start + at + 1).is_none_or(|next| next[0] != chunk[at][0]);
        let word = (0..chunk.len()).fold(0, |word, at| word | u64::from(is_last(at)) << at);
        out.extend_from_slice(&word.to_le_bytes());
    }
}

/// Appends the keys of `rows`, whose other words are their codes, and returns their box.
#[inline(always)]
pub(crate) fn write_keys<W: Word, const N: usize>(
    rows: &[[W; N]],
    columns: usize,
    out: &mut Vec<u8>,
) -> CodeBox {
    let mut least = rows[0];
    let mut greatest = rows[0];
    let mut code_box = CodeBox::default();
    for row in rows {
        least = std::array::from_fn(|at| least[at].min(row[at]));
        greatest = std::array::from_fn(|at| greatest[at].max(row[at]));
    }
    let varying = (1..=columns.min(N - 1)).filter(|&at| least[at] != greatest[at]);
    for at in 1..=columns {
        code_box[at - 1] = [least[at].into(), greatest[at].into()];
    }
    for at in varying.clone() {
        let start = out.len();
        let bits = low_bits(code_box[at - 1]);
        out.resize(start + tops_bytes(rows.len()) as usize, 0);
        for (top, row) in out[start..].as_chunks_mut().0.iter_mut().zip(rows) {
            *top = ((row[at] - least[at]).bits_from(bits) as u16).to_le_bytes();
        }
    }
    for at in varying {
        let mut lows = BitWriter::after(std::mem::take(out));
        let bits = low_bits(code_box[at - 1]);
        let mask = (1 << bits) - 1;
        for row in rows {
            lows.push_wide(Into::<u128>::into(row[at] - least[at]) & mask, bits);
        }
        *out = lows.finish();
    }
    out.resize(out.len().next_multiple_of(size_of::<Column>()), 0);
    code_box
}
