use anyhow::Result;
use colordex::{Index, Query};

use crate::question::Question;
use crate::table::{Cell, ColorColumns, Format, Output, Table};

/// List each color in a rectangle once, in no set order
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool colors birds.cdx --polygon reserve.geojson --top 10
  idxtool colors quakes.cdx --x -125..-114 --y 32..42 --counts")]
pub struct Args {
    #[command(flatten)]
    question: Question,

    #[command(flatten)]
    listing: Listing,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(clap::Args)]
pub struct Listing {
    /// Add each color's number of points, which reads every point in the rectangle
    #[arg(long)]
    counts: bool,

    /// List only the K colors with the most points, with their counts: most first, ties by color
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Stop after N colors
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

pub fn run(args: Args) -> Result<()> {
    let (index, query) = args.question.open()?;
    args.listing.write(&index, &query, Output::stdout(args.format))
}

impl Listing {
    pub fn write(&self, index: &Index, query: &Query, output: Output<'_>) -> Result<()> {
        let selection = index.select(query)?;
        let rows: Box<dyn Iterator<Item = Result<_, _>>> = if let Some(count) = self.top {
            Box::new(
                selection.top_colors(count)?.into_iter().map(|(color, n)| Ok((color, Some(n)))),
            )
        } else if self.counts {
            Box::new(selection.color_counts()?.map(|row| row.map(|(color, n)| (color, Some(n)))))
        } else {
            Box::new(selection.colors()?.map(|row| row.map(|color| (color, None))))
        };
        let columns = ColorColumns::of(index);
        let count = (self.counts || self.top.is_some()).then_some("count");
        let mut table = Table::new(output, columns.names().chain(count))?;
        for row in rows.take(self.limit.unwrap_or(usize::MAX)) {
            let (color, count) = row?;
            table.row(columns.cells(&color).chain(count.map(Cell::Count)))?;
        }
        Ok(table.finish()?)
    }
}
