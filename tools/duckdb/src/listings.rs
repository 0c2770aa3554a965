//! The functions that give rows, such as `colordex_colors`.
//!
//! A listing borrows its index, so it runs on a thread of its own, a few pages ahead of DuckDB.

use std::convert::identity;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use anyhow::{Context as _, Result, bail, ensure};
use colordex::{Threads, Type, Value};
use colordex_request::{
    Catalog, Column, Conditions, Datum, Filter, Gives, Kind, Listing, Notes, Page, Question,
    Request, Takes,
};

use crate::conditions::{Reader, choices};
use crate::ffi::{Call, Context, Table};
use crate::functions::{NANOSECONDS, Named};
use crate::statement::{Busy, Statements};
use crate::types::SqlType;

const PAGES_AHEAD: usize = 2;

pub struct Lister {
    pub statements: Arc<Statements>,
    pub kind: &'static Kind,
    pub options: &'static [Named],
}

pub struct Plan {
    context: Context,
    path: String,
    conditions: Option<Datum>,
    kind: &'static Kind,
    options: Vec<(&'static str, Datum)>,
    wants_nanoseconds: bool,
    columns: Vec<(String, SqlType)>,
}

pub struct Stream {
    /// The last one has no rows.
    pages: Mutex<Receiver<Result<Page>>>,
    _busy: Busy,
}

impl Table for Lister {
    type Plan = Plan;
    type Stream = Stream;

    fn arguments(&self) -> usize {
        2
    }

    fn options(&self) -> &'static [Named] {
        self.options
    }

    fn plan(
        &self,
        context: Context,
        Call { path, conditions }: Call,
        values: Vec<Option<Datum>>,
    ) -> Result<Plan> {
        let path = path.context("the path of the index is NULL")?;
        let mut plan = Plan {
            context,
            path,
            conditions,
            kind: self.kind,
            options: Vec::new(),
            wants_nanoseconds: false,
            columns: Vec::new(),
        };
        for (&option, value) in self.options.iter().zip(values) {
            match value {
                Some(value) if option == NANOSECONDS => {
                    plan.wants_nanoseconds = matches!(value, Datum::Bool(true));
                }
                Some(value) => plan.options.push((option.0.to_str()?, value)),
                None => {}
            }
        }
        let catalog = self.statements.join(&plan.context).index(&plan.context, &plan.path)?;
        // The conditions have no say in the columns.
        let (listing, _) = plan.resolve(None, &catalog, &Notes::ignored())?;
        plan.columns = plan.columns_of(&listing, &catalog)?;
        Ok(plan)
    }

    fn columns(plan: &Plan) -> &[(String, SqlType)] {
        &plan.columns
    }

    fn start(&self, plan: &Plan, most_rows: usize) -> Result<Stream> {
        let statement = self.statements.join(&plan.context);
        let busy = statement.enter();
        let catalog = statement.index(&plan.context, &plan.path)?;
        let (listing, filter) =
            plan.resolve(plan.conditions.as_ref(), &catalog, &statement.notes)?;
        ensure!(
            plan.columns_of(&listing, &catalog)? == plan.columns,
            "the index now has other columns; prepare the statement again"
        );
        statement.say_notes();
        let (outbox, pages) = mpsc::sync_channel(PAGES_AHEAD);
        let threads = Threads::up_to(plan.context.threads());
        let has_buckets = self.kind.gives == Gives::Chart;
        let make = if has_buckets && !plan.wants_nanoseconds { to_microseconds } else { identity };
        let list = move || {
            let sent =
                filter.map_or(Ok(()), |it| send(&listing, it, &catalog, make, most_rows, &outbox));
            // DuckDB may have had enough, and left.
            let _ = outbox.send(sent.map(|()| Page(Vec::new())));
        };
        thread::Builder::new().spawn(move || threads.apply(list))?;
        Ok(Stream { pages: Mutex::new(pages), _busy: busy })
    }

    fn next(stream: &Stream) -> Result<Page> {
        let page = stream.pages.lock().unwrap_or_else(PoisonError::into_inner).recv();
        page.context("the listing failed")?
    }
}

impl Plan {
    /// What to list from this index, and of which points. There are none if a condition is unknown.
    fn resolve(
        &self,
        conditions: Option<&Datum>,
        catalog: &Catalog<'_>,
        notes: &Notes,
    ) -> Result<(Listing, Option<Filter>)> {
        let mut reader = Reader::new(catalog);
        let mut request = Request::new(self.kind);
        request.conditions = reader.conditions(conditions)?;
        for (name, value) in &self.options {
            match self.kind.parameter(name).map(|it| it.takes) {
                Some(Takes::Group) => {
                    request.add(name, reader.groups(value, &[]).context(*name)?)?
                }
                Some(Takes::Columns) => {
                    for cut in choices(value) {
                        request.add(name, cut.clone())?;
                    }
                }
                _ => request.add(name, value.clone())?,
            }
        }
        let quiet = Notes::ignored();
        if reader.is_unknown {
            request.conditions = Conditions::default();
        }
        let notes = if reader.is_unknown { &quiet } else { notes };
        let (Question::Listing(listing), filter) = request.resolve(catalog, notes)? else {
            bail!("this query gives no rows");
        };
        Ok((listing, (!reader.is_unknown).then_some(filter)))
    }

    /// SQL's names must differ by more than case.
    fn columns_of(
        &self,
        listing: &Listing,
        catalog: &Catalog<'_>,
    ) -> Result<Vec<(String, SqlType)>> {
        let mut columns: Vec<(String, SqlType)> = Vec::new();
        for heading in listing.headings(catalog)? {
            let is_of_buckets = self.kind.gives == Gives::Chart && heading.kind == Type::Timestamp;
            let kind = match is_of_buckets && !self.wants_nanoseconds {
                true => SqlType::TimestampTz,
                false => SqlType::of(&heading, self.wants_nanoseconds),
            };
            let mut name = heading.name;
            while name.is_empty() || columns.iter().any(|it| it.0.eq_ignore_ascii_case(&name)) {
                name.push('_');
            }
            columns.push((name, kind));
        }
        Ok(columns)
    }
}

/// Narrows each bucket of times to the whole microseconds in it, which a `TIMESTAMPTZ` can hold.
fn to_microseconds(mut page: Page) -> Page {
    let ends = page.0.iter_mut().filter_map(|column| match column {
        Column::Values(values) => Some(values),
        _ => None,
    });
    // The first values of the buckets are rounded up, and their last values down.
    for (values, lead) in ends.zip([999, 0].into_iter().cycle()) {
        for value in values {
            if let Value::Timestamp(nanos) = value {
                *nanos = nanos.saturating_add(lead).div_euclid(1000).saturating_mul(1000);
            }
        }
    }
    page
}

/// Sends what `make` makes of the rows, in pages of at most `most_rows`, as long as they are taken.
fn send(
    listing: &Listing,
    filter: Filter,
    catalog: &Catalog<'_>,
    make: fn(Page) -> Page,
    most_rows: usize,
    outbox: &SyncSender<Result<Page>>,
) -> Result<()> {
    for page in listing.pages(catalog, &filter.select(catalog)?, make)? {
        for part in page?.into_chunks(most_rows) {
            if outbox.send(Ok(part)).is_err() {
                return Ok(());
            }
        }
    }
    Ok(())
}
