//! The sequential end of the pipeline: takes parsed chunks in order and hands their rows on.
//!
//! A chunk that turns out to end inside a record (a quoted line end, a very long line) leaves a
//! remainder; the next chunk's rows are then thrown away and it is parsed again behind that
//! remainder. A chunk that casts doubt on the dialect or the encoding is given back undelivered.

use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};

use colordex::Color;
use colordex_parse::quoted;

use super::batch::{
    Batch, CHUNK_BYTES, Chunk, MAX_RECORD_BYTES, Remark, Seen, Source, Syntax, Texts, Wanted,
};
use super::charset::Charset;
use crate::error::{Error, Place, Result};
use crate::stage::{self, Stage};

/// What lasts through a file.
pub(super) struct Output {
    pub charset: Charset,
    /// The line of the next record.
    pub line: u64,
    pub seen: Seen,
    /// So many more bytes have been weighed already, and raise no doubt.
    pub weighed: usize,
    /// The delimiter could be the second byte of a character, if the text is in a code page.
    pub awaits_encoding: bool,
    /// What a line is called.
    unit: fn(u64) -> Place,
    /// The start of a record that the chunks so far have not finished.
    remainder: Vec<u8>,
    /// The remainder is known to end inside quotes, which this character would close.
    open_quote: Option<u8>,
    /// The line from which text was last given back in doubt.
    doubted_line: Option<u64>,
    /// The line of the latest row, if that is labelled as a total.
    total_line: Option<u64>,
    /// For each [`Remark`], its number of lines and the first.
    remarks: [(u64, u64); Remark::ALL.len()],
    saw_spaces: bool,
}

/// Text that starts with a record on the output's line, and is to be read again.
pub(super) struct Rewind {
    pub text: Vec<u8>,
    /// So much of it casts doubt on how the file is read.
    pub doubtful: Option<usize>,
}

impl Output {
    pub fn new(charset: Charset, line: u64, unit: fn(u64) -> Place) -> Self {
        Output {
            charset,
            line,
            seen: Seen::default(),
            weighed: 0,
            awaits_encoding: false,
            unit,
            remainder: Vec::new(),
            open_quote: None,
            doubted_line: None,
            total_line: None,
            remarks: Default::default(),
            saw_spaces: false,
        }
    }

    pub fn locate(&self, error: impl Into<Error>) -> Error {
        error.into().at((self.unit)(self.line))
    }

    /// Delivers the chunk's rows.
    pub fn take(
        &mut self,
        chunk: &mut Chunk,
        syntax: &dyn Syntax,
        stage: &mut Stage<'_>,
    ) -> Result<ControlFlow<Rewind>> {
        let is_weighed = self.weighed > 0;
        self.weighed = self.weighed.saturating_sub(chunk.text.len());
        let shows_encoding = self.awaits_encoding && !chunk.text.is_ascii();
        let is_joined = !self.remainder.is_empty();
        if is_joined {
            self.parse_behind_remainder(chunk, syntax);
        }
        let text = if is_joined { &self.remainder } else { &chunk.text };
        let is_doubtful = !is_weighed
            && self.doubted_line != Some(self.line)
            && self.is_doubtful(&chunk.batch, text.len())
            && syntax.is_contested(text);
        if shows_encoding || is_doubtful {
            let text = mem::take(if is_joined { &mut self.remainder } else { &mut chunk.text });
            self.doubted_line = Some(self.line);
            return Ok(Break(Rewind { doubtful: Some(text.len()), text }));
        }
        match is_joined {
            true => drop(self.remainder.drain(..chunk.batch.bytes)),
            false => self.remainder.extend_from_slice(&chunk.text[chunk.batch.bytes..]),
        }
        self.deliver(&mut chunk.batch, syntax, stage)?;
        if chunk.batch.stops_early {
            return Ok(Break(Rewind { text: mem::take(&mut self.remainder), doubtful: None }));
        }
        let too_long = (self.remainder.len() > MAX_RECORD_BYTES).then(|| {
            Error::invalid("the row is longer than the limit of 16 MiB; is a quote left open?")
        });
        match chunk.parse_error.take().or(too_long).or(chunk.read_error.take().map(Error::from)) {
            Some(error) => Err(self.locate(error)),
            None => Ok(Continue(())),
        }
    }

    /// Says what is left to say at the end of the file.
    pub fn finish(self, stage: &mut Stage<'_>) {
        for (remark, (count, line)) in Remark::ALL.into_iter().zip(self.remarks) {
            match remark {
                _ if count == 0 => (),
                Remark::Swallowed => stage.say(&remark.note(count, line)),
                _ => stage.note(remark.note(count, line)),
            }
        }
        if let Some(place) = self.total_line.map(self.unit) {
            stage.note(format!("{place} looks like a row of totals, and was read as a point"));
        }
    }

    /// Adds the chunk's text to the remainder, and makes its batch that of them both.
    fn parse_behind_remainder(&mut self, chunk: &mut Chunk, syntax: &dyn Syntax) {
        self.remainder.extend_from_slice(&chunk.text);
        // Parsing a long record anew at every chunk would take quadratic time.
        let open_quote = self.open_quote.filter(|&it| memchr::memchr(it, &chunk.text).is_none());
        let may_end = open_quote.is_none() && memchr::memchr2(b'\n', b'\r', &chunk.text).is_some();
        if may_end || chunk.is_last || self.remainder.len() > MAX_RECORD_BYTES {
            mem::swap(&mut self.remainder, &mut chunk.text);
            chunk.parse(syntax);
            mem::swap(&mut self.remainder, &mut chunk.text);
        } else {
            chunk.batch.reset(syntax.wanted());
            chunk.batch.open_quote = open_quote;
            chunk.parse_error = None;
        }
    }

    fn is_doubtful(&self, batch: &Batch, length: usize) -> bool {
        let is_long_quote = batch.open_quote.is_some() && length - batch.bytes > CHUNK_BYTES;
        batch.is_doubtful || is_long_quote || self.seen.and(batch.seen) != self.seen
    }

    fn deliver(
        &mut self,
        batch: &mut Batch,
        syntax: &dyn Syntax,
        stage: &mut Stage<'_>,
    ) -> Result<()> {
        let first_line = self.line;
        let unit = self.unit;
        let mut faults = mem::take(&mut batch.faults);
        let line = |row: usize| first_line + u64::from(batch.rows[row]);
        let place = |row| unit(line(row));
        let columns = batch.labels.iter().zip(syntax.wanted().labels());
        let labels = columns.enumerate().map(|(at, (texts, wanted))| {
            self.decode(texts, wanted, syntax.wanted().is_text(at), &place, &mut faults, stage)
        });
        let labels = labels.collect();
        stage.deliver(stage::Batch { axes: &mut batch.axes, labels, faults }, &place)?;

        if let Some(last) = batch.rows.len().checked_sub(1) {
            self.total_line = batch.ends_in_total.then(|| line(last));
        }
        for ((count, first), (more, lines)) in self.remarks.iter_mut().zip(batch.remarks) {
            if *count == 0 {
                *first = first_line + u64::from(lines);
            }
            *count += more;
        }
        self.line += u64::from(batch.lines);
        self.open_quote = batch.open_quote;
        self.seen = self.seen.and(batch.seen);
        Ok(())
    }

    fn decode<'b>(
        &mut self,
        texts: &'b Texts,
        wanted: &Wanted,
        is_text: bool,
        place: &dyn Fn(usize) -> Place,
        faults: &mut Vec<(usize, Error)>,
        stage: &mut Stage<'_>,
    ) -> Vec<Color<'b>> {
        let is_stored = matches!(wanted.source, Source::Stored(_));
        if is_stored
            && let Some(note) = self.charset.decide(&texts.bytes, &[], &mut stage.table.code_pages)
        {
            stage.note(note);
        }
        // One check of all the labels spares a check of each.
        let is_plain =
            !is_stored || !matches!(self.charset, Charset::Guessed(_)) || texts.bytes.is_ascii();
        let plain = str::from_utf8(&texts.bytes).ok().filter(|_| is_plain);
        let mut start = 0;
        let mut colors = Vec::with_capacity(texts.lengths.len());
        for (row, length) in texts.lengths.iter().enumerate() {
            let Some(length) = *length else {
                colors.push(Color::Missing);
                continue;
            };
            let span = start..start + length as usize;
            start = span.end + 1;
            let bytes = &texts.bytes[span.clone()];
            if let [b' ', ..] | [.., b' '] = bytes
                && !is_text
                && !mem::replace(&mut self.saw_spaces, true)
            {
                let color = quoted(&self.charset.decode_lossy(bytes));
                let place = place(row);
                stage.note(format!(
                    "spaces around a color are part of it, as in {color} on {place}"
                ));
            }
            colors.push(match plain {
                Some(text) => text[span].into(),
                None => self.charset.decode_color(bytes).map(Color::Text).unwrap_or_else(|error| {
                    faults.push((row, error.in_column(&wanted.name)));
                    Color::Missing
                }),
            });
        }
        colors
    }
}
