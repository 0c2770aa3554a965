//! The distinct count:
//!
//! ```text
//! answer = matrix[core] + the colors in the ring, inside the window, that the core lacks
//! ```
//!
//! A core lighter than the floor has no matrix entry, and its cells are scanned with the ring.

use super::batch::{Batch, ListRange};
use super::cell_filter::Need;
use super::witnesses;
use crate::cores::share;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal};
use crate::layouts::grid::segments::geometry::{Area, Cell};
use crate::layouts::grid::segments::list::{List, PATCH};
use crate::layouts::grid::segments::reach::class;
use crate::layouts::grid::segments::{Grid, footprints};
use crate::succinct::ColorSet;
use crate::succinct::space::{ColorId, Window};

/// Where the cells to scan hold more points than this, a count in the range tree is worth its time.
const WORTH_A_COUNT: u32 = 1 << 16;
/// The ranges of lists in one batch.
const JOB: usize = 32;

impl Grid {
    pub(crate) fn count_colors(
        &self,
        window: Window,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        let core = self.slabs().core(window);
        let outer = self.slabs().outer(window);
        let count = Count { grid: self, window, core, outer, goal };
        if self.method.is_scan() { count.scan(u64::MAX, work) } else { count.run(work) }
    }
}

/// One query.
struct Count<'a> {
    grid: &'a Grid,
    window: Window,
    core: Area,
    outer: Area,
    goal: Goal,
}

/// The colors beyond the matrix's that one thread has found.
struct Found<'a> {
    repeated: ColorSet<'a>,
    alone: u64,
    /// There are no more than so many in all.
    most: u64,
    /// If so, their number must be known at all times.
    may_stop_early: bool,
    /// The ids since they were last counted.
    uncounted: usize,
    /// The colors whose footprint it has looked at.
    probed: Option<ColorSet<'a>>,
    points_read: u64,
}

impl<'a> Count<'a> {
    fn run(&self, work: &mut Explanation) -> Result<Bounds> {
        let Count { grid, core, outer, .. } = *self;
        if grid.counts.colors == grid.counts.points {
            work.plan = "a count of the points, as each has its own color";
            return grid.range_tree.count(self.window).map(Bounds::exactly);
        }
        let weight = grid.weight(core)?;
        let outer_weight = grid.weight(outer)?;
        let mut high = u64::from(outer_weight.min(grid.counts.colors));
        if outer_weight >= grid.floor {
            work.matrix_entries += 1;
            high = grid.matrix.get(outer)?;
        }
        if weight < grid.floor {
            if outer_weight.saturating_sub(weight) > WORTH_A_COUNT {
                high = high.min(grid.range_tree.count(self.window)?);
            }
            return self.scan(high, work);
        }
        work.plan = "the matrix alone";
        work.matrix_entries += 1;
        let bounds = Bounds { low: grid.matrix.get(core)?, high };
        if self.goal.is_met(bounds) {
            return Ok(bounds);
        }
        work.plan = "the matrix for the core, and witnesses for the ring";
        self.add_ring(bounds, class(weight), work)
    }

    /// Reads the colors in all the window's cells, or stops at `high` of them.
    fn scan(&self, high: u64, work: &mut Explanation) -> Result<Bounds> {
        work.plan = "a scan of the cells";
        let Count { grid, core, outer, .. } = *self;
        let bounds = Bounds { low: 0, high };
        if self.goal.is_met(bounds) {
            return Ok(bounds);
        }
        let _timer = grid.read_ahead(outer.cells().map(|cell| grid.list(cell)))?;
        let lists = self.lists(core.cells().chain(outer.cells_around(core)))?;
        let whole = |list: List<'a>| ListRange { list, range: 0..list.len() };
        let need = if grid.method.is_scan() { Need::EachPoint } else { Need::EachColor };
        work.lists += lists.len() as u64;
        self.read(bounds, &Vec::from_iter(lists.into_iter().map(whole)), work, |found, job| {
            let mut batch = self.pick(found, need, job)?;
            batch.cut()?;
            found.add(&batch)
        })
    }

    /// Raises the lower bound by the ring's new colors.
    fn add_ring(&self, bounds: Bounds, class: u8, work: &mut Explanation) -> Result<Bounds> {
        const AHEAD: usize = 16;
        let mut lists = self.lists(self.outer.cells_around(self.core))?;
        lists.retain(|list| list.capped().end > 0);
        let _timer = self.grid.read_ahead(lists.iter().copied().map(Ok))?;
        let mut ranges = Vec::with_capacity(lists.len());
        for list in lists.iter().take(AHEAD) {
            list.hint_blocks();
        }
        for (at, &list) in lists.iter().enumerate() {
            if let Some(later) = lists.get(at + AHEAD) {
                later.hint_blocks();
            }
            ranges.push(ListRange { list, range: 0..list.reaching(class)? });
        }
        ranges.extend(lists.iter().map(|&list| ListRange { list, range: list.capped() }));
        ranges.retain(|source| !source.range.is_empty());
        work.lists += ranges.len() as u64;
        self.read(bounds, &ranges, work, |found, job| {
            let is_listed = |it: &ListRange<'_>| it.range.start < it.list.listed();
            let (listed, capped) = job.split_at(job.partition_point(is_listed));
            if !listed.is_empty() {
                let mut batch = self.pick(found, Need::EachColor, listed)?;
                found.alone += witnesses::test(&mut batch, self.core, self.outer)?;
                found.add(&batch)?;
            }
            if capped.is_empty() { Ok(()) } else { self.probe(found, capped) }
        })
    }

    /// The lists of those `cells` that have points.
    fn lists(&self, cells: impl Iterator<Item = Cell>) -> Result<Vec<List<'a>>> {
        cells
            .map(|cell| self.grid.list(cell))
            .filter(|it| !matches!(it, Ok(it) if it.len() == 0))
            .collect()
    }

    /// Adds to `bounds.low` what `read` finds in the ranges, until the goal is met.
    fn read(
        &self,
        bounds: Bounds,
        mut ranges: &[ListRange<'a>],
        work: &mut Explanation,
        read: impl Fn(&mut Found<'a>, &[ListRange<'a>]) -> Result<()> + Sync,
    ) -> Result<Bounds> {
        let most = bounds.high.saturating_sub(bounds.low);
        let may_stop_early = !self.goal.is_exact(bounds.high);
        let fresh = || Found {
            repeated: self.grid.sets.take(),
            alone: 0,
            most,
            may_stop_early,
            uncounted: 0,
            probed: None,
            points_read: 0,
        };
        let mut found = fresh();
        let mut unread = 0;
        if may_stop_early {
            let len =
                |job: &[ListRange<'_>]| job.iter().map(|it| it.range.len() as u64).sum::<u64>();
            unread = len(ranges);
            for size in (0..).map(|step| JOB.min(1 << step.min(16))) {
                let Some(job) = ranges.split_off(..size.min(ranges.len())) else { break };
                let low = bounds.low + found.alone + found.repeated.len();
                if job.is_empty()
                    || self.goal.is_met(Bounds { low, high: bounds.high.min(low + unread) })
                {
                    break;
                }
                read(&mut found, job)?;
                unread -= len(job);
            }
        } else {
            let jobs = Vec::from_iter(ranges.chunks(JOB));
            let run =
                |found: &mut Found<'a>, job| read(found, jobs[job]).map(|()| !found.has_all());
            for other in share(jobs.len(), usize::MAX, &mut found, |_| fresh(), run)? {
                found.repeated.unite(&other.repeated);
                found.alone += other.alone;
            }
        }
        work.points_read += found.points_read;
        work.probes += found.probed.as_ref().map_or(0, ColorSet::len);
        let low = bounds.low + found.alone + found.repeated.recount();
        Ok(Bounds { low, high: bounds.high.min(low + unread).max(low) })
    }

    /// The patches of the ranges that are to be read.
    fn pick(&self, found: &mut Found<'a>, need: Need, job: &[ListRange<'a>]) -> Result<Batch<'a>> {
        let batch = Batch::new(self.grid, self.window, need, job)?;
        let in_all = job.iter().map(|it| it.range.len()).sum();
        found.points_read += (PATCH * batch.picks.len()).min(in_all) as u64;
        Ok(batch)
    }

    /// Looks up the footprint of each capped point's color, once for a color.
    fn probe(&self, found: &mut Found<'a>, job: &[ListRange<'a>]) -> Result<()> {
        let footprints = &self.grid.footprints;
        let mut fresh = Vec::new();
        let mut batch = self.pick(found, Need::EachColor, job)?;
        batch.cut()?;
        batch.ids(|ids| {
            fresh.extend(ids.iter().copied().map(ColorId));
            true
        })?;
        found.probed.get_or_insert_with(|| self.grid.sets.take()).keep_new(&mut fresh);
        for color in fresh {
            let missing =
                || footprints.segment.damaged(format_args!("color {} has no footprint", color.0));
            if !footprints::meets(footprints.find(color.0)?.ok_or_else(missing)?, self.core) {
                found.repeated.insert(color);
            }
        }
        Ok(())
    }
}

impl Found<'_> {
    fn has_all(&self) -> bool {
        self.alone + self.repeated.at_least() >= self.most
    }

    /// Takes in the colors of a batch. It counts them only when that costs little.
    fn add(&mut self, batch: &Batch<'_>) -> Result<()> {
        batch.ids(
            #[inline(always)]
            |ids| {
                if self.may_stop_early {
                    self.repeated.extend_from(ids.len(), |at| ColorId(ids[at]));
                } else {
                    self.repeated.extend_uncounted(ids);
                    self.uncounted += ids.len();
                    if self.uncounted > self.repeated.universe() / 4 {
                        self.repeated.recount();
                        self.uncounted = 0;
                    }
                }
                !self.has_all()
            },
        )
    }
}
