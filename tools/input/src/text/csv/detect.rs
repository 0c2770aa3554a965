//! From the head of a CSV file to all that is needed to parse it.

use super::dialect::{Dialect, Escape};
use super::header::Header;
use super::locate::{SHEET, find_header_and_marks, locate};
use super::quoting::{NamedMarks, Quoting};
use super::row_format::{RecordKind, RowFormat};
use super::rows::Csv;
use super::sample::{Sample, Surplus};
use super::scan::{MAX_COLUMNS, Scanner};
use crate::cell::{Evidence, check_earlier_marks};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::{Delimiter, Options};
use crate::partition::Partition;
use crate::stage::Stage;
use crate::text::batch::{Seen, Source, Wanted};
use crate::text::charset::Charset;
use crate::text::head::Head;

/// The file's syntax, and the offset and line at which its data starts.
pub(in crate::text) fn detect<'a>(
    head: Head<'_>,
    charset: Charset,
    is_sheet: bool,
    partitions: &[Partition],
    stage: &mut Stage<'a>,
) -> Result<(Csv<'a>, (usize, u64))> {
    let options = stage.options;
    let (header, named) = find_header_and_marks(head, charset, is_sheet, stage)?;
    let at_header = |error: Error| error.at_line(header.line);
    let mut wanted = locate(&header, is_sheet, partitions, options).map_err(at_header)?;
    if !is_sheet {
        stage.note(describe(&header, head, options));
    }
    let mut start = header.start;
    let mut format = named_format(&header, &wanted, is_sheet);

    let mut quoting = candidates(&header, is_sheet, named);
    // Escaped delimiters make the rows seem wider than they are.
    let has_escaped =
        !header.is_quoted && memchr::memmem::find(head.text, &[b'\\', header.delimiter]).is_some();
    let usual = match header.usual_width {
        width if width > format.width && !is_sheet && !has_escaped => {
            RowFormat { width, fewest: width, most: width, ..format }
        }
        _ => format,
    };
    let notes = quoting.weigh(head.from(start), &usual, Seen::default())?;
    for note in notes {
        stage.note(note);
    }

    if !options.no_header && header.log.is_none() {
        let sample = Sample::of(head.from(start), quoting.dialect(), &usual);
        if !is_sheet {
            widen(&mut format, &mut wanted, &sample, &header, stage).map_err(at_header)?;
        }
        if let Some((line, next)) = sample.units(options) {
            stage.note(format!("line {line} gives units or underlines the header, and is skipped"));
            start = (start.0 + next.0, next.1);
        }
    }
    let first_is_axis = wanted.axes.iter().any(|axis| axis.source == Source::Stored(0));
    format.comment = format.comment.or(first_is_axis.then_some(RowFormat::BEFORE_NUMBERS));

    let evidence = evidence(head.from(start), quoting.dialect(), &format, &wanted.axes);
    let delimiter = (!is_sheet).then_some(Delimiter(header.delimiter));
    stage.table.delimiter = delimiter.or(stage.table.delimiter);
    if options.decimal.is_none() {
        check_earlier_marks(&evidence, delimiter, &stage.table.conventions)?;
    }
    let names = wanted.map(|column| column.name.clone());
    let mut axes = stage.axes(&names.axes, &evidence, delimiter);
    for (axis, wanted) in axes.iter_mut().zip(&wanted.axes) {
        wanted.prepare(axis);
    }
    let has_header = !options.no_header;
    Ok((Csv { wanted, axes, quoting, format, header, has_header, is_sheet }, start))
}

/// The format of the rows, as far as the header tells.
fn named_format(header: &Header, wanted: &Columns<Wanted>, is_sheet: bool) -> RowFormat {
    let last_wanted = wanted.iter().filter_map(Wanted::position).max().unwrap_or(0);
    let is_header = header.line < header.start.1;
    let last_named = header.cells.iter().rposition(|name| !is_header || !name.trim().is_empty());
    RowFormat {
        fewest: last_wanted.max(last_named.unwrap_or(0)) + 1,
        is_ragged: is_sheet,
        comment: header.log.is_some().then_some(b"#"),
        ..RowFormat::exactly(header.cells.len().max(last_wanted + 1))
    }
}

fn candidates(header: &Header, is_sheet: bool, named: NamedMarks) -> Quoting {
    let Header { delimiter, is_quoted, ref cells, ref log, .. } = *header;
    let is_zeek = log.as_ref().is_some_and(|log| log.is_zeek);
    // A file with commas, semicolons or spaces cannot do without quotes.
    let may_be_text =
        log.is_some() || !is_quoted && cells.len() > 1 && !b",; ".contains(&delimiter);
    match (named.quote, named.escape) {
        _ if is_sheet => Quoting::fixed(SHEET),
        (None, None) if is_zeek => {
            Quoting::fixed(Dialect { delimiter, quote: None, escape: Escape::None })
        }
        _ => Quoting::new(delimiter, may_be_text, named),
    }
}

/// Makes room for the fields that the rows have beyond the header's.
fn widen(
    format: &mut RowFormat,
    wanted: &mut Columns<Wanted>,
    sample: &Sample<'_>,
    header: &Header,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let axes = wanted.axes.iter().filter(|axis| axis.ordinate.is_none());
    match sample.surplus(header, &axes.filter_map(Wanted::position).collect::<Vec<_>>())? {
        Surplus::None => (),
        Surplus::Trailing(fields) => {
            stage.note("the rows end in a delimiter that the header lacks".into());
            format.most = MAX_COLUMNS.min(format.width + fields);
        }
        Surplus::RowNames => {
            stage.note(
                "the header is one field short, so the first column is taken for row names".into(),
            );
            *format = RowFormat::exactly(format.width + 1);
            for column in wanted.iter_mut() {
                if let Source::Stored(position) = &mut column.source {
                    *position += 1;
                }
            }
        }
    }
    Ok(())
}

fn evidence(
    data: Head<'_>,
    dialect: Dialect,
    format: &RowFormat,
    axes: &[Wanted],
) -> Vec<Evidence> {
    let mut evidence: Vec<Evidence> = axes.iter().map(Wanted::evidence).collect();
    let mut scanner = Scanner::new(data.text, dialect, data.is_all);
    for _ in 0..Evidence::ENOUGH {
        match format.next(&mut scanner) {
            RecordKind::Row => (),
            RecordKind::End { .. } => break,
            _ => continue,
        }
        for (evidence, axis) in evidence.iter_mut().zip(axes).filter(|it| it.1.ordinate.is_none()) {
            let field = axis.position().and_then(|position| scanner.fields.get(position));
            // A sheet's numbers say nothing about those in its text.
            if let Some(field) = field.filter(|field| field.quoted || !format.is_ragged) {
                evidence.add(field.raw);
            }
        }
    }
    evidence
}

fn describe(header: &Header, head: Head<'_>, options: &Options) -> String {
    let spaces = if header.is_padded { " with spaces" } else { "" };
    let text = match header.cells.len() {
        1 => "one column of text".into(),
        _ => format!("{}-separated text{spaces}", Delimiter(header.delimiter).name()),
    };
    let is_numeric = options.columns.iter().all(|name| name.trim().parse::<f64>().is_ok());
    match header.line {
        line if header.log.is_some() => {
            format!("a log in {text}, fields named on line {line}, - for a missing value")
        }
        line if options.no_header && header.is_below_comments => {
            format!("{text}, no header, comments above line {line} skipped")
        }
        _ if options.no_header => format!("{text}, no header"),
        line if is_numeric => {
            format!("{text}, header on line {line} (pass --no-header if it is data)")
        }
        line if line > head.first_line => {
            format!("{text}, header on line {line}, lines above it skipped")
        }
        line => format!("{text}, header on line {line}"),
    }
}
