//! A *patch* is 64 points in a row of a bottom list. A cell that is crowded, or full of repeats,
//! says of each patch where it lies and on which sides it has the outermost point of a color.
//!
//! A window that cuts a cell on one side holds a color there exactly when it holds the color's
//! outermost point on the opposite side. So of all a color's points in the cell, a count needs one.
//!
//! ```text
//! | for each cell and one more, the number of its first patch | patches |
//! ```

use colordex_format::{Container, Segment};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::geometry::Slabs;
use super::list::{List, PATCH};
use crate::error::{Result, ensure};
use crate::succinct::bits_for;

pub(crate) const SEGMENT: &str = "grid.patches";

/// The bit of each side: by axis, the low one and the high one.
pub(crate) const SIDES: [[u8; 2]; 2] = [[1, 2], [4, 8]];
pub(crate) const ALL_SIDES: u8 = 15;

#[derive(
    Clone, Copy, Debug, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned,
)]
#[repr(C)]
pub(crate) struct Patch {
    /// By axis, the top bytes of the least and the greatest offset.
    pub(crate) ends: [[u8; 2]; 2],
    pub(crate) sides: u8,
}

impl Patch {
    pub(crate) const EMPTY: Patch = Patch { ends: [[u8::MAX, 0]; 2], sides: 0 };

    /// The bits of an offset below its top byte.
    #[inline(always)]
    pub(crate) fn shift(slabs: Slabs) -> u32 {
        bits_for(slabs.width - 1).saturating_sub(8)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, offsets: [u32; 2], sides: u8, shift: u32) {
        for ([low, high], top) in self.ends.iter_mut().zip(offsets.map(|it| (it >> shift) as u8)) {
            *low = top.min(*low);
            *high = top.max(*high);
        }
        self.sides |= sides;
    }
}

/// The segment, which a file lacks if no cell has patches.
pub(crate) struct Patches {
    pub(crate) segment: Option<Segment>,
    slabs: Slabs,
}

impl Patches {
    pub(crate) fn open(container: &Container, slabs: Slabs) -> Result<Patches> {
        let segment = container.has(SEGMENT).then(|| container.segment(SEGMENT)).transpose()?;
        Ok(Patches { segment, slabs })
    }

    /// All the patches of a list, or none.
    #[inline]
    pub(crate) fn of(&self, list: &List<'_>) -> Result<&[Patch]> {
        let Some(segment) = &self.segment else { return Ok(&[]) };
        let (offset, len) = self.locate(segment, list)?;
        Ok(segment.slice(offset, len)?)
    }

    /// Starts reading them from disk.
    pub(crate) fn ask_disk(&self, list: &List<'_>) -> Result<()> {
        let Some(segment) = &self.segment else { return Ok(()) };
        let (offset, len) = self.locate(segment, list)?;
        segment.prefetch(offset, len * size_of::<Patch>() as u64);
        Ok(())
    }

    /// Their offset and their number.
    #[inline]
    fn locate(&self, segment: &Segment, list: &List<'_>) -> Result<(u64, u64)> {
        let [first, end] = segment.get::<[U32; 2]>(4 * self.slabs.index(list.cell) as u64, 0)?;
        let len = end.get().wrapping_sub(first.get());
        let x = list.cell.x.0;
        let y = list.cell.y.0;
        let fits = len == 0 || len as usize == list.len().div_ceil(PATCH);
        ensure!(segment, fits, "cell ({x}, {y}) cannot have {len} patches");
        let start = 4 * (u64::from(self.slabs.count).pow(2) + 1);
        Ok((start + u64::from(first.get()) * size_of::<Patch>() as u64, len.into()))
    }
}
