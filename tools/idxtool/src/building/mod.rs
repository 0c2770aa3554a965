//! What `build` and `add` share.

mod flags;
mod protect;
mod report;

pub use flags::Flags;
pub use report::{report, report_text};
