//! The distinct count:
//!
//! ```text
//! answer = matrix[core] + the colors in the ring, inside the window, that the core lacks
//! ```
//!
//! A core lighter than the floor has no matrix entry, and its cells are scanned with the ring.

use super::sieve::Sieve;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal, Method};
use crate::layouts::grid::segments::geometry::{Area, Cell};
use crate::layouts::grid::segments::list::{Block, List};
use crate::layouts::grid::segments::reach::class;
use crate::layouts::grid::segments::{Grid, footprints};
use crate::succinct::ColorSet;
use crate::succinct::simd::{AHEAD, Column, Kernels, LANES, prefetch_start};
use crate::succinct::space::{ColorId, Window};

/// Where the cells to scan hold more points than this, a count in the range tree is worth its time.
const WORTH_A_COUNT: u32 = 1 << 16;

impl Grid {
    pub(crate) fn count_colors(
        &self,
        window: Window,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        let mut count = Count { grid: self, window, goal, kernels: self.method.kernels(), work };
        if self.method == Method::Scan { count.scan(u64::MAX) } else { count.run() }
    }
}

/// One query.
struct Count<'a> {
    grid: &'a Grid,
    window: Window,
    goal: Goal,
    kernels: Kernels,
    work: &'a mut Explanation,
}

/// The listed points of a ring cell that can matter.
struct Remainder<'a> {
    list: List<'a>,
    len: usize,
    blocks: &'a [Block],
    witnesses: &'a [Column],
    sieve: Sieve<'a>,
}

impl<'a> Remainder<'a> {
    fn new(list: List<'a>, class: u8, window: Window) -> Result<Self> {
        let blocks = list.blocks()?;
        let blocks = &blocks[..blocks.partition_point(|block| block.class >= class)];
        let len = list.listed().min(blocks.len() * LANES);
        Ok(Remainder {
            list,
            len,
            blocks,
            witnesses: list.witnesses(blocks)?,
            sieve: Sieve::new(&list, len, window)?,
        })
    }

    fn capped(&self) -> usize {
        self.list.entry.capped.get() as usize
    }
}

impl Count<'_> {
    fn run(&mut self) -> Result<Bounds> {
        let grid = self.grid;
        let (core, outer) = (grid.slabs().core(self.window), grid.slabs().outer(self.window));
        let (weight, outer_weight) = (grid.weight(core)?, grid.weight(outer)?);
        let mut high = u64::from(outer_weight.min(grid.counts.colors));
        if outer_weight >= grid.floor {
            high = self.entry(outer)?;
        }
        if weight < grid.floor {
            if outer_weight - weight.min(outer_weight) > WORTH_A_COUNT {
                high = high.min(grid.range_tree.count(self.window)?);
            }
            return self.scan(high);
        }
        self.work.plan = "the matrix alone";
        let bounds = Bounds { low: self.entry(core)?, high };
        if self.goal.is_met(bounds) {
            return Ok(bounds);
        }
        self.work.plan = "the matrix for the core, and witnesses for the ring";
        self.add_ring(bounds, core, outer, class(weight))
    }

    /// Reads the color of every point in the window, or stops at `high` colors.
    fn scan(&mut self, high: u64) -> Result<Bounds> {
        self.work.plan = "a scan of the cells";
        let (grid, slabs) = (self.grid, self.grid.slabs());
        let (core, outer) = (slabs.core(self.window), slabs.outer(self.window));
        let (mut seen, mut unread) = (grid.sets.take(), u64::from(grid.weight(outer)?));
        let _reading = grid.read_ahead(outer.cells().map(|cell| grid.list(cell)))?;
        for cell in core.cells().chain(outer.cells_around(core)) {
            let bounds = Bounds { low: seen.len(), high: high.min(seen.len() + unread) };
            if self.goal.is_met(bounds) {
                return Ok(bounds);
            }
            let list = grid.list(cell)?;
            if core.contains(cell) {
                self.scan_whole(&list, &mut seen)?;
            } else {
                self.scan_part(&list, &mut seen)?;
            }
            self.note(list.len());
            unread = unread.saturating_sub(list.len() as u64);
        }
        Ok(Bounds::exactly(seen.len()))
    }

    fn scan_whole(&self, list: &List<'_>, seen: &mut ColorSet<'_>) -> Result<()> {
        let (colors, len) = (list.colors(list.len())?, list.len());
        self.kernels.run(
            #[inline(always)]
            |_| seen.extend_from(len, |index| ColorId(colors.get(index) as u32)),
        );
        Ok(())
    }

    fn scan_part(&self, list: &List<'_>, seen: &mut ColorSet<'_>) -> Result<()> {
        let sieve = Sieve::new(list, list.len(), self.window)?;
        self.kernels.run(
            #[inline(always)]
            |kernels| {
                sieve.run(
                    kernels,
                    0..list.len(),
                    |_, _| {},
                    #[inline(always)]
                    |base, picked| collect(&sieve, base, picked, seen),
                )
            },
        );
        Ok(())
    }

    /// Raises the lower bound by the ring's new colors, cell by cell, until the goal is met.
    fn add_ring(&mut self, bounds: Bounds, core: Area, outer: Area, class: u8) -> Result<Bounds> {
        let grid = self.grid;
        let ring = outer.cells_around(core);
        let mut lists = ring.map(|cell| grid.list(cell)).collect::<Result<Vec<_>>>()?;
        lists.retain(|list| list.entry.listed != 0 || list.entry.capped != 0);
        let _reading = grid.read_ahead(lists.iter().copied().map(Ok))?;
        let mut remainders = Vec::with_capacity(lists.len());
        for (index, &list) in lists.iter().enumerate() {
            if let Some(later) = lists.get(index + 4) {
                prefetch_start(later.blocks()?, AHEAD);
            }
            remainders.push(Remainder::new(list, class, self.window)?);
        }

        let mut unread: u64 = remainders.iter().map(|it| (it.len + it.capped()) as u64).sum();
        let (mut low, mut repeated, mut probed) = (bounds.low, grid.sets.take(), None);
        for (index, remainder) in remainders.iter().enumerate() {
            let found = low + repeated.len();
            let bounds = Bounds { low: found, high: bounds.high.min(found + unread) };
            if self.goal.is_met(bounds) {
                return Ok(bounds);
            }
            if let Some(next) = remainders.get(index + 1) {
                next.sieve.prefetch();
                prefetch_start(next.witnesses, AHEAD);
            }
            low += self.sift(remainder, core, outer, &mut repeated);
            if remainder.capped() > 0 {
                self.probe(
                    remainder,
                    core,
                    probed.get_or_insert_with(|| grid.sets.take()),
                    &mut repeated,
                )?;
            }
            unread -= (remainder.len + remainder.capped()) as u64;
        }
        Ok(Bounds::exactly(low + repeated.len()))
    }

    /// Tests the witnesses of the listed points. One with a witness in the core adds nothing. One with
    /// none in the core or the ring has the only point of a new color, and is counted unread. The
    /// colors of the others go to `repeated`.
    fn sift(
        &mut self,
        remainder: &Remainder<'_>,
        core: Area,
        outer: Area,
        repeated: &mut ColorSet<'_>,
    ) -> u64 {
        let &Remainder { len, blocks, witnesses, ref sieve, .. } = remainder;
        self.note(len);
        let areas = [core.pairs(), outer.pairs()];
        self.kernels.run(
            #[inline(always)]
            move |kernels| {
                let (mut rest, mut alone) = (witnesses, 0);
                sieve.run(
                    kernels,
                    0..len,
                    #[inline(always)]
                    |first, masks| {
                        for (mask, block) in masks.iter_mut().zip(&blocks[first..]) {
                            let own;
                            (own, rest) = rest.split_at(block.columns.into());
                            let (in_core, in_outer) = kernels.any_in(own, areas);
                            alone += u64::from((*mask & !in_outer).count_ones());
                            *mask &= in_outer & !in_core;
                        }
                    },
                    #[inline(always)]
                    |base, picked| collect(sieve, base, picked, repeated),
                );
                alone
            },
        )
    }

    /// Looks up the footprint of each capped point's color, once for a color.
    fn probe(
        &mut self,
        remainder: &Remainder<'_>,
        core: Area,
        probed: &mut ColorSet<'_>,
        repeated: &mut ColorSet<'_>,
    ) -> Result<()> {
        let (list, footprints) = (&remainder.list, &self.grid.footprints);
        let range = list.listed()..list.listed() + remainder.capped();
        let (sieve, mut fresh) = (Sieve::new(list, range.end, self.window)?, Vec::new());
        self.note(range.len());
        sieve.for_each(self.kernels, range, |index| {
            fresh.extend(Some(sieve.prefix.color(index)).filter(|&color| probed.insert(color)));
        });
        for color in fresh {
            let missing =
                || footprints.segment.damaged(format_args!("color {} has no footprint", color.0));
            let footprint: &[Cell] = footprints.find(color.0)?.ok_or_else(missing)?;
            self.work.probes += 1;
            if !footprints::meets(footprint, core) {
                repeated.insert(color);
            }
        }
        Ok(())
    }

    fn entry(&mut self, area: Area) -> Result<u64> {
        self.work.matrix_entries += 1;
        self.grid.matrix.get(area)
    }

    /// Counts `points` of a list as read.
    fn note(&mut self, points: usize) {
        self.work.lists += u64::from(points > 0);
        self.work.points_read += points as u64;
    }
}

#[inline(always)]
fn collect(sieve: &Sieve<'_>, base: usize, picked: &[u16], set: &mut ColorSet<'_>) {
    let colors = sieve.prefix.colors;
    set.extend_from(picked.len(), |at| ColorId(colors.get(base + usize::from(picked[at])) as u32));
}
