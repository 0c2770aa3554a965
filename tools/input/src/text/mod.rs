//! CSV, JSON and logs.
//!
//! The head of the file settles its dialect. The rest goes through [`pipeline`] in chunks, and
//! comes back here only if it shows that the dialect or the encoding may be another.

mod batch;
mod charset;
mod code_page;
mod csv;
mod head;
mod json;
mod log;
mod output;
mod pipeline;

use std::io::{self, BufRead, BufReader, Read};

use self::batch::Syntax;
use self::charset::Charset;
use self::csv::Csv;
pub use self::csv::{Record, Records};
use self::head::{HEAD_BYTES, Head};
use self::json::{Framing, Json, Splitter};
use self::log::Log;
use self::output::{Output, Rewind};
use crate::error::{Error, Place, Result};
use crate::format::Format;
use crate::partition::Partition;
use crate::stage::{ColorKind, Stage};
use crate::stream::Stream;

/// Reads a file of text.
pub(crate) fn read(
    stream: Stream<'_>,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let options = stage.options;
    let (text, mut charset) = Charset::open(stream, stage);
    let (mut stream, first_line) = below_skipped_lines(text, options.skip_rows)?;
    if let (0, Some(lines)) = (options.skip_rows, options.hints.skip_rows) {
        stage.note(format!(
            "no line is skipped, though the index was built with --skip-rows {lines}; pass it again \
             if it applies"
        ));
    }
    let head = Head::new(stream.head(), HEAD_BYTES, first_line);
    if log::is_log(head, options) {
        let log = Log::detect(head, partitions, stage)?;
        return read_lines(&mut stream, &log, Output::new(charset, first_line, Place::Line), stage);
    }
    if options.format.map_or_else(|| detect_format(head.text), Ok)? == Format::JsonLines {
        return read_json(stream, first_line, charset, partitions, stage);
    }
    let given = options.delimiter.or(options.hints.delimiter).map(|delimiter| delimiter.0);
    let marks = [b'|', b'\\'].into_iter().chain(given.filter(|&it| charset::may_be_trail(it)));
    let has_marks = marks.into_iter().any(|mark| memchr::memchr(mark, head.text).is_some());
    stream = decide_encoding(stream, HEAD_BYTES, &mut charset, has_marks, stage)?;

    let head = Head::new(stream.head(), HEAD_BYTES, first_line);
    let (csv, (offset, line)) = csv::detect(head, charset, false, partitions, stage)?;
    let mut output = Output::new(charset, line, Place::Line);
    output.weighed = weighed(head.from((offset, line)));
    output.awaits_encoding =
        charset == Charset::Undecided && charset::may_be_trail(csv.delimiter());
    stream.start_at(offset);
    read_csv(stream, csv, output, stage)
}

/// Reads a workbook's sheet, given as text with tabs in which only text cells are quoted.
pub(crate) fn read_sheet(
    text: impl Read,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let (mut stream, first_line) = below_skipped_lines(text, stage.options.skip_rows)?;
    let head = Head::new(stream.head(), HEAD_BYTES, first_line);
    let charset = Charset::Utf8(encoding_rs::UTF_8);
    let (csv, (offset, line)) = csv::detect(head, charset, true, partitions, stage)?;
    stream.start_at(offset);
    read_csv(stream, csv, Output::new(charset, line, Place::Row), stage)
}

fn read_csv(
    mut stream: Stream<'_>,
    mut csv: Csv<'_>,
    mut output: Output,
    stage: &mut Stage<'_>,
) -> Result<()> {
    admit(&csv, stage)?;
    while let Some(Rewind { text, doubtful }) =
        pipeline::run(&mut stream, &csv, &mut output, stage)?
    {
        let length = doubtful.map_or(0, |doubtful| doubtful + HEAD_BYTES);
        stream.look_ahead(text, length).map_err(|error| output.locate(error))?;
        if doubtful.is_none() {
            continue;
        }
        if output.awaits_encoding {
            stream = decide_encoding(stream, length, &mut output.charset, true, stage)?;
            output.awaits_encoding = output.charset == Charset::Undecided;
        }
        let head = Head::new(stream.head(), length, output.line);
        let notes = csv.reconsider(head, output.seen).map_err(|error| output.locate(error))?;
        for note in notes {
            stage.note(note);
        }
        output.weighed = weighed(head);
    }
    for note in csv.open_questions(output.seen) {
        stage.note(note);
    }
    output.finish(stage);
    Ok(())
}

fn read_json(
    mut stream: Stream<'_>,
    first_line: u64,
    charset: Charset,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let (json, framing) = Json::detect(&mut stream, first_line, partitions, stage)?;
    let (text, output): (&mut dyn Read, _) = match framing {
        Framing::Lines => (&mut stream, Output::new(charset, first_line, Place::Line)),
        Framing::Document(holder) => {
            (&mut Splitter::new(stream, holder), Output::new(charset, 1, Place::Row))
        }
    };
    read_lines(text, &json, output, stage)
}

/// Reads text in which each line is a record.
fn read_lines(
    text: &mut dyn Read,
    syntax: &dyn Syntax,
    mut output: Output,
    stage: &mut Stage<'_>,
) -> Result<()> {
    admit(syntax, stage)?;
    pipeline::run(text, syntax, &mut output, stage)?;
    output.finish(stage);
    Ok(())
}

fn admit(syntax: &dyn Syntax, stage: &mut Stage<'_>) -> Result<()> {
    let names = syntax.wanted().map(|column| column.name.clone());
    stage.admit(&names, &vec![Some(ColorKind::Text); names.labels().count()])
}

/// How much of `head` has been weighed with enough of what follows it.
fn weighed(head: Head<'_>) -> usize {
    if head.is_all { usize::MAX } else { head.text.len().saturating_sub(HEAD_BYTES / 2) }
}

/// Decides the encoding by the stream's first `length` bytes. If the text `has_marks` that could be
/// half of a character, it is converted before it is parsed.
fn decide_encoding<'a>(
    stream: Stream<'a>,
    length: usize,
    charset: &mut Charset,
    has_marks: bool,
    stage: &mut Stage<'_>,
) -> io::Result<Stream<'a>> {
    let names: Vec<&str> = stage.options.columns.iter().map(String::as_str).collect();
    let sample = Head::new(stream.head(), length, 0).text;
    if let Some(note) = charset.decide(sample, &names, &mut stage.table.code_pages) {
        stage.note(note);
    }
    if has_marks { charset.convert_double_bytes(stream, length) } else { Ok(stream) }
}

/// The text after `lines` lines, and its first line's number.
fn below_skipped_lines<'a>(text: impl Read + 'a, lines: u64) -> Result<(Stream<'a>, u64)> {
    let mut text = BufReader::new(text);
    skip_lines(&mut text, lines)?;
    let stream = Stream::new(text, HEAD_BYTES)?;
    match lines {
        _ if stream.head().len() == HEAD_BYTES || !stream.head().trim_ascii().is_empty() => {
            Ok((stream, lines.saturating_add(1)))
        }
        0 => Err(Error::no_table("the input is empty")),
        _ => Err(Error::no_table("nothing is left after --skip-rows")),
    }
}

fn detect_format(head: &[u8]) -> Result<Format> {
    let start = &head[..head.len().min(1024)];
    let is_control = |byte: &&u8| matches!(byte, 0..=8 | 14..=26);
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next()) {
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'[' | 0x1e), Some(b'{' | b'[' | b']')) => {
            Ok(Format::JsonLines)
        }
        _ if start.contains(&0)
            && start.iter().filter(is_control).count() > 1 + start.len() / 20 =>
        {
            Err(Error::no_table(
                "this is binary data, not CSV, JSON or Parquet; if it is text after all, \
                 pass --encoding or --input-format",
            ))
        }
        _ => Ok(Format::Csv),
    }
}

fn skip_lines(text: &mut impl BufRead, mut lines: u64) -> io::Result<()> {
    while lines > 0 && !text.fill_buf()?.is_empty() {
        let buffer = text.fill_buf()?;
        let end = memchr::memchr2(b'\n', b'\r', buffer);
        let (length, is_return) =
            end.map_or((buffer.len(), false), |at| (at + 1, buffer[at] == b'\r'));
        text.consume(length);
        if is_return && text.fill_buf()?.starts_with(b"\n") {
            text.consume(1);
        }
        lines -= u64::from(end.is_some());
    }
    Ok(())
}
