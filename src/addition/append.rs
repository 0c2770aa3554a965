//! Changes an appendable index by writing only what must be written.
//!
//! In each shard, the new rows become one layer, together with the newest layers if the
//! [policy](super::policy) says so. An older layer stays as it is, goes unread if none of its
//! points stay, and else is rewritten in its place. There are no tombstones.

use colordex_format::Container;

use super::lock::IndexLock;
use super::policy::MergePolicy;
use super::removal::{OldFile, Outcome, Removal};
use super::replay::{replay, replay_part};
use crate::builder::{Builder, Intake, LayerWriter, Summary, sum, too_many_points};
use crate::error::Result;
use crate::external::Context;
use crate::folder::{Layer, LayeredShard, ShardFiles};
use crate::layouts::contract::{Explanation, Goal, Method, OldLayers, Rows};
use crate::reader::{Index, Shard};
use crate::region::{ALL_KEYS, Region};
use crate::values::{FileSchema, Zone};

/// What is to become of one shard, once the layers to merge have joined its new rows.
struct Plan<'a> {
    shard: &'a Shard,
    policy: MergePolicy,
    /// The other layers of which any point stays.
    older: Vec<(Layer, OldFile)>,
    /// About how many points it will have.
    points: u64,
}

/// `builder` has the new rows, in types that go with those of `old`. `has_window` tells whether
/// rows must meet conditions to be kept.
pub(super) fn append(
    builder: Builder,
    old: Index,
    removal: &Removal,
    has_window: bool,
    lock: &IndexLock,
) -> Result<Summary> {
    builder.check_whole()?;
    let Builder { options, context, mut intake, .. } = builder;
    let mut outcome = Outcome::default();
    let mut plans = Vec::new();
    let new_rows = Vec::from_iter((0..old.shards.len()).map(|shard| u64::from(intake.len(shard))));
    for (shard, new) in old.shards.iter().zip(new_rows) {
        let (plan, merged) = Plan::new(shard, removal, new, has_window)?;
        for file in merged {
            outcome += replay(&file, &context, &mut intake)?;
        }
        plans.push(plan);
    }

    let old_layers = Vec::from_iter(old.shards.iter().flat_map(Shard::listed_layers).copied());
    let mut rewriter = Rewriter {
        writer: LayerWriter::new(&context, &options, &lock.index, &old_layers)?,
        context: &context,
        schema: intake.schema().clone(),
        zone: options.zone_or_utc(),
        outcome,
    };
    let mut shards = Vec::new();
    let mut summaries = Vec::new();
    for (plan, rows) in plans.into_iter().zip(intake.finish(&context)?) {
        let (layers, files): (Vec<_>, _) = rewriter.write(plan, rows)?.into_iter().unzip();
        let summary = count(files)?;
        shards.push(LayeredShard { colors: summary.colors as u32, layers });
        summaries.push(summary);
    }
    // Some systems remove no file that is mapped.
    drop(old);
    let layers = shards.iter().map(|shard| shard.layers.len() as u64).sum();
    let bytes = rewriter.writer.publish(shards, &|| lock.check())?;
    let spilled_bytes = context.spill.written();
    Ok(rewriter.outcome.add_to(Summary { layers, bytes, spilled_bytes, ..sum(&summaries) }))
}

/// The counts of a shard of these layers.
fn count(files: Vec<Container>) -> Result<Summary> {
    let shard = Shard::open(ShardFiles { files, listed: None }, Method::default())?;
    let work = &mut Explanation::default();
    let colors = shard.structure.distinct(&Region::default(), Goal::EXACT, work)?.low;
    Ok(Summary { colors, ..Summary::of(&shard.schema, shard.schema.axes.len()) })
}

impl<'a> Plan<'a> {
    /// Also returns the layers that merge with the shard's `new` rows, and those that go whole.
    fn new(
        shard: &'a Shard,
        removal: &Removal,
        new: u64,
        has_window: bool,
    ) -> Result<(Plan<'a>, Vec<OldFile>)> {
        let files = shard.listed_layers().iter().copied().zip(removal.files_of(shard)?);
        let (mut older, mut merged): (Vec<_>, Vec<_>) = files.partition(|(_, it)| it.staying > 0);
        let sizes = Vec::from_iter(older.iter().map(|(_, file)| file.staying));
        let points = new + sizes.iter().sum::<u64>();
        if points > u32::MAX.into() {
            return Err(too_many_points());
        }

        let leaf = shard.structure.tuning().leaf.expect("kd has leaves");
        let policy = MergePolicy::new(leaf, has_window.then_some(points));
        let ids = shard.structure.partitions().iter().map(|it| u64::from(it.universe())).sum();
        let count = match new {
            0 => 0,
            _ if policy.should_renumber(ids, shard.color_count().into()) => sizes.len(),
            _ => policy.layers_to_merge(&sizes, new),
        };
        merged.extend(older.drain(sizes.len() - count..));
        let merged = merged.into_iter().map(|(_, file)| file).collect();
        Ok((Plan { shard, policy, older, points }, merged))
    }
}

struct Rewriter<'a> {
    writer: LayerWriter<'a>,
    context: &'a Context,
    /// The types with which a rewritten layer starts.
    schema: FileSchema,
    zone: Zone,
    outcome: Outcome,
}

impl Rewriter<'_> {
    /// Returns all the layers of the shard. `rows` are those of its newest.
    fn write(&mut self, plan: Plan<'_>, rows: Rows) -> Result<Vec<(Layer, Container)>> {
        let Plan { shard, policy, older, points } = plan;
        let colors = (!older.is_empty()).then_some((&shard.colors, &*shard.structure));
        let old = OldLayers { colors, points };
        let mut layers = Vec::new();
        for (layer, file) in older {
            if file.is_untouched() {
                layers.push((layer, file.file.files[0].clone()));
                continue;
            }
            self.outcome.dropped += file.dropped();
            for region in pieces(&file, policy)? {
                let rows = self.read(&file, &region)?;
                if rows.schema.points > 0 {
                    layers.push(self.writer.write(rows, old)?);
                }
            }
        }
        // A shard without points keeps a layer for its columns.
        if rows.schema.points > 0 || layers.is_empty() {
            layers.push(self.writer.write(rows, old)?);
        }
        Ok(layers)
    }

    /// The points of an old file that are in `region` and stay.
    fn read(&mut self, file: &OldFile, region: &Region) -> Result<Rows> {
        let context = self.context;
        let memory = context.memory / 4;
        let mut intake = Intake::new(context, self.schema.clone(), self.zone.clone(), 1, memory);
        self.outcome += replay_part(file, region, context, &mut intake)?;
        Ok(intake.finish(context)?.remove(0))
    }
}

/// Regions that divide the kept points of a layer. There are several if the policy splits it. They
/// are equally wide on the first axis that has a condition.
fn pieces(old: &OldFile, policy: MergePolicy) -> Result<Vec<Region>> {
    let OldFile { file, keep, .. } = old;
    let count = if old.dropped() > 0 { policy.pieces(old.staying) } else { 1 };
    let bounded = (0..file.schema.axes.len()).find_map(|axis| Some((axis, keep.ranges(axis)?)));
    let Some((axis, ranges @ [first, ..])) = bounded.filter(|_| count > 1) else {
        return Ok(vec![keep.clone()]);
    };
    let [least, greatest] = file.structure.extent(axis)?.unwrap_or_default();
    let least = least.max(first.start);
    let greatest = greatest.min(ranges[ranges.len() - 1].end).max(least);
    let width = greatest.abs_diff(least) / u128::from(count) + 1;
    let edge = |at: u64| match at {
        0 => ALL_KEYS.start,
        _ if at == count => ALL_KEYS.end,
        _ => least.saturating_add_unsigned(width * u128::from(at)),
    };
    let piece = |at: u64| {
        let mut region = keep.clone();
        region.narrow(axis, std::slice::from_ref(&(edge(at)..edge(at + 1))));
        if at == 0 && keep.has_missing(axis) {
            region.allow_missing(axis);
        }
        region
    };
    Ok((0..count).map(piece).collect())
}
