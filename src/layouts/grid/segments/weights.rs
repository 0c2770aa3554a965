//! The weight of an area is the number of points in it: four reads from a table of prefix sums.

use colordex_format::{Container, Segment, Writer};
use zerocopy::little_endian::U32;

use super::geometry::{Area, Slabs};
use crate::error::{Result, ensure};

pub(crate) const SEGMENT: &str = "grid.weights";

/// For each pair of slab borders, the points to the left of the one and below the other.
#[derive(Clone, Copy)]
pub(crate) struct Weights<'a> {
    sums: &'a [U32],
    stride: usize,
}

impl<'a> Weights<'a> {
    pub(crate) fn new(sums: &'a [U32], slabs: Slabs) -> Self {
        Weights { sums, stride: usize::from(slabs.count) + 1 }
    }

    #[inline(always)]
    pub(crate) fn of(self, area: Area) -> u32 {
        between(corners(area, self.stride).map(|at| self.sums[at].get()))
    }
}

/// The weight of `area`, straight from the segment.
pub(crate) fn read(segment: &Segment, slabs: Slabs, area: Area) -> Result<u32> {
    let [a, b, c, d] =
        corners(area, usize::from(slabs.count) + 1).map(|at| segment.get::<U32>(0, at as u64));
    Ok(between([a?, b?, c?, d?].map(|sum| sum.get())))
}

#[inline(always)]
fn corners(Area { x, y }: Area, stride: usize) -> [usize; 4] {
    [(x.end, y.end), (x.end, y.start), (x.start, y.end), (x.start, y.start)]
        .map(|(x, y)| usize::from(x) * stride + usize::from(y))
}

#[inline(always)]
fn between([north_east, south_east, north_west, south_west]: [u32; 4]) -> u32 {
    north_east.wrapping_sub(south_east).wrapping_sub(north_west.wrapping_sub(south_west))
}

pub(crate) fn open(container: &Container, slabs: Slabs) -> Result<Segment> {
    let segment = container.segment(SEGMENT)?;
    let borders = u64::from(slabs.count) + 1;
    ensure!(
        segment,
        segment.len() == 4 * borders * borders,
        "its length is not that of {} slabs",
        slabs.count
    );
    Ok(segment)
}

pub(crate) fn write(sums: &[U32], writer: &mut Writer) -> Result<()> {
    Ok(writer.segment(SEGMENT).write(sums)?)
}
