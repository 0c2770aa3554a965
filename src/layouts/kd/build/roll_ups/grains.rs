//! Chooses the axis that a roll-up thins, and its grains.

use crate::error::Result;
use crate::layouts::contract::Columns;
use crate::layouts::kd::build::Build;
use crate::layouts::kd::segments::grain::Grains;
use crate::values::AxisKind;
use crate::values::calendar::NANOS_A_DAY;

impl Build<'_> {
    pub(super) fn is_of_time(&self, axis: usize) -> bool {
        matches!(self.axes[axis], AxisKind::Date | AxisKind::Timestamp)
    }

    /// The first axis of time among `columns`, or else their last axis. A place keeps its values,
    /// because a shape has to test them.
    pub(super) fn axis_to_thin(&self, columns: Columns) -> Option<usize> {
        let mut axes = columns.iter().filter(|&column| column < self.axes.len());
        let last = axes.clone().next_back().filter(|&axis| axis != 1 || !columns.contains(0));
        axes.find(|&axis| self.is_of_time(axis)).or(last)
    }

    /// How many files like this one, which has so many `points`, its shard would make side by side
    /// along an axis. A day's layer gets the same queries as the year, and so takes its grains.
    pub(super) fn layers_along(&self, axis: usize, points: u64) -> Result<u128> {
        let old = self.old.colors.map(|(_, structure)| structure.extent(axis)).transpose()?;
        let Some(([first, last], [least, greatest])) =
            self.scales[axis].extent().zip(old.flatten())
        else {
            return Ok(1);
        };
        let by_range = greatest.max(last).abs_diff(least.min(first)) / last.abs_diff(first).max(1);
        // An outlier widens the range, and adds no points.
        Ok(by_range.min((self.old.points / points.max(1)).into()).max(1))
    }

    /// Grains of about `width` codes. Those of timestamps are the days, hours, minutes or seconds
    /// of UTC, whichever is the longest that the points span eight of. A date is a grain by itself.
    /// `None` if the axis has one value at most.
    pub(super) fn grains(&self, axis: usize, width: u128) -> Option<Grains> {
        const SECOND: u128 = NANOS_A_DAY as u128 / 86_400;
        const PERIODS: [u128; 4] = [86_400 * SECOND, 3600 * SECOND, 60 * SECOND, SECOND];
        let scale = self.scales[axis];
        let nanos = width.saturating_mul(scale.unit);
        let (width, edge) = match self.axes[axis] {
            AxisKind::Date => (1, 0),
            AxisKind::Timestamp => match PERIODS.into_iter().find(|&period| period / 64 <= nanos) {
                Some(period) => {
                    let width = (period / scale.unit).max(1);
                    let until_next = (-scale.least).rem_euclid(period as i128) as u128;
                    (width, until_next.div_ceil(scale.unit) % width)
                }
                None => (width.max(1), 0),
            },
            _ => (width.max(1), 0),
        };
        // The file may be narrower than a grain, and then has one edge at most.
        let width = width.min(scale.codes.saturating_sub(1));
        Grains::new(scale, width, if edge < width { edge } else { 0 })
    }
}
