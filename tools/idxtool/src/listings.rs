//! Prints the answer to a query that gives rows.

use anyhow::Result;
use colordex_request::{Catalog, Filter, Listing};

use crate::table::{Format, Style, Table};

#[derive(clap::Args)]
pub struct Listings {
    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Listings {
    pub fn style(&self, listing: &Listing, catalog: &Catalog<'_>) -> Result<Style> {
        let headings = listing.headings(catalog)?;
        Ok(Style::for_stdout(self.format, headings.iter().map(|heading| &*heading.name)))
    }
}

pub fn answer(
    listing: &Listing,
    filter: Filter,
    catalog: &Catalog<'_>,
    style: &Style,
) -> Result<()> {
    let pages = listing.pages(catalog, &filter.select(catalog)?, |page| style.lines(&page))?;
    Table::new(style)?.print(pages)
}
