//! The colors of one partition in each bucket of an axis, one bucket after another.
//!
//! Each set is a query, which a roll-up answers in microseconds. Where queries would read the same
//! leaves again and again, as for hours, the points of a run of buckets are read once and sorted.

use std::ops::Range;

use super::cut::{Cut, Keys};
use super::finder::{Finder, NO_BUCKET};
use super::tabulate::pass_pays;
use crate::error::Result;
use crate::external::counting_sort;
use crate::layouts::contract::Explanation;
use crate::reader::partition::Partition;
use crate::reader::shard::Shard;
use crate::region::Region;
use crate::succinct::ColorSet;

/// A point of a run takes a bucket and an id, and then the id once more.
const BYTES_A_POINT: usize = 12;

/// The points of a shard's region, in the buckets of an axis.
pub(super) struct Sweep<'a> {
    pub(super) partition: Partition<'a>,
    pub(super) region: &'a Region,
    pub(super) cut: &'a Cut,
    /// As [`pays_to_read`] says.
    pub(super) reads_points: bool,
}

/// Whether reading the points is quicker than a query for each bucket.
pub(super) fn pays_to_read(shard: &Shard, region: &Region, cut: &Cut) -> Result<bool> {
    pass_pays(shard, region, cut.keys.len(), |bucket| {
        let region = narrowed(region, cut, bucket..bucket + 1);
        let sets = 0..shard.structure.partitions().len();
        let work = &mut Explanation::default();
        sets.map(|partition| Ok(shard.structure.color_set(partition, &region, work)?.len()))
            .sum::<Result<u64>>()
    })
}

fn narrowed(region: &Region, cut: &Cut, buckets: Range<usize>) -> Region {
    let mut region = region.clone();
    region.narrow(cut.column, &Keys::union(&cut.keys[buckets], 0));
    region
}

type Visitor<'a, 'v> = dyn FnMut(usize, &ColorSet<'a>) + 'v;

impl<'a> Sweep<'a> {
    /// Shows `visit` each of some `buckets` in turn, with its colors.
    pub(super) fn each(&self, buckets: Range<usize>, visit: &mut Visitor<'a, '_>) -> Result<()> {
        let Partition { shard, number, .. } = self.partition;
        if !self.reads_points || buckets.len() <= 1 {
            for bucket in buckets {
                let region = narrowed(self.region, self.cut, bucket..bucket + 1);
                let work = &mut Explanation::default();
                visit(bucket, &shard.structure.color_set(number, &region, work)?);
            }
            return Ok(());
        }
        let region = narrowed(self.region, self.cut, buckets.clone());
        let points = shard.structure.count(&region.of_all_colors())?;
        if points <= (shard.room / BYTES_A_POINT) as u64 {
            return self.read(&region, buckets, visit);
        }
        let middle = buckets.start.midpoint(buckets.end);
        self.each(buckets.start..middle, visit)?;
        self.each(middle..buckets.end, visit)
    }

    fn read(
        &self,
        region: &Region,
        buckets: Range<usize>,
        visit: &mut Visitor<'a, '_>,
    ) -> Result<()> {
        let Partition { shard, number, pool, .. } = self.partition;
        let finder = Finder::new(&self.cut.keys[buckets.clone()], 0);
        let mut found = Vec::new();
        let mut points = Vec::new();
        shard.structure.read_columns(
            Some(number),
            region,
            &[self.cut.column],
            &mut |ids, keys| {
                finder.find(&keys[0], &mut found);
                for (&bucket, &id) in found.iter().zip(ids).filter(|it| *it.0 != NO_BUCKET) {
                    points.push((bucket, id));
                }
            },
        )?;
        let mut ids = vec![0; points.len()];
        let ends = counting_sort(&points, buckets.len(), |it| it.0 as usize, |it| it.1, &mut ids);
        drop(points);
        for (bucket, places) in buckets.zip(ends.ranges()) {
            let mut colors = pool.take();
            colors.insert_all(&ids[places]);
            visit(bucket, &colors);
        }
        Ok(())
    }
}
