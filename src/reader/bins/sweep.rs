//! The colors of one partition in each bucket of an axis, one bucket after another.
//!
//! Each set is a query, which a roll-up answers in microseconds. Where queries would read the same
//! leaves again and again, as for hours, the points of a run of buckets are read once and sorted.

use std::mem;
use std::ops::Range;

use super::cut::{Cut, Finder};
use super::tabulate::pass_pays;
use crate::error::Result;
use crate::layouts::contract::{Explanation, Goal};
use crate::reader::partition::Partition;
use crate::region::{Region, normalized};
use crate::succinct::ColorSet;

/// A point of a run takes a bucket and an id, and then the id once more.
const BYTES_A_POINT: usize = 12;

pub(super) struct Sweep<'a> {
    partition: Partition<'a>,
    region: Region,
    cut: &'a Cut,
    reads_points: bool,
}

type Visitor<'v> = dyn FnMut(usize, &ColorSet<'_>) + 'v;

impl<'a> Sweep<'a> {
    /// Over the points of `region` in the buckets of an axis.
    pub(super) fn new(partition: Partition<'a>, region: Region, cut: &'a Cut) -> Result<Self> {
        let mut sweep = Sweep { partition, region, cut, reads_points: false };
        let shard = partition.shard;
        // The points of all partitions are counted, so the queries are tried on all too.
        let query = |bucket: usize| {
            let region = sweep.region_of(bucket..bucket + 1);
            shard.structure.distinct(&region, Goal::EXACT, &mut Explanation::default())
        };
        sweep.reads_points = pass_pays(shard, &sweep.region, cut.keys.len(), query)?;
        Ok(sweep)
    }

    /// Shows `visit` each of some `buckets` in turn, with its colors.
    pub(super) fn each(&self, buckets: Range<usize>, visit: &mut Visitor<'_>) -> Result<()> {
        let Partition { shard, number, .. } = self.partition;
        if !self.reads_points || buckets.len() <= 1 {
            for bucket in buckets {
                let region = self.region_of(bucket..bucket + 1);
                let work = &mut Explanation::default();
                visit(bucket, &shard.structure.color_set(number, &region, work)?);
            }
            return Ok(());
        }
        let region = self.region_of(buckets.clone());
        let points = shard.structure.count(&region.of_all_colors())?;
        if points <= (shard.room / BYTES_A_POINT) as u64 {
            return self.read(&region, buckets, visit);
        }
        let middle = buckets.start.midpoint(buckets.end);
        self.each(buckets.start..middle, visit)?;
        self.each(middle..buckets.end, visit)
    }

    fn region_of(&self, buckets: Range<usize>) -> Region {
        let keys = self.cut.keys[buckets].iter().flat_map(|keys| keys.in_shard(0));
        let mut region = self.region.clone();
        region.narrow(self.cut.column, &normalized(keys.collect()));
        region
    }

    fn read(&self, region: &Region, buckets: Range<usize>, visit: &mut Visitor<'_>) -> Result<()> {
        let Partition { shard, number, pool, .. } = self.partition;
        let finder = Finder::new(&self.cut.keys[buckets.clone()], 0);
        let mut points = Vec::new();
        // The number of points of each bucket, then where its next goes, and at last its end.
        let mut places = vec![0; buckets.len()];
        shard.structure.read_columns(
            Some(number),
            region,
            &[self.cut.column],
            &mut |ids, keys| {
                for (&id, &key) in ids.iter().zip(&keys[0]) {
                    if let Some(bucket) = finder.find(key) {
                        places[bucket] += 1;
                        points.push((bucket as u32, id));
                    }
                }
            },
        )?;
        let mut start = 0;
        for place in &mut places {
            start += mem::replace(place, start);
        }
        let mut ids = vec![0; points.len()];
        for (bucket, id) in points {
            ids[places[bucket as usize]] = id;
            places[bucket as usize] += 1;
        }
        let mut start = 0;
        for (bucket, end) in buckets.zip(places) {
            let mut colors = pool.take();
            colors.insert_all(&ids[mem::replace(&mut start, end)..end]);
            visit(bucket, &colors);
        }
        Ok(())
    }
}
