//! Parses text on several threads and delivers its rows in order.
//!
//! The calling thread cuts the text into chunks at line ends, in the hope that each starts a
//! record, and deals them out in turn. A chunk that turns out to end inside a record (a quoted
//! line end, a very long line) leaves a remainder; the next chunk's rows are then thrown away and
//! it is parsed again behind that remainder. So the result is always that of one sequential pass.
//!
//! Memory is a fixed number of chunks with their rows, plus one remainder of at most a record.

use std::io::{self, Read};
use std::sync::mpsc;
use std::{mem, thread};

use colordex::{Color, Value};

use super::charset::Charset;
use crate::cell::Coordinates;
use crate::columns::Columns;
use crate::error::{Error, Place, Result, quoted};
use crate::stage::{self, Stage};

const CHUNK_BYTES: usize = 128 << 10;
const CHUNKS_IN_FLIGHT: usize = 6;
/// More would only wait for the calling thread.
const MAX_WORKERS: usize = 3;
const MAX_RECORD_BYTES: usize = 16 << 20;
const MAX_COLOR_BYTES: usize = 1 << 20;

/// A way to read rows from text, fixed for a whole file.
pub(super) trait Syntax: Sync {
    fn names(&self) -> &Columns;

    /// Adds the whole records of `text` to `batch`. An error is about the record after them.
    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()>;
}

/// The rows of one chunk.
#[derive(Default)]
pub(super) struct Batch {
    pub axes: Vec<Coordinates>,
    labels: Vec<Texts>,
    /// For each row, the lines of the chunk before it.
    rows: Vec<u32>,
    faults: Vec<(usize, Error)>,
    /// How much of the chunk has been parsed.
    pub bytes: usize,
    pub lines: u32,
    /// Records that were all delimiters.
    pub empty_rows: u64,
    /// The chunk ends inside quotes.
    pub in_quotes: bool,
    /// The last row is labelled as a total.
    pub ends_in_total: bool,
}

/// A column of labels, not yet decoded.
#[derive(Default)]
struct Texts {
    /// Each is followed by a line end.
    bytes: Vec<u8>,
    lengths: Vec<Option<u32>>,
}

impl Batch {
    #[inline(always)]
    pub fn push_label(&mut self, label: usize, mut text: Option<&[u8]>, syntax: &impl Syntax) {
        if text.take_if(|text| text.len() > MAX_COLOR_BYTES).is_some() {
            let message = "the text is longer than the limit of 1 MiB; is a quote left open?";
            let name = syntax.names().labels().nth(label).map_or("", |name| name);
            self.faults.push((self.rows.len(), Error::invalid(message).in_column(name)));
        }
        let column = &mut self.labels[label];
        if let Some(text) = text {
            column.bytes.extend_from_slice(text);
            column.bytes.push(b'\n');
        }
        column.lengths.push(text.map(|text| text.len() as u32));
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.rows.push(self.lines);
    }

    /// Ends the row as a bad one, whichever of its cells have been pushed.
    #[cold]
    pub fn reject(&mut self, error: Error) {
        self.faults.push((self.rows.len(), error));
        self.end_row();
        self.axes.iter_mut().for_each(|axis| axis.values.resize(self.rows.len(), Value::Missing));
        self.labels.iter_mut().for_each(|label| label.lengths.resize(self.rows.len(), None));
    }
}

/// A piece of text and what came of parsing it. Its buffers are used again and again.
#[derive(Default)]
struct Chunk {
    text: Vec<u8>,
    is_last: bool,
    batch: Batch,
    parse_error: Option<Error>,
    /// Why no text follows this.
    read_error: Option<io::Error>,
}

impl Chunk {
    fn parse(&mut self, syntax: &dyn Syntax) {
        let Batch { mut axes, mut labels, mut rows, .. } = mem::take(&mut self.batch);
        axes.resize_with(syntax.names().axes.len(), Coordinates::default);
        axes.iter_mut().for_each(Coordinates::clear);
        labels.resize_with(syntax.names().labels().count(), Texts::default);
        for label in &mut labels {
            label.bytes.clear();
            label.lengths.clear();
        }
        rows.clear();
        self.batch = Batch { axes, labels, rows, ..Batch::default() };
        self.parse_error = syntax.parse(&self.text, self.is_last, &mut self.batch).err();
    }
}

struct Cutter<'a> {
    input: &'a mut dyn Read,
    /// Text that was read beyond the latest chunk.
    ahead: Vec<u8>,
    is_done: bool,
}

impl Cutter<'_> {
    /// Fills `chunk` with the next text, if there is any.
    fn next(&mut self, mut chunk: Chunk) -> Option<Chunk> {
        if self.is_done {
            return None;
        }
        let text = &mut chunk.text;
        let mut length = self.ahead.len();
        text.resize(CHUNK_BYTES, 0);
        text[..length].copy_from_slice(&self.ahead);
        while length < CHUNK_BYTES && !self.is_done {
            match self.input.read(&mut text[length..]) {
                Ok(0) => (self.is_done, chunk.is_last) = (true, true),
                Ok(read) => length += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => (),
                Err(error) => (self.is_done, chunk.read_error) = (true, Some(error)),
            }
        }
        text.truncate(length);
        if !self.is_done {
            // Never cut after the last byte if it may be the first half of a CR LF.
            let line_end =
                memchr::memrchr(b'\n', text).or(memchr::memrchr(b'\r', &text[..length - 1]));
            self.ahead.clear();
            self.ahead.extend(text.drain(line_end.map_or(length - 1, |at| at + 1)..));
        }
        Some(chunk)
    }
}

/// Reads `input`, which starts with a record on line `line`, to its end.
pub(super) fn run(
    input: &mut dyn Read,
    line: u64,
    syntax: &dyn Syntax,
    charset: Charset,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let options = stage.options;
    let mut cutter = Cutter { input, ahead: Vec::new(), is_done: false };
    let remainder = Vec::new();
    let mut output = Output {
        syntax,
        charset,
        stage,
        remainder,
        line,
        in_quotes: false,
        total_line: None,
        empty_rows: 0,
        saw_spaces: false,
    };
    match options.thread_count().min(MAX_WORKERS) {
        1 => {
            let mut spare = Chunk::default();
            while let Some(mut chunk) = cutter.next(spare) {
                chunk.parse(syntax);
                spare = output.take(chunk)?;
            }
        }
        workers => run_in_parallel(workers, &mut cutter, &mut output)?,
    }
    if let count @ 1.. = output.empty_rows {
        let rows = if count == 1 { "row" } else { "rows" };
        output.stage.note(format!("skipped {count} {rows} with nothing but delimiters"));
    }
    if let Some(line) = output.total_line {
        output
            .stage
            .note(format!("line {line} looks like a row of totals, and was read as a point"));
    }
    Ok(())
}

fn run_in_parallel(
    workers: usize,
    cutter: &mut Cutter<'_>,
    output: &mut Output<'_, '_>,
) -> Result<()> {
    let syntax = output.syntax;
    thread::scope(|scope| {
        let mut lanes = Vec::new();
        for _ in 0..workers {
            let ((send, inbox), (outbox, receive)) = (mpsc::channel::<Chunk>(), mpsc::channel());
            thread::Builder::new().name("parse".into()).spawn_scoped(scope, move || {
                inbox.into_iter().try_for_each(|mut chunk| {
                    chunk.parse(syntax);
                    outbox.send(chunk).ok()
                })
            })?;
            lanes.push((send, receive));
        }
        // A lane fails only if its worker has panicked, and the scope passes that on.
        let (mut sent, mut taken, mut spare) = (0, 0, Chunk::default());
        loop {
            while sent < taken + CHUNKS_IN_FLIGHT
                && let Some(chunk) = cutter.next(mem::take(&mut spare))
            {
                _ = lanes[sent % workers].0.send(chunk);
                sent += 1;
            }
            let next = (taken < sent).then(|| lanes[taken % workers].1.recv());
            let Some(Ok(chunk)) = next else { return Ok(()) };
            spare = output.take(chunk)?;
            taken += 1;
        }
    })
}

/// The sequential end: takes parsed chunks in order and gives their rows to the sink.
struct Output<'a, 'stage> {
    syntax: &'a dyn Syntax,
    charset: Charset,
    stage: &'a mut Stage<'stage>,
    /// The start of a record that the chunks so far have not finished.
    remainder: Vec<u8>,
    /// The remainder is known to end inside quotes.
    in_quotes: bool,
    /// The line of the next record.
    line: u64,
    /// The line of the latest row, if that is labelled as a total.
    total_line: Option<u64>,
    empty_rows: u64,
    saw_spaces: bool,
}

impl Output<'_, '_> {
    /// Delivers the chunk's rows, and hands it back for its buffers.
    fn take(&mut self, mut chunk: Chunk) -> Result<Chunk> {
        if self.remainder.is_empty() {
            self.remainder.extend_from_slice(&chunk.text[chunk.batch.bytes..]);
            self.deliver(&mut chunk.batch)?;
        } else {
            self.remainder.extend_from_slice(&chunk.text);
            chunk.parse_error = None;
            // Parsing a long record anew at every chunk would take quadratic time.
            self.in_quotes = self.in_quotes && memchr::memchr(b'"', &chunk.text).is_none();
            let may_end = !self.in_quotes && memchr::memchr2(b'\n', b'\r', &chunk.text).is_some();
            if may_end || chunk.is_last {
                mem::swap(&mut self.remainder, &mut chunk.text);
                chunk.parse(self.syntax);
                mem::swap(&mut self.remainder, &mut chunk.text);
                self.remainder.drain(..chunk.batch.bytes);
                self.deliver(&mut chunk.batch)?;
            }
        }
        let too_long = (self.remainder.len() > MAX_RECORD_BYTES).then(|| {
            Error::invalid("the row is longer than the limit of 16 MiB; is a quote left open?")
        });
        match chunk.parse_error.take().or(too_long).or(chunk.read_error.take().map(Error::from)) {
            Some(error) => Err(error.at_line(self.line)),
            None => Ok(chunk),
        }
    }

    fn deliver(&mut self, batch: &mut Batch) -> Result<()> {
        let (first_line, mut faults) = (self.line, mem::take(&mut batch.faults));
        let line = |row: usize| first_line + u64::from(batch.rows[row]);
        let columns = batch.labels.iter().zip(self.syntax.names().labels());
        let labels =
            columns.map(|(texts, name)| self.decode(texts, name, &line, &mut faults)).collect();
        let rows = stage::Batch { axes: &mut batch.axes, labels, faults };
        self.stage.deliver(rows, &|row| Place::Line(line(row)))?;
        if let Some(last) = batch.rows.len().checked_sub(1) {
            self.total_line = batch.ends_in_total.then(|| line(last));
        }
        self.line += u64::from(batch.lines);
        self.empty_rows += batch.empty_rows;
        self.in_quotes = batch.in_quotes;
        Ok(())
    }

    fn decode<'b>(
        &mut self,
        texts: &'b Texts,
        name: &str,
        line: &dyn Fn(usize) -> u64,
        faults: &mut Vec<(usize, Error)>,
    ) -> Vec<Color<'b>> {
        self.charset.decide(&texts.bytes, self.stage);
        // One check of all the labels spares a check of each.
        let is_plain = !matches!(self.charset, Charset::Guessed(_)) || texts.bytes.is_ascii();
        let plain = str::from_utf8(&texts.bytes).ok().filter(|_| is_plain);
        let (mut start, mut colors) = (0, Vec::with_capacity(texts.lengths.len()));
        for (row, length) in texts.lengths.iter().enumerate() {
            let Some(length) = *length else {
                colors.push(Color::Missing);
                continue;
            };
            let span = start..start + length as usize;
            start = span.end + 1;
            let bytes = &texts.bytes[span.clone()];
            if let [b' ', ..] | [.., b' '] = bytes {
                self.note_spaces(bytes, line(row));
            }
            colors.push(match plain {
                Some(text) => text[span].into(),
                None => self.charset.decode_color(bytes).map(Color::Text).unwrap_or_else(|error| {
                    faults.push((row, error.in_column(name)));
                    Color::Missing
                }),
            });
        }
        colors
    }

    #[cold]
    fn note_spaces(&mut self, color: &[u8], line: u64) {
        if !mem::replace(&mut self.saw_spaces, true) {
            let color = quoted(&self.charset.decode_lossy(color));
            self.stage.note(format!(
                "spaces around a color are part of it, as in {color} on line {line}"
            ));
        }
    }
}
