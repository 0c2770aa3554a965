//! Computes a split's matrix, 64 rows at a time.
//!
//! Each color gets a word whose bit r says that row r of the panel holds it. One pass over a list
//! of the upper half then adds up the words of its colors, bit by bit in carry-save adders, which
//! gives a whole tile for about the cost of reading the list. If the words of all the colors do not
//! fit in memory, the panel takes a pass for each slice of them.

use super::position;
use super::spill_vec::{Cache, SpillVec};
use super::spool::{Bits, Spool};
use crate::error::Result;
use crate::external::Stream;
use crate::external::{Context, Pass};
use crate::layouts::tree::boxes::Region;
use crate::layouts::tree::records::{LongRecord, PANEL, Tile};
use crate::succinct::bits_for;

/// The bottom lists of a half that have a full X-block.
pub(super) struct LongLists<'a> {
    lists: Vec<LongList>,
    colors: SpillVec<'a, u32>,
    blocks: u64,
}

struct LongList {
    record: LongRecord,
    /// The queries that use it.
    region: Region,
    /// Where its colors start.
    start: usize,
    blocks: u64,
}

impl<'a> LongLists<'a> {
    pub(super) fn new(context: &'a Context) -> Self {
        LongLists { lists: Vec::new(), colors: SpillVec::new(context), blocks: 0 }
    }

    /// Starts a list, and returns where to push its `len` colors.
    pub(super) fn add(
        &mut self,
        key: u64,
        region: Region,
        len: u32,
        block: u32,
    ) -> &mut SpillVec<'a, u32> {
        let record =
            LongRecord { key: key.into(), first_block: self.blocks.into(), len: len.into() };
        let blocks = u64::from(len / block);
        self.lists.push(LongList { record, region, start: self.colors.len(), blocks });
        self.blocks += blocks;
        &mut self.colors
    }

    pub(super) fn records(&self) -> impl Iterator<Item = LongRecord> {
        self.lists.iter().map(|list| list.record)
    }

    /// The lists that have rows in the panel from row `top`, each with those rows.
    fn panel(&self, top: u64) -> Vec<(&LongList, u64)> {
        let first = self.lists.partition_point(|list| list.first_block() + list.blocks <= top);
        let lists = self.lists[first..].iter().take_while(|list| list.first_block() < top + PANEL);
        let rows = |list: &LongList| {
            rows_from(list.first_block(), top) & !rows_from(list.first_block() + list.blocks, top)
        };
        lists.map(|list| (list, rows(list))).collect()
    }
}

impl LongList {
    fn first_block(&self) -> u64 {
        self.record.first_block.get()
    }

    /// Where the colors of its X-block `index` lie.
    fn block(&self, index: u64, len: usize) -> std::ops::Range<usize> {
        self.start + index as usize * len..self.start + (index as usize + 1) * len
    }
}

/// The rows from `row` on, in the panel from row `top`. Row 66 in the panel from 64 gives all bits
/// but the lowest two.
fn rows_from(row: u64, top: u64) -> u64 {
    u64::MAX.unbounded_shl(row.saturating_sub(top).min(PANEL) as u32)
}

pub(super) struct MatrixWriter<'a> {
    context: &'a Context,
    block: usize,
    colors: u32,
    /// The rows that hold each color of the current slice. All zero between passes.
    holders: Vec<u64>,
    pub(super) tiles: Spool<Tile>,
    pub(super) entries: Bits<Spool<u8>>,
}

impl<'a> MatrixWriter<'a> {
    pub(super) fn new(context: &'a Context, block: u32, colors: u32) -> Self {
        let slice = (context.memory / 4 / size_of::<u64>()).max(64).min(colors as usize);
        let tiles = Spool::new(context);
        let entries = Bits::new(Spool::new(context));
        MatrixWriter {
            context,
            block: block as usize,
            colors,
            holders: vec![0; slice],
            tiles,
            entries,
        }
    }

    /// Writes the matrix of a split, which counts as `steps` of progress.
    pub(super) fn write(
        &mut self,
        [lower, upper]: &[LongLists; 2],
        pass: &mut Pass,
        mut steps: u64,
    ) -> Result<()> {
        for top in (0..lower.blocks).step_by(PANEL as usize) {
            let panel = lower.panel(top);
            let rows_for = |column: &LongList| -> u64 {
                panel
                    .iter()
                    .filter(|(list, _)| list.region.meets(column.region))
                    .map(|(_, rows)| rows)
                    .sum()
            };
            let tiles: Vec<_> = upper.lists.iter().map(|list| (list, rows_for(list))).collect();
            let mut counts = Stream::default();
            for base in (0..self.colors).step_by(self.holders.len()) {
                self.toggle(&lower.colors, &panel, top, base)?;
                counts = self.count(&upper.colors, &tiles, base, counts)?;
                self.toggle(&lower.colors, &panel, top, base)?;
            }
            let mut counts = counts.into_reader();
            for (list, rows) in tiles {
                self.tiles
                    .push(Tile { rows: rows.into(), entries: position(self.entries.len)? })?;
                for _ in 0..list.blocks * u64::from(rows.count_ones()) {
                    self.entries.push(
                        counts.next()?.unwrap_or(0).into(),
                        bits_for(list.record.len.get()),
                    )?;
                }
            }
            let share = steps / (lower.blocks - top).div_ceil(PANEL);
            steps -= share;
            pass.advance(share)?;
        }
        pass.advance(steps)
    }

    /// Flips the bits of the rows that hold each color from `base` on.
    /// A list has a color only once.
    fn toggle(
        &mut self,
        colors: &SpillVec<u32>,
        panel: &[(&LongList, u64)],
        top: u64,
        base: u32,
    ) -> Result<()> {
        let mut cache = Cache::default();
        for &(list, rows) in panel {
            for index in 0..list.blocks.min(top + PANEL - list.first_block()) {
                let rows = rows & rows_from(list.first_block() + index, top);
                colors.read(list.block(index, self.block), &mut cache, |colors| {
                    for color in colors {
                        if let Some(word) = self.holders.get_mut(color.wrapping_sub(base) as usize)
                        {
                            *word ^= rows;
                        }
                    }
                })?;
            }
        }
        Ok(())
    }

    /// The entries of `tiles` for the colors from `base` on,
    /// added to those for the `earlier` colors.
    fn count(
        &self,
        colors: &SpillVec<u32>,
        tiles: &[(&LongList, u64)],
        base: u32,
        earlier: Stream<u32>,
    ) -> Result<Stream<u32>> {
        let mut earlier = earlier.into_reader();
        let mut counts = self.context.stream(64);
        let mut cache = Cache::default();
        let holders =
            |color: u32| self.holders.get(color.wrapping_sub(base) as usize).copied().unwrap_or(0);
        for &(list, rows) in tiles.iter().filter(|(_, rows)| *rows != 0) {
            let mut counters = SlicedCounters::default();
            let width = bits_for(list.record.len.get());
            for index in 0..list.blocks {
                colors.read(list.block(index, self.block), &mut cache, |colors| {
                    counters.add(colors, holders)
                })?;
                let mut rows = rows;
                while rows != 0 {
                    counts.push(
                        counters.get(rows.trailing_zeros(), width) + earlier.next()?.unwrap_or(0),
                    )?;
                    rows &= rows - 1;
                }
            }
        }
        counts.finish()
    }
}

/// 64 counters, sliced: bit r of plane p is bit p of counter r. If plane 0 is 0b01 and plane 1 is
/// 0b11, then counter 0 is 3 and counter 1 is 2.
#[derive(Default)]
struct SlicedCounters([u64; 32]);

impl SlicedCounters {
    /// Adds one to counter r for each color whose word has bit r.
    #[inline]
    fn add(&mut self, colors: &[u32], word: impl Fn(u32) -> u64) {
        let (groups, rest) = colors.as_chunks::<64>();
        for group in groups {
            self.add_words(group.map(&word));
        }
        if !rest.is_empty() {
            self.add_words(std::array::from_fn(|index| {
                rest.get(index).map_or(0, |&color| word(color))
            }));
        }
    }

    /// Harley and Seal's method: each plane takes its words in pairs,
    /// and passes on half as many carries. Each bit is a full adder: if the plane has a 1 and the
    /// pair a 1 and a 0, the plane becomes 0 and the carry is 1.
    #[inline(always)]
    fn add_words(&mut self, words: [u64; 64]) {
        #[inline(always)]
        fn add_pairs<const N: usize>(plane: &mut u64, words: &[u64]) -> [u64; N] {
            std::array::from_fn(|pair| {
                let either = words[pair] ^ words[pair + N];
                let both = words[pair] & words[pair + N];
                let carry = both | (*plane & either);
                *plane ^= either;
                carry
            })
        }
        let [ones, twos, fours, eights, sixteens, thirty_twos, higher @ ..] = &mut self.0;
        let carries = add_pairs::<8>(fours, &add_pairs::<16>(twos, &add_pairs::<32>(ones, &words)));
        let [mut carry] =
            add_pairs(thirty_twos, &add_pairs::<2>(sixteens, &add_pairs::<4>(eights, &carries)));
        for plane in higher {
            (*plane, carry) = (*plane ^ carry, *plane & carry);
            if carry == 0 {
                break;
            }
        }
    }

    /// A counter that fits `width` bits.
    fn get(&self, counter: u32, width: u32) -> u32 {
        self.0[..width as usize]
            .iter()
            .rev()
            .fold(0, |count, plane| count << 1 | (plane >> counter & 1) as u32)
    }
}
