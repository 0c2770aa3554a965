//! The stage through which the batches of every format pass on their way to the sink.
//!
//! A format says which columns it has found ([`Stage::admit`]), and hands over batches
//! ([`Stage::deliver`]). The stage does what is common to all: the null tokens and types of
//! labels, the bad rows, and the notes. It runs on the calling thread, in input order.

mod batch;
mod digests;
mod inputs;
mod label;
mod lookalikes;
mod notes;

use std::borrow::Cow;
use std::collections::HashSet;
use std::mem;
use std::ops::Range;

use colordex::{Color, Type, Value};
use colordex_parse::{printable, quoted};
use encoding_rs::Encoding;

pub(crate) use self::batch::Batch;
pub(crate) use self::digests::{Digests, Hashed};
pub(crate) use self::label::ColorKind;
use self::label::Label;
use crate::cell::{Axis, Conventions, Evidence, Findings};
use crate::columns::{Columns, fold};
use crate::error::{BoxError, Error, ErrorKind, Place, Result};
use crate::options::{Delimiter, Options};

/// How many of the rows that are left out get a note of their own.
const NAMED_BAD_ROWS: u64 = 5;

/// Takes a range of a batch's rows. An error has its row's index.
///
/// A call a batch lets the user's closure be inlined in the loop, and the rest be compiled once.
pub(crate) type Sink<'a> =
    dyn FnMut(&mut Batch<'_, '_>, Range<usize>) -> Result<(), (usize, Error)> + 'a;

/// A [`Sink`] that calls `sink` with each row.
pub(crate) fn row_by_row<E: Into<BoxError>>(
    columns: &Columns,
    mut sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), E>,
) -> impl FnMut(&mut Batch<'_, '_>, Range<usize>) -> Result<(), (usize, Error)> {
    let categories = columns.categories.len();
    let parts = columns.color.len();
    move |batch, rows| {
        let mut axes = vec![Value::Missing; batch.axes.len()];
        let mut gathered = vec![Color::Missing; batch.labels.len()];
        for row in rows {
            for (value, column) in axes.iter_mut().zip(&*batch.axes) {
                *value = column.values[row];
            }
            let labels = match &mut batch.labels[..] {
                [only] => &only[row..=row],
                columns => {
                    for (label, column) in gathered.iter_mut().zip(columns) {
                        mem::swap(label, &mut column[row]);
                    }
                    &gathered
                }
            };
            let (categories, rest) = labels.split_at(categories);
            let (color, text) = rest.split_at(parts);
            let text = text.first().map(as_bytes);
            sink(&axes, categories, color, text.as_deref())
                .map_err(|cause| (row, Error::sink(cause.into())))?;
        }
        Ok(())
    }
}

/// A cell of the text is searched as it is spelled, and a missing one is empty.
fn as_bytes<'a>(cell: &'a Color<'_>) -> Cow<'a, [u8]> {
    match cell {
        Color::Text(text) => text.as_bytes().into(),
        Color::Bytes(bytes) => bytes[..].into(),
        other => other.to_string().into_bytes().into(),
    }
}

/// The code pages that go before a file's own guess, so that the same bytes stay the same color.
#[derive(Default)]
pub(crate) struct CodePages {
    /// That of the table's first file that needed one.
    pub first: Option<&'static Encoding>,
    /// That of the index that the rows are added to.
    pub of_index: Option<&'static Encoding>,
}

/// What is remembered from one part of a table to the next.
pub(crate) struct Table {
    /// The columns' names as the first part spells them.
    pub columns: Option<Columns>,
    /// How many bad rows were left out.
    pub skipped: u64,
    pub code_pages: CodePages,
    pub conventions: Conventions,
    /// That of the latest CSV file.
    pub delimiter: Option<Delimiter>,
    pub digests: Digests,
    /// The text is not among them: no rule changes it.
    labels: Vec<Label>,
    noted: HashSet<String>,
    /// The axes whose years have had their note.
    absurd_axes: HashSet<usize>,
    has_unnormalized_text: bool,
}

impl Table {
    pub fn new(options: &Options) -> Self {
        let labels =
            options.columns.labels().enumerate().filter(|it| !options.columns.is_text(it.0));
        Table {
            columns: None,
            skipped: 0,
            code_pages: CodePages { first: None, of_index: options.hints.encoding.map(|it| it.0) },
            conventions: Conventions::default(),
            delimiter: None,
            digests: Digests::default(),
            has_unnormalized_text: false,
            labels: labels.map(|(at, name)| Label::new(name, options.label_type(at))).collect(),
            noted: HashSet::new(),
            absurd_axes: HashSet::new(),
        }
    }

    /// Tells of what an index has for a label: its type, and perhaps what its text spells.
    pub fn recall(&mut self, label: usize, kind: Type, spelling: Option<&str>) {
        self.labels[label].recall(kind, spelling);
    }

    /// Tells of a value that the index has for a label.
    pub fn recall_value(&mut self, label: usize, value: &Color<'_>) {
        if let Some(label) = self.labels.get_mut(label) {
            label.lookalikes.recall(value);
        }
    }

    /// For each label, what its text spells, unless it came as text.
    pub fn spellings(&self) -> impl Iterator<Item = Option<&str>> {
        self.labels.iter().map(Label::spelling)
    }
}

/// Where a format sends its rows and its notes.
pub(crate) struct Stage<'a> {
    pub options: &'a Options,
    pub table: &'a mut Table,
    /// What messages call the part that is being read.
    pub input: String,
    pub on_note: &'a mut dyn FnMut(&str),
    pub sink: &'a mut Sink<'a>,
}

impl<'a> Stage<'a> {
    /// Runs `read` on a part that messages call `name`.
    pub fn part<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = mem::replace(&mut self.input, name.into());
        let result = read(self).map_err(|error| error.in_input(name));
        self.input = outer;
        result
    }

    /// Says `note` about this part.
    pub fn say(&mut self, note: &str) {
        (self.on_note)(&printable(&format!("{}: {note}", self.input)));
    }

    /// Says `note` about this part, unless it was said about an earlier one.
    pub fn note(&mut self, note: String) {
        if !self.table.noted.contains(&note) {
            self.say(&note);
            self.table.noted.insert(note);
        }
    }

    /// The rules for the axes of these `names`, in a file with this `delimiter` if it has any. What
    /// is detected and not the usual gets a note.
    pub fn axes(
        &mut self,
        names: &[String],
        evidence: &[Evidence],
        delimiter: Option<Delimiter>,
    ) -> Vec<Axis<'a>> {
        let mut findings = Findings { conventions: &mut self.table.conventions, notes: Vec::new() };
        let axes = Axis::all(self.options, names, evidence, delimiter, &mut findings);
        for note in findings.notes {
            self.note(note);
        }
        axes
    }

    /// The one sheet to read of a workbook whose sheets have these `names`: that of the options, or
    /// else the one that the index was built from, if it is there.
    pub fn sheet<'n>(&mut self, mut names: impl Iterator<Item = &'n str>) -> Option<String> {
        let Options { sheet: None, hints, .. } = self.options else {
            return self.options.sheet.clone();
        };
        let earlier = hints.sheet.as_ref()?;
        let is_there = names.any(|name| fold(name) == fold(earlier));
        self.note(match is_there {
            true => format!(
                "only the sheet {} is read, as at the build; pass --sheet for another",
                quoted(earlier)
            ),
            false => {
                format!("there is no sheet {}, which the index was built from", quoted(earlier))
            }
        });
        is_there.then(|| earlier.clone())
    }

    /// Tells of the kinds of labels in the part `input`, before any part is read.
    pub fn foresee(&mut self, kinds: &[Option<ColorKind>], input: &str) {
        for (label, kind) in self.table.labels.iter_mut().zip(kinds) {
            if let Some(kind) = *kind {
                label.foresee(kind, input);
            }
        }
    }

    /// Admits a part with these columns and, for each label, its kind. A column that can hold
    /// only nulls has none.
    pub fn admit(&mut self, names: &Columns, kinds: &[Option<ColorKind>]) -> Result<()> {
        self.table.columns.get_or_insert_with(|| names.clone());
        for (at, &kind) in kinds.iter().enumerate().take(self.table.labels.len()) {
            if let Some(note) = self.table.labels[at].admit(kind, &self.input)? {
                self.note(note);
            }
        }
        Ok(())
    }

    /// Gives the good rows to the sink, up to a bad one that may not be left out. `place` tells
    /// where the row of an index is.
    pub fn deliver(
        &mut self,
        mut batch: Batch<'_, '_>,
        place: &dyn Fn(usize) -> Place,
    ) -> Result<()> {
        self.table.digests.observe(&batch);
        let mut faults = mem::take(&mut batch.faults);
        for (at, column) in batch.axes.iter_mut().enumerate() {
            faults.append(&mut column.faults);
            self.note_times(at, column, place);
        }
        for (at, column) in batch.labels.iter_mut().enumerate().take(self.table.labels.len()) {
            let label = &mut self.table.labels[at];
            label.convert(column, self.options, &mut faults);
            for note in label.notes(column, place) {
                self.note(note);
            }
        }
        if let Some(texts) = batch.labels.get(self.table.labels.len()) {
            self.note_text(texts, place);
        }
        faults.sort_by_key(|fault| fault.0);
        faults.dedup_by_key(|fault| fault.0);

        let mut next = 0;
        let rows = batch.labels[0].len();
        for (end, fault) in faults.into_iter().map(|(row, e)| (row, Some(e))).chain([(rows, None)])
        {
            while let Err((row, error)) = (self.sink)(&mut batch, next..end) {
                self.leave_out(error.at(place(row)))?;
                next = row + 1;
            }
            if let Some(error) = fault {
                self.leave_out(error.at(place(end)))?;
            }
            next = end + 1;
        }
        Ok(())
    }

    /// Counts a bad row, or returns its error if the reading must stop.
    fn leave_out(&mut self, error: Error) -> Result<()> {
        let of_sink = error.cause().downcast_ref().map(colordex::Error::kind);
        if error.kind() != ErrorKind::Invalid && of_sink != Some(colordex::ErrorKind::InvalidValue)
        {
            return Err(error);
        }
        match self.options.skip_bad_rows {
            0 => return Err(error.advise("To leave out such rows, pass --skip-bad-rows N".into())),
            most if self.table.skipped == most => {
                let advice =
                    format!("That is one more than the {most} that --skip-bad-rows allows");
                return Err(error.advise(advice));
            }
            _ => self.table.skipped += 1,
        }
        if self.table.skipped <= NAMED_BAD_ROWS {
            (self.on_note)(&printable(&format!("left out {}", error.in_input(&self.input))));
        }
        Ok(())
    }
}
