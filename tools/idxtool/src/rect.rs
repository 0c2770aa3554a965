//! The arguments that name an index and a rectangle in it.

use std::ops::Bound;
use std::path::PathBuf;

use colordex::{Index, Rect, Value};
use colordex_input::parse_range;

pub type Range = (Bound<Value>, Bound<Value>);

pub const UNBOUNDED: Range = (Bound::Unbounded, Bound::Unbounded);

#[derive(clap::Args)]
pub struct Selection {
    /// The index: a file, or a folder of shards
    pub index: PathBuf,

    /// The range of x: LO..HI (both included), LO.., ..HI or one value
    #[arg(long, value_name = "RANGE", value_parser = parse_range, allow_hyphen_values = true)]
    pub x: Option<Range>,

    /// The range of y
    #[arg(long, value_name = "RANGE", value_parser = parse_range, allow_hyphen_values = true)]
    pub y: Option<Range>,

    /// Let an x range such as 170..-170 mean both outer parts
    #[arg(long)]
    pub wrap: bool,
}

impl Selection {
    pub fn open(&self) -> Result<Index, colordex::Error> {
        Index::open(&self.index)
    }

    pub fn rect(&self) -> Rect {
        rect(self.x.unwrap_or(UNBOUNDED), self.y.unwrap_or(UNBOUNDED), self.wrap)
    }
}

pub fn rect(x: Range, y: Range, wrap: bool) -> Rect {
    let rect = Rect::all().x(x).y(y);
    if wrap { rect.wrap() } else { rect }
}
