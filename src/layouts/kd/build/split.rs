//! Chooses where to split a node, from a sample of its rows.

use crate::external::Word;
use crate::layouts::kd::segments::MAX_DEPTH;
use crate::layouts::kd::segments::grain::Grains;

/// Rows whose word `at` is at least `from` go to the second child.
#[derive(Clone, Copy)]
pub(super) struct Split<W> {
    pub(super) at: usize,
    pub(super) from: W,
}

/// A node's depth, and the column whose turn it is there.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    depth: u32,
    /// The column to try first.
    column: usize,
}

impl Level {
    /// That of the children, after `split` or a halving by position.
    pub(super) fn after<W>(self, split: Option<Split<W>>) -> Level {
        Level { depth: self.depth + 1, column: split.map_or(self.column, |split| split.at) }
    }
}

/// The order in which a forest's columns are split.
#[derive(Clone, Copy)]
pub(super) struct Splitter<W> {
    pub(super) columns: usize,
    /// The columns before this one take turns. The others come first, each until it is constant.
    pub(super) taking_turns: usize,
    /// A column that is split between its grains, where it has several.
    pub(super) thinned: Option<(usize, Grains<W>)>,
}

impl<W: Word> Splitter<W> {
    /// The change of value that is nearest to the median of a `sample` of `rows`, in the next
    /// column that has one. Both sides get some of the rows.
    ///
    /// Without a split, a node is halved by position. So is one that lies so deep that only this
    /// keeps its leaves within the limit.
    pub(super) fn choose<const N: usize>(
        &self,
        rows: &[[W; N]],
        sample: impl Iterator<Item = [W; N]> + Clone,
        level: Level,
        codes: &mut Vec<W>,
    ) -> Option<Split<W>> {
        if level.depth + u32::BITS >= MAX_DEPTH {
            return None;
        }
        let column = |at: usize| sample.clone().map(move |row| row[at]);
        let leading = (1 + self.taking_turns..=self.columns).find_map(|at| {
            // A value that is too rare for the sample would cut every node above it.
            let first = rows.first()?[at];
            let rare = || rows.iter().find(|row| row[at] != first).map(|row| row[at].max(first));
            median_change(column(at), codes).or_else(rare).map(|from| Split { at, from })
        });
        let mut turns =
            (0..self.taking_turns).map(|step| (level.column + step) % self.taking_turns);
        leading.or_else(|| {
            turns.find_map(|number| {
                let at = 1 + number;
                let between_grains =
                    self.thinned.filter(|&(axis, _)| axis == number).and_then(|(_, grains)| {
                        median_change(column(at).map(|code| grains.start(code)), codes)
                    });
                let from = between_grains.or_else(|| median_change(column(at), codes))?;
                Some(Split { at, from })
            })
        })
    }
}

/// The value that starts the upper side of the most even split of `sample`, unless all are equal.
fn median_change<W: Word>(sample: impl Iterator<Item = W>, codes: &mut Vec<W>) -> Option<W> {
    codes.clear();
    codes.extend(sample);
    let half = codes.len() / 2;
    let (lower, &mut median, upper) = codes.select_nth_unstable(half);
    let below = lower.iter().filter(|&&code| code < median).count();
    let above = upper.iter().copied().filter(|&code| code > median);
    if below >= above.clone().count().max(1) { Some(median) } else { above.min() }
}

impl<W: Word> Split<W> {
    #[inline(always)]
    pub(super) fn is_second<const N: usize>(self, row: &[W; N]) -> bool {
        row[self.at] >= self.from
    }

    /// Moves the rows of the first child to the front, keeping both sides' order, and returns their
    /// number.
    #[inline(always)]
    pub(super) fn partition<const N: usize>(
        self,
        rows: &mut [[W; N]],
        scratch: &mut Vec<[W; N]>,
    ) -> usize {
        if scratch.len() < rows.len() {
            scratch.resize(rows.len(), rows[0]);
        }
        let scratch = &mut scratch[..rows.len()];
        let mut second = 0;
        for at in 0..rows.len() {
            let is_second = self.is_second(&rows[at]);
            let row = rows[at];
            // Both sides get a copy, and one keeps it, so that there is no branch to mispredict.
            rows[at - second] = row;
            scratch[second] = row;
            second += usize::from(is_second);
        }
        let first = rows.len() - second;
        rows[first..].copy_from_slice(&scratch[..second]);
        first
    }
}

/// About `count` ascending positions below `len`, one from each of as many runs. They are scattered
/// within their runs, so that rows which repeat a pattern do not fool the sample.
pub(super) fn sample_positions(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let stride = (len / count).max(1);
    (0..len / stride).map(move |run| {
        // The fraction of `run` times the golden ratio, in 32 bits: 0, 0.62, 0.24, 0.85 and so on.
        let scatter = (run as u32).wrapping_mul(0x9e37_79b9);
        run * stride + ((u64::from(scatter) * stride as u64) >> 32) as usize
    })
}
