//! The X-block matrix: the number of colors in every area, packed.

use colordex_format::Container;

use super::geometry::{Area, Slabs};
use crate::error::Result;
use crate::succinct::space::Counts;
use crate::succinct::{PackedArray, bits_for};

pub(crate) const SEGMENT: &str = "grid.matrix";

/// The number of runs within `slabs` slabs.
#[inline(always)]
pub(crate) fn runs(slabs: u8) -> usize {
    usize::from(slabs) * (usize::from(slabs) + 1) / 2
}

pub(crate) struct Matrix {
    pub(crate) entries: PackedArray,
    slabs: u8,
}

impl Matrix {
    pub(crate) fn open(container: &Container, slabs: Slabs, counts: Counts) -> Result<Matrix> {
        let len = (runs(slabs.count) as u64).pow(2);
        let entries = PackedArray::open(container, SEGMENT, len, bits_for(counts.colors))?;
        Ok(Matrix { entries, slabs: slabs.count })
    }

    /// The colors in `area`, which is not empty and not lighter than the floor.
    pub(crate) fn get(&self, Area { x, y }: Area) -> Result<u64> {
        let row = runs(self.slabs) - runs(self.slabs - x.start) + usize::from(x.end - x.start - 1);
        let column = runs(y.end - 1) + usize::from(y.start);
        self.entries.get(row as u64 * runs(self.slabs) as u64 + column as u64)
    }
}
