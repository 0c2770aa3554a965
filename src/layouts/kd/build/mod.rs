//! Builds the trees in bounded memory.
//!
//! A row is its color and its codes, in words as narrow as they allow. One sort by color gives the
//! [`tiers`] and their ids. Each tier is then split on disk into [`parts`] of a fixed size, each
//! part becomes a [`subtree`] on some thread, and [`forest`] joins them. Every split is stable,
//! so the rows of each node are still in order of color. Samples and sizes depend on the rows
//! alone, and so do the bytes.
//!
//! While the tiers are in order of color, one more pass thins them for the [`roll_ups`]. Those are
//! then grown in the same way. Each is split while the forest before it goes to the file.

mod forest;
mod join;
mod numbering;
mod parts;
mod roll_ups;
mod split;
mod subtree;
mod tiers;

use colordex_format::Writer;

use super::segments::node::NodeFormat;
use super::segments::roll_up::{self, Grouping};
use super::segments::scale::{Scale, gcd};
use super::segments::{HEAD, Head, Names, RawTree};
use crate::error::Result;
use crate::external::{Context, Word, join};
use crate::layouts::contract::{Columns, Keyed, MISSING, OldLayers, Tuning};
use crate::succinct::space::Counts;
use crate::values::AxisKind;
use forest::{ForestPlan, Grown};
use join::Thrift;
use parts::Parts;
use roll_ups::Candidate;
use split::Splitter;
use tiers::{Tier, WORTH_A_THREAD};

const DEFAULT_LEAF: u32 = 1024;

/// What all the forests of a file have in common.
struct Build<'a> {
    context: &'a Context,
    tuning: &'a Tuning,
    /// The type of each axis.
    axes: Vec<AxisKind>,
    /// The scale of each axis and category.
    scales: Vec<Scale>,
    leaf: u32,
    /// The rest of its shard, if the file is a layer.
    old: OldLayers<'a>,
}

pub(crate) fn write(
    context: &Context,
    tuning: &Tuning,
    rows: Keyed<'_>,
    writer: &mut Writer,
) -> Result<Counts> {
    let scales = scales(&rows)?;
    let color_bits = rows.spool.extents[scales.len()].width(rows.schema.color.missing > 0);
    let write =
        match (scales.iter().map(|scale| scale.width()).fold(color_bits, u32::max), scales.len()) {
            (..=32, ..=3) => Build::write::<u32, 4, 4>,
            (..=32, 4) => Build::write::<u32, 5, 4>,
            (..=32, _) => Build::write::<u32, 9, 4>,
            (..=64, ..=4) => Build::write::<u64, 5, 5>,
            (..=64, _) => Build::write::<u64, 9, 5>,
            _ => Build::write::<u128, 9, 9>,
        };
    let axes = rows.schema.axes.iter().map(|axis| axis.kind).collect();
    let leaf = tuning.leaf.unwrap_or(DEFAULT_LEAF);
    let old = rows.shared_ids.as_ref().map(|ids| ids.old).unwrap_or_default();
    write(&Build { context, tuning, axes, scales, leaf, old }, rows, writer)
}

impl Build<'_> {
    /// A row has `N` words. A row of a roll-up has `M`, if all of them fit in that.
    fn write<W: Word, const N: usize, const M: usize>(
        &self,
        rows: Keyed<'_>,
        writer: &mut Writer,
    ) -> Result<Counts> {
        let points = rows.schema.points;
        let (tiers, colors) = tiers::split::<W, N>(self.context, rows, &self.scales, writer)?;
        let chosen = roll_ups::choose(self, &tiers)?;
        if chosen.iter().all(|it| it.grouping.columns.len() < M) {
            self.write_forests::<W, N, M>(tiers, &chosen, writer)?;
        } else {
            self.write_forests::<W, N, N>(tiers, &chosen, writer)?;
        }
        Ok(Counts { points, colors })
    }

    fn write_forests<W: Word, const N: usize, const M: usize>(
        &self,
        tiers: Vec<Tier<[W; N]>>,
        chosen: &[Candidate],
        writer: &mut Writer,
    ) -> Result<()> {
        let points = tiers.iter().map(|tier| tier.rows.len()).sum::<u64>() as f64;
        let groupings = Vec::from_iter(chosen.iter().map(|it| it.grouping));
        let thinned = roll_ups::thin::<W, N, M>(self.context, &tiers, &groupings)?;
        let plan = self.full_forest();
        let parts = Parts::new(self.context, tiers, plan.splitter, self.leaf);
        let Grown { trees, bytes: full, mut rest } = plan.grow(self.context, parts, writer)?;

        let mut records = Vec::new();
        let mut bytes = 0;
        for (candidate, tiers) in chosen.iter().zip(thinned) {
            if candidate.is_affordable(full as f64 / points, bytes as f64 / points) {
                let plan = self.roll_up(records.len(), candidate.grouping);
                let mut parts = Parts::new(self.context, tiers, plan.splitter, self.leaf);
                let is_parallel = self.context.threads > 1 && parts.rows() >= WORTH_A_THREAD.into();
                join(is_parallel, || rest.write(writer), || parts.split_ahead())?;
                let grown = plan.grow(self.context, parts, writer)?;
                rest = grown.rest;
                bytes += grown.bytes;
                records.push((candidate.grouping, grown.trees));
            }
        }
        rest.write(writer)?;
        self.write_head(&trees, writer)?;
        roll_up::write(&records, self.tuning.not_rolled_up != Columns::ALL, writer)
    }

    /// All its columns take turns, as a query may bound any of them.
    fn full_forest<W>(&self) -> ForestPlan<W> {
        let columns = self.scales.len();
        ForestPlan {
            pass: "growing the trees",
            names: Names::of(None),
            node_format: NodeFormat::new(&self.scales),
            splitter: Splitter { columns, taking_turns: columns, thinned: None },
            leaf: self.leaf,
            thrift: Thrift::Strict,
        }
    }

    /// Its categories come first, so that each of their values has a subtree in order of time.
    fn roll_up<W: Word>(&self, number: usize, grouping: Grouping) -> ForestPlan<W> {
        let scales = Vec::from_iter(grouping.columns.iter().map(|column| self.scales[column]));
        ForestPlan {
            pass: "growing a roll-up",
            names: Names::of(Some(number)),
            node_format: NodeFormat::new(&scales),
            splitter: Splitter {
                columns: scales.len(),
                taking_turns: grouping.columns.position(self.axes.len()),
                thinned: grouping.own_thinned().map(|(axis, grains)| (axis, grains.narrow())),
            },
            leaf: self.leaf,
            thrift: Thrift::of(&grouping),
        }
    }

    fn write_head(&self, trees: &[RawTree], writer: &mut Writer) -> Result<()> {
        let mut head = writer.segment(HEAD);
        head.write(&Head { leaf: self.leaf.into(), trees: (trees.len() as u32).into() })?;
        self.scales.iter().try_for_each(|scale| head.write(&scale.raw()))?;
        Ok(head.write(trees)?)
    }
}

/// The scale of each axis and category. The search for units ends once they are all 1.
fn scales(Keyed { schema, spool, .. }: &Keyed<'_>) -> Result<Vec<Scale>> {
    let columns = schema.names().count();
    let axes = schema.axes.len();
    let extents = &spool.extents[..columns];
    let is_settled = |column: usize| column >= axes || extents[column].absent() <= 1;
    let mut units: Vec<u128> = (0..columns).map(|column| is_settled(column).into()).collect();
    let in_block = |rows: &[i128]| {
        let unit = |axis: usize| {
            let keys = rows.chunks_exact(axes).map(|row| row[axis]).filter(|&key| key != MISSING);
            keys.map(|key| extents[axis].code(key)).fold(0, gcd)
        };
        Vec::from_iter((0..axes).map(unit))
    };
    if units.contains(&0) {
        spool.scan_blocks(axes, in_block, |found| {
            for (unit, other) in units.iter_mut().zip(found) {
                *unit = gcd(*unit, other);
            }
            units.iter().any(|&unit| unit != 1)
        })?;
    }
    let scale =
        |column: usize| Scale::new(extents[column], units[column], spool.missing[column] > 0);
    Ok((0..columns).map(scale).collect())
}
