//! Exact distinct counts in any rectangle of two columns.

mod value;

pub use value::{Color, Value};
