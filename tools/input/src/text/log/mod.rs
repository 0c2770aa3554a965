//! Rows from a web server's log, in the common or the combined format of Apache and nginx.

mod line;

use colordex_parse::quoted;

use self::line::{COLUMNS, COMMON_COLUMNS, Line};
use super::batch::{Batch, Source, Syntax, Wanted};
use super::head::{Head, lines};
use crate::cell::{Axis, Evidence};
use crate::columns::{self, Columns};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::Options;
use crate::partition::{self, Partition};
use crate::stage::Stage;

/// A log may start with half a line, or with what its server said as it started.
const DETECTED_LINES: usize = 10;

pub(super) struct Log<'a> {
    wanted: Columns<Wanted>,
    axes: Vec<Axis<'a>>,
}

/// Whether the text is to be read as a log. One who names a dialect of CSV means that.
pub(super) fn is_log(head: Head<'_>, options: &Options) -> bool {
    if options.format.is_some() || options.delimiter.is_some() || options.no_header {
        return options.format == Some(Format::Log);
    }
    let mut filled = head.lines().filter(|line| !line.trim_ascii().is_empty());
    let parses = |line| Line::parse(line).is_some();
    let is_column = |name: &String| COLUMNS.contains(&&*columns::fold(name));
    // The rows of a CSV file may start with a line of a log too, below a header.
    let is_header = |line: &[u8]| {
        let line = String::from_utf8_lossy(line).to_lowercase();
        let mut words = line.split(|c: char| !c.is_alphanumeric());
        words.any(|word| word == columns::fold(&options.columns.color[0]))
    };
    filled.next().is_some_and(|first| {
        parses(first)
            || options.columns.iter().all(is_column)
                && !is_header(first)
                && filled.take(DETECTED_LINES).any(parses)
    })
}

impl<'a> Log<'a> {
    pub fn detect(head: Head<'_>, partitions: &[Partition], stage: &mut Stage<'a>) -> Result<Self> {
        let sample = head.lines().filter_map(Line::parse);
        let is_common = sample.clone().next().is_some() && sample.clone().all(|it| !it.is_combined);
        let (format, stored) =
            if is_common { ("common", COMMON_COLUMNS) } else { ("combined", COLUMNS.len()) };
        stage.note(format!("a web server's log in the {format} format, - for a missing value"));

        let mut names: Vec<String> = COLUMNS[..stored].iter().map(|&name| name.into()).collect();
        let partitions = partition::append(partitions, &mut names);
        let wanted = stage.options.columns.try_map(|wanted| {
            let found = columns::find(wanted, &names)?;
            if found.rest.is_some() {
                return Err(columns::unknown(wanted, &names));
            }
            let source = Source::at(found.position, stored, &partitions);
            Ok(Wanted { name: names[found.position].clone(), source, ordinate: None })
        })?;

        let mut evidence: Vec<Evidence> = wanted.axes.iter().map(Wanted::evidence).collect();
        for line in sample.take(Evidence::ENOUGH) {
            for (evidence, axis) in evidence.iter_mut().zip(&wanted.axes) {
                if let Some(cell) = axis.position().and_then(|column| line.cell(column)) {
                    evidence.add(&cell);
                }
            }
        }
        let names = wanted.map(|column| column.name.clone()).axes;
        let axes = stage.axes(&names, &evidence, None);
        Ok(Log { wanted, axes })
    }

    fn push(&self, line: &Line<'_>, batch: &mut Batch) {
        let cell = |wanted: &'_ Wanted| match &wanted.source {
            Source::Stored(column) => line.cell(*column),
            Source::Folder(text) => text.clone().map(|text| text.into_bytes().into()),
        };
        for ((axis, wanted), column) in self.axes.iter().zip(&self.wanted.axes).zip(&mut batch.axes)
        {
            axis.push(&cell(wanted).unwrap_or_default(), column);
        }
        for (label, wanted) in self.wanted.labels().enumerate() {
            batch.push_label(label, cell(wanted).as_deref(), wanted);
        }
        batch.end_row();
    }
}

impl Syntax for Log<'_> {
    fn wanted(&self) -> &Columns<Wanted> {
        &self.wanted
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        for line in lines(text, is_last) {
            match Line::parse(line) {
                Some(line) => self.push(&line, batch),
                None if line.trim_ascii().is_empty() => (),
                None => batch.reject(Error::invalid(format!(
                    "{} is not in the common or the combined log format",
                    quoted(&String::from_utf8_lossy(line.trim_ascii()))
                ))),
            }
            batch.bytes += line.len();
            batch.lines += 1;
        }
        Ok(())
    }
}
