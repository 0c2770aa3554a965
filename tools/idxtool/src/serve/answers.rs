//! The answer to a request, as JSON or as a table.

use anyhow::{Result, bail};
use colordex::Zone;
use colordex_request::{Column, Count, Counted, Filter, Listing, Page, Question, Request, Rows};
use serde_json::json;

use super::answering::Answering;
use super::batch::Queries;
use super::content::{Content, Form};
use super::limits::ANSWER_BYTES;
use super::refusal::Refusal;
use crate::table::{Format, Lines, Style};
use crate::text;

impl Answering<'_> {
    /// An object has the key `notes` only if there are any.
    pub fn answer(self, request: &Request, batch: Option<Queries<'_>>) -> Result<Content<Vec<u8>>> {
        let (question, filter) = request.resolve(self.catalog, &self.notes)?;
        let body = match (question, batch) {
            (Question::Count(count), None) => {
                self.number(count, &count.run(&filter.select(self.catalog)?)?)?
            }
            (Question::Count(count), Some(queries)) => {
                let counts = queries.count(count, &request.conditions, filter, &self)?;
                self.counts(vec![(count.name(), counts)])?
            }
            (Question::Listing(listing), None) => {
                self.listing(&listing, request.output_zone(&filter), filter)?
            }
            (Question::Listing(_), Some(_)) => {
                bail!(Refusal::wrong("only /distinct and /count take a batch of queries"))
            }
        };
        let mut content = Content::<Vec<u8>>::new(self.form.media(), body);
        let notes = self.notes.take();
        if self.form != Form::Object {
            return Ok(Content { notes, ..content });
        }
        if !notes.is_empty() {
            content.body.pop();
            content.body.extend(format!(",\"notes\":{}}}", text::json(&notes.into())).bytes());
        }
        content.body.push(b'\n');
        Ok(content)
    }

    fn number(&self, count: Count, counted: &Counted) -> Result<Vec<u8>> {
        let numbers = match counted.high {
            Some(high) => vec![("low", counted.low), ("high", high)],
            None => vec![(count.name(), counted.low)],
        };
        if self.form != Form::Object {
            if count.explain {
                bail!(Refusal::wrong("a table has no place for explain; ask for JSON"));
            }
            return self.counts(numbers.into_iter().map(|(name, it)| (name, vec![it])).collect());
        }
        let mut answer = serde_json::Value::from_iter(numbers);
        if count.explain {
            answer["explain"] =
                json!(Vec::from_iter(counted.explanation().iter().map(|it| it.trim())));
        }
        Ok(answer.to_string().into_bytes())
    }

    /// Columns of counts, each after its name.
    fn counts(&self, columns: Vec<(&str, Vec<u64>)>) -> Result<Vec<u8>> {
        let style = self.style(columns.iter().map(|column| column.0));
        let page = Page(columns.into_iter().map(|column| Column::Counts(column.1)).collect());
        self.rows(&style, [Ok(style.lines(&page))].into_iter())
    }

    /// If the number of rows is known beforehand, too many are refused before any is counted.
    fn listing(&self, listing: &Listing, zone: Zone, filter: Filter) -> Result<Vec<u8>> {
        let Answering { catalog, max_rows, .. } = *self;
        let selection = filter.select(catalog)?;
        if let Some(count) = listing.rows(&selection)?.filter(|&count| count > max_rows) {
            let noun = if matches!(listing, Listing::Bins(_)) { "buckets" } else { "rows" };
            bail!(Refusal::too_much(format_args!(
                "that makes {count} {noun}, and the limit is {max_rows}; take fewer, or see --max-rows"
            )));
        }
        let headings = listing.headings(catalog)?;
        let style = self.style(headings.iter().map(|heading| &*heading.name)).in_zone(zone);
        self.rows(&style, listing.pages(catalog, &selection, |page| style.lines(&page))?)
    }

    fn style<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Style {
        match self.form {
            Form::Object => Style::new(Format::Jsonl, names),
            Form::Table(format) => Style::new(format, names),
        }
    }

    /// The rows, within the limits. In an object, their lines become the items of an array.
    fn rows(
        &self,
        style: &Style,
        pages: impl Iterator<Item = Result<Lines, colordex_request::Error>>,
    ) -> Result<Vec<u8>> {
        let max_rows = self.max_rows;
        let is_object = self.form == Form::Object;
        let mut body = if is_object { br#"{"rows":["#.into() } else { style.header() };
        let mut count = 0;
        for lines in pages {
            let lines = lines?;
            count += lines.rows();
            body.extend(lines.text);
            let fault = if count > max_rows {
                format!("the answer has over {max_rows} rows; pass a limit, or see --max-rows")
            } else if body.len() > ANSWER_BYTES {
                format!("the answer has over {} MiB; pass a limit", ANSWER_BYTES >> 20)
            } else if (self.is_unwanted)() {
                "nobody waits for the answer".into()
            } else {
                continue;
            };
            bail!(Refusal::too_much(fault));
        }
        if is_object {
            body.pop_if(|last| *last == b'\n');
            for byte in &mut body {
                *byte = if *byte == b'\n' { b',' } else { *byte };
            }
            body.extend(b"]}");
        }
        Ok(body)
    }
}
