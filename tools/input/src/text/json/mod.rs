//! Rows from JSON. Any document is first made JSON Lines, by the [`Splitter`].

mod framing;
mod keys;
mod object;
mod split;

use std::borrow::Cow;

use colordex_parse::json::unquote;
use colordex_parse::number::Marks;
use colordex_parse::quoted;

pub(super) use self::framing::Framing;
use self::keys::Keys;
pub(super) use self::split::Splitter;
use super::batch::{Batch, MAX_RECORD_BYTES, Source, Syntax, Wanted};
use super::head::{HEAD_BYTES, Head, lines};
use crate::cell::{Axis, Evidence};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::partition::Partition;
use crate::stage::Stage;
use crate::stream::Stream;

/// Room for the longest row.
const MAX_HEAD_BYTES: usize = MAX_RECORD_BYTES + HEAD_BYTES;

pub(super) struct Json<'a> {
    wanted: Columns<Wanted>,
    keys: Keys,
    axes: Vec<Axis<'a>>,
}

impl<'a> Json<'a> {
    /// Looks ahead in `stream` until it has found objects with the wanted keys.
    pub fn detect(
        stream: &mut Stream<'_>,
        first_line: u64,
        partitions: &[Partition],
        stage: &mut Stage<'a>,
    ) -> Result<(Self, Framing)> {
        let mut length = HEAD_BYTES;
        loop {
            let head = Head::new(stream.head(), length, first_line);
            match framing::choose(head, partitions, stage) {
                Ok(found) => {
                    let json = Json::new(found.wanted, found.keys, &found.objects, stage);
                    return Ok((json, found.framing));
                }
                Err(error) if head.is_all || length == MAX_HEAD_BYTES => return Err(error),
                // The first row may be longer than the head, or come after a long preamble.
                Err(_) => length = MAX_HEAD_BYTES.min(4 * length + HEAD_BYTES),
            }
            stream.look_ahead(Vec::new(), length)?;
        }
    }

    fn new(wanted: Columns<Wanted>, keys: Keys, objects: &[String], stage: &mut Stage<'a>) -> Self {
        let mut evidence: Vec<Evidence> = wanted.axes.iter().map(Wanted::evidence).collect();
        for object in objects.iter().take(Evidence::ENOUGH) {
            let mut cells = vec![""; wanted.iter().count()];
            _ = keys.fill(object, &mut cells);
            for (evidence, cell) in
                evidence.iter_mut().zip(cells).filter(|it| it.1.starts_with('"'))
            {
                evidence.add(unquote(cell).unwrap_or_default().as_bytes());
            }
        }
        let names = wanted.map(|column| column.name.clone()).axes;
        let mut axes = stage.axes(&names, &evidence, None);
        for (axis, wanted) in axes.iter_mut().zip(&wanted.axes) {
            wanted.prepare(axis);
        }
        Json { wanted, keys, axes }
    }

    fn push_line<'t>(
        &self,
        line: &'t [u8],
        cells: &mut [&'t str],
        batch: &mut Batch,
    ) -> Result<()> {
        let object = object::on_line(line)?;
        cells.fill("");
        let Err(error) = self.keys.fill(object, cells) else { return self.push(cells, batch) };
        let object = object::with_quoted_floats(object).ok_or(error)?;
        let mut cells = vec![""; cells.len()];
        self.keys.fill(&object, &mut cells)?;
        self.push(&cells, batch)
    }

    fn push(&self, cells: &[&str], batch: &mut Batch) -> Result<()> {
        for ((axis, wanted), column) in self.axes.iter().zip(&self.wanted.axes).zip(&mut batch.axes)
        {
            match wanted.source {
                Source::Folder(ref text) => {
                    axis.push(text.as_deref().unwrap_or_default().as_bytes(), column)
                }
                Source::Stored(at) if cells[at].starts_with('"') => {
                    axis.push(unquote(cells[at])?.as_bytes(), column)
                }
                Source::Stored(at) => axis.push_with(cells[at].as_bytes(), Marks::Point, column),
            }
        }
        for (label, wanted) in self.wanted.labels().enumerate() {
            let text = match wanted.source {
                Source::Folder(ref text) => text.as_deref().map(Cow::from),
                Source::Stored(at) if matches!(cells[at], "" | "null") => None,
                Source::Stored(at) if cells[at].starts_with(['{', '[']) => {
                    let message = format!(
                        "{} is an object or array, not a color; name a key inside it, as in a.b",
                        quoted(cells[at])
                    );
                    return Err(Error::invalid(message).in_column(&wanted.name));
                }
                Source::Stored(at) => Some(unquote(cells[at])?),
            };
            batch.push_label(label, text.as_deref().map(str::as_bytes), wanted);
        }
        batch.end_row();
        Ok(())
    }
}

impl Syntax for Json<'_> {
    fn wanted(&self) -> &Columns<Wanted> {
        &self.wanted
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        let mut cells = vec![""; self.wanted.iter().count()];
        for line in lines(text, is_last) {
            if !line.trim_ascii().is_empty() {
                self.push_line(line, &mut cells, batch).unwrap_or_else(|error| batch.reject(error));
            }
            batch.bytes += line.len();
            batch.lines += 1;
        }
        Ok(())
    }
}
