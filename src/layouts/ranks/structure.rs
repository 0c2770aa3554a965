//! What a layout in rank space must answer.

use std::io::Write;

use crate::batches::Batches;
use crate::error::Result;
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

    /// The side of a *tile*, the smallest square that is worth a question of its own. Tiles start
    /// at its multiples, and two axes have at most a few hundred each.
    fn tile(&self) -> u32;

    fn tuning(&self) -> Tuning;

    fn parameters(&self) -> Vec<(&'static str, u64)>;

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool>;

    fn verify(&self) -> Result<()>;
}

pub(crate) fn colors_of(points: Batches<'_, Point>) -> Batches<'_, ColorId> {
    Box::new(points.map(|batch| Ok(batch?.iter().map(|point| point.color).collect())))
}
