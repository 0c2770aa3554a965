//! The functions that give rows, such as `colordex_colors`.
//!
//! A listing borrows its index, so it runs on a thread of its own, a few pages ahead of DuckDB.

use std::ffi::CStr;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use anyhow::{Context as _, Result, bail, ensure};
use colordex::Threads;
use colordex_request::{Catalog, Datum, Filter, Kind, Listing, Notes, Page, Question, Request};

use crate::conditions;
use crate::ffi::{Call, Context, Table};
use crate::statement::{Busy, Statements};
use crate::types::SqlType;

const PAGES_AHEAD: usize = 2;

/// The one option that is SQL's own: it chooses the type of timestamps.
pub const NANOSECONDS: &CStr = c"nanoseconds";

pub struct Lister {
    pub statements: Arc<Statements>,
    pub kind: &'static Kind,
    /// Those of the kind's options that SQL has no words of its own for.
    pub options: &'static [(&'static CStr, SqlType)],
}

pub struct Plan {
    context: Context,
    path: String,
    conditions: Option<Datum>,
    /// The options alone.
    request: Request,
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

    fn options(&self) -> &'static [(&'static CStr, SqlType)] {
        self.options
    }

    fn plan(
        &self,
        context: Context,
        Call { path, conditions }: Call,
        options: Vec<Datum>,
    ) -> Result<Plan> {
        let path = path.context("the path of the index is NULL")?;
        let request = Request::new(self.kind);
        let mut plan = Plan {
            context,
            path,
            conditions,
            request,
            wants_nanoseconds: false,
            columns: Vec::new(),
        };
        for (&(name, _), value) in self.options.iter().zip(options) {
            match name == NANOSECONDS {
                true => plan.wants_nanoseconds = matches!(value, Datum::Bool(true)),
                false => plan.request.add(name.to_str()?, value)?,
            }
        }
        let catalog = self.statements.join(&plan.context).index(&plan.context, &plan.path)?;
        (_, plan.columns) = plan.read(&catalog)?;
        Ok(plan)
    }

    fn columns(plan: &Plan) -> &[(String, SqlType)] {
        &plan.columns
    }

    fn start(&self, plan: &Plan, most_rows: usize) -> Result<Stream> {
        let statement = self.statements.join(&plan.context);
        let busy = statement.enter();
        let catalog = statement.index(&plan.context, &plan.path)?;
        let (listing, columns) = plan.read(&catalog)?;
        ensure!(
            columns == plan.columns,
            "the index now has other columns; prepare the statement again"
        );
        let filter = conditions::filter(plan.conditions.as_ref(), &catalog, &statement.notes)?;
        statement.say_notes();
        let (outbox, pages) = mpsc::sync_channel(PAGES_AHEAD);
        let threads = Threads::up_to(plan.context.threads());
        let list = move || {
            let sent = filter.map_or(Ok(()), |it| send(&listing, it, &catalog, most_rows, &outbox));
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
    /// What to list from this index, and its columns. SQL's names must differ by more than case.
    fn read(&self, catalog: &Catalog<'_>) -> Result<(Listing, Vec<(String, SqlType)>)> {
        let (Question::Listing(listing), _) = self.request.resolve(catalog, &Notes::ignored())?
        else {
            bail!("this query gives no rows");
        };
        let mut columns: Vec<(String, SqlType)> = Vec::new();
        for heading in listing.headings(catalog)? {
            let kind = SqlType::of(&heading, self.wants_nanoseconds);
            let mut name = heading.name;
            while name.is_empty() || columns.iter().any(|it| it.0.eq_ignore_ascii_case(&name)) {
                name.push('_');
            }
            columns.push((name, kind));
        }
        Ok((listing, columns))
    }
}

/// Sends the rows in pages of at most `most_rows`, as long as they are taken.
fn send(
    listing: &Listing,
    filter: Filter,
    catalog: &Catalog<'_>,
    most_rows: usize,
    outbox: &SyncSender<Result<Page>>,
) -> Result<()> {
    for page in listing.pages(catalog, &filter.select(catalog)?, |page| page)? {
        for part in page?.into_chunks(most_rows) {
            if outbox.send(Ok(part)).is_err() {
                return Ok(());
            }
        }
    }
    Ok(())
}
