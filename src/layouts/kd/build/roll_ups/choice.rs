//! Chooses the roll-ups that gain the most for their bytes.
//!
//! The builder cannot know the queries, so it assumes those of a dashboard: a range of time, alone
//! or with one category; a category alone; a box of place alone. Each such *demand* has a weight. A
//! forest's cost for it is taken to grow with the forest's points, and fourfold with each column.
//! The choice is greedy, by the weighted halvings of that cost for each byte a point.
//!
//! The arithmetic is in IEEE's basic operations and integers, so every machine chooses alike.

use super::sample::{kept_points, typical_widths};
use crate::error::Result;
use crate::external::Word;
use crate::layouts::contract::Columns;
use crate::layouts::kd::build::Build;
use crate::layouts::kd::build::tiers::Tier;
use crate::layouts::kd::segments::grain::Grains;
use crate::layouts::kd::segments::roll_up::Grouping;
use crate::layouts::kd::segments::set::id_bits;
use crate::values::AxisKind;
use crate::values::calendar::NANOS_A_DAY;

/// A forest with fewer leaves answers anything in microseconds.
const LEAST_LEAVES: u64 = 256;

/// The most roll-ups that the builder chooses.
const MOST_CHOSEN: usize = 8;

/// They may take so many bytes a point.
const BUDGET: f64 = 9.0;

/// Beyond the first two bytes a point, they must also keep all the forests within so many.
const MOST_TOTAL: f64 = 19.5;
const ALWAYS_AFFORDABLE: f64 = 2.0;

/// The least gain that is worth a byte a point.
const LEAST_GAIN: f64 = 0.25;

/// Each roll-up also lengthens the build, however small it is. That counts as so many bytes.
const OVERHEAD: f64 = 0.5;

/// A kind of query.
struct Demand {
    columns: Columns,
    /// Whether its range is narrower than a grain.
    is_narrow: bool,
    weight: f64,
    /// That of the best forest so far.
    cost: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) grouping: Grouping,
    /// For each point of the file.
    bytes: f64,
    cost: f64,
}

impl Candidate {
    /// Whether a chosen roll-up is still to be kept, once it is known how many bytes a point the
    /// full forest and the earlier roll-ups take.
    pub(crate) fn is_affordable(&self, full: f64, earlier: f64) -> bool {
        let budget = (MOST_TOTAL - full).max(ALWAYS_AFFORDABLE);
        self.grouping.is_named || earlier + self.bytes <= budget
    }

    /// By how much it would lower the cost of `demand`.
    fn saving(&self, demand: &Demand) -> f64 {
        let Grouping { columns, thinned, .. } = self.grouping;
        let is_in_the_way = |&(axis, grains): &(usize, Grains)| {
            demand.is_narrow && demand.columns.contains(axis) && grains.width > 1
        };
        let serves = demand.columns.is_subset(columns) && thinned.filter(is_in_the_way).is_none();
        if serves { (demand.cost - self.cost).max(0.0) } else { 0.0 }
    }

    fn gain_a_byte(&self, demands: &[Demand]) -> f64 {
        let gain: f64 = demands.iter().map(|demand| demand.weight * self.saving(demand)).sum();
        gain / (self.bytes + OVERHEAD)
    }

    fn serve(&self, demands: &mut [Demand]) {
        for demand in demands {
            demand.cost -= self.saving(demand);
        }
    }
}

/// The roll-ups that the user named, and then those worth having beside them.
pub(crate) fn choose<W: Word, const N: usize>(
    build: &Build<'_>,
    tiers: &[Tier<[W; N]>],
) -> Result<Vec<Candidate>> {
    let points: u64 = tiers.iter().map(|tier| tier.rows.len()).sum();
    let is_large = points >= LEAST_LEAVES * u64::from(build.leaf);
    let named = &build.tuning.roll_ups;
    let colors = tiers.iter().map(|tier| tier.colors).max().unwrap_or(0);
    let mut demands = if is_large && colors > 0 { build.demands(points) } else { Vec::new() };
    if named.is_empty() && demands.is_empty() {
        return Ok(Vec::new());
    }

    let widths = typical_widths(tiers, build.axes.len(), points)?;
    let grouping = |columns, is_named, is_narrow| {
        let grains = |axis: usize| build.grains(axis, if is_narrow { 0 } else { widths[axis] });
        let thinned = build.axis_to_thin(columns).and_then(|axis| Some((axis, grains(axis)?)));
        Grouping { columns, thinned, is_named }
    };
    let mut groupings = Vec::from_iter(named.iter().map(|&columns| grouping(columns, true, false)));
    groupings.extend(demands.iter().map(|it| grouping(it.columns, false, it.is_narrow)));

    let candidate = |(&grouping, kept): (&Grouping, f64)| Candidate {
        grouping,
        bytes: kept / points as f64 * build.bytes_a_point(grouping.columns, kept, colors),
        cost: cost(kept, grouping.columns.len()),
    };
    let mut candidates: Vec<_> =
        groupings.iter().zip(kept_points(tiers, &groupings)?).map(candidate).collect();
    let mut chosen = Vec::from_iter(candidates.drain(..named.len()));
    for candidate in &chosen {
        candidate.serve(&mut demands);
    }
    drop_weak_thinning(&mut candidates);

    let mut budget = BUDGET;
    for _ in 0..MOST_CHOSEN {
        let rated = candidates.iter().map(|it| (it.gain_a_byte(&demands), it));
        let worthy = rated.filter(|&(gain, it)| gain >= LEAST_GAIN && it.bytes <= budget);
        let Some((_, best)) = worthy.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        best.serve(&mut demands);
        budget -= best.bytes;
        chosen.push(*best);
    }
    Ok(chosen)
}

/// Drops a candidate if its twin, which keeps every value and so answers every range, is less than
/// twice as large.
fn drop_weak_thinning(candidates: &mut Vec<Candidate>) {
    let sizes = Vec::from_iter(candidates.iter().map(|it| (it.grouping.columns, it.bytes)));
    let is_weak = |own: &Candidate| {
        let is_twin = |&&(columns, bytes): &&(Columns, f64)| {
            columns == own.grouping.columns && bytes > own.bytes
        };
        sizes.iter().find(is_twin).is_some_and(|&(_, bytes)| bytes < 2.0 * own.bytes)
    };
    candidates.retain(|candidate| !is_weak(candidate));
}

/// The logarithm of what a query costs in a forest.
fn cost(points: f64, columns: usize) -> f64 {
    log2(points) + 2.0 * columns as f64
}

/// Exact at the powers of two, and a straight line between them: 12 gives 3.5.
fn log2(value: f64) -> f64 {
    let whole = (value as u64).max(1).ilog2();
    f64::from(whole) + value.max(1.0) / (1u64 << whole) as f64 - 1.0
}

impl Build<'_> {
    fn is_of_time(&self, axis: usize) -> bool {
        matches!(self.axes[axis], AxisKind::Date | AxisKind::Timestamp)
    }

    /// Whether x and y look like a place, which a query bounds together.
    fn has_place(&self) -> bool {
        let is_coordinate =
            |axis| !self.is_of_time(axis) && !self.tuning.not_rolled_up.contains(axis);
        self.axes.len() >= 2 && (0..2).all(is_coordinate)
    }

    fn demands(&self, points: u64) -> Vec<Demand> {
        let categories = self.axes.len()..self.scales.len();
        let mut demands = Vec::new();
        let mut add = |columns: &[usize], is_narrow, weight| {
            let cost = cost(points as f64, self.scales.len());
            let varies = columns.iter().all(|&column| self.scales[column].codes > 1);
            let columns: Columns = columns.iter().copied().collect();
            if varies && columns.is_disjoint(self.tuning.not_rolled_up) {
                demands.push(Demand { columns, is_narrow, weight, cost });
            }
        };
        let has_time = (0..self.axes.len()).any(|axis| self.is_of_time(axis));
        for axis in if self.has_place() { 2 } else { 0 }..self.axes.len() {
            let weight = if self.is_of_time(axis) || !has_time { 1.0 } else { 0.25 };
            add(&[axis], false, weight);
            add(&[axis], true, weight / 4.0);
            for category in categories.clone() {
                add(&[axis, category], false, weight / 2.0);
            }
        }
        for category in categories {
            add(&[category], false, 0.125);
        }
        if self.has_place() {
            add(&[0, 1], false, 0.5);
        }
        demands
    }

    /// The first axis of time among `columns`, or else their last axis. A place keeps its values,
    /// because a shape has to test them.
    fn axis_to_thin(&self, columns: Columns) -> Option<usize> {
        let mut axes = columns.iter().filter(|&column| column < self.axes.len());
        let last = axes.clone().next_back().filter(|&axis| axis != 1 || !columns.contains(0));
        axes.find(|&axis| self.is_of_time(axis)).or(last)
    }

    /// Grains of about `width` codes. Those of timestamps are the days, hours, minutes or seconds
    /// of UTC, whichever is the longest that the points span eight of. A date is a grain by itself.
    /// `None` if the axis has one value at most.
    fn grains(&self, axis: usize, width: u128) -> Option<Grains> {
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
        Grains::new(scale, width, edge).or(Grains::new(scale, 1, 0))
    }

    /// About what a point takes in a forest of some `columns`, whose largest tree has `colors`.
    fn bytes_a_point(&self, columns: Columns, points: f64, colors: u32) -> f64 {
        let levels = log2(points / f64::from(self.leaf)) / columns.len() as f64;
        let axes = columns.iter().filter(|&column| column < self.axes.len());
        let code_bits = axes.map(|axis| (f64::from(self.scales[axis].width()) - levels).max(16.0));
        // The sets of the nodes add about half to the ids of the leaves.
        (code_bits.sum::<f64>() + 1.5 * f64::from(id_bits(colors))) / 8.0
    }
}
