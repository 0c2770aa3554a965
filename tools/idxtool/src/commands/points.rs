use anyhow::Result;
use colordex::internals::describe;
use colordex::{Color, Index, Occurrence, Page, Query};

use crate::question::Question;
use crate::table::{Cell, ColorColumns, Column, Format, Output, Table};

/// List the points that meet some conditions, in no set order
///
/// In an index of text they are the occurrences: each with its row's number, from 1, and its offset
/// in bytes, from 0.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool points quakes.cdx --y 60.. --limit 10 --format jsonl
  idxtool points src.cdx --contains TODO --context 40")]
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
    /// Stop after N points
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// Add each match, with up to N bytes of its text on each side
    #[arg(long, value_name = "N")]
    context: Option<usize>,
}

pub fn run(args: Args) -> Result<()> {
    let (index, query) = args.question.open()?;
    args.listing.write(&index, &query, Output::stdout(args.format))
}

impl Listing {
    pub fn write(&self, index: &Index, query: &Query, output: Output<'_>) -> Result<()> {
        let about = describe(index);
        let color_columns = ColorColumns::of(index);
        let selection = index.select(query)?;
        let limit = self.limit.unwrap_or(usize::MAX);
        let names = about.axes.iter().chain(&about.categories).map(|column| &*column.name);
        if about.text.is_some() || self.context.is_some() {
            let occurrences = selection.occurrences(self.context)?.take(limit);
            let places = ["row", "offset"].into_iter().chain(self.context.map(|_| "context"));
            let table = Table::new(output, color_columns.names().chain(names).chain(places))?;
            return write_occurrences(occurrences, &color_columns, table);
        }
        let table = Table::new(output, names.chain(color_columns.names()))?;
        let style = table.style();
        let spell = |Page { axes, categories, colors, .. }| {
            let columns = axes.iter().map(|axis| Column::Values(axis));
            let columns = columns.chain(categories.iter().map(|it| Column::Colors(it, 0)));
            style.lines(colors.len(), columns.chain(color_columns.columns(&colors)))
        };
        table.lines(selection.pages(spell), self.limit)
    }
}

fn write_occurrences(
    occurrences: impl Iterator<Item = Result<Occurrence, colordex::Error>>,
    color_columns: &ColorColumns,
    mut table: Table<'_>,
) -> Result<()> {
    for occurrence in occurrences {
        let Occurrence { point, row, offset, context, .. } = occurrence?;
        let context = context.as_deref().map(|bytes| Color::Text(String::from_utf8_lossy(bytes)));
        let cells =
            color_columns.cells(&point.color).chain(point.axes.iter().copied().map(Cell::Value));
        let cells = cells.chain(point.categories.iter().map(Cell::Color));
        table.row(
            cells.chain([row, offset].map(Cell::Count)).chain(context.iter().map(Cell::Color)),
        )?;
    }
    Ok(table.finish()?)
}
