use std::iter;

use anyhow::Result;
use colordex::{Color, Index, Query};

use crate::question::Question;
use crate::table::{ColorColumns, Column, Format, Output, Table};

/// List once each color that meets some conditions, in no set order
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
    /// Add each color's number of points, which reads every point that meets the conditions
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
        let columns = ColorColumns::of(index);
        let top = self.top.map(|count| selection.top_colors(count)).transpose()?;
        let count = (self.counts || top.is_some()).then_some("count");
        let table = Table::new(output, columns.names().chain(count))?;
        let style = table.style();
        let spell = |colors: &[Color<'static>], counts: &[u64]| {
            let counts = count.map(|_| Column::Counts(counts));
            style.lines(colors.len(), columns.columns(colors).chain(counts))
        };
        match top.map(|top| top.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()) {
            Some((colors, counts)) => {
                table.lines(iter::once(Ok(spell(&colors, &counts))), self.limit)
            }
            None => table.lines(
                selection.color_pages(self.counts, |page| spell(&page.colors, &page.counts)),
                self.limit,
            ),
        }
    }
}
