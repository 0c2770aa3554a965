//! A listing as Arrow's record batches: gathered into a table, or streamed.

use std::iter;

use arrow_array::RecordBatch;
use colordex_request::{Catalog, Column, Filter, Listing, Page};

use crate::arrays::{Heading, append, batch};
use crate::error::Result;
use crate::interrupt::Interrupt;

/// What to list, and of which points.
pub struct Table {
    pub listing: Listing,
    pub filter: Filter,
}

impl Table {
    /// All the rows, in batches of one schema. A column has the best type for the values listed.
    pub fn gather(&self, catalog: &Catalog<'_>) -> Result<Vec<RecordBatch>> {
        let interrupt = Interrupt::new();
        let headings = self.headings(catalog, false)?;
        let pages = || Result::Ok(self.pages(catalog)?.take_while(|_| !interrupt.is_raised()));
        let batches = pages()?.map(|page| batch(&headings, &page?)).collect::<Result<Vec<_>>>();
        let batches = interrupt.or(batches)?;
        if batches
            .first()
            .is_some_and(|first| batches.iter().all(|it| it.schema() == first.schema()))
        {
            return Ok(batches);
        }
        // Some values need a wider type than others, or there are none.
        let mut all = nothing(&headings);
        for page in pages()? {
            for (column, more) in all.0.iter_mut().zip(page?.0) {
                append(column, more);
            }
        }
        interrupt.or(batch(&headings, &all).map(|all| vec![all]))
    }

    /// A batch without rows, and then the others. A column has the best type for all its values.
    pub fn stream<'a>(
        &self,
        catalog: &'a Catalog<'static>,
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<'a>> {
        let headings = self.headings(catalog, true)?;
        let pages = iter::once(Ok(nothing(&headings))).chain(self.pages(catalog)?);
        Ok(pages.map(move |page| batch(&headings, &page?)))
    }

    fn headings(&self, catalog: &Catalog<'_>, are_settled: bool) -> Result<Vec<Heading>> {
        let zone = self.filter.zone();
        let heading = |it: colordex_request::Heading| {
            let mut heading = Heading::new(&it.name, it.kind, &zone);
            if are_settled {
                // Where the ends are not known, as in a part of a color, integers are int64.
                heading.settle(&it.ends.unwrap_or(Column::Values(Vec::new())));
            }
            heading
        };
        Ok(self.listing.headings(catalog)?.into_iter().map(heading).collect())
    }

    fn pages<'a>(
        &self,
        catalog: &'a Catalog<'a>,
    ) -> Result<impl Iterator<Item = Result<Page>> + use<'a>> {
        let selection = self.filter.clone().select(catalog)?;
        Ok(self.listing.pages(catalog, &selection, |page| page)?.map(|page| Ok(page?)))
    }
}

fn nothing(headings: &[Heading]) -> Page {
    Page(vec![Column::Values(Vec::new()); headings.len()])
}
