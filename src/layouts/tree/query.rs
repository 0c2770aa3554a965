//! Counting and listing the colors in a window (section 3 of the paper).
//!
//! The count is `lower + upper - both`. Each half's prefixes are cut into full X-blocks and
//! remainders, and by Equations 1 and 2 the colors in both halves are
//!
//! - those in the full blocks of both, from the matrix;
//! - those in the remainders of both, by merging the two;
//! - those in one half's remainders only that the other half holds, by colored emptiness.
//!
//! Each stage narrows the bounds on the count, and the query stops once they meet its goal.

use super::lists::{Lists, Stabbed};
use super::records::SplitRecord;
use super::segments::Tree;
use crate::batches::{Batches, batches};
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal};
use crate::succinct::space::{ColorId, Span, Window};

/// The sizes of the first batch of a listing and of the largest.
/// Implicit lists are cheaper in bulk.
const BATCH: [u32; 2] = [256, 1 << 16];

/// What is known of the number of colors in both halves.
struct Overlap {
    /// The colors of the lower half plus those of the upper.
    sum: u64,
    /// The colors of the half that has fewer.
    most: u64,
    /// So many are known to be in both, and so many more may be.
    certain: u64,
    undecided: u64,
}

impl Overlap {
    fn bounds(&self) -> Bounds {
        let less = |both: u64| self.sum - both.min(self.most);
        Bounds { low: less(self.certain.saturating_add(self.undecided)), high: less(self.certain) }
    }
}

impl Tree {
    pub(super) fn count(
        &self,
        window: Window,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        let Some(split) = self.parameters.split_for(window.y) else {
            work.plan = "scan of a leaf's worth of points";
            return Ok(Bounds::exactly(self.scan(window, work)?.len() as u64));
        };
        let (record, halves) = self.split(split)?;
        let stabbed = [halves[0].stab(window, work)?, halves[1].stab(window, work)?];
        let [lower, upper] = stabbed.each_ref().map(Stabbed::count);
        let overlap =
            Overlap { sum: lower + upper, most: lower.min(upper), certain: 0, undecided: u64::MAX };
        if goal.is_met(overlap.bounds()) {
            work.plan = "stabbing counts alone";
            return Ok(overlap.bounds());
        }
        work.plan = "stabbing counts of two halves, less the colors in both";
        self.narrow(
            overlap,
            record,
            &[(halves[0], &stabbed[0]), (halves[1], &stabbed[1])],
            window,
            goal,
            work,
        )
    }

    fn narrow(
        &self,
        mut overlap: Overlap,
        record: &SplitRecord,
        halves: &[(Lists, &Stabbed); 2],
        window: Window,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        let block = self.parameters.block;
        let mut blocks = [Vec::new(), Vec::new()];
        for ((lists, stabbed), blocks) in halves.iter().zip(&mut blocks) {
            for prefix in &stabbed.prefixes {
                blocks.extend(lists.blocks(prefix)?);
            }
        }
        for &row in &blocks[0] {
            for &column in &blocks[1] {
                overlap.certain =
                    overlap.certain.saturating_add(halves[0].0.shared(record, row, column)?);
            }
        }
        let entries = blocks[0].len() as u64 * blocks[1].len() as u64;
        work.matrix_entries += entries;
        let in_blocks: u64 = blocks.iter().flatten().map(|it| u64::from(it.count * block)).sum();
        overlap.undecided = overlap.sum - in_blocks;
        if goal.is_met(overlap.bounds()) {
            return Ok(overlap.bounds());
        }

        let mut remainders = [Vec::new(), Vec::new()];
        for ((lists, stabbed), colors) in halves.iter().zip(&mut remainders) {
            colors.extend(&stabbed.from_buckets);
            for prefix in &stabbed.prefixes {
                lists.report(
                    prefix,
                    prefix.range.end / block * block..prefix.range.end,
                    work,
                    colors,
                )?;
            }
            colors.sort_unstable();
        }
        overlap.certain = overlap.certain.saturating_add(remove_common(&mut remainders));
        // What is left can be in the other half only through its full blocks.
        for side in [0, 1].into_iter().filter(|side| blocks[1 - side].is_empty()) {
            remainders[side].clear();
        }
        overlap.undecided = remainders.iter().map(|colors| colors.len() as u64).sum();
        for (colors, (other, _)) in remainders.iter().zip(halves.iter().rev()) {
            let part = Window { y: other.half.part_of(window.y), ..window };
            for &color in colors {
                if goal.is_met(overlap.bounds()) {
                    break;
                }
                work.probes += 1;
                overlap.certain =
                    overlap.certain.saturating_add(self.runs.holds(color, part)?.into());
                overlap.undecided -= 1;
            }
        }
        Ok(overlap.bounds())
    }

    /// The distinct colors in `window`, in order, from all the points of its y-ranks.
    pub(super) fn scan(&self, window: Window, work: &mut Explanation) -> Result<Vec<ColorId>> {
        let mut colors = Vec::new();
        self.points.colors_in(window, &mut colors)?;
        work.points_read += u64::from(window.y.len());
        colors.sort_unstable();
        colors.dedup();
        colors.pop_if(|color| *color == self.counts.no_color());
        Ok(colors)
    }

    /// The colors in `window`, each at most once for each half.
    pub(super) fn list(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        let mut work = Explanation::default();
        let Some(split) = self.parameters.split_for(window.y) else {
            let mut y = window.y;
            return Ok(batches(move |colors| {
                let end = y.start.0 + y.len().min(BATCH[1]);
                self.points.colors_in(Window { y: Span::new(y.start.0, end), ..window }, colors)?;
                y.start.0 = end;
                Ok(y.len() > 0)
            }));
        };
        let mut from_buckets = Vec::new();
        let mut prefixes = Vec::new();
        for lists in self.split(split)?.1 {
            let stabbed = lists.stab(window, &mut work)?;
            from_buckets.extend(stabbed.from_buckets);
            prefixes.extend(stabbed.prefixes.into_iter().map(|prefix| (lists, prefix)));
        }
        let mut size = BATCH[0];
        Ok(batches(move |colors| {
            colors.append(&mut from_buckets);
            if let Some((lists, prefix)) = prefixes.last_mut() {
                let rest = prefix.range.end.saturating_sub(size);
                lists.report(prefix, rest..prefix.range.end, &mut work, colors)?;
                prefix.range.end = rest;
                size = BATCH[1].min(size * 2);
            }
            prefixes.pop_if(|(_, prefix)| prefix.range.is_empty());
            Ok(!prefixes.is_empty())
        }))
    }
}

/// Removes from two sorted lists the colors that both have, and returns their number.
///
/// Each step copies both heads and moves on without a branch. A head is kept only if it is the
/// smaller, so `[1, 3]` and `[3, 4]` become `[1]` and `[4]`.
pub(super) fn remove_common([one, other]: &mut [Vec<ColorId>; 2]) -> u64 {
    let [mut next_one, mut next_other] = [0; 2];
    let [mut kept_one, mut kept_other] = [0; 2];
    while let (Some(&left), Some(&right)) = (one.get(next_one), other.get(next_other)) {
        one[kept_one] = left;
        other[kept_other] = right;
        kept_one += usize::from(left < right);
        kept_other += usize::from(right < left);
        next_one += usize::from(left <= right);
        next_other += usize::from(right <= left);
    }
    one.drain(kept_one..next_one);
    other.drain(kept_other..next_other);
    (next_one - kept_one) as u64
}
