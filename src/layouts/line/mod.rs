//! The layout for one axis (Nekrich, section 9).
//!
//! A point's *predecessor* is the nearest point of its color to the left. The colors in a span are
//! the points in it whose predecessor lies before it. So with the predecessor as y, a distinct
//! count is one count in the range tree, and a listing one report.

mod build;

pub(super) use build::write;

use std::io::Write;

use colordex_format::Container;

use super::contract::{Bounds, Explanation, File, Goal, Structure, Tuning};
use super::ranks::{self, ColorColumn, RankStructure};
use crate::batches::Batches;
use crate::dictionary::Keys;
use crate::error::{Result, ensure};
use crate::succinct::RangeTree;
use crate::succinct::space::{ColorId, Counts, Point, Rank, Span, Window};
use build::SEGMENT;

pub(super) fn open(file: File<'_>) -> Result<Box<dyn Structure>> {
    ranks::open(file, |range_tree| Line::open(file.container, file.counts, range_tree))
}

struct Line {
    /// The y-axis. Its keys are 0 for the first point of a color, else the predecessor's rank plus
    /// one. Points without a color have none.
    predecessors: Keys,
    range_tree: RangeTree,
    colors: ColorColumn,
    counts: Counts,
}

impl Line {
    fn open(container: &Container, counts: Counts, range_tree: RangeTree) -> Result<Line> {
        let predecessors = Keys::open(container.segment(SEGMENT)?)?;
        ensure!(
            predecessors.segment(),
            predecessors.len() <= counts.points,
            "it has more keys than there are points"
        );
        Ok(Line { predecessors, range_tree, colors: ColorColumn::open(container, counts)?, counts })
    }

    /// The window that holds the first point of each color in `x`.
    fn firsts(&self, x: Span) -> Result<Window> {
        Ok(Window { x, y: Span::new(0, self.predecessors.rank(i128::from(x.start.0) + 1)?) })
    }
}

impl RankStructure for Line {
    fn distinct(&self, window: Window, _: Goal, work: &mut Explanation) -> Result<Bounds> {
        work.plan = "one range count over predecessors";
        self.range_tree.count(self.firsts(window.x)?).map(Bounds::exactly)
    }

    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        Ok(ranks::colors_of(self.colors.points(&self.range_tree, self.firsts(window.x)?)))
    }

    fn points(&self, window: Window) -> Result<Batches<'_, Point>> {
        const BATCH: u32 = 1024;
        let point = |x| Ok(Point { x: Rank(x), y: Rank(0), color: self.colors.get(Rank(x))? });
        let Span { start: Rank(start), end: Rank(end) } = window.x;
        let batch =
            move |from: u32| (from..end.min(from.saturating_add(BATCH))).map(point).collect();
        Ok(Box::new((start..end).step_by(BATCH as usize).map(batch)))
    }

    fn tile(&self) -> u32 {
        1 << 16
    }

    fn tuning(&self) -> Tuning {
        Tuning::default()
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        if segment == SEGMENT {
            self.predecessors.decode(out, |key| key)?;
        }
        Ok(segment == SEGMENT)
    }

    fn verify(&self) -> Result<()> {
        self.predecessors.verify(false)?;
        let firsts = self.predecessors.rank(1)?;
        ensure!(
            self.predecessors.segment(),
            firsts == self.counts.colors,
            "{firsts} points are the first of a color, not {}",
            self.counts.colors
        );
        for x in (0..self.counts.points).step_by(self.counts.points as usize / 4096 + 1).map(Rank) {
            let y = self.range_tree.y_at(x)?;
            let color = self.colors.get(x)?;
            let linked = match (y.0 < self.predecessors.len())
                .then(|| self.predecessors.get(y.0))
                .transpose()?
            {
                None => color == self.counts.no_color(),
                Some(0) => color != self.counts.no_color(),
                Some(key) => {
                    // No two points share a predecessor, so each color is one chain.
                    (1..=x.0.into()).contains(&key)
                        && (y.0 > 0 && self.predecessors.get(y.0 - 1)? < key)
                        && self.colors.get(Rank(key as u32 - 1))? == color
                }
            };
            ensure!(self.predecessors.segment(), linked, "point {} has the wrong predecessor", x.0);
        }
        Ok(())
    }
}
