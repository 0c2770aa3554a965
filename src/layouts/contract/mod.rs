//! What a layout is given and what it must answer. No layout is known here.

mod answer;
mod rows;
mod shared_ids;
mod spool;
mod tuning;
mod verify;

pub use answer::Explanation;
pub(crate) use answer::{Bounds, Goal};
pub(crate) use rows::{ColorIds, Keyed, Rows};
pub(crate) use shared_ids::{OldLayers, SharedIds};
pub(crate) use spool::{Extent, MISSING, Spool};
pub(crate) use tuning::{Columns, Tuning};
pub(crate) use verify::{Recount, both, verify_extent};

use std::io::Write;
use std::time::{Duration, Instant};

use colordex_format::Container;

use crate::batches::or_error;
use crate::dictionary::Colors;
use crate::error::Result;
use crate::region::{KeyRanges, Region};
use crate::succinct::simd::Kernels;
use crate::succinct::space::{ColorId, Counts};
use crate::succinct::{ColorMask, ColorSet, ColorSets};
use crate::values::FileSchema;

/// A file whose layout is to be opened.
#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    pub(crate) container: &'a Container,
    pub(crate) schema: &'a FileSchema,
    pub(crate) counts: Counts,
    /// The dictionary of each category.
    pub(crate) categories: &'a [Colors],
    pub(crate) method: Method,
}

/// How queries run. Tests and benchmarks compare the ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// As fast as possible.
    #[default]
    Tuned,
    /// The same without vector instructions.
    #[cfg(feature = "testing")]
    Portable,
    /// By reading the color of every point in the region.
    #[cfg(feature = "testing")]
    Scan,
    /// As tuned, but with so little room that a small file takes several passes.
    #[cfg(feature = "testing")]
    Cramped,
}

impl Method {
    /// The bytes that one thread may take for a table of colors, and again for a run of points.
    pub(crate) fn room(self) -> usize {
        match self {
            #[cfg(feature = "testing")]
            Method::Cramped => 256,
            _ => 64 << 20,
        }
    }

    pub(crate) fn kernels(self) -> Kernels {
        match self {
            #[cfg(feature = "testing")]
            Method::Portable => Kernels::PORTABLE,
            _ => Kernels::detect(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_scan(self) -> bool {
        match self {
            #[cfg(feature = "testing")]
            Method::Scan => true,
            _ => false,
        }
    }
}

/// Items that are made as they are taken. It is not polled after an error.
pub(crate) type Listing<'a, T> = Box<dyn Iterator<Item = Result<T>> + Send + 'a>;

/// Reads some points, on any thread. It gives a row for each, one after another: the keys of its
/// axes and the ids of its categories, or [`MISSING`], and then the id of its color.
pub(crate) type Piece<'a> = Box<dyn FnOnce() -> Result<Vec<i128>> + Send + 'a>;

/// Pieces grow from a few points to about so many, whose rows stay in a core's own cache.
pub(crate) const PIECE: usize = 2048;

/// Takes such rows. It may change them.
pub(crate) type Visitor<'a> = dyn FnMut(&mut [i128]) -> Result<()> + 'a;

/// Takes some points by the column: the ids of their colors, and their keys in each column that was
/// asked for. An id beyond the partition's colors stands for none.
pub(crate) type ColumnVisitor<'a> = dyn FnMut(&[u32], &[Vec<i128>]) + Send + 'a;

/// The buckets of one column. There is at least one. In each file they are ascending ranges that do
/// not overlap, so only the value of a category in several layers has more than one range.
pub(crate) struct Bucketing {
    pub(crate) column: usize,
    pub(crate) buckets: Vec<KeyRanges>,
}

/// Adds a number of colors to a bin, given by its bucket in the first column and in the second, or
/// 0 if there is no second. Any thread may call it.
pub(crate) type AddToBin<'a> = dyn Fn([u32; 2], u64) + Sync + 'a;

/// Some work that is left.
pub(crate) type Rest<'a> = Box<dyn FnOnce() -> Result<()> + 'a>;

/// An open layout: that of one file, or of all the layers of a shard. The ids of colors and of
/// categories are then those of their [joined](crate::dictionary::Joined) dictionaries.
///
/// The file may hold anything, whatever its checksums say: a method may then give a wrong answer or
/// an error, but it ends, does not panic, and allocates in proportion to the file. Only a small
/// layer can ask for more: tables for the 2^24 ids that a tree may have.
pub(crate) trait Structure: Send + Sync {
    /// Bounds on the number of colors in `region` that meet `goal`.
    /// Adds this thread's work to `work`.
    fn distinct(&self, region: &Region, goal: Goal, work: &mut Explanation) -> Result<Bounds>;

    /// The number of points in `region`.
    fn count(&self, region: &Region) -> Result<u64>;

    /// Starts to announce what a count of the colors in `region`, or else of its points, will read
    /// of remote files. The rest may wait for a round trip, which all shards can then share.
    fn look_ahead(&self, _: &Region, _of_colors: bool) -> Option<Rest<'_>> {
        None
    }

    /// Counts the colors of `region` in each bin of one or two columns, whose buckets replace the
    /// region's own conditions there. False if it has no quicker way than a query for each bin.
    fn bins(&self, _: &Region, _: &[Bucketing], _: &AddToBin<'_>) -> Result<bool> {
        Ok(false)
    }

    /// A layout divides a file's colors into *partitions*, and numbers those of each from 0. These
    /// are the empty sets of each. Sets of one partition combine, and the sizes of all add up.
    fn partitions(&self) -> Vec<&ColorSets>;

    /// The partition of one of the file's colors, and its id there.
    fn locate(&self, color: ColorId) -> Result<(usize, u32)>;

    /// The colors of one partition that are in `region`. The set is counted.
    fn color_set(
        &self,
        partition: usize,
        region: &Region,
        work: &mut Explanation,
    ) -> Result<ColorSet<'_>>;

    /// Those of them that have at least so many `points` there.
    fn frequent_colors(&self, partition: usize, region: &Region, points: u64) -> Result<ColorMask>;

    /// Shows `visit` some `columns` of the points in `region`, in any order, on this thread. With a
    /// `partition` it may leave out the points that have none of its colors.
    fn read_columns(
        &self,
        partition: Option<usize>,
        region: &Region,
        columns: &[usize],
        visit: &mut ColumnVisitor<'_>,
    ) -> Result<()>;

    /// An id for each color in a set of the partition with that number.
    fn colors_in(&self, partition: usize, set: &ColorSet<'_>) -> Listing<'_, ColorId>;

    /// Every color in `region` once. Long ascending runs of ids are the cheapest to look up.
    fn colors(&self, region: &Region) -> Result<Listing<'_, ColorId>> {
        let region = region.clone();
        let list = move |partition| {
            let set = self.color_set(partition, &region, &mut Explanation::default());
            or_error(set.map(|set| self.colors_in(partition, &set)))
        };
        Ok(Box::new((0..self.partitions().len()).flat_map(list)))
    }

    /// The same, each with its number of points there. It goes over the points again rather than
    /// count more than about `room` colors at a time.
    fn color_counts(&self, region: &Region, room: u32) -> Result<Listing<'_, (ColorId, u32)>>;

    /// Every point in `region` once, in any order.
    fn points(&self, region: &Region) -> Result<Listing<'_, Piece<'_>>>;

    /// The same for a pass over much of the file, with tables of about `memory` bytes.
    fn scan(&self, region: &Region, memory: usize, visit: &mut Visitor<'_>) -> Result<()>;

    /// The settings that a rebuild keeps: those that were not just chosen to suit the size.
    fn tuning(&self) -> Tuning;

    /// The least and the greatest key of an axis, if it has any.
    fn extent(&self, axis: usize) -> Result<Option<[i128; 2]>>;

    /// A number that divides the distance between any two keys of an axis.
    fn unit(&self, _axis: usize) -> u128 {
        1
    }

    /// The parameters that the layout was built with, by name.
    fn parameters(&self) -> Vec<(&'static str, u64)>;

    /// The name and the number of points of each roll-up.
    fn roll_ups(&self) -> Vec<(&str, u64)> {
        Vec::new()
    }

    /// Writes a segment's contents as text. False if the segment is not one of the layout's.
    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool>;

    /// Checks the meaning of the layout's segments. Pages are checked as it reads them.
    fn verify(&self) -> Result<()>;
}

/// Whether reading `bytes` since `start` took so long that they must have come from the disk. In
/// memory they are read many times faster; a page at a time from disk, slower.
pub(crate) fn ran_at_disk_speed(start: Instant, bytes: u64) -> bool {
    const NANOS_A_BYTE: u64 = 4;
    const NOISE: Duration = Duration::from_millis(20);
    start.elapsed() > NOISE + Duration::from_nanos(bytes.saturating_mul(NANOS_A_BYTE))
}
