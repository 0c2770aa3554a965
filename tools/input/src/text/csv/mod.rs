//! Delimited text: [`detect`] looks at the head of a file, and [`Csv`] parses its chunks.

mod detect;
mod dialect;
mod header;
mod quoting;
mod records;
mod rows;
mod sample;
mod scan;
mod shape;

pub(super) use self::detect::detect;
pub use self::records::{Record, Records};
pub(super) use self::rows::Csv;
