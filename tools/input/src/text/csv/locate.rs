//! Finds the wanted columns in a CSV file, under the options and an index's hints.

use colordex_parse::quoted;

use super::dialect::{Dialect, Escape};
use super::header::{Header, Search};
use super::quoting::{NamedMarks, Quoting};
use super::row_format::{RecordKind, RowFormat};
use super::scan::{MAX_COLUMNS, Scanner};
use crate::cell::Ordinate;
use crate::columns::{self, Columns};
use crate::error::{Error, Result};
use crate::options::{Delimiter, Mark, Options};
use crate::partition::{self, Partition};
use crate::stage::Stage;
use crate::text::batch::{Source, Wanted};
use crate::text::charset::Charset;
use crate::text::head::Head;

/// How a workbook's sheet is given as text: text cells are quoted, and a row is a line.
pub(super) const SHEET: Dialect =
    Dialect { delimiter: b'\t', quote: Some(b'"'), escape: Escape::Everywhere(b'\\') };

/// The header, and the quote and escape that it was found with: those of the options, or else those
/// that were named for an index's earlier files, if they suit this one.
pub(super) fn find_header_and_marks(
    head: Head<'_>,
    charset: Charset,
    is_sheet: bool,
    stage: &mut Stage<'_>,
) -> Result<(Header, NamedMarks)> {
    let options = stage.options;
    let given = NamedMarks { quote: options.quote, escape: options.escape };
    let earlier = NamedMarks {
        quote: given.quote.or(options.hints.quote),
        escape: given.escape.or(options.hints.escape),
    };
    let found = find_header(head, charset, is_sheet, given, options);
    if earlier != given
        && !is_sheet
        && let Ok(header) = find_header(head, charset, is_sheet, earlier, options)
        && options.hints.quoted_delimiter == Some(Delimiter(header.delimiter))
        && !has_usual_quotes(head, header.delimiter, earlier)
        && found.as_ref().ok().is_none_or(|other| {
            header.found >= other.found
                && bad_rows(head, &header, earlier) <= bad_rows(head, other, given)
        })
    {
        stage.note("quotes and escapes are read as at the build; if that is wrong, pass --quote and --escape".into());
        return Ok((header, earlier));
    }
    Ok((found?, given))
}

/// Whether fields start with `"`, and none with the other quote that is `named`.
fn has_usual_quotes(head: Head<'_>, delimiter: u8, named: NamedMarks) -> bool {
    let Some(Mark(Some(quote))) = named.quote else { return false };
    let fields = head.text.split(|byte| [delimiter, b'\n', b'\r'].contains(byte));
    let opens_a_field = |quote| fields.clone().any(|field| field.first() == Some(&quote));
    opens_a_field(b'"') && !opens_a_field(quote)
}

/// How many rows under `header` are broken with these marks.
fn bad_rows(head: Head<'_>, header: &Header, named: NamedMarks) -> usize {
    let dialect = Quoting::new(header.delimiter, false, named).dialect();
    let mut scanner = Scanner::new(head.from(header.start).text, dialect, head.is_all);
    let format = RowFormat::exactly(header.cells.len());
    let mut count = 0;
    loop {
        match format.next(&mut scanner) {
            RecordKind::End { .. } => return count,
            RecordKind::Bad(_) => count += 1,
            _ => (),
        }
    }
}

fn find_header(
    head: Head<'_>,
    charset: Charset,
    is_sheet: bool,
    named: NamedMarks,
    options: &Options,
) -> Result<Header> {
    let count = |names: &[String]| {
        let leads = options.columns.iter().filter_map(|wanted| columns::lead(wanted, names));
        leads.filter(|(_, rest)| rest.is_none_or(|rest| Ordinate::named(rest).is_some())).count()
    };
    let search = Search {
        delimiter: if is_sheet { Some(SHEET.delimiter) } else { options.delimiter.map(|it| it.0) },
        dialect: if is_sheet { SHEET } else { Quoting::new(b',', false, named).dialect() },
        likely_delimiter: options.hints.delimiter.map(|it| it.0),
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

pub(super) fn locate(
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
