//! Counts for each bucket of one or two columns.
//!
//! The values of an axis's type are numbered in order, and a bucket is a run of those numbers. So
//! buckets meet without gap or overlap, however their edges were rounded.
//!
//! | answer | comes from |
//! |---|---|
//! | the colors or the points of each bin | [`counts`]: the layout's pass, a query for each, or [`tabulate`] |
//! | rolling windows, lifecycles | [`series`], which follows each color through a [`sweep`] |
//! | retention | [`retention`], likewise |

mod axis;
mod bucket;
mod counts;
mod cut;
mod cutting;
mod finder;
mod periods;
mod retention;
mod series;
mod step;
mod sweep;
mod tabulate;
mod timeline;

pub use bucket::{Bin, Bucket, By, Lifecycle, Tally};
pub use retention::{Retained, Retention};
pub use series::Measure;
pub use step::Step;

use std::iter;

use super::selection::Selection;
use crate::batches::or_error;
use crate::error::{Error, Result};
use crate::layouts::contract::Listing;
use counts::Bins;
use cut::Cut;
use series::Series;
use step::within_limit;

impl<'a> Selection<'a> {
    /// Cuts one or two columns into buckets, and counts the different colors in each bin.
    ///
    /// The bins come in order of the first column and then of the second, empty ones included, up
    /// to a million of them. Axes are cut as by [`Index::bins`](crate::Index::bins). Of several
    /// ranges on one, each is cut on its own, without what the earlier ones hold.
    /// An axis may be cut twice if one of the steps is a cycle.
    ///
    /// In `kd` and the grid, all bins are counted in one pass when the first is taken. That needs
    /// at most 48 MiB for each thread.
    pub fn bins(&self, by: &[By]) -> Result<impl Iterator<Item = Result<Tally>> + Send + use<'a>> {
        self.series(by, Measure::Distinct, false)
    }

    /// The same bins by another `measure`, and if `with_counts` with their numbers of points.
    ///
    /// All measures but the plain one run along the first column, which is an axis. Nothing is read
    /// until the first bin is taken. Each thread then needs at most 128 MiB, a bit for each color
    /// and 100 bytes for each bin. Beyond that it works in passes.
    pub fn series(
        &self,
        by: &[By],
        measure: Measure,
        with_counts: bool,
    ) -> Result<impl Iterator<Item = Result<Tally>> + Send + use<'a>> {
        let (buckets, cuts): (Vec<_>, Vec<_>) =
            by.iter().map(|by| Cut::new(self, by)).collect::<Result<_>>()?;
        let height = match &cuts[..] {
            [_] => 1,
            [first, second] if first.goes_with(second) => second.keys.len(),
            _ => {
                return Err(Error::invalid_query(
                    "bins are by one column, or by two different ones",
                ));
            }
        };
        let len = within_limit(cuts[0].keys.len() as u128 * height as u128)?;
        let mut tallies: Listing<'a, Tally> = match measure {
            Measure::Distinct => {
                let cuts = cuts.into_iter().map(|cut| cut.without_excluded(self)).collect();
                let bins = Bins { shards: self.shards, regions: self.regions.to_vec(), cuts };
                Box::new(bins.tallies(with_counts))
            }
            _ => {
                let series = Series::new(self, cuts, measure)?;
                let count = move || or_error(series.tallies(with_counts));
                Box::new(iter::once_with(count).flatten())
            }
        };
        let mut failure = None;
        Ok((0..len).map(move |at| {
            let tally = match (tallies.next(), &failure) {
                (Some(Ok(tally)), _) => tally,
                (Some(Err(error)), _) => return Err(failure.insert(error).again()),
                (None, failure) => return Err(failure.as_ref().expect("a tally each").again()),
            };
            let numbered = buckets.iter().zip([at / height, at % height]);
            let buckets = numbered.map(|(buckets, at)| buckets[at].clone()).collect();
            Ok(Tally { buckets, ..tally })
        }))
    }
}
