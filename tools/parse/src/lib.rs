//! Parses text into colordex's values: numbers, times, ranges, durations, sizes and shapes.
//!
//! A cell of a table and a bound in a question go through the same parsers, so they mean the same.
//! Nothing here reads a file. The crate is shared by the tools, and has no stable API of its own.

mod choices;
mod duration;
mod fault;
mod invalid;
mod literal;
mod quoting;
mod record;
mod size;

pub mod bounds;
pub mod json;
pub mod number;
pub mod shapes;
pub mod time;

pub use bounds::{parse_lower_bound, parse_range, parse_upper_bound};
pub use duration::parse_duration;
pub use fault::Fault;
pub use invalid::Invalid;
pub use literal::{Literal, is_missing};
pub use quoting::{printable, quoted, steers};
pub use record::parse_record;
pub use size::parse_size;
