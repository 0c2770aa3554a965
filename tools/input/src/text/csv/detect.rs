//! From the head of a CSV file to all that is needed to parse it.

use colordex_parse::number::Marks;
use colordex_parse::quoted;

use super::dialect::{Dialect, Escape};
use super::header::{Header, Search};
use super::quoting::Quoting;
use super::rows::Csv;
use super::sample::{Sample, Surplus};
use super::scan::{MAX_COLUMNS, Scanner};
use super::shape::{Shape, Verdict};
use crate::cell::{Axis, Evidence, Ordinate};
use crate::columns::{self, Columns};
use crate::error::{Error, Result};
use crate::options::{Delimiter, Options};
use crate::partition::{self, Partition};
use crate::stage::Stage;
use crate::text::batch::{Seen, Source, Wanted};
use crate::text::charset::Charset;
use crate::text::head::Head;

/// How a workbook's sheet is given as text: text cells are quoted, and a row is a line.
const SHEET: Dialect =
    Dialect { delimiter: b'\t', quote: Some(b'"'), escape: Escape::Everywhere(b'\\') };

/// The file's syntax, and the offset and line at which its data starts.
pub(in crate::text) fn detect<'a>(
    head: Head<'_>,
    charset: Charset,
    is_sheet: bool,
    partitions: &[Partition],
    stage: &mut Stage<'a>,
) -> Result<(Csv<'a>, (usize, u64))> {
    let options = stage.options;
    let header = find_header(head, charset, is_sheet, options)?;
    let at_header = |error: Error| error.at_line(header.line);
    let mut wanted = locate(&header, is_sheet, partitions, options).map_err(at_header)?;
    if !is_sheet {
        stage.note(describe(&header, head, options));
    }
    let mut start = header.start;
    let mut shape = named_shape(&header, &wanted, is_sheet);

    let mut quoting = candidates(&header, is_sheet, options);
    // Escaped delimiters make the rows seem wider than they are.
    let has_escaped =
        !header.is_quoted && memchr::memmem::find(head.text, &[b'\\', header.delimiter]).is_some();
    let usual = match header.usual_width {
        width if width > shape.width && !is_sheet && !has_escaped => {
            Shape { width, fewest: width, most: width, ..shape }
        }
        _ => shape,
    };
    let notes = quoting.weigh(head.from(start), &usual, Seen::default())?;
    notes.into_iter().for_each(|note| stage.note(note));

    if !options.no_header && header.log.is_none() {
        let sample = Sample::of(head.from(start), quoting.dialect(), &usual);
        if !is_sheet {
            widen(&mut shape, &mut wanted, &sample, &header, stage).map_err(at_header)?;
        }
        if let Some((line, next)) = sample.units(options) {
            stage.note(format!("line {line} gives units or underlines the header, and is skipped"));
            start = (start.0 + next.0, next.1);
        }
    }
    let first_is_axis = wanted.axes.iter().any(|axis| axis.source == Source::Stored(0));
    shape.comment = shape.comment.or(first_is_axis.then_some(Shape::BEFORE_NUMBERS));

    let evidence = evidence(head.from(start), quoting.dialect(), &shape, &wanted.axes);
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    let marks = if header.delimiter == b';' { Marks::Either } else { Marks::AssumedPoint };
    let names = wanted.map(|column| column.name.clone());
    let mut axes = Axis::all(options, &names.axes, &evidence, marks, |note| stage.note(note));
    axes.iter_mut().zip(&wanted.axes).for_each(|(axis, wanted)| wanted.prepare(axis));
    let has_header = !options.no_header;
    Ok((Csv { wanted, axes, quoting, shape, header, has_header, is_sheet }, start))
}

fn find_header(
    head: Head<'_>,
    charset: Charset,
    is_sheet: bool,
    options: &Options,
) -> Result<Header> {
    let count = |names: &[String]| {
        let leads = options.columns.iter().filter_map(|wanted| columns::lead(wanted, names));
        leads.filter(|(_, rest)| rest.is_none_or(|rest| Ordinate::named(rest).is_some())).count()
    };
    let search = Search {
        delimiter: if is_sheet { Some(SHEET.delimiter) } else { options.delimiter.map(|it| it.0) },
        dialect: if is_sheet { SHEET } else { Quoting::new(b',', false, options).dialect() },
        charset,
        count: if options.no_header { None } else { Some(&count) },
        by_number: options.columns.iter().all(|name| name.trim().parse::<f64>().is_ok()),
    };
    let header = search.find(head).ok_or_else(|| {
        let message = "no whole row with a value is within the first 1 MiB; is a quote left open?";
        Error::no_table(message)
    })?;
    match header.cells.len() > MAX_COLUMNS {
        true => Err(Error::invalid(format!("there are more than {MAX_COLUMNS} columns"))
            .at_line(header.line)),
        false => Ok(header),
    }
}

fn locate(
    header: &Header,
    is_sheet: bool,
    partitions: &[Partition],
    options: &Options,
) -> Result<Columns<Wanted>> {
    let mut names = header.cells.clone();
    if options.no_header {
        let width = if is_sheet { header.usual_width.max(names.len()) } else { names.len() };
        names = (1..=width).map(|number| number.to_string()).collect();
    }
    let stored = names.len();
    let partitions = partition::append(partitions, &mut names);
    let wanted = options.columns.try_map(|wanted| {
        let number = wanted.trim().parse::<usize>().ok().filter(|_| options.no_header);
        let name = number.map_or(wanted.clone(), |number| number.to_string());
        let found =
            columns::find(&name, &names).and_then(|found| match found.rest.map(Ordinate::named) {
                Some(None) => Err(columns::unknown(wanted, &names)),
                ordinate => Ok((found, ordinate.flatten())),
            });
        let (found, ordinate) = found.map_err(|error| match number {
            Some(number @ 1..) => Error::no_table(format!(
                "there is no column {number}, as the row has only {stored}; check --delimiter, or \
                 pass --skip-rows if this is a title"
            )),
            _ if options.no_header => Error::invalid(format!(
                "{} is not a column number; with --no-header, columns go by number, from 1",
                quoted(wanted)
            )),
            _ => advise(error, &header.cells),
        })?;
        let name = [names[found.position].trim()]
            .into_iter()
            .chain(found.rest)
            .collect::<Vec<_>>()
            .join(".");
        Ok(Wanted { name, source: Source::at(found.position, stored, &partitions), ordinate })
    })?;
    wanted.labels().try_for_each(Wanted::check_is_no_ordinate)?;
    Ok(wanted)
}

/// Adds what the supposed header suggests to an error about its names.
fn advise(error: Error, names: &[String]) -> Error {
    let advice = if ["{\"", "//", "```"].iter().any(|start| names[0].starts_with(start)) {
        "If this is JSON, pass --skip-rows for the lines above it"
    } else if names.len() == 1 {
        "If another character separates the columns, pass --delimiter"
    } else if names.iter().any(|name| name.trim().parse::<f64>().is_ok()) {
        "If the file has no header, pass --no-header and give columns by number, from 1"
    } else {
        return error;
    };
    error.advise(advice.into())
}

/// The shape of the rows, as far as the header tells.
fn named_shape(header: &Header, wanted: &Columns<Wanted>, is_sheet: bool) -> Shape {
    let last_wanted = wanted.iter().filter_map(Wanted::position).max().unwrap_or(0);
    let is_header = header.line < header.start.1;
    let last_named = header.cells.iter().rposition(|name| !is_header || !name.trim().is_empty());
    Shape {
        fewest: last_wanted.max(last_named.unwrap_or(0)) + 1,
        is_ragged: is_sheet,
        comment: header.log.is_some().then_some(b"#"),
        ..Shape::exactly(header.cells.len().max(last_wanted + 1))
    }
}

fn candidates(header: &Header, is_sheet: bool, options: &Options) -> Quoting {
    let Header { delimiter, is_quoted, ref cells, ref log, .. } = *header;
    let is_zeek = log.as_ref().is_some_and(|log| log.is_zeek);
    // A file with commas, semicolons or spaces cannot do without quotes.
    let may_be_text =
        log.is_some() || !is_quoted && cells.len() > 1 && !b",; ".contains(&delimiter);
    match (options.quote, options.escape) {
        _ if is_sheet => Quoting::fixed(SHEET),
        (None, None) if is_zeek => {
            Quoting::fixed(Dialect { delimiter, quote: None, escape: Escape::None })
        }
        _ => Quoting::new(delimiter, may_be_text, options),
    }
}

/// Makes room for the fields that the rows have beyond the header's.
fn widen(
    shape: &mut Shape,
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
            shape.most = MAX_COLUMNS.min(shape.width + fields);
        }
        Surplus::RowNames => {
            stage.note(
                "the header is one field short, so the first column is taken for row names".into(),
            );
            *shape = Shape::exactly(shape.width + 1);
            for column in wanted.iter_mut() {
                if let Source::Stored(position) = &mut column.source {
                    *position += 1;
                }
            }
        }
    }
    Ok(())
}

fn evidence(data: Head<'_>, dialect: Dialect, shape: &Shape, axes: &[Wanted]) -> Vec<Evidence> {
    let mut evidence: Vec<Evidence> = axes.iter().map(Wanted::evidence).collect();
    let mut scanner = Scanner::new(data.text, dialect, data.is_all);
    for _ in 0..Evidence::ENOUGH {
        match shape.next(&mut scanner) {
            Verdict::Row => (),
            Verdict::End { .. } => break,
            _ => continue,
        }
        for (evidence, axis) in evidence.iter_mut().zip(axes).filter(|it| it.1.ordinate.is_none()) {
            let field = axis.position().and_then(|position| scanner.fields.get(position));
            // A sheet's numbers say nothing about those in its text.
            if let Some(field) = field.filter(|field| field.quoted || !shape.is_ragged) {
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
