//! The questions whose answer is rows.

use std::iter;
use std::time::{Duration, Instant};

use colordex::{Color, Occurrence, Selection, Type};

use super::bins::Bins;
use super::funnel::Funnel;
use super::page::{Column, Heading, Page, Rows};
use super::retention::Retention;
use crate::catalog::Catalog;
use crate::error::{Error, Result};

/// The most rows of a page, where the library gives them one by one.
const PAGE_ROWS: usize = 2048;
/// A page of slow rows ends after this long, so that it keeps no reader and no interrupt waiting.
const PAGE_TIME: Duration = Duration::from_millis(20);

/// What to list.
#[derive(Clone, Debug)]
pub enum Listing {
    /// Each color once.
    Colors {
        /// With its number of points.
        counts: bool,
        /// Only so many, with the most points. It needs `counts`.
        top: Option<usize>,
        /// The most rows.
        limit: Option<usize>,
    },
    /// Each point. In an index of text they are the occurrences.
    Points {
        /// With so many bytes of the text on each side.
        context: Option<usize>,
        /// The most rows.
        limit: Option<usize>,
    },
    /// A count for each bucket.
    Bins(Bins),
    /// A count for each period of each cohort.
    Retention(Retention),
    /// A count for each step.
    Funnel(Funnel),
}

type Source<'a, T> = Box<dyn Iterator<Item = Result<T, colordex::Error>> + Send + 'a>;

/// The pages of a listing, which are made as they are taken. None of them is empty.
pub struct Pages<'a, T> {
    source: Source<'a, T>,
    /// The rows that the limit still allows.
    left: usize,
}

impl Listing {
    /// The columns of its rows.
    pub fn headings(&self, catalog: &Catalog<'_>) -> Result<Vec<Heading>> {
        let schema = catalog.schema();
        let part =
            |(name, kind): &(String, Type)| Heading { name: name.clone(), kind: *kind, ends: None };
        let color = match &schema.color_parts[..] {
            [_] => vec![Heading::of_labels(&schema.color)],
            parts => parts.iter().map(part).collect(),
        };
        let axes = schema.axes.iter().map(Heading::of_axis);
        let values = axes.chain(schema.categories.iter().map(Heading::of_labels));
        Ok(match *self {
            Listing::Colors { counts, .. } => {
                color.into_iter().chain(counts.then(|| Heading::of_counts("count"))).collect()
            }
            Listing::Points { context: None, .. } if schema.text.is_none() => {
                values.chain(color).collect()
            }
            Listing::Points { .. } if schema.text.is_none() => {
                return Err(Error::wrong("the index has no text, and so no context"));
            }
            Listing::Points { context, .. } => {
                let mut headings: Vec<_> = color.into_iter().chain(values).collect();
                let context = context.map(|_| Heading {
                    name: "context".into(),
                    kind: Type::Text,
                    ends: None,
                });
                for mut heading in
                    ["row", "offset"].map(Heading::of_counts).into_iter().chain(context)
                {
                    while headings.iter().any(|earlier| earlier.name == heading.name) {
                        heading.name.push('_');
                    }
                    headings.push(heading);
                }
                headings
            }
            Listing::Bins(ref bins) => bins.headings(catalog),
            Listing::Retention(ref retention) => retention.headings(catalog),
            Listing::Funnel(_) => Funnel::headings(),
        })
    }

    /// The number of its rows, if that follows from its buckets. Nothing is counted for it.
    pub fn rows(&self, selection: &Selection<'_>) -> Result<Option<usize>> {
        Ok(match self {
            Listing::Bins(bins) => Some(bins.tallies(selection)?.size_hint().0),
            Listing::Retention(retention) => retention.count_rows(selection)?,
            _ => None,
        })
    }

    /// What `make` makes of each page of its rows. That runs on the idle cores too.
    pub fn pages<'a, T: Rows + 'a>(
        &self,
        catalog: &Catalog<'_>,
        selection: &Selection<'a>,
        make: impl Fn(Page) -> T + Clone + Send + Sync + 'a,
    ) -> Result<Pages<'a, T>> {
        let parts = catalog.schema().color_parts.len();
        let of_colors = move |colors, counts: Option<Vec<u64>>| {
            Page(
                Column::of_colors(colors, parts)
                    .into_iter()
                    .chain(counts.map(Column::Counts))
                    .collect(),
            )
        };
        let left = match *self {
            Listing::Colors { limit, .. } | Listing::Points { limit, .. } => {
                limit.unwrap_or(usize::MAX)
            }
            _ => usize::MAX,
        };
        let source: Source<'a, T> = match *self {
            Listing::Colors { top: Some(top), .. } => {
                let (colors, counts) = selection.top_colors(top)?.into_iter().unzip();
                Box::new(iter::once(Ok(make(of_colors(colors, Some(counts))))))
            }
            Listing::Colors { counts, .. } => {
                Box::new(selection.color_pages(counts, move |page| {
                    make(of_colors(page.colors, counts.then_some(page.counts)))
                }))
            }
            Listing::Points { context: None, .. } if catalog.schema().text.is_none() => {
                Box::new(selection.pages(move |page| {
                    let axes = page.axes.into_iter().map(Column::Values);
                    let values = axes.chain(page.categories.into_iter().map(Column::Labels));
                    make(Page(values.chain(Column::of_colors(page.colors, parts)).collect()))
                }))
            }
            Listing::Points { context, .. } => {
                let occurrences = selection.occurrences(context)?.take(left);
                in_pages(occurrences, move |found| make(of_occurrences(found, parts)))
            }
            Listing::Bins(ref bins) => {
                let tallies = bins.tallies(selection)?;
                in_pages(tallies, move |tallies| make(Bins::page(tallies)))
            }
            Listing::Retention(ref retention) => {
                let all = retention.rows(selection)?;
                in_pages(all.into_iter().map(Ok), move |some| make(Retention::page(some)))
            }
            Listing::Funnel(ref funnel) => {
                Box::new(iter::once(Ok(make(Funnel::page(&funnel.counts(selection)?)))))
            }
        };
        Ok(Pages { source, left })
    }
}

impl<T: Rows> Iterator for Pages<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        while self.left > 0 {
            match self.source.next()? {
                Ok(page) if page.rows() == 0 => {}
                Ok(mut page) => {
                    page.truncate(self.left);
                    self.left -= page.rows();
                    return Some(Ok(page));
                }
                Err(error) => {
                    self.left = 0;
                    return Some(Err(error.into()));
                }
            }
        }
        None
    }
}

/// Gathers rows into pages. An error comes after the page of the rows before it.
fn in_pages<'a, R, T: Send + 'a>(
    rows: impl Iterator<Item = Result<R, colordex::Error>> + Send + 'a,
    make: impl Fn(&[R]) -> T + Send + 'a,
) -> Source<'a, T> {
    let mut rows = rows.fuse();
    let pages = iter::from_fn(move || {
        let start = Instant::now();
        let mut page = Vec::new();
        let mut error = None;
        for row in rows.by_ref() {
            match row {
                Ok(row) => page.push(row),
                Err(own) => error = Some(own),
            }
            if error.is_some() || page.len() == PAGE_ROWS || start.elapsed() > PAGE_TIME {
                break;
            }
        }
        let page = (!page.is_empty()).then(|| make(&page));
        (page.is_some() || error.is_some()).then(|| page.map(Ok).into_iter().chain(error.map(Err)))
    });
    Box::new(pages.flatten())
}

fn of_occurrences(found: &[Occurrence], parts: usize) -> Page {
    let first = &found[0];
    let mut columns =
        Column::of_colors(found.iter().map(|it| it.point.color.clone()).collect(), parts);
    for axis in 0..first.point.axes.len() {
        columns.push(Column::Values(found.iter().map(|it| it.point.axes[axis]).collect()));
    }
    for category in 0..first.point.categories.len() {
        columns.push(Column::Labels(
            found.iter().map(|it| it.point.categories[category].clone()).collect(),
        ));
    }
    columns.push(Column::Counts(found.iter().map(|it| it.row).collect()));
    columns.push(Column::Counts(found.iter().map(|it| it.offset).collect()));
    if first.context.is_some() {
        let text = |bytes: &[u8]| Color::from(String::from_utf8_lossy(bytes).into_owned());
        columns.push(Column::Labels(
            found.iter().flat_map(|it| it.context.as_deref().map(text)).collect(),
        ));
    }
    Page(columns)
}
