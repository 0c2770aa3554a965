//! What `build` and `add` share.

mod changes;
mod flags;
mod protect;
mod report;

pub use changes::ChangeFlags;
pub use flags::Flags;
pub use report::{report, report_text};
