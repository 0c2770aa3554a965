use anyhow::Result;
use colordex::internals::{Description, describe};

use crate::rect::Selection;
use crate::table::{Cell, Format, Table};

/// List the points in a rectangle, in no set order
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool points quakes.cdx --y 60.. --limit 10 --format jsonl")]
pub struct Args {
    #[command(flatten)]
    selection: Selection,

    /// Stop after N points
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Result<()> {
    let index = args.selection.open()?;
    let points = index.points(&args.selection.rect())?;
    let Description { x, y, color, .. } = describe(&index);
    let (columns, has_y) = ([Some(&x), y.as_ref(), Some(&color)], y.is_some());
    let mut table = Table::new(args.format, columns.iter().flatten().map(|column| &*column.name))?;
    for point in points.take(args.limit.unwrap_or(usize::MAX)) {
        let (x, y, color) = point?;
        let cells =
            [Some(Cell::Value(x)), has_y.then_some(Cell::Value(y)), Some(Cell::Color(&color))];
        table.row(cells.into_iter().flatten())?;
    }
    Ok(table.finish()?)
}
