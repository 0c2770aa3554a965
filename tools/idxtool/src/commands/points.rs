use anyhow::Result;
use colordex::Point;
use colordex::internals::describe;

use crate::question::Question;
use crate::table::{Cell, ColorColumns, Format, Table};

/// List the points in a rectangle, in no set order
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool points quakes.cdx --y 60.. --limit 10 --format jsonl")]
pub struct Args {
    #[command(flatten)]
    question: Question,

    /// Stop after N points
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Result<()> {
    let (index, query) = args.question.open()?;
    let points = index.select(&query)?.points()?;
    let (about, color_columns) = (describe(&index), ColorColumns::of(&index));
    let names = about.axes.iter().chain(&about.categories).map(|column| &*column.name);
    let mut table = Table::new(args.format, names.chain(color_columns.names()))?;
    for point in points.take(args.limit.unwrap_or(usize::MAX)) {
        let Point { axes, categories, color, .. } = point?;
        let cells = axes.into_iter().map(Cell::Value).chain(categories.iter().map(Cell::Color));
        table.row(cells.chain(color_columns.cells(&color)))?;
    }
    Ok(table.finish()?)
}
