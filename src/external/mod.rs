//! Computing on more data than fits in memory: streams of spilled blocks, a sorter, and an ordered
//! parallel map, all within the budget of a [`Context`]. Nothing here knows about points.

mod codec;
mod context;
mod counting;
mod merge;
mod parallel;
mod places;
mod radix;
mod record;
mod side_by_side;
mod sorter;
mod spill;
mod stream;

pub use context::Progress;
pub(crate) use context::{Callback, Context, Pass};
pub(crate) use counting::counting_sort;
pub(crate) use merge::Sorted;
pub(crate) use parallel::{Background, join, map_in_order, pipe};
pub(crate) use radix::sort as radix_sort;
pub(crate) use record::{Plain, Record, Word};
pub(crate) use sorter::{Sorter, reduce};
pub(crate) use spill::Spill;
pub(crate) use stream::{Reader, Stream, StreamWriter};
