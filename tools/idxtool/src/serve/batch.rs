//! Many counts in one request. What they have in common is evaluated once.

use std::io::Cursor;

use anyhow::{Result, bail};
use colordex_request::{Conditions, Count, Error, Filter};

use super::answering::Answering;
use super::json::{JsonReader, items_up_to};
use super::refusal::Refusal;
use crate::queries::QueryFile;

/// The key of a batch in a JSON body.
pub const QUERIES: &str = "queries";

#[derive(Clone, Copy)]
pub enum Queries<'a> {
    /// An array with an object of conditions for each query.
    Json(&'a str),
    /// What `--queries` reads.
    Csv(&'a [u8]),
}

impl Queries<'_> {
    /// The answers in order. `filter` is what has been made of the common `conditions`.
    pub fn count(
        self,
        count: Count,
        conditions: &Conditions,
        filter: Filter,
        answering: &Answering<'_>,
    ) -> Result<Vec<u64>> {
        if count.within.is_some() || count.explain {
            bail!(Refusal::wrong("a batch cannot be used with within or explain"));
        }
        let batch = Batch { count, conditions, answering };
        match self {
            Queries::Json(json) => batch.of_json(json, filter),
            Queries::Csv(bytes) => batch.of_csv(bytes, filter),
        }
    }
}

struct Batch<'a> {
    count: Count,
    conditions: &'a Conditions,
    answering: &'a Answering<'a>,
}

impl Batch<'_> {
    fn of_json(&self, json: &str, filter: Filter) -> Result<Vec<u64>> {
        let Answering { catalog, ref notes, max_rows, .. } = *self.answering;
        if !json.starts_with('[') {
            bail!(Refusal::wrong("queries takes a list, with an object of conditions for each"));
        }
        let queries = items_up_to(json, max_rows)?;
        self.check_len(queries.len())?;
        let conditions = self.conditions;
        let common = filter.prepare(catalog)?;
        let filter = |at: usize| {
            let own = JsonReader::new(catalog).group("a query", queries[at].1);
            conditions.resolve_with(&common, &own.map_err(Error::wrong)?, catalog, notes)
        };
        self.run(queries.len(), filter, |at| format!("queries[{at}]"))
    }

    fn of_csv(&self, bytes: &[u8], filter: Filter) -> Result<Vec<u64>> {
        let Answering { catalog, ref notes, max_rows, .. } = *self.answering;
        if self.conditions.has("x") || self.conditions.has("y") {
            bail!(Refusal::wrong("queries in CSV cannot be used with x or y; use where"));
        }
        let wrong = |error: anyhow::Error| Refusal::wrong(format_args!("{error:#}"));
        let bytes = Box::new(Cursor::new(bytes.to_vec()));
        let opened = QueryFile::read("the body".into(), bytes, false, catalog, None, notes);
        let (mut file, header) = opened.map_err(wrong)?;
        header.note_overlap(self.conditions, catalog, notes);
        let mut rows = Vec::new();
        while let Some((more, read)) = file.batch(max_rows.saturating_add(1)) {
            read.map_err(wrong)?;
            rows.extend(more);
            self.check_len(rows.len())?;
        }
        for note in rows.iter().flat_map(|row| &row.notes) {
            notes.add("rows", note.clone());
        }
        let common = filter.prepare(catalog)?;
        let filter = |at: usize| {
            let row = &rows[at];
            header.filter(|column| row.cell(column), row.marks(), &common, catalog, notes)
        };
        self.run(rows.len(), filter, |at| format!("the body, line {}", rows[at].line))
    }

    fn check_len(&self, len: usize) -> Result<(), Refusal> {
        let most = self.answering.max_rows;
        if len > most {
            return Err(Refusal::too_much(format_args!(
                "the batch has over {most} queries; split it, or see --max-rows"
            )));
        }
        Ok(())
    }

    /// `place` tells where the query with a number stands in the request.
    fn run(
        &self,
        len: usize,
        filter: impl Fn(usize) -> Result<Filter, Error> + Sync,
        place: impl Fn(usize) -> String,
    ) -> Result<Vec<u64>> {
        let Answering { catalog, is_unwanted, .. } = *self.answering;
        let counts = self.count.run_all(len, None, is_unwanted, |at| filter(at)?.select(catalog));
        Ok(counts.map_err(|(at, error)| error.about(place(at)))?)
    }
}
