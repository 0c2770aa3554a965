//! The reader's public face. An index is one file, or several that split the colors, so every
//! answer is a sum or a concatenation over its shards.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

use colordex_format::Container;

use crate::error::{Error, ErrorKind, Result};
use crate::folder;
use crate::grid::Method;
use crate::layout::{Bounds, Explanation, Goal};
use crate::rect::Rect;
use crate::shard::{Shard, Windows};
use crate::value::{Color, Value};

/// An open index. Any number of threads may query it at once.
///
/// A query gives the right answer or an error: every page of the file is checked the first time
/// it is read.
pub struct Index {
    pub(crate) shards: Vec<Shard>,
}

impl Index {
    /// Opens an index: a file, or a folder of shards. This takes the same time at any size of file.
    ///
    /// The files are mapped into memory. They may be renamed, deleted or rebuilt while they are
    /// open, but must not be changed in place. A missing shard, or one from another build, is an
    /// error of kind [`Damaged`](ErrorKind::Damaged).
    pub fn open(path: impl AsRef<Path>) -> Result<Index> {
        Index::open_with(path.as_ref(), Method::default())
    }

    pub(crate) fn open_with(path: &Path, method: Method) -> Result<Index> {
        let shards = match folder::named_by(path) {
            Some(folder) => folder::open(folder, method)?,
            None => vec![Shard::open(Container::open(path)?, method)?],
        };
        Ok(Index { shards })
    }

    /// The number of different colors in `rect`.
    pub fn distinct(&self, rect: &Rect) -> Result<u64> {
        Ok(self.explain(rect)?.distinct)
    }

    /// The number of different colors in `rect`, or `limit` if that is less. It stops as soon as it knows.
    pub fn distinct_up_to(&self, rect: &Rect, limit: u64) -> Result<u64> {
        let goal = Goal { enough: limit, ..Goal::EXACT };
        Ok(self.bounds(rect, goal, &mut Explanation::default())?.low.min(limit))
    }

    /// Bounds that are certain to enclose the number of different colors in `rect`. The upper one is
    /// at most `1 + tolerance` times the lower: pass 0.05 for 5%.
    pub fn distinct_within(&self, rect: &Rect, tolerance: f64) -> Result<RangeInclusive<u64>> {
        let Bounds { low, high } =
            self.bounds(rect, Goal::within(tolerance)?, &mut Explanation::default())?;
        Ok(low..=high)
    }

    /// The number of different colors in `rect`, with how it was found.
    pub fn explain(&self, rect: &Rect) -> Result<Explanation> {
        let mut work = Explanation::default();
        work.distinct = self.bounds(rect, Goal::EXACT, &mut work)?.low;
        Ok(work)
    }

    /// The number of points in `rect`.
    pub fn count(&self, rect: &Rect) -> Result<u64> {
        self.shards.iter().map(|shard| shard.count(shard.windows(rect)?)).sum()
    }

    /// Each color in `rect` once, in no set order. The work follows the number of colors taken.
    pub fn colors(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<Color<'static>>> + Send + use<'_>> {
        self.concatenate(rect, Shard::colors)
    }

    /// Each color in `rect` once with its number of points there, in no set order. This reads every
    /// point in the rectangle, and takes 4 bytes for each color of a file.
    pub fn color_counts(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<(Color<'static>, u64)>> + Send + use<'_>> {
        self.concatenate(rect, Shard::color_counts)
    }

    /// The x, y and color of each point in `rect`, in no set order. Values have their axis's type.
    pub fn points(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<(Value, Value, Color<'static>)>> + Send + use<'_>> {
        self.concatenate(rect, Shard::points)
    }

    /// Reads the whole index, and checks every byte against its checksum and the structures against
    /// each other.
    pub fn verify(&self) -> Result<()> {
        self.shards.iter().try_for_each(Shard::verify)
    }

    pub(crate) fn bounds(&self, rect: &Rect, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        let mut sum = Bounds::exactly(0);
        work.plan = "no point can lie in the rectangle";
        for shard in &self.shards {
            let rest = Goal { enough: goal.enough.saturating_sub(sum.low), ..goal };
            let Bounds { low, high } = shard.distinct(shard.windows(rect)?, rest, work)?;
            sum = Bounds { low: sum.low.saturating_add(low), high: sum.high.saturating_add(high) };
        }
        Ok(sum)
    }

    /// One shard's listing after another, up to the first error.
    fn concatenate<'a, T, I, F>(
        &'a self,
        rect: &Rect,
        list: F,
    ) -> Result<impl Iterator<Item = Result<T>> + Send + use<'a, T, I, F>>
    where
        T: Send,
        I: Iterator<Item = Result<T>> + Send,
        F: Fn(&'a Shard, Windows) -> Result<I> + Send,
    {
        let parts: Vec<_> = self
            .shards
            .iter()
            .map(|shard| Ok((shard, shard.windows(rect)?)))
            .collect::<Result<_>>()?;
        let items = parts.into_iter().flat_map(move |(shard, windows)| {
            let (items, error) = list(shard, windows)
                .map_or_else(|error| (None, Some(Err(error))), |items| (Some(items), None));
            items.into_iter().flatten().chain(error)
        });
        Ok(items
            .scan(false, |failed, item| (!std::mem::replace(failed, item.is_err())).then_some(item))
            .fuse())
    }
}

impl Goal {
    pub(crate) fn within(tolerance: f64) -> Result<Goal> {
        if !(tolerance >= 0.0 && tolerance.is_finite()) {
            return Err(Error::new(
                ErrorKind::InvalidQuery,
                format_args!("a tolerance is a number from 0 up, not {tolerance}"),
            ));
        }
        Ok(Goal { slack: tolerance, ..Goal::EXACT })
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.shards.iter().map(|shard| &shard.schema)).finish()
    }
}
