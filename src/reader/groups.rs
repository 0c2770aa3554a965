//! Takes a query to a region of each shard, by way of the colors that its groups leave.
//!
//! ```text
//! colors = those listed, and those of each "also" group, except those of any "never" group
//! ```
//!
//! Each group costs one query, which gives its colors as sets. The result takes a bit for each
//! color, however many groups there are.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::conditions::{ColorConditions, Conditions};
use super::names::as_color;
use super::query::{Evaluated, Groups, Query};
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::layouts::contract::Explanation;
use crate::region::{ColorFilter, Region};
use crate::succinct::ColorSet;
use crate::values::{FileSchema, Zone};

/// One for each shard.
pub(crate) type Regions = SmallVec<[Region; 1]>;

/// Reads queries for one index.
pub(super) struct Resolver<'a> {
    pub(super) schema: &'a FileSchema,
    pub(super) shards: &'a [Shard],
    /// What the groups have taken so far.
    pub(super) work: Explanation,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(schema: &'a FileSchema, shards: &'a [Shard]) -> Self {
        Resolver { schema, shards, work: Explanation::default() }
    }

    /// The conditions of a query on its points, and its regions.
    pub(super) fn resolve(&mut self, query: &Query) -> Result<(Conditions, Regions)> {
        check_groups(query, &mut 0)?;
        let conditions = Conditions::new(self.schema, self.shards, query)?;
        let mut regions = Regions::new();
        for shard in self.shards {
            regions.push(conditions.region(shard)?);
        }
        if let Some(colors) = ColorConditions::new(self.schema, query)? {
            for (shard, region) in self.shards.iter().zip(&mut regions) {
                region.narrow_colors(Arc::new(colors.filter(shard)?));
            }
        }
        if let Some(groups) = &query.groups {
            for (filter, region) in
                self.filters(groups, query.zone_or_utc())?.into_iter().zip(&mut regions)
            {
                region.narrow_colors(filter);
            }
        }
        if let Some(points @ 2..) = query.at_least {
            for (shard, region) in self.shards.iter().zip(&mut regions) {
                let frequent =
                    |partition| shard.structure.frequent_colors(partition, region, points);
                let partitions = 0..shard.structure.partitions().len();
                let masks = partitions.map(frequent).collect::<Result<_>>()?;
                region.colors = Some(Arc::new(ColorFilter { masks, has_colorless: false }));
            }
        }
        Ok((conditions, regions))
    }

    /// The regions of a group within a query of this `zone`.
    pub(super) fn resolve_group(&mut self, group: &Query, zone: &Zone) -> Result<Regions> {
        let group = match group.zone.is_none() && zone != Zone::UTC {
            true => Cow::Owned(group.clone().zone(zone.clone())),
            false => Cow::Borrowed(group),
        };
        Ok(self.resolve(&group)?.1)
    }

    /// The query with its groups evaluated, so that its clones need not do that again.
    pub(super) fn prepare(&mut self, mut query: Query) -> Result<Query> {
        check_groups(&query, &mut 0)?;
        if let Some(groups) = &query.groups {
            let filters = self.filters(groups, query.zone_or_utc())?;
            let evaluated = Evaluated {
                shards: self.shards.as_ptr().addr(),
                zone: query.zone_or_utc().clone(),
                filters,
            };
            query.groups_mut().evaluated = Some(evaluated);
        }
        Ok(query)
    }

    /// The colors that `groups` leave in each shard.
    fn filters(&mut self, groups: &Groups, zone: &Zone) -> Result<Vec<Arc<ColorFilter>>> {
        let is_own = |it: &&Evaluated| it.shards == self.shards.as_ptr().addr() && it.zone == *zone;
        if let Some(evaluated) = groups.evaluated.as_ref().filter(is_own) {
            return Ok(evaluated.filters.clone());
        }
        // For each shard, a set for each of its partitions.
        let mut kept: Vec<Vec<ColorSet<'_>>> = match &groups.listed {
            Some(listed) => {
                let colors = listed.iter().map(|color| as_color(self.schema, color));
                let colors: Vec<_> = colors.collect::<Result<_>>()?;
                self.shards.iter().map(|shard| shard.color_sets(&colors)).collect::<Result<_>>()?
            }
            None => {
                let all = |shard: &'a Shard| {
                    shard.structure.partitions().into_iter().map(|pool| pool.all()).collect()
                };
                self.shards.iter().map(all).collect()
            }
        };
        let also = groups.also.iter().map(|group| (group, true));
        for (group, is_also) in also.chain(groups.never.iter().map(|group| (group, false))) {
            let regions = self.resolve_group(group, zone)?;
            for ((shard, region), sets) in self.shards.iter().zip(&regions).zip(&mut kept) {
                for (partition, set) in sets.iter_mut().enumerate().filter(|it| it.1.len() > 0) {
                    let own = shard.structure.color_set(partition, region, &mut self.work)?;
                    if is_also { *set &= &own } else { *set -= &own }
                }
            }
        }
        // Whether a mere list leaves out the points without a color depends on "missing".
        let has_colorless = groups.also.is_empty() && groups.never.is_empty();
        let filter = |sets: Vec<ColorSet<'_>>| {
            let masks = sets.iter().map(ColorSet::to_mask).collect();
            Arc::new(ColorFilter { masks, has_colorless })
        };
        Ok(kept.into_iter().map(filter).collect())
    }
}

/// Refuses what no index can answer, before any work is done. It adds the query's groups to
/// `count`.
fn check_groups(query: &Query, count: &mut usize) -> Result<()> {
    if query.at_least == Some(0) {
        return Err(Error::invalid_query(
            "every color has at least 0 points; ask for 1 or more, or for \"never\"",
        ));
    }
    for group in query.groups.iter().flat_map(|groups| groups.also.iter().chain(&groups.never)) {
        *count += 1;
        if *count > Query::MOST_GROUPS {
            let most = Query::MOST_GROUPS;
            return Err(Error::invalid_query(format_args!("a query has at most {most} groups")));
        }
        check_groups(group, count)?;
    }
    Ok(())
}
