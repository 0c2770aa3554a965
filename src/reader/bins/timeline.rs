//! The buckets of an axis in order, after some that lie before the query's range.

use super::axis::Axis;
use super::cut::{Cut, Keys};
use super::step::within_limit;
use crate::error::{Error, Result};
use crate::reader::selection::Selection;
use crate::region::{ALL_KEYS, Region, complement, intersection, normalized};

/// What a question needs to know of the time before its range.
#[derive(Clone, Copy)]
pub(super) enum Past {
    Nothing,
    /// So many buckets, and the start of the first one's period.
    Buckets(usize),
    /// Two buckets: all that is earlier than the bucket before the first, and that one.
    Everything,
}

pub(super) struct Timeline {
    pub(super) cut: Cut,
    /// How many of its buckets lie before the range.
    pub(super) earlier: usize,
    /// For each shard, the points that meet the other conditions and lie in a bucket.
    pub(super) regions: Vec<Region>,
}

impl Timeline {
    /// `question` is what a refusal calls the answer.
    pub(super) fn new(
        selection: &Selection<'_>,
        mut cut: Cut,
        past: Past,
        question: &str,
    ) -> Result<Timeline> {
        let Selection { schema, shards, conditions, zone, .. } = selection;
        let Some(step) = cut.step.filter(|step| !step.is_cycle()) else {
            return Err(Error::invalid_query(format_args!(
                "{question} runs along the first column that is cut, which must be an axis in steps \
                 such as days, and not a category or a cycle"
            )));
        };
        let field = &schema.axes[cut.column];
        let condition = &conditions.axes[cut.column];
        if !matches!(past, Past::Nothing) && !condition.is_one_range(field.kind) {
            return Err(Error::invalid_query(format_args!(
                "{question} needs one range of {:?}, so that each bucket has one before it; to \
                 leave out a part of that, use \"not\"",
                field.name
            )));
        }

        let axis = Axis::new(field, cut.column, shards)?;
        let ranges = condition.ranges.as_deref().unwrap_or(&[ALL_KEYS]);
        let count = match past {
            Past::Nothing => 0,
            Past::Buckets(count) => {
                within_limit(count as u128 + cut.keys.len() as u128).map(|_| count)?
            }
            Past::Everything => 1,
        };
        let first = cut.keys.first().map(|keys| keys.in_shard(0)).unwrap_or_default();
        let mut earlier = Vec::new();
        if let Some(start) = first.first().map(|keys| keys.start).filter(|_| count > 0) {
            let (mut whole, head) = axis.before(ranges, start, step, zone, count)?;
            if let Past::Everything = past {
                let previous = if head.is_empty() { whole.pop().unwrap_or_default() } else { head };
                // A day may come back after the next has begun.
                let mut before = normalized(whole.into_iter().flatten().collect());
                before.push(ALL_KEYS.start..start);
                earlier = vec![intersection(&normalized(before), &complement(&previous)), previous];
            } else {
                cut.keys[0] = Keys::Ranges(normalized(head.into_iter().chain(first).collect()));
                earlier = whole;
            }
        }
        let len = earlier.len();
        cut.keys.splice(0..0, earlier.into_iter().map(Keys::Ranges));

        let keys = Keys::union(&cut.keys, 0);
        let keys = intersection(&keys, condition.allowed.as_deref().unwrap_or(&[ALL_KEYS]));
        let mut regions = selection.regions.to_vec();
        for region in &mut regions {
            region.set(cut.column, keys.clone());
        }
        Ok(Timeline { cut, earlier: len, regions })
    }
}
