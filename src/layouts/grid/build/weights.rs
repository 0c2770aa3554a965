//! Counts the points in each cell.

use zerocopy::little_endian::U32;

use crate::error::{Error, ErrorKind, Result};
use crate::layouts::grid::segments::geometry::{MAX_SLABS, Slabs};
use crate::succinct::space::Rank;

/// Settles the slabs of a new grid, and counts the points in its cells.
pub(super) struct WeightsWriter {
    pub(super) slabs: Slabs,
    cells: Vec<u32>,
}

impl WeightsWriter {
    pub(super) fn new(block: Option<u32>, points: u32) -> Result<Self> {
        let width =
            block.map_or_else(|| Slabs::default_width(points), |width| width.min(points.max(1)));
        let slabs = Slabs::new(points, width).ok_or_else(|| {
            let least = points.div_ceil(MAX_SLABS);
            let message = format!("a grid has at most {MAX_SLABS} slabs, so {points} points need a block of at least {least}");
            Error::new(ErrorKind::InvalidOptions, message)
        })?;
        Ok(WeightsWriter { slabs, cells: vec![0; usize::from(slabs.count).pow(2)] })
    }

    #[inline]
    pub(super) fn add(&mut self, x: Rank, y: Rank) {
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
