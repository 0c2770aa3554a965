//! Builds the trees in bounded memory.
//!
//! A row is its color and its codes, in words as narrow as they allow. One sort by color gives the
//! [`tiers`] and their ids. Each tier is then split on disk into [`parts`] of a fixed size, each
//! part becomes a [`subtree`] on some thread, and [`forest`] joins them. Every split is stable,
//! so the rows of each node are still in order of color. Samples and sizes depend on the rows
//! alone, and so do the bytes.

mod forest;
mod join;
mod parts;
mod split;
mod subtree;
mod tiers;

use colordex_format::Writer;

use super::segments::node::NodeFormat;
use super::segments::scale::Scale;
use super::segments::{HEAD, Head};
use crate::error::Result;
use crate::external::{Context, Word, map_in_order};
use crate::layouts::contract::{Keyed, MISSING, Tuning};
use crate::succinct::space::Counts;
use forest::ForestWriter;
use parts::{PART_BYTES, Parts};
use subtree::SubtreeBuilder;

const DEFAULT_LEAF: u32 = 1024;

/// What a thread may hold: a part, its scratch space, and the bytes of two subtrees.
const WORKER_BYTES: usize = 5 * PART_BYTES;

pub(crate) fn write(
    context: &Context,
    tuning: &Tuning,
    rows: Keyed<'_>,
    writer: &mut Writer,
) -> Result<Counts> {
    let scales = scales(&rows)?;
    let leaf = tuning.leaf.unwrap_or(DEFAULT_LEAF);
    let color_bits = rows.spool.extents[scales.len()].width(rows.schema.color.missing > 0);
    let build =
        match (scales.iter().map(|scale| scale.width()).fold(color_bits, u32::max), scales.len()) {
            (..=32, ..=3) => build::<u32, 4>,
            (..=32, _) => build::<u32, 9>,
            (..=64, ..=4) => build::<u64, 5>,
            (..=64, _) => build::<u64, 9>,
            _ => build::<u128, 9>,
        };
    build(context, rows, &scales, leaf, writer)
}

fn build<W: Word, const N: usize>(
    context: &Context,
    rows: Keyed<'_>,
    scales: &[Scale],
    leaf: u32,
    writer: &mut Writer,
) -> Result<Counts> {
    let points = rows.schema.points;
    let node_format = NodeFormat::new(scales);
    let (tiers, colors) = tiers::split::<W, N>(context, rows, scales, writer)?;

    let mut parts = Parts::new(context, tiers, scales.len(), leaf);
    let threads = (context.memory / 2 / WORKER_BYTES).max(2).min(context.threads);
    let mut builders: Vec<_> =
        (0..threads).map(|_| SubtreeBuilder::new(node_format, leaf)).collect();
    let mut forest = ForestWriter::new(context, node_format, writer);
    let mut pass = context.pass("growing the trees", points.into())?;
    map_in_order(
        &mut builders,
        threads,
        || parts.next(),
        SubtreeBuilder::build,
        |subtree| {
            pass.advance(subtree.root.head.points().into())?;
            forest.add(subtree)
        },
    )?;
    let trees = forest.finish()?.write(writer)?;

    let mut head = writer.segment(HEAD);
    head.write(&Head { leaf: leaf.into(), trees: (trees.len() as u32).into() })?;
    scales.iter().try_for_each(|scale| head.write(&scale.raw()))?;
    head.write(&trees[..])?;
    Ok(Counts { points, colors })
}

/// The scale of each axis and category. The search for units ends once they are all 1.
fn scales(Keyed { schema, spool, .. }: &Keyed<'_>) -> Result<Vec<Scale>> {
    let columns = schema.names().count();
    let extents = &spool.extents[..columns];
    let is_settled = |column: usize| column >= schema.axes.len() || extents[column].absent() <= 1;
    let mut units: Vec<u128> = (0..columns).map(|column| is_settled(column).into()).collect();
    spool.scan(|row| {
        for ((unit, &key), extent) in units.iter_mut().zip(row).zip(extents) {
            let mut other = if key == MISSING || *unit == 1 { 0 } else { extent.code(key) };
            // Euclid's algorithm, with the unit as the first divisor.
            while *unit != 0 && other != 0 {
                other %= *unit;
                if other != 0 {
                    std::mem::swap(unit, &mut other);
                }
            }
            // Either `other` is 0 by now, or there was no unit yet and it becomes the first.
            *unit |= other;
        }
        units.iter().any(|&unit| unit != 1)
    })?;
    let scale =
        |column: usize| Scale::new(extents[column], units[column], spool.missing[column] > 0);
    Ok((0..columns).map(scale).collect())
}
