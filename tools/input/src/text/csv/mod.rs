//! Delimited text: [`detect`] looks at the head of a file, and [`Csv`] parses its chunks.

mod detect;
mod dialect;
mod header;
mod locate;
mod quoting;
mod records;
mod row_format;
mod rows;
mod sample;
mod scan;

pub(super) use self::detect::detect;
pub use self::records::{Record, Records};
pub(super) use self::rows::Csv;
