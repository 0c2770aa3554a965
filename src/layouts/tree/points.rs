//! The points in order of y: the leaves of the range tree, and what a list's entry refers to.

use colordex_format::Container;

use super::records::{COLOR_BY_Y, X_BY_Y};
use crate::error::{Result, ensure};
use crate::succinct::space::{ColorId, Counts, Rank, Window};
use crate::succinct::{PackedArray, bits_for};

pub(super) struct PointsByY {
    pub(super) xs: PackedArray,
    pub(super) colors: PackedArray,
    counts: Counts,
}

impl PointsByY {
    pub(super) fn open(container: &Container, counts: Counts) -> Result<PointsByY> {
        let column = |name, max: u32| {
            PackedArray::open(container, name, counts.points.into(), bits_for(max))
        };
        Ok(PointsByY {
            xs: column(X_BY_Y, counts.points)?,
            colors: column(COLOR_BY_Y, counts.colors)?,
            counts,
        })
    }

    #[inline]
    pub(super) fn x(&self, y: Rank) -> Result<Rank> {
        Ok(Rank(self.xs.get(y.0.into())? as u32))
    }

    #[inline]
    pub(super) fn color(&self, y: Rank) -> Result<ColorId> {
        let id = self.colors.get(y.0.into())?;
        ensure!(self.colors.segment, id <= self.counts.colors.into(), "there is no color {id}");
        Ok(ColorId(id as u32))
    }

    /// Appends the color of every point in `window`, reading all of its y-ranks.
    pub(super) fn colors_in(&self, window: Window, colors: &mut Vec<ColorId>) -> Result<()> {
        let ys = window.y.start.0..window.y.end.0;
        for (x, y) in self.xs.values(ys.clone())?.zip(ys) {
            if window.x.contains(Rank(x as u32)) {
                colors.push(self.color(Rank(y))?);
            }
        }
        Ok(())
    }
}
