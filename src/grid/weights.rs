//! The weight of an area is the number of points in it: four reads from a table of prefix sums.

use colordex_format::{Container, Segment, Writer};
use zerocopy::little_endian::U32;

use super::geometry::{Area, MAX_SLABS, Slabs};
use crate::build::Context;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::space::Rank;

pub(super) const SEGMENT: &str = "grid.weights";

/// For each pair of slab borders, the points to the left of the one and below the other.
#[derive(Clone, Copy)]
pub(super) struct Weights<'a> {
    sums: &'a [U32],
    stride: usize,
}

impl<'a> Weights<'a> {
    pub(super) fn new(sums: &'a [U32], slabs: Slabs) -> Self {
        Weights { sums, stride: usize::from(slabs.count) + 1 }
    }

    #[inline(always)]
    pub(super) fn of(self, area: Area) -> u32 {
        let sum = |x: u8, y: u8| self.sums[usize::from(x) * self.stride + usize::from(y)].get();
        let column = |x: u8| sum(x, area.y.end).wrapping_sub(sum(x, area.y.start));
        column(area.x.end).wrapping_sub(column(area.x.start))
    }
}

pub(super) fn open(container: &Container, slabs: Slabs) -> Result<Segment> {
    let (segment, borders) = (container.segment(SEGMENT)?, u64::from(slabs.count) + 1);
    ensure!(
        segment,
        segment.len() == 4 * borders * borders,
        "its length is not that of {} slabs",
        slabs.count
    );
    Ok(segment)
}

pub(super) fn write(sums: &[U32], writer: &mut Writer) -> Result<()> {
    Ok(writer.segment(SEGMENT).write(sums)?)
}

/// Settles the slabs of a new grid, and counts the points in its cells.
pub(crate) struct WeightsWriter {
    pub(super) slabs: Slabs,
    cells: Vec<u32>,
}

impl WeightsWriter {
    pub(crate) fn new(context: &Context, points: u32) -> Result<Self> {
        let width = context
            .options
            .block
            .map_or_else(|| Slabs::default_width(points), |width| width.min(points.max(1)));
        let slabs = Slabs::new(points, width).ok_or_else(|| {
            let least = points.div_ceil(MAX_SLABS);
            let message = format!("a grid has at most {MAX_SLABS} slabs, so {points} points need a block of at least {least}");
            Error::new(ErrorKind::InvalidOptions, message)
        })?;
        Ok(WeightsWriter { slabs, cells: vec![0; usize::from(slabs.count).pow(2)] })
    }

    #[inline]
    pub(crate) fn add(&mut self, x: Rank, y: Rank) {
        self.cells[self.slabs.index(self.slabs.cell(x, y))] += 1;
    }

    pub(super) fn into_sums(self) -> Vec<U32> {
        let count = usize::from(self.slabs.count);
        let mut sums = vec![U32::ZERO; count + 1];
        for column in self.cells.chunks(count.max(1)) {
            let mut below = 0;
            sums.push(U32::ZERO);
            for &weight in column {
                below += weight;
                sums.push(sums[sums.len() - count - 1] + below);
            }
        }
        sums
    }
}
