//! Chooses the roll-ups that gain the most for their bytes.
//!
//! The builder cannot know the queries, so it assumes those of a dashboard: a range of time, alone
//! or with one category; a category alone; a box of place alone. Each such *demand* has a weight. A
//! forest's cost for it is taken to grow with the forest's points, and fourfold with each column.
//! The choice is greedy, by the weighted halvings of that cost for each byte a point. A category
//! alone comes last, and only if it has no roll-up with an axis, which would serve as well.
//!
//! The arithmetic is in IEEE's basic operations and integers, so every machine chooses alike.

use super::sample::{kept_points, typical_widths};
use crate::error::Result;
use crate::external::Word;
use crate::layouts::contract::Columns;
use crate::layouts::kd::build::Build;
use crate::layouts::kd::build::join::Thrift;
use crate::layouts::kd::build::tiers::Tier;
use crate::layouts::kd::segments::grain::Grains;
use crate::layouts::kd::segments::roll_up::Grouping;
use crate::layouts::kd::segments::set::id_bits;

/// A shard with fewer leaves answers anything in microseconds.
const LEAST_LEAVES: u64 = 256;

/// A layer of a larger shard must keep up with the roll-ups of the others, unless it has fewer.
const LEAST_LEAVES_A_LAYER: u64 = 16;

/// The most roll-ups that the builder chooses.
const MOST_CHOSEN: usize = 8;

/// They may take so many bytes a point, or as much as so many ids if that is more. Otherwise a file
/// would lose roll-ups merely by having more colors.
const BUDGET_BYTES: f64 = 9.0;
const BUDGET_IDS: f64 = 4.0;

/// Beyond the first two bytes a point, they must also keep all the forests within so many.
const MOST_TOTAL: f64 = 19.5;
const ALWAYS_AFFORDABLE: f64 = 2.0;

/// The least gain that is worth a byte a point.
const LEAST_GAIN: f64 = 1.0 / 6.0;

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
}

/// The roll-ups that the user named, and then those worth having beside them.
pub(crate) fn choose<W: Word, const N: usize>(
    build: &Build<'_>,
    tiers: &[Tier<[W; N]>],
) -> Result<Vec<Candidate>> {
    let points: u64 = tiers.iter().map(|tier| tier.rows.len()).sum();
    let leaves = |points: u64| points / u64::from(build.leaf);
    let is_large = leaves(points.max(build.old.points)) >= LEAST_LEAVES
        && leaves(points) >= LEAST_LEAVES_A_LAYER;
    let named = &build.tuning.roll_ups;
    let has_colors = tiers.iter().any(|tier| tier.universe > 0);
    let demands = if is_large && has_colors { build.demands(points) } else { Vec::new() };
    if named.is_empty() && demands.is_empty() {
        return Ok(Vec::new());
    }
    let mut widths = typical_widths(tiers, build.axes.len(), points)?;
    for (axis, width) in widths.iter_mut().enumerate() {
        *width = width.saturating_mul(build.layers_along(axis, points)?);
    }
    let groupings = build.groupings(&demands, &widths);
    let kept = kept_points(tiers, &groupings)?;
    let bits: u64 = tiers.iter().map(|it| it.rows.len() * u64::from(id_bits(it.universe))).sum();
    let size = Size { points: points as f64, id_bits: bits as f64 / points.max(1) as f64 };
    Ok(build.choose_among(groupings.into_iter().zip(kept), demands, size))
}

/// How large a file is.
#[derive(Clone, Copy)]
struct Size {
    points: f64,
    /// The mean over its points.
    id_bits: f64,
}

/// The choice so far.
struct Choice {
    chosen: Vec<Candidate>,
    demands: Vec<Demand>,
    /// The bytes a point that are left.
    budget: f64,
}

impl Choice {
    fn take(&mut self, candidate: Candidate) {
        for demand in &mut self.demands {
            demand.cost -= candidate.saving(demand);
        }
        if !candidate.grouping.is_named {
            self.budget -= candidate.bytes;
        }
        self.chosen.push(candidate);
    }

    /// Takes the best of `candidates` again and again, while one fits and is worth its bytes.
    fn take_best(&mut self, candidates: &[Candidate]) {
        while self.chosen.iter().filter(|it| !it.grouping.is_named).count() < MOST_CHOSEN {
            let rated = candidates.iter().map(|it| (it.gain_a_byte(&self.demands), it));
            let worthy = rated.filter(|&(gain, it)| gain >= LEAST_GAIN && it.bytes <= self.budget);
            let Some((_, &best)) = worthy.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            self.take(best);
        }
    }
}

/// Drops a candidate if its twin, which keeps every value and so answers every range, is less than
/// twice as large.
fn drop_weak_thinning(candidates: &mut Vec<Candidate>) {
    let all = candidates.clone();
    let is_weak = |own: &Candidate| {
        let is_twin =
            |it: &&Candidate| it.grouping.columns == own.grouping.columns && it.cost > own.cost;
        all.iter().find(is_twin).is_some_and(|twin| twin.bytes < 2.0 * own.bytes)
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

    /// Those that the user named, and then one for each demand. `widths` has the typical width of a
    /// grain on each axis.
    fn groupings(&self, demands: &[Demand], widths: &[u128]) -> Vec<Grouping> {
        let grouping = |columns, is_named, is_narrow| {
            let grains = |axis: usize| self.grains(axis, if is_narrow { 0 } else { widths[axis] });
            let thinned = self.axis_to_thin(columns).and_then(|axis| Some((axis, grains(axis)?)));
            Grouping { columns, thinned, is_named }
        };
        let named = self.tuning.roll_ups.iter().map(|&columns| grouping(columns, true, false));
        named.chain(demands.iter().map(|it| grouping(it.columns, false, it.is_narrow))).collect()
    }

    /// Each of `groupings` comes with the points that it would keep.
    fn choose_among(
        &self,
        groupings: impl Iterator<Item = (Grouping, f64)>,
        demands: Vec<Demand>,
        size: Size,
    ) -> Vec<Candidate> {
        let candidate = |(grouping, kept): (Grouping, f64)| Candidate {
            grouping,
            bytes: kept / size.points * self.bytes_a_point(&grouping, kept, size.id_bits),
            cost: cost(kept, grouping.columns.len()),
        };
        let mut candidates = Vec::from_iter(groupings.map(candidate));
        let budget = BUDGET_BYTES.max(BUDGET_IDS * size.id_bits / 8.0);
        let mut choice = Choice { chosen: Vec::new(), demands, budget };
        for named in candidates.extract_if(.., |it| it.grouping.is_named) {
            choice.take(named);
        }
        drop_weak_thinning(&mut candidates);

        let categories = |it: &Candidate| -> Columns {
            it.grouping.columns.iter().filter(|&column| column >= self.axes.len()).collect()
        };
        let (mut alone, with_axes): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|it| it.grouping.columns == categories(it));
        choice.take_best(&with_axes);
        alone.retain(|own| choice.chosen.iter().all(|it| categories(it) != own.grouping.columns));
        choice.take_best(&alone);
        choice.chosen
    }

    /// About what each of so many `points` takes in a roll-up.
    fn bytes_a_point(&self, grouping: &Grouping, points: f64, id_bits: f64) -> f64 {
        let levels = log2(points / f64::from(self.leaf)) / grouping.columns.len() as f64;
        let axes = grouping.columns.iter().filter(|&column| column < self.axes.len());
        let code_bits = axes.map(|axis| (f64::from(self.scales[axis].width()) - levels).max(16.0));
        // The sets of the nodes add to the ids of the leaves.
        let ids = match Thrift::of(grouping) {
            Thrift::Strict | Thrift::Even => 1.5,
            Thrift::Lavish => 3.0,
        };
        (code_bits.sum::<f64>() + ids * id_bits) / 8.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::external::Context;
    use crate::layouts::contract::Tuning;
    use crate::layouts::kd::segments::scale::Scale;
    use crate::values::AxisKind;

    /// The roll-ups that are chosen for a year of seconds and three categories. `shares` has the
    /// share of the points that each keeps, by its columns.
    fn choice(size: Size, shares: &[(u8, f64)]) -> Vec<Candidate> {
        let scale = |unit, codes| Scale { least: 0, unit, codes, any_missing: false };
        let build = Build {
            context: &Context::new(1 << 20, Some(1), Default::default(), None),
            tuning: &Tuning::default(),
            axes: vec![AxisKind::Timestamp],
            scales: vec![
                scale(1_000_000_000, 365 * 86_400),
                scale(1, 40),
                scale(1, 150),
                scale(1, 3),
            ],
            leaf: 1024,
            old: Default::default(),
        };
        let demands = build.demands(size.points as u64);
        let with_points = |grouping: Grouping| {
            let keeps_all = grouping.thinned.is_some_and(|(_, grains)| grains.width == 1);
            let share = shares.iter().find(|it| it.0 == grouping.columns.0 && !keeps_all);
            (grouping, share.map_or(1.0, |it| it.1) * size.points)
        };
        let groupings = build.groupings(&demands, &[60_000]).into_iter().map(with_points);
        build.choose_among(groupings, demands, size)
    }

    /// Their columns.
    fn chosen(size: Size, shares: &[(u8, f64)]) -> Vec<u8> {
        let mut columns =
            Vec::from_iter(choice(size, shares).iter().map(|it| it.grouping.columns.0));
        columns.sort_unstable();
        columns
    }

    /// Those of the benchmark's `events`.
    const SHARES: [(u8, f64); 7] = [
        (0b0001, 0.17),
        (0b0011, 0.83),
        (0b0101, 0.17),
        (0b1001, 0.18),
        (0b0010, 0.18),
        (0b0100, 0.011),
        (0b1000, 0.015),
    ];

    #[test]
    fn time_gets_a_roll_up_with_each_category_at_any_size() {
        for (points, id_bits) in [(1e6, 11.5), (1e8, 18.0), (1e9, 21.5), (4e9, 24.0)] {
            let chosen = chosen(Size { points, id_bits }, &SHARES);
            assert_eq!(chosen, [0b0001, 0b0011, 0b0101, 0b1001], "{points} points");
        }
    }

    #[test]
    fn time_keeps_all_its_values_if_thinning_would_drop_few() {
        let chosen = choice(Size { points: 1e8, id_bits: 18.0 }, &[(0b0001, 0.7)]);
        let (_, grains) = chosen[0].grouping.thinned.unwrap();
        assert_eq!((chosen[0].grouping.columns.0, grains.width), (0b0001, 1));
    }

    #[test]
    fn a_category_that_does_not_fit_with_time_gets_a_roll_up_alone() {
        let shares = [(0b0101, 0.9)].into_iter().chain(SHARES).collect::<Vec<_>>();
        let chosen = chosen(Size { points: 1e9, id_bits: 21.5 }, &shares);
        assert_eq!(chosen, [0b0001, 0b0011, 0b0100, 0b1001]);
    }
}
