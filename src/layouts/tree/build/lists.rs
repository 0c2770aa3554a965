//! Writes a half's stabbing structure, depth first.
//!
//! A node marks its boxes, writes its bit vectors and the entries of its stored children, recurses
//! into the other children, and writes its record. Only the current path is kept.

use colordex_format::SegmentWriter;

use super::matrix::LongLists;
use super::spill_vec::{Cache, SpillVec, chunk_len};
use super::spool::{Bits, Spool};
use super::{position, too_large};
use crate::error::Result;
use crate::external::{Context, Pass};
use crate::layouts::tree::boxes::CanonicalBox;
use crate::layouts::tree::node::Stabbing;
use crate::layouts::tree::node::{Child, MAX_VECTORS, Node, Pick};
use crate::layouts::tree::parameters::Parameters;
use crate::layouts::tree::records::{NodeRecord, list_key};
use crate::succinct::simd::lowest_bits;

/// The bits of 64 boxes in each vector.
type Words = [u64; MAX_VECTORS];

/// The segments that hold stabbing structures. The largest goes straight to the file.
pub(super) struct Output<'a> {
    pub(super) entries: Bits<SegmentWriter<'a>>,
    pub(super) vectors: Bits<Spool<u8>>,
    pub(super) nodes: Spool<NodeRecord>,
}

pub(super) struct ListWriter<'a, 'b, 'c> {
    pub(super) context: &'a Context,
    pub(super) parameters: Parameters,
    pub(super) stabbing: &'b dyn Stabbing,
    pub(super) entry_bits: u32,
    pub(super) output: &'b mut Output<'c>,
    pub(super) pass: &'b mut Pass<'a>,
    /// Gathers the long lists, unless the split needs no matrix.
    pub(super) long: Option<&'b mut LongLists<'a>>,
    /// The children of the nodes on the current path.
    pub(super) children: Vec<Child>,
}

/// A node's boxes with their bits.
struct Marked<'a, 'b> {
    boxes: &'b SpillVec<'a, CanonicalBox>,
    words: SpillVec<'a, Words>,
    ones: [u32; MAX_VECTORS],
}

impl<'a> ListWriter<'a, '_, '_> {
    /// Writes `node` and all below it, which counts as `steps` of progress.
    pub(super) fn write(
        &mut self,
        node: Node,
        boxes: &SpillVec<'a, CanonicalBox>,
        mut steps: u64,
    ) -> Result<()> {
        let vectors = self.output.vectors.len;
        let entries = self.output.entries.len;
        let first_record = self.output.nodes.len;
        let marked = self.mark(node, boxes)?;
        let first_child = self.children.len();
        let mut inner_boxes = 0;
        node.children(self.stabbing, &mut self.children);
        let Parameters { block, bucket, .. } = self.parameters;
        for (number, child) in self.children[first_child..].iter().enumerate() {
            let len = marked.count(child.pick);
            if child.node.is_stored(len, bucket) {
                marked.for_each(child.pick, |it| {
                    self.output.entries.push(it.z.into(), self.entry_bits)
                })?;
            } else {
                inner_boxes += u64::from(len);
            }
            if let (Some(region), Some(long), true) = (child.bottom, &mut self.long, len >= block) {
                let colors = long.add(list_key(vectors, number), region, len, block);
                marked.for_each(child.pick, |it| colors.push(it.color.0))?;
            }
        }
        while self.children.len() > first_child
            && let Some(Child { node, pick, .. }) = self.children.pop()
        {
            let len = marked.count(pick);
            if node.is_stored(len, bucket) {
                continue;
            }
            let share = steps * u64::from(len) / inner_boxes;
            steps -= share;
            inner_boxes -= u64::from(len);
            if len as usize == boxes.len() {
                self.write(node, boxes, share)?;
            } else {
                let mut picked = SpillVec::with_chunks(
                    &self.context.spill,
                    chunk_len(self.context),
                    len as usize,
                );
                marked.for_each(pick, |it| picked.push(*it))?;
                self.write(node, &picked, share)?;
            }
        }
        let descendants =
            u32::try_from(self.output.nodes.len - first_record).map_err(|_| too_large())?.into();
        self.output.nodes.push(NodeRecord {
            vectors: position(vectors)?,
            entries: position(entries)?,
            descendants,
        })?;
        self.pass.advance(steps)
    }

    /// Computes and writes the vectors of `node`.
    fn mark<'b>(
        &mut self,
        node: Node,
        boxes: &'b SpillVec<'a, CanonicalBox>,
    ) -> Result<Marked<'a, 'b>> {
        let mut words = SpillVec::with_chunks(
            &self.context.spill,
            chunk_len(self.context) / 64,
            boxes.len().div_ceil(64),
        );
        let mut ones = [0; MAX_VECTORS];
        let mut cache = Cache::default();
        for index in 0..boxes.chunks() {
            for group in boxes.chunk(index, &mut cache)?.chunks(64) {
                let mut marks = [0; 64];
                node.mark(group, &mut marks);
                words.push(transpose(&marks[..group.len().next_multiple_of(8)]))?;
            }
        }
        for (vector, ones) in ones.iter_mut().enumerate().take(node.vectors()) {
            let mut left = boxes.len();
            words.for_each(|words: Words| {
                let word = words[vector];
                let len = left.min(64) as u32;
                *ones += word.count_ones();
                left -= len as usize;
                self.output.vectors.push(word & u64::from(u32::MAX), len.min(32))?;
                self.output.vectors.push(word >> 32, len.saturating_sub(32))
            })?;
        }
        Ok(Marked { boxes, words, ones })
    }
}

/// Bit i of word v is bit v of mark i. The marks 0b001, 0b011 give the words 0b11, 0b10, 0b00.
#[inline]
fn transpose(marks: &[u8]) -> Words {
    let mut words = Words::default();
    for (index, &eight) in marks.as_chunks().0.iter().enumerate() {
        for (vector, word) in words.iter_mut().enumerate() {
            *word |= u64::from(lowest_bits(u64::from_le_bytes(eight) >> vector)) << (8 * index);
        }
    }
    words
}

impl Marked<'_, '_> {
    fn count(&self, pick: Pick) -> u32 {
        pick.count(self.boxes.len() as u32, self.ones)
    }

    #[inline]
    fn for_each(
        &self,
        pick: Pick,
        mut visit: impl FnMut(&CanonicalBox) -> Result<()>,
    ) -> Result<()> {
        let mut box_cache = Cache::default();
        let mut word_cache = Cache::default();
        for index in 0..self.boxes.chunks() {
            let groups = self.boxes.chunk(index, &mut box_cache)?.chunks(64);
            for (group, words) in groups.zip(self.words.chunk(index, &mut word_cache)?) {
                let all = u64::MAX >> (64 - group.len());
                let mut word = match pick {
                    Pick::All => all,
                    Pick::Ones(vector) => words[vector],
                    Pick::Zeros(vector) => all & !words[vector],
                };
                while word != 0 {
                    visit(&group[word.trailing_zeros() as usize])?;
                    word &= word - 1;
                }
            }
        }
        Ok(())
    }
}
