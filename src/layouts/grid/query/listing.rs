//! Lists the points of a window from its cells, and its colors from the largest groups that fit.
//!
//! Of a cell in no such group, a listing of colors reads what a count would, had it the core's
//! earlier columns for its core: every other color of the cell is in those columns too.

use std::collections::VecDeque;
use std::iter;

use zerocopy::little_endian::U32;

use super::batch::{Batch, ListRange};
use super::cell_filter::Need;
use crate::batches::{Batches, or_error};
use crate::cores::in_rounds;
use crate::error::{Result, ensure};
use crate::layouts::contract::Listing;
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::geometry::{Area, Cell, Run};
use crate::layouts::grid::segments::groups::Group;
use crate::layouts::grid::segments::reach::class;
use crate::succinct::space::{ColorId, Point, Window};

/// The most points of one source, and of the first job.
const SHORT: usize = 4096;
/// Jobs grow to so many points.
const LONG: usize = 1 << 16;

/// Where some of a listing's points or colors are.
enum Source<'a> {
    Cell(ListRange<'a>),
    /// The offset and the number of some colors of a group.
    Group(u64, usize),
}

type Sources<'a> = Listing<'a, Source<'a>>;

impl Grid {
    pub(crate) fn list_points(&self, window: Window) -> Batches<'_, Point> {
        Box::new(jobs(self.all_cells(window), SHORT).map(move |job| {
            let batch = self.batch(window, Need::EachPoint, &job?, true)?;
            let mut points = Vec::new();
            batch.picks.iter().try_for_each(|pick| batch.points(pick, &mut points))?;
            let is_sound = |&it: &Point| window.contains(it) && it.color <= self.counts.no_color();
            ensure!(self.lists, points.iter().all(is_sound), "a cell has a point that cannot be");
            Ok(points)
        }))
    }

    pub(crate) fn list_point_colors(&self, window: Window) -> Batches<'_, ColorId> {
        let jobs = jobs(self.all_cells(window), LONG);
        Box::new(jobs.map(move |job| self.ids(window, Need::EachPoint, &job?)))
    }

    pub(crate) fn list_colors(&self, window: Window) -> Batches<'_, ColorId> {
        let core = self.slabs().core(window);
        let outer = self.slabs().outer(window);
        let all = self.slabs().all();
        // Breadth first, so that the lists that cover most come first.
        let mut queue = VecDeque::from([Group::ROOT]);
        let sources = iter::from_fn(move || {
            loop {
                let group = queue.pop_front()?;
                let area = group.area(outer);
                if area.is_empty() {
                    continue;
                }
                if group.area(core) == group.area(all)
                    && let Some(found) = self.groups.locate(group.0).transpose()
                {
                    return Some(found.map(|(offset, len)| group_sources(offset, len as usize)));
                }
                match group.children() {
                    Some(children) => queue.extend(children),
                    None => {
                        return Some(self.unseen_in(Cell::new(area.x.start, area.y.start), core));
                    }
                }
            }
        });
        let read = move |job: Result<Vec<_>>| self.ids(window, Need::EachColor, &job?);
        Box::new(in_rounds(jobs(sources, LONG), 16, read))
    }

    fn all_cells(&self, window: Window) -> impl Iterator<Item = Result<Sources<'_>>> + Send {
        let whole = |cell| self.list(cell).map(|list| ListRange { list, range: 0..list.len() });
        self.slabs().outer(window).cells().map(move |cell| Ok(cell_sources([whole(cell)?])))
    }

    /// The points of `cell` whose colors the core, as far as it comes before the cell, may lack.
    fn unseen_in(&self, cell: Cell, core: Area) -> Result<Sources<'_>> {
        let before = Area { x: Run { end: cell.x.0, ..core.x }, ..core };
        let list = self.list(cell)?;
        let weight = self.weight(if core.contains(cell) { before } else { core })?;
        let ranges = match weight >= self.floor {
            true => [0..list.reaching(class(weight))?, list.capped()],
            false => [0..list.len(), 0..0],
        };
        Ok(cell_sources(ranges.map(|range| ListRange { list, range })))
    }

    fn batch<'a>(
        &'a self,
        window: Window,
        need: Need,
        job: &[Source<'a>],
        with_ranks: bool,
    ) -> Result<Batch<'a>> {
        let ranges = job.iter().filter_map(|source| match source {
            Source::Cell(points) => Some(points.clone()),
            Source::Group(..) => None,
        });
        let mut batch = Batch::new(self, window, need, &Vec::from_iter(ranges))?;
        batch.ask_disk(with_ranks);
        batch.cut().map(|()| batch)
    }

    fn ids(&self, window: Window, need: Need, job: &[Source<'_>]) -> Result<Vec<ColorId>> {
        let batch = self.batch(window, need, job, false)?;
        let in_cells = batch.picks.iter().map(|it| it.points.count_ones() as usize).sum();
        let mut colors = Vec::with_capacity(in_cells);
        for source in job {
            if let &Source::Group(offset, len) = source {
                let ids: &[U32] = self.groups.segment.slice(offset, len as u64)?;
                colors.extend(ids.iter().map(|id| ColorId(id.get())));
            }
        }
        batch.ids(|ids| {
            colors.extend(ids.iter().copied().map(ColorId));
            true
        })?;
        Ok(colors)
    }
}

fn group_sources<'a>(offset: u64, len: usize) -> Sources<'a> {
    let part = move |at| Source::Group(offset.saturating_add(4 * at as u64), SHORT.min(len - at));
    Box::new((0..len).step_by(SHORT).map(part).map(Ok))
}

fn cell_sources<'a, const N: usize>(ranges: [ListRange<'a>; N]) -> Sources<'a> {
    Box::new(ranges.into_iter().flat_map(|ListRange { list, range }| {
        let end = range.end;
        let part = move |at: usize| ListRange { list, range: at..end.min(at + SHORT) };
        range.step_by(SHORT).map(part).map(Source::Cell).map(Ok)
    }))
}

/// The sources a few at a time, in jobs that grow to about `most` points.
fn jobs<'a>(
    sources: impl Iterator<Item = Result<Sources<'a>>>,
    most: usize,
) -> impl Iterator<Item = Result<Vec<Source<'a>>>> {
    let mut sources = sources.flat_map(or_error);
    let mut size = SHORT / 2;
    iter::from_fn(move || {
        let mut job = Vec::new();
        let mut len = 0;
        while len < size
            && let Some(source) = sources.next()
        {
            len += match &source {
                Ok(Source::Cell(points)) => points.range.len(),
                Ok(Source::Group(_, len)) => *len,
                Err(_) => size,
            };
            job.push(source);
        }
        size = most.min(2 * size);
        (len > 0).then(|| job.into_iter().collect())
    })
}
