//! Computing on more data than fits in memory: streams of spilled blocks, a sorter, and an ordered
//! parallel map. Nothing here knows about points.

mod merge;
mod parallel;
mod radix;
mod record;
mod sorter;
mod spill;
mod stream;

pub(crate) use merge::Sorted;
pub(crate) use parallel::{join, map_in_order};
pub(crate) use radix::sort as radix_sort;
pub(crate) use record::{Plain, Record, Word};
pub(crate) use sorter::{Sorter, reduce};
pub(crate) use spill::Spill;
pub(crate) use stream::{Reader, Stream, StreamWriter};
