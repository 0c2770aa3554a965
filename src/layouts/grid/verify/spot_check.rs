//! All the points of a few colors, and what the file must say of them.
//!
//! Witnesses and reach are worked out from their definitions, by none of the builder's sweeps. The
//! sample is every k-th color, and k doubles whenever the points outgrow their room.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::error::{Result, ensure};
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::geometry::{Area, Cell, Slab};
use crate::layouts::grid::segments::groups::GroupCounts;
use crate::layouts::grid::segments::patches::SIDES;
use crate::layouts::grid::segments::reach::class;
use crate::succinct::space::{ColorId, Counts, Point};

const MAX_COLORS: u32 = 4096;
const MAX_POINTS: usize = 1 << 21;
/// The work on a color's cell is up to t^2. Beyond this in all, cells are skipped.
const MAX_WORK: usize = 1 << 30;

pub(super) struct SpotCheck {
    /// A color is in the sample if its id has all of these bits. With 0b11, that is 3, 7, 11, ...
    mask: u32,
    no_color: ColorId,
    samples: Vec<SampledPoint>,
}

pub(super) struct SampledPoint {
    point: Point,
    /// Those of its patch.
    sides: u8,
    /// The highest class of core for which a query reads the point.
    class: u8,
    /// The digest of a listed point's witnesses.
    witnesses: Option<u32>,
}

impl SampledPoint {
    /// An unlisted point.
    pub(super) fn new(point: Point, sides: u8) -> SampledPoint {
        SampledPoint { point, sides, class: 0, witnesses: None }
    }

    pub(super) fn capped(self) -> SampledPoint {
        SampledPoint { class: u8::MAX, ..self }
    }

    /// Takes its lane of its block's witnesses, padding included.
    pub(super) fn listed(self, class: u8, lane: impl Iterator<Item = [u8; 2]>) -> SampledPoint {
        let cells = lane.filter(|&pair| pair != [0xff; 2]).map(|[x, y]| Cell::new(x, y));
        SampledPoint { class, witnesses: Some(digest(cells)), ..self }
    }
}

impl SpotCheck {
    pub(super) fn new(counts: Counts) -> SpotCheck {
        let mask = counts.colors.div_ceil(MAX_COLORS).next_power_of_two() - 1;
        SpotCheck { mask, no_color: counts.no_color(), samples: Vec::new() }
    }

    #[inline]
    pub(super) fn wants(&self, color: ColorId) -> bool {
        color.0 & self.mask == self.mask && color < self.no_color
    }

    pub(super) fn add(&mut self, sampled: SampledPoint) {
        self.samples.push(sampled);
        while self.samples.len() >= MAX_POINTS {
            let mask = self.mask << 1 | 1;
            self.samples.retain(|sampled| sampled.point.color.0 & mask == mask);
            self.mask = mask;
        }
    }

    pub(super) fn check(mut self, grid: &Grid) -> Result<()> {
        let cell = |sampled: &SampledPoint| grid.slabs().cell(sampled.point.x, sampled.point.y);
        self.samples.sort_unstable_by_key(|it| (it.point.color, cell(it), it.point.x));
        let work = self.samples.len().saturating_mul(usize::from(grid.slabs().count).pow(2));
        let mut turns = (0..work.div_ceil(MAX_WORK)).cycle();
        // Only a file with group lists pays for counting by group.
        let mut group_counts = (grid.groups.count > 0).then(GroupCounts::new);
        let mut in_groups = BTreeSet::new();
        let listed: BTreeSet<_> = grid.groups.iter().map(|it| Ok(it?.0)).collect::<Result<_>>()?;

        for samples in self.samples.chunk_by(|a, b| a.point.color == b.point.color) {
            let ColorId(color) = samples[0].point.color;
            let by_cell = || samples.chunk_by(|a, b| cell(a) == cell(b));
            let footprint: Vec<Cell> = by_cell().map(|in_cell| cell(&in_cell[0])).collect();
            let stored = grid.footprints.find(color)?;
            let agrees = stored.is_none_or(|stored| stored == footprint);
            ensure!(grid.footprints.segment, agrees, "color {color} has the wrong footprint");
            if let Some(group_counts) = &mut group_counts {
                group_counts.add(color, &footprint, |group, is_new| {
                    if is_new && listed.contains(&group.0) {
                        in_groups.insert((group.0, color));
                    }
                });
            }
            for in_cell in by_cell() {
                check_sides(grid, in_cell)?;
            }
            for (in_cell, &cell) in by_cell().zip(&footprint).filter(|_| turns.next() == Some(0)) {
                check_cell(grid, in_cell, cell, &footprint)?;
            }
        }
        self.check_groups(grid, in_groups)
    }

    /// `expected` has each group that keeps a list, with each sampled color in it.
    fn check_groups(&self, grid: &Grid, expected: BTreeSet<(u32, u32)>) -> Result<()> {
        let segment = &grid.groups.segment;
        let mut expected = expected.into_iter();
        let mut last = None;
        for entry in grid.groups.iter() {
            let (group, colors) = entry?;
            let valid = last.replace(group) < Some(group)
                && colors.is_sorted_by(|a, b| a < b)
                && colors.last().is_some_and(|color| color.get() < self.no_color.0);
            ensure!(segment, valid, "the list of group {group} is out of order or bounds");
            let agrees = (colors.iter().map(|color| color.get()))
                .filter(|&color| self.wants(ColorId(color)))
                .all(|color| expected.next() == Some((group, color)));
            ensure!(segment, agrees, "a list up to that of group {group} has the wrong colors");
        }
        ensure!(segment, expected.next().is_none(), "a list lacks a color");
        Ok(())
    }
}

/// Checks that the outermost points of one color in one cell are in patches that say so.
fn check_sides(grid: &Grid, samples: &[SampledPoint]) -> Result<()> {
    let Some(segment) = &grid.patches.segment else { return Ok(()) };
    for (axis, [low, high]) in SIDES.into_iter().enumerate() {
        let rank = |sampled: &&SampledPoint| [sampled.point.x, sampled.point.y][axis];
        let ends = [samples.iter().min_by_key(rank), samples.iter().max_by_key(rank)];
        for (SampledPoint { point, sides, .. }, side) in ends.into_iter().flatten().zip([low, high])
        {
            ensure!(segment, sides & side != 0, "the patch of x-rank {} lacks a side", point.x.0);
        }
    }
    Ok(())
}

/// Checks the points, in x-order, that one color has in `cell`.
fn check_cell(grid: &Grid, samples: &[SampledPoint], cell: Cell, footprint: &[Cell]) -> Result<()> {
    let own = (samples.len() > 1).then_some(cell);
    let witnesses = digest(nearest(cell, footprint).into_iter().chain(own));
    let reach = reach(grid, cell, footprint)?;
    let needed = if reach >= grid.floor { class(reach) } else { 0 };

    let from_west = bracketed(samples.iter());
    let from_east = bracketed(samples.iter().rev());
    for (sampled, surrounded) in
        samples.iter().zip(from_west.iter().zip(from_east.iter().rev()).map(|(w, e)| *w && *e))
    {
        let x = sampled.point.x.0;
        let agrees = sampled.witnesses.is_none_or(|stored| stored == witnesses);
        ensure!(grid.lists, agrees, "the point at x-rank {x} has the wrong witnesses");
        let in_time = surrounded || sampled.class >= needed;
        ensure!(grid.lists, in_time, "the point at x-rank {x} is too late for its reach, {reach}");
    }
    Ok(())
}

/// For each point, whether there are earlier ones both above and below it.
fn bracketed<'a>(samples: impl Iterator<Item = &'a SampledPoint>) -> Vec<bool> {
    let (mut low, mut high) = (u32::MAX, 0);
    let between = |y| {
        low = low.min(y);
        high = high.max(y);
        low < y && y < high
    };
    samples.map(|sampled| sampled.point.y.0).map(between).collect()
}

/// The cells of `footprint` that no other hides from `cell`, in each open quadrant and on each ray.
fn nearest(cell: Cell, footprint: &[Cell]) -> Vec<Cell> {
    let direction = |other: Cell| (other.x.cmp(&cell.x), other.y.cmp(&cell.y));
    let aside = |other: Cell| other.y.0.abs_diff(cell.y.0);
    let mut others: Vec<Cell> = footprint.iter().copied().filter(|&other| other != cell).collect();
    others.sort_unstable_by_key(|&it| (direction(it), it.x.0.abs_diff(cell.x.0), aside(it)));
    others.dedup_by(|far, near| direction(*far) == direction(*near) && aside(*far) >= aside(*near));
    others
}

/// The greatest weight of an area that touches `cell` and holds none of `footprint`.
fn reach(grid: &Grid, cell: Cell, footprint: &[Cell]) -> Result<u32> {
    let weights = grid.weights()?;
    let slabs = grid.slabs().count;
    let Cell { x: Slab(x), y: Slab(y) } = cell;
    // For each column: where the free rows below the cell's start, where those above it end, and
    // whether the cell's own row is free.
    let mut columns = vec![(0, slabs, true); slabs.into()];
    for other in footprint {
        let (start, end, free) = &mut columns[other.x.index()];
        match other.y.0 {
            row if row < y => *start = (*start).max(row + 1),
            row if row > y => *end = (*end).min(row),
            _ => *free = false,
        }
    }
    let mut reach = 0;
    for first in 0..slabs.min(x.saturating_add(2)) {
        let mut start = 0;
        let mut end = slabs;
        let mut free = true;
        for (last, column) in (first..slabs).zip(&columns[first.into()..]) {
            start = start.max(column.0);
            end = end.min(column.1);
            free = free && column.2;
            if last + 1 >= x {
                let weigh = |rows| weights.of(Area::new(first..last + 1, rows));
                let best =
                    if free { weigh(start..end) } else { weigh(start..y).max(weigh(y + 1..end)) };
                reach = reach.max(best);
            }
        }
    }
    Ok(reach)
}

/// The same for the same cells in any order.
fn digest(cells: impl Iterator<Item = Cell>) -> u32 {
    cells.map(|cell| FixedState::default().hash_one(cell.key()) as u32).fold(0, u32::wrapping_add)
}
