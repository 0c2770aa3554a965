//! CSV and JSON Lines.
//!
//! The head of the file settles its dialect. The rest goes through [`pipeline`] in chunks.

mod charset;
mod csv;
mod dialect;
mod head;
mod jsonl;
mod pipeline;
mod scan;

use std::io::{self, BufRead, BufReader};

use self::charset::Charset;
use self::csv::Csv;
use self::head::{HEAD_BYTES, Head};
use self::jsonl::JsonLines;
use self::pipeline::Syntax;
use crate::error::{Error, Result};
use crate::options::Format;
use crate::stage::{ColorKind, Stage};
use crate::stream::Stream;

pub(crate) fn read(stream: Stream<'_>, stage: &mut Stage<'_>) -> Result<()> {
    let options = stage.options;
    let (text, mut charset) = Charset::open(stream, options, stage);
    let mut text = BufReader::new(text);
    skip_lines(&mut text, options.skip_rows)?;
    let mut stream = Stream::new(text, HEAD_BYTES)?;
    let head = Head { text: stream.head(), first_line: options.skip_rows.saturating_add(1) };
    let format = match options.format {
        _ if head.text.trim_ascii().is_empty() && head.is_all() => {
            return Err(Error::invalid(match options.skip_rows {
                0 => "the input is empty",
                _ => "nothing is left after --skip-rows",
            }));
        }
        Some(format) => format,
        None => detect_format(head.text)?,
    };
    let (syntax, start): (Box<dyn Syntax>, _) = if format == Format::JsonLines {
        (Box::new(JsonLines::detect(&head, options, stage)?), (0, head.first_line))
    } else {
        charset.decide(head.text, stage);
        let (csv, start) = Csv::detect(&head, &charset, options, stage)?;
        (Box::new(csv), start)
    };
    stage.admit(syntax.names(), &vec![Some(ColorKind::Text); syntax.names().labels().count()])?;
    let (offset, line) = start;
    stream.start_at(offset);
    pipeline::run(&mut stream, line, &*syntax, charset, stage)
}

fn detect_format(head: &[u8]) -> Result<Format> {
    let start = &head[..head.len().min(1024)];
    let is_control = |byte: &&u8| matches!(byte, 0..=8 | 14..=26);
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next()) {
        (Some(b'{'), Some(b'"' | b'}')) => Ok(Format::JsonLines),
        (Some(b'['), Some(b'{' | b'[' | b']')) => Err(Error::invalid(
            "this is one JSON array, not JSON Lines; put each object on a line of its own, as \
             `jq -c '.[]'` does",
        )),
        _ if start.contains(&0)
            && start.iter().filter(is_control).count() > 1 + start.len() / 20 =>
        {
            Err(Error::invalid(
                "this is binary data, not CSV, JSON Lines or Parquet; if it is text after all, \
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
