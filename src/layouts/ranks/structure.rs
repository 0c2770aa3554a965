//! What a layout in rank space must answer.

use std::io::Write;

use crate::batches::Batches;
use crate::error::Result;
use crate::layouts::binning::Pairs;
use crate::layouts::contract::{Bounds, Explanation, Goal, Tuning};
use crate::succinct::space::{ColorId, Point, Window};

/// The terms are those of [`Structure`](crate::layouts::contract::Structure). Windows are never
/// empty, and lie within the file's ranks.
pub(crate) trait RankStructure: Send + Sync + 'static {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds>;

    /// Every color in `window`, at a cost that follows their number. Repeats and the id for no
    /// color are allowed: the caller drops both.
    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>>;

    fn points(&self, window: Window) -> Result<Batches<'_, Point>>;

    /// The color of each point.
    fn point_colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        self.points(window).map(colors_of)
    }

    /// Its way to read the points for many bins, if that is ever quicker than a query for each.
    fn bin_reader(&self) -> Option<&dyn BinReader> {
        None
    }

    /// The side of a *tile*, the smallest square that is worth a question of its own. Tiles start
    /// at its multiples, and two axes have at most a few hundred each.
    fn tile(&self) -> u32;

    fn tuning(&self) -> Tuning;

    fn parameters(&self) -> Vec<(&'static str, u64)>;

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool>;

    fn verify(&self) -> Result<()>;
}

/// What a layout needs beside that to count bins in one pass. It stores the points tile by tile.
pub(crate) trait BinReader: Sync {
    /// Each tile that meets `window`, and the number of its points.
    fn tiles(&self, window: Window) -> Result<Vec<(Window, u32)>>;

    /// Adds the points of `window` to `pairs`, by their bins in `numbering`.
    fn read(&self, window: Window, numbering: &Numbering<'_>, pairs: &mut Pairs) -> Result<()>;
}

/// For x and for y: the first rank of each bucket, and what each further bucket adds to the number
/// of a bin. An axis that is not cut has one bucket.
pub(crate) type Numbering<'a> = [(&'a [u128], u16); 2];

pub(crate) fn colors_of(points: Batches<'_, Point>) -> Batches<'_, ColorId> {
    Box::new(points.map(|batch| Ok(batch?.iter().map(|point| point.color).collect())))
}
