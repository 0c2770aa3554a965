//! Lists the points of a window from its cells, and its colors from the largest groups that fit.

use std::collections::VecDeque;

use zerocopy::little_endian::U32;

use super::sieve::Sieve;
use crate::error::{Result, ensure};
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::geometry::Cell;
use crate::layouts::grid::segments::groups::Group;
use crate::succinct::simd::Kernels;
use crate::succinct::space::{ColorId, Point, Window};
use crate::succinct::{Batches, batches};

const BATCH: usize = 4096;

impl Grid {
    pub(crate) fn list_points(&self, window: Window) -> Batches<'_, Point> {
        Box::new(
            self.slabs().outer(window).cells().flat_map(move |cell| self.cell_points(cell, window)),
        )
    }

    pub(crate) fn list_colors(&self, window: Window) -> Batches<'_, ColorId> {
        let (core, outer, all) =
            (self.slabs().core(window), self.slabs().outer(window), self.slabs().all());
        // Breadth first, so that the lists that cover most come first.
        let mut queue = VecDeque::from([Group::ROOT]);
        let sources = std::iter::from_fn(move || -> Option<Batches<'_, ColorId>> {
            loop {
                let group = queue.pop_front()?;
                let area = group.area(outer);
                if area.is_empty() {
                    continue;
                }
                if group.area(core) == group.area(all) {
                    match self.groups.locate(group.0) {
                        Ok(Some((offset, len))) => return Some(self.group_colors(offset, len)),
                        Ok(None) => {}
                        Err(error) => return Some(Box::new([Err(error)].into_iter())),
                    }
                }
                let Some(children) = group.children() else {
                    let points = self.cell_points(Cell::new(area.x.start, area.y.start), window);
                    return Some(Box::new(
                        points.map(|batch| Ok(batch?.iter().map(|point| point.color).collect())),
                    ));
                };
                queue.extend(children);
            }
        });
        Box::new(sources.flatten())
    }

    fn group_colors(&self, offset: u64, len: u32) -> Batches<'_, ColorId> {
        Box::new((0..u64::from(len)).step_by(BATCH).map(move |from| {
            let count = (u64::from(len) - from).min(BATCH as u64);
            let colors: &[U32] =
                self.groups.segment.slice(offset.saturating_add(4 * from), count)?;
            Ok(colors.iter().map(|color| ColorId(color.get())).collect())
        }))
    }

    fn cell_points(&self, cell: Cell, window: Window) -> Batches<'_, Point> {
        let mut from = 0;
        batches(move |batch| -> Result<bool> {
            let list = self.list(cell)?;
            let range = from..list.len().min(from + BATCH);
            let sieve = Sieve::new(&list, range.end, window)?;
            from = range.end;
            sieve.for_each(Kernels::detect(), range, |index| batch.push(sieve.prefix.point(index)));
            let valid = batch
                .iter()
                .all(|&point| window.contains(point) && point.color <= self.counts.no_color());
            ensure!(
                self.lists,
                valid,
                "cell ({}, {}) has a point that cannot be",
                cell.x.0,
                cell.y.0
            );
            Ok(from < list.len())
        })
    }
}
