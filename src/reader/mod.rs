//! The reader. An index is one shard, or several that split the colors, so every answer is a sum or
//! a concatenation over its shards.

pub(crate) mod batch;
mod bins;
mod conditions;
mod funnel;
mod groups;
mod index;
pub(crate) mod inspect;
mod names;
mod occurrences;
pub(crate) mod page;
mod partition;
mod query;
mod ranges;
mod schema;
mod selection;
mod shard;
mod union;
mod verify;

pub use bins::{Bin, Bucket, By, Lifecycle, Measure, Retained, Retention, Step, Tally};
pub use funnel::Funnel;
pub use index::Index;
pub use occurrences::Occurrence;
pub use page::{ColorPage, Page, Point};
pub use query::{Query, Rect};
pub use schema::{Column, Schema, TextColumn, Type};
pub use selection::Selection;

pub(crate) use conditions::Conditions;
pub(crate) use names::as_color;
pub(crate) use shard::Shard;
