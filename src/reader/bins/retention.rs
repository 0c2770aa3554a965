//! How many colors of each bucket come back in each later one.
//!
//! The cohorts are kept as masks, as many at a time as there is room for, and each later bucket's
//! set is compared with them. That takes a pass over the words for each pair of buckets. A color is
//! new only once, so very many cohorts of new colors are quicker with one table of first buckets.

use std::borrow::Cow;
use std::mem;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bucket::{Bucket, By};
use super::cut::Cut;
use super::step::MAX_BINS;
use super::sweep::{Sweep, pays_to_read};
use super::timeline::{Past, Timeline};
use crate::cores::share_jobs;
use crate::error::{Error, Result};
use crate::reader::partition::Partition;
use crate::reader::query::Query;
use crate::reader::selection::Selection;
use crate::region::Region;
use crate::succinct::{ColorMask, ColorSet};

/// Up to so many cohorts of new colors, masks are quicker than a table.
const FEW_COHORTS: usize = 128;

/// A table of retention to make, for [`Selection::retention`].
///
/// A *cohort* is the colors that are [new](crate::Lifecycle::new) in a bucket. Period 0 is its
/// size, and period k those of it that have a point k buckets later.
///
/// ```
/// use colordex::{By, Query, Retention, Step};
///
/// let buyers_by_week = Retention::by(By::axis("time", Step::Week))
///     .returning(Query::all().is("event", "buy"))
///     .periods(8);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Retention {
    by: By,
    returning: Option<Query>,
    is_recurring: bool,
    periods: Option<u32>,
}

impl Retention {
    /// With a cohort for each bucket of an axis.
    pub fn by(by: By) -> Retention {
        Retention { by, returning: None, is_recurring: false, periods: None }
    }

    /// Sets the points by which a color comes back, in place of those of the selection. The query
    /// inherits nothing but the zone.
    #[must_use]
    pub fn returning(self, query: Query) -> Retention {
        Retention { returning: Some(query), ..self }
    }

    /// Makes a cohort of all the colors of its bucket, new or not.
    #[must_use]
    pub fn recurring(self) -> Retention {
        Retention { is_recurring: true, ..self }
    }

    /// Sets the last period. Without it, they go on to the end of the range.
    #[must_use]
    pub fn periods(self, last: u32) -> Retention {
        Retention { periods: Some(last), ..self }
    }
}

/// One cohort in one period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Retained {
    /// The cohort's bucket.
    pub bucket: Bucket,
    /// The number of buckets since.
    pub period: u32,
    /// The cohort's colors that have come back in this period. In period 0, all of them.
    pub distinct: u64,
}

impl Selection<'_> {
    /// Each cohort in each of its periods, up to a million of them. Empty ones are included.
    ///
    /// It needs the memory that [`series`](Self::series) states.
    pub fn retention(&self, retention: &Retention) -> Result<Vec<Retained>> {
        let (buckets, cut) = Cut::new(self, &retention.by)?;
        let past = if retention.is_recurring { Past::Buckets(0) } else { Past::Everything };
        let Timeline { cut, earlier, regions } = Timeline::new(self, cut, past, "retention")?;
        let table = Table::new(earlier..cut.keys.len(), retention.periods)?;
        let returning = retention.returning.as_ref().map(|it| self.regions_of(it)).transpose()?;

        // For each shard, its region and whether a sweep reads its points.
        let choose = |regions: Vec<Region>| -> Result<Vec<_>> {
            let choose = |(shard, region)| Ok((pays_to_read(shard, &region, &cut)?, region));
            self.shards.iter().zip(regions).map(choose).collect()
        };
        let regions = choose(regions)?;
        let returning = returning.map(|regions| choose(regions.into_vec())).transpose()?;
        let partitions = Partition::all(self.shards);
        share_jobs(partitions.len(), |job| {
            let partition = partitions[job];
            let sweep = |region, reads_points| Sweep { partition, region, cut: &cut, reads_points };
            let (reads_points, region) = &regions[partition.shard_number];
            let cohorts = sweep(region, *reads_points);
            let returning = returning.as_ref().map(|all| &all[partition.shard_number]);
            let returning = returning.map(|(reads_points, region)| sweep(region, *reads_points));
            let mut counts = Counts { table: &table, own: vec![0; table.counts.len()] };
            let are_few = table.cohorts.len() <= FEW_COHORTS.min(most_masks(partition));
            match retention.is_recurring || are_few {
                true => {
                    counts.add_by_masks(&cohorts, returning.as_ref(), retention.is_recurring)?
                }
                false => counts.add_by_table(&cohorts, returning.as_ref())?,
            }
            for (count, own) in table.counts.iter().zip(counts.own) {
                count.fetch_add(own, Relaxed);
            }
            Ok(())
        })?;

        let mut rows = Vec::new();
        for (bucket, cohort) in buckets.into_iter().zip(table.cohorts.clone()) {
            let counts = &table.counts[table.starts[cohort]..table.starts[cohort + 1]];
            for (period, count) in (0..).zip(counts) {
                rows.push(Retained {
                    bucket: bucket.clone(),
                    period,
                    distinct: count.load(Relaxed),
                });
            }
        }
        Ok(rows)
    }
}

/// The cohorts that there is room for at a time. Each takes a little more than its bits.
fn most_masks(partition: Partition<'_>) -> usize {
    (8 * partition.shard.room / (partition.colors() as usize + 1024)).max(1)
}

/// The counts of the cohorts, one after another.
struct Table {
    /// Their buckets. Those before them are before the range.
    cohorts: Range<usize>,
    last_period: usize,
    /// For each bucket the place of its period 0, and then the end.
    starts: Vec<usize>,
    counts: Vec<AtomicU64>,
}

impl Table {
    fn new(cohorts: Range<usize>, last_period: Option<u32>) -> Result<Table> {
        let last_period =
            last_period.map_or(cohorts.len(), |last| cohorts.len().min(last as usize));
        let mut starts = vec![0; cohorts.start + 1];
        let mut len = 0usize;
        for cohort in cohorts.clone() {
            len = len.saturating_add((cohorts.end - cohort).min(last_period + 1));
            starts.push(len);
        }
        if len > MAX_BINS {
            return Err(Error::invalid_query(format_args!(
                "that makes {len} rows, and the limit is {MAX_BINS}; take wider buckets, a smaller \
                 range or fewer periods"
            )));
        }
        let counts = (0..len).map(|_| AtomicU64::new(0)).collect();
        Ok(Table { cohorts, last_period, starts, counts })
    }

    /// The cohorts that have a period after their first in `bucket`.
    fn returning_in(&self, bucket: usize) -> Range<usize> {
        bucket.saturating_sub(self.last_period).max(self.cohorts.start)..bucket
    }

    fn place(&self, cohort: usize, bucket: usize) -> usize {
        self.starts[cohort] + bucket - cohort
    }
}

/// One partition's share of a table. Without a sweep of its own, a color comes back by the points
/// that make the cohorts.
struct Counts<'a> {
    table: &'a Table,
    own: Vec<u64>,
}

impl Counts<'_> {
    fn add_by_table(&mut self, cohorts: &Sweep<'_>, returning: Option<&Sweep<'_>>) -> Result<()> {
        let table = self.table;
        let buckets = 0..table.cohorts.end;
        for ids in cohorts.partition.id_runs(size_of::<u32>()) {
            // For each color the bucket after its first, or 0.
            let mut firsts = vec![0u32; ids.len()];
            // For the bucket at hand, its colors by that number.
            let mut by_first = vec![0u64; buckets.len() + 1];
            let mut add = |bucket: usize, by_first: &mut [u64], cohorts: Range<usize>| {
                for cohort in cohorts {
                    self.own[table.place(cohort, bucket)] += mem::take(&mut by_first[cohort + 1]);
                }
            };
            cohorts.each(buckets.clone(), &mut |bucket, colors| {
                colors.for_each_in(ids.clone(), |id| {
                    if firsts[id] == 0 {
                        firsts[id] = bucket as u32 + 1;
                    }
                    by_first[firsts[id] as usize] += 1;
                });
                let earliest =
                    if returning.is_some() { bucket } else { table.returning_in(bucket).start };
                add(bucket, &mut by_first, earliest.max(table.cohorts.start)..bucket + 1);
            })?;
            let Some(returning) = returning else { continue };
            by_first.fill(0);
            returning.each(table.cohorts.clone(), &mut |bucket, colors| {
                colors.for_each_in(ids.clone(), |id| {
                    let first = firsts[id] as usize;
                    by_first[first] += u64::from(first <= bucket);
                });
                add(bucket, &mut by_first, table.returning_in(bucket));
            })?;
        }
        Ok(())
    }

    fn add_by_masks(
        &mut self,
        cohorts: &Sweep<'_>,
        returning: Option<&Sweep<'_>>,
        is_recurring: bool,
    ) -> Result<()> {
        let table = self.table;
        let at_a_time = most_masks(cohorts.partition);
        // The colors that are no longer new.
        let mut old = cohorts.partition.pool.take();
        cohorts.each(0..table.cohorts.start, &mut |_, colors| old |= colors)?;
        for start in table.cohorts.clone().step_by(at_a_time) {
            let own = start..table.cohorts.end.min(start + at_a_time);
            let later = start..table.cohorts.end.min(own.end + table.last_period);
            let mut held = Vec::new();
            let first = if returning.is_some() { own.clone() } else { later.clone() };
            cohorts.each(first, &mut |bucket, colors| {
                if returning.is_none() {
                    self.compare(start, &held, bucket, colors);
                }
                if own.contains(&bucket) {
                    let mut cohort = Cow::Borrowed(colors);
                    if !is_recurring {
                        *cohort.to_mut() -= &old;
                        old |= colors;
                    }
                    self.own[table.place(bucket, bucket)] += cohort.len();
                    held.push((cohort.len() > 0).then(|| cohort.to_mask()));
                }
            })?;
            if let Some(returning) = returning {
                returning.each(later, &mut |bucket, colors| {
                    self.compare(start, &held, bucket, colors)
                })?;
            }
        }
        Ok(())
    }

    /// Counts the `colors` of a bucket in the cohorts that are `held`, which are those from
    /// `start`.
    fn compare(
        &mut self,
        start: usize,
        held: &[Option<ColorMask>],
        bucket: usize,
        colors: &ColorSet<'_>,
    ) {
        let Range { start: earliest, end } = self.table.returning_in(bucket);
        for cohort in
            (earliest.max(start)..end.min(start + held.len())).filter(|_| colors.len() > 0)
        {
            let count = held[cohort - start].as_ref().map_or(0, |mask| colors.len_in(mask));
            self.own[self.table.place(cohort, bucket)] += count;
        }
    }
}
