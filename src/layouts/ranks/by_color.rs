//! The points in order of color, each color getting its id as it passes.

use colordex_format::Writer;

use crate::error::Result;
use crate::external::{Pass, Sorted, Word};
use crate::layouts::contract::ColorIds;
use crate::succinct::space::{Point, Rank};

const BATCH: usize = 4096;

/// Color code, x-rank and y-rank, in words of any width.
pub(super) trait Source {
    /// Appends up to a batch.
    fn read(&mut self, ids: &mut ColorIds, points: &mut Vec<Point>) -> Result<()>;
}

impl<W: Word> Source for Sorted<[W; 3]> {
    fn read(&mut self, ids: &mut ColorIds, points: &mut Vec<Point>) -> Result<()> {
        for _ in 0..BATCH {
            let Some([code, x, y]) = self.next()? else { break };
            let color = ids.of(code.into())?;
            points.push(Point { x: Rank(x.bits_from(0)), y: Rank(y.bits_from(0)), color });
        }
        Ok(())
    }
}

pub(crate) struct ByColor<'a> {
    pub(super) source: Box<dyn Source>,
    pub(super) ids: ColorIds,
    pub(super) pass: Pass<'a>,
}

impl ByColor<'_> {
    /// Appends the next points, in order of color and then of x. False if there are none.
    pub(crate) fn read(&mut self, points: &mut Vec<Point>) -> Result<bool> {
        let before = points.len();
        self.source.read(&mut self.ids, points)?;
        self.pass.advance((points.len() - before) as u64)?;
        Ok(points.len() > before)
    }

    /// Calls `visit` on the points that are left.
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(Point) -> Result<()>) -> Result<()> {
        let mut points = Vec::new();
        while self.read(&mut points)? {
            points.drain(..).try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// Writes the dictionary, if it is still to write, and returns the number of colors.
    pub(crate) fn finish(self, writer: &mut Writer) -> Result<u32> {
        self.ids.finish(writer)
    }
}
