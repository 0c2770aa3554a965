//! Checks the meaning of the grid's segments.
//!
//! One pass over the lists checks each point's place, and that the range tree has it too. It keeps
//! a sample of whole colors ([`SpotCheck`]), from which witnesses, reach, sides, footprints and
//! group lists are worked out anew. Meanwhile another thread recounts the color ids, and then
//! matrix entries until it has read n more ids; in a small file that is all the entries.
//!
//! Memory is one slab of y-ranks, a bit or two a color, and the sample.

mod spot_check;

use crate::error::{Result, ensure};
use crate::layouts::contract::{Recount, both};
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::geometry::{Area, Cell, Slab};
use crate::layouts::grid::segments::list::{List, PATCH};
use crate::layouts::grid::segments::patches::{ALL_SIDES, Patch};
use crate::layouts::grid::segments::reach::class;
use crate::succinct::Audit;
use crate::succinct::ColorSet;
use crate::succinct::simd::LANES;
use crate::succinct::space::{ColorId, Point};
use spot_check::{SampledPoint, SpotCheck};

/// No y-rank is this high.
const VACANT: u32 = u32::MAX;

/// What the pass over the lists carries from cell to cell.
struct ListScan<'a> {
    grid: &'a Grid,
    /// The y-ranks of the current column, in x-order.
    ys: Vec<u32>,
    with_footprint: ColorSet<'a>,
    sample: SpotCheck,
}

impl Grid {
    pub(crate) fn check(&self) -> Result<()> {
        self.check_directory()?;
        let audit = Audit::new(&self.range_tree);
        let recount = || self.check_colors().and_then(|()| self.check_matrix());
        let ((digest, sample), (stored, recounted)) =
            both(self.counts, || self.check_lists(&audit), || Ok((audit.stored()?, recount())))?;
        // The tree is a permutation, so this also shows that each y-rank is used once.
        ensure!(self.lists, digest == stored, "its points are not those of the range tree");
        recounted.and_then(|()| sample.check(self))
    }

    /// The lists follow each other without gaps, and are as long as their cells weigh.
    fn check_directory(&self) -> Result<()> {
        for it in self.patches.segment.iter().chain([&self.cells]) {
            it.prefetch(0, it.len());
        }
        let weights = self.weights()?;
        let mut end = 0;
        for cell in self.slabs().all().cells() {
            let list = self.list(cell)?;
            let x = cell.x.0;
            let y = cell.y.0;
            let offset = list.entry.offset;
            let points = list.entry.points;
            ensure!(self.cells, offset == end, "the list of cell ({x}, {y}) is out of place");
            let weight = weights.of(Area::new(x..x + 1, y..y + 1));
            ensure!(
                self.weights,
                points == weight,
                "cell ({x}, {y}) weighs {points}, not {weight}"
            );
            end = list.end;
        }
        ensure!(self.lists, end == self.lists.len(), "it does not end with its last list");
        Ok(())
    }

    /// Returns the digest of the points, and the sample.
    fn check_lists(&self, audit: &Audit<'_>) -> Result<(u64, SpotCheck)> {
        let mut scan = ListScan {
            grid: self,
            ys: Vec::new(),
            with_footprint: self.check_footprints()?,
            sample: SpotCheck::new(self.counts),
        };
        let mut replay = audit.replay();
        let mut ahead = self.lists.read_ahead();
        for x in 0..self.slabs().count {
            scan.ys.clear();
            scan.ys.resize(self.slabs().ranks(Slab(x)).len() as usize, VACANT);
            let mut points = 0;
            for y in 0..self.slabs().count {
                let list = self.list(Cell::new(x, y))?;
                ahead.advance(list.entry.offset.get());
                self.check_blocks(&list)?;
                scan.read(&list)?;
                points += list.len();
            }
            let once_each = points == scan.ys.len() && !scan.ys.contains(&VACANT);
            ensure!(self.lists, once_each, "column {x} does not use each of its x-ranks once");
            replay.extend(&scan.ys);
        }
        Ok((replay.digest, scan.sample))
    }

    fn check_colors(&self) -> Result<()> {
        let mut recount = Recount::new(&self.sets, self.counts);
        self.read_colors(self.slabs().all(), |list| {
            recount.add(list.colors()?, list.len());
            Ok(())
        })?;
        recount.check(&self.lists, self.colorless)
    }

    /// Visits the lists of `area` in file order, while the disk stays a column's colors ahead.
    fn read_colors(
        &self,
        area: Area,
        mut visit: impl FnMut(&List<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut ahead = area.cells();
        let mut lead = usize::from(area.y.end - area.y.start);
        for cell in area.cells() {
            for later in ahead.by_ref().take(1 + std::mem::take(&mut lead)) {
                let list = self.list(later)?;
                list.ask_disk(0..list.len(), false);
            }
            visit(&self.list(cell)?)?;
        }
        Ok(())
    }

    fn check_blocks(&self, list: &List<'_>) -> Result<()> {
        let blocks = list.blocks()?;
        let x = list.cell.x.0;
        let y = list.cell.y.0;
        let classes = blocks.iter().map(|block| block.class).chain([class(self.floor)]);
        let is_falling = classes.is_sorted_by(|earlier, later| earlier >= later);
        ensure!(
            self.lists,
            is_falling,
            "the classes of cell ({x}, {y}) do not fall to the floor's"
        );
        let columns = list.witnesses()?.len();
        let expected = list.entry.columns.get();
        ensure!(
            self.lists,
            columns == expected as usize,
            "cell ({x}, {y}) has {columns} columns of witnesses, not {expected}"
        );
        Ok(())
    }

    /// Checks the order of the footprints, and returns the colors that have one.
    fn check_footprints(&self) -> Result<ColorSet<'_>> {
        let segment = &self.footprints.segment;
        let mut colors = self.sets.take();
        let mut least = 0;
        for entry in self.footprints.iter() {
            let (color, cells) = entry?;
            let valid = (least..self.counts.colors).contains(&color)
                && cells.is_sorted_by(|a, b| a < b)
                && cells.iter().all(|&cell| self.slabs().all().contains(cell));
            ensure!(segment, valid, "the footprint of color {color} is out of order or bounds");
            colors.insert(ColorId(color));
            least = color + 1;
        }
        Ok(colors)
    }

    /// Recounts the areas of one sweep after another. A sweep fixes the rows and the first column.
    fn check_matrix(&self) -> Result<()> {
        // A prime above the number of sweeps, so its multiples visit each once,
        // in a scattered order.
        const STRIDE: u64 = 2_654_435_761;
        let slabs = u64::from(self.slabs().count);
        let points = u64::from(self.counts.points);
        let mut budget = points.max((256 * points).min(1 << 22));
        for number in (0..slabs.pow(3)).map(|step| (step + 1) * STRIDE % slabs.pow(3)) {
            let [x, low, high] =
                [1, slabs, slabs * slabs].map(|unit| (number / unit % slabs) as u8);
            if low <= high {
                let widest = Area::new(x..slabs as u8, low..high + 1);
                let Some(rest) = budget.checked_sub(self.sweep(widest)?) else { break };
                budget = rest;
            }
        }
        Ok(())
    }

    /// Recounts each western part of `area`, and returns the work that it took.
    fn sweep(&self, area: Area) -> Result<u64> {
        let weights = self.weights()?;
        let rows = area.y.start..area.y.end;
        if weights.of(area) < self.floor {
            return Ok(1);
        }
        let mut seen = self.sets.take();
        self.read_colors(area, |list| {
            let colors = list.colors()?;
            let x = list.cell.x.0;
            seen.extend_from(list.len(), |index| ColorId(colors.get(index) as u32));
            let part = Area::new(area.x.start..x + 1, rows.clone());
            if list.cell.y.0 + 1 == rows.end && weights.of(part) >= self.floor {
                let stored = self.matrix.get(part)?;
                let found = seen.len();
                ensure!(
                    self.matrix.entries.segment,
                    stored == found,
                    "columns {}..={x} of rows {rows:?} hold {found} colors, not {stored}",
                    area.x.start
                );
            }
            Ok(())
        })?;
        Ok(area.cells().count() as u64 + u64::from(weights.of(area)))
    }
}

impl ListScan<'_> {
    fn read(&mut self, list: &List<'_>) -> Result<()> {
        let grid = self.grid;
        let Cell { x, y } = list.cell;
        let points = list.points(0..list.len())?;
        let blocks = list.blocks()?;
        let patches = grid.patches.of(list)?;
        let shift = Patch::shift(grid.slabs());
        let columns = grid.slabs().ranks(x);
        let rows = grid.slabs().ranks(y);
        let listed = list.listed();
        let capped = list.entry.capped.get() as usize;
        let mut rest = list.witnesses()?;
        for start in (0..list.len()).step_by(LANES) {
            let block = blocks.get(start / LANES);
            let witnesses;
            (witnesses, rest) = rest.split_at(block.map_or(0, |block| block.columns.into()));
            for index in start..list.len().min(start + LANES) {
                let point @ Point { color, .. } = points.point(index);
                let valid = columns.contains(point.x)
                    && rows.contains(point.y)
                    && (index >= listed + capped || color < grid.counts.no_color());
                ensure!(grid.lists, valid, "point {index} of cell ({}, {}) cannot be", x.0, y.0);
                self.ys[(point.x.0 - columns.start.0) as usize] = point.y.0;

                let patch = patches.get(index / PATCH);
                if let Some((&patch, segment)) = patch.zip(grid.patches.segment.as_ref()) {
                    let mut widened = patch;
                    widened.add([point.x.0 - columns.start.0, point.y.0 - rows.start.0], 0, shift);
                    ensure!(segment, widened == patch, "x-rank {} is outside its patch", point.x.0);
                }

                let is_capped = (listed..listed + capped).contains(&index);
                ensure!(
                    grid.footprints.segment,
                    !is_capped || !self.with_footprint.insert(color),
                    "color {} has no footprint",
                    color.0
                );
                if self.sample.wants(color) {
                    let cells = witnesses.iter().map(|column| column[index % LANES]);
                    let sampled =
                        SampledPoint::new(point, patch.map_or(ALL_SIDES, |patch| patch.sides));
                    self.sample.add(match block.filter(|_| index < listed) {
                        Some(block) => sampled.listed(block.class, cells),
                        None if is_capped => sampled.capped(),
                        None => sampled,
                    });
                }
            }
        }
        Ok(())
    }
}
