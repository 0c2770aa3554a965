use anyhow::Result;
use colordex::internals::describe;

use crate::rect::Selection;
use crate::table::{Cell, Format, Table};

/// List each color in a rectangle once, in no set order
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool colors quakes.cdx --x -125..-114 --y 32..42 --counts")]
pub struct Args {
    #[command(flatten)]
    selection: Selection,

    /// Add each color's number of points, which reads every point in the rectangle
    #[arg(long)]
    counts: bool,

    /// Stop after N colors
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Result<()> {
    let (index, rect) = (args.selection.open()?, args.selection.rect());
    let rows: Box<dyn Iterator<Item = Result<_, _>>> = if args.counts {
        Box::new(index.color_counts(&rect)?.map(|row| row.map(|(color, n)| (color, Some(n)))))
    } else {
        Box::new(index.colors(&rect)?.map(|row| row.map(|color| (color, None))))
    };
    let name = describe(&index).color.name;
    let mut table =
        Table::new(args.format, [&*name].into_iter().chain(args.counts.then_some("count")))?;
    for row in rows.take(args.limit.unwrap_or(usize::MAX)) {
        let (color, count) = row?;
        table.row([Cell::Color(&color)].into_iter().chain(count.map(Cell::Count)))?;
    }
    Ok(table.finish()?)
}
