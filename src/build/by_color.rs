//! The points in order of color, each color getting its id as it passes.

use colordex_format::Writer;

use super::context::{Context, Pass};
use super::spool::Extent;
use crate::dictionary::KeysWriter;
use crate::error::Result;
use crate::external::{Sorted, Word};
use crate::palette::Palette;
use crate::space::{ColorId, Point, Rank};

const BATCH: usize = 4096;

pub(super) struct ByColor<'a, W: Word> {
    /// Color code, x-rank and y-rank.
    sorted: Sorted<[W; 3]>,
    extent: Extent,
    /// For integer colors. The dictionary of texts is written before they are sorted.
    dictionary: Option<KeysWriter>,
    last: Option<W>,
    id: ColorId,
    colors: u32,
    pass: Pass<'a>,
}

impl<'a, W: Word> ByColor<'a, W> {
    pub(super) fn new(
        context: &'a Context,
        sorted: Sorted<[W; 3]>,
        extent: Extent,
        is_text: bool,
        points: u32,
    ) -> Result<Self> {
        let (dictionary, pass) = (
            (!is_text).then(|| KeysWriter::new(context)),
            context.pass("grouping by color", points.into())?,
        );
        Ok(ByColor { sorted, extent, dictionary, last: None, id: ColorId(0), colors: 0, pass })
    }

    /// Appends the next points, in order of color and then of x. False if there are none.
    pub(super) fn read(&mut self, points: &mut Vec<Point>) -> Result<bool> {
        let before = points.len();
        for _ in 0..BATCH {
            let Some([code, x, y]) = self.sorted.next()? else { break };
            if self.last.replace(code) != Some(code) {
                self.start_color(code.into())?;
            }
            points.push(Point { x: Rank(x.bits_from(0)), y: Rank(y.bits_from(0)), color: self.id });
        }
        self.pass.advance((points.len() - before) as u64)?;
        Ok(points.len() > before)
    }

    /// Calls `visit` on the points that are left.
    pub(super) fn drain(&mut self, mut visit: impl FnMut(Point) -> Result<()>) -> Result<()> {
        let mut points = Vec::new();
        while self.read(&mut points)? {
            points.drain(..).try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// Writes the dictionary, if it is still to write, and returns the number of colors.
    pub(super) fn finish(self, writer: &mut Writer) -> Result<u32> {
        if let Some(dictionary) = self.dictionary {
            dictionary.finish(writer.segment(Palette::SEGMENT))?;
        }
        Ok(self.colors)
    }

    fn start_color(&mut self, code: u128) -> Result<()> {
        self.id = ColorId(self.colors);
        if code != self.extent.absent() {
            self.colors += 1;
            if let Some(dictionary) = &mut self.dictionary {
                dictionary.push(self.extent.min.wrapping_add_unsigned(code))?;
            }
        }
        Ok(())
    }
}
