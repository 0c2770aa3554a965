//! What a syntax makes of a chunk of text.

use std::mem;

use colordex::Value;

use crate::cell::{Axis, Coordinates, Evidence, Ordinate};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::partition::Partition;

pub(super) const CHUNK_BYTES: usize = 128 << 10;
pub(super) const MAX_RECORD_BYTES: usize = 16 << 20;
const MAX_LABEL_BYTES: usize = 1 << 20;

/// A way to read rows from text.
pub(super) trait Syntax: Sync {
    fn wanted(&self) -> &Columns<Wanted>;

    /// Adds the whole records of `text` to `batch`. An error is about the record after them, and
    /// ends the reading; a bad row is [rejected](Batch::reject).
    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()>;

    /// Whether the file might yet turn out to be in a dialect that reads `text` differently.
    fn is_contested(&self, _text: &[u8]) -> bool {
        false
    }
}

/// A column that is read.
pub(super) struct Wanted {
    pub name: String,
    pub source: Source,
    /// Its cells are points, and this coordinate is wanted.
    pub ordinate: Option<Ordinate>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Source {
    /// At this position in each record.
    Stored(usize),
    /// In the name of a folder, the same text for every row.
    Folder(Option<String>),
}

impl Source {
    /// The source of a position among the `stored` columns and then the partitions.
    pub fn at(position: usize, stored: usize, partitions: &[Partition]) -> Self {
        match position.checked_sub(stored) {
            None => Source::Stored(position),
            Some(partition) => Source::Folder(partitions[partition].1.clone()),
        }
    }
}

impl Wanted {
    pub fn position(&self) -> Option<usize> {
        match self.source {
            Source::Stored(position) => Some(position),
            Source::Folder(_) => None,
        }
    }

    /// What is known of its spelling before any record is seen.
    pub fn evidence(&self) -> Evidence {
        let mut evidence = Evidence::default();
        if let Source::Folder(Some(text)) = &self.source {
            evidence.add(text.as_bytes());
        }
        evidence
    }

    pub fn prepare(&self, axis: &mut Axis<'_>) {
        if let Some(ordinate) = self.ordinate {
            axis.take_from_points(ordinate);
        }
    }

    pub fn check_is_no_ordinate(&self) -> Result<()> {
        let message = "a point's coordinate can be an axis, but not a color or category";
        self.ordinate.map_or(Ok(()), |_| Err(Error::invalid(message).in_column(&self.name)))
    }
}

/// The rows of one chunk.
#[derive(Default)]
pub(super) struct Batch {
    /// A row's cells are pushed here and to the labels before the row is ended.
    pub axes: Vec<Coordinates>,
    pub labels: Vec<Texts>,
    /// The label that is the text to search. It may be as long as a record.
    text: Option<usize>,
    /// For each row, the lines of the chunk before it.
    pub rows: Vec<u32>,
    pub faults: Vec<(usize, Error)>,
    /// How much of the chunk has been parsed.
    pub bytes: usize,
    pub lines: u32,
    /// The chunk ends inside quotes, which this character would close.
    pub open_quote: Option<u8>,
    /// Whole records are left, and are to be cut into chunks anew.
    pub stops_early: bool,
    /// Some record is bad or suspicious, and might not be in another dialect.
    pub is_doubtful: bool,
    pub seen: Seen,
    /// For each [`Remark`], how many lines it is about, and the lines of the chunk
    /// before the first.
    pub remarks: [(u64, u32); Remark::ALL.len()],
    /// The last row is labelled as a total.
    pub ends_in_total: bool,
}

/// A column of labels, not yet decoded.
#[derive(Default)]
pub(super) struct Texts {
    /// Each is followed by a line end.
    pub bytes: Vec<u8>,
    pub lengths: Vec<Option<u32>>,
}

/// What labels have had that another dialect would have read differently.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Seen {
    pub quote: bool,
    pub backslash: bool,
    pub two_backslashes: bool,
}

impl Seen {
    pub fn and(self, more: Seen) -> Seen {
        Seen {
            quote: self.quote | more.quote,
            backslash: self.backslash | more.backslash,
            two_backslashes: self.two_backslashes | more.two_backslashes,
        }
    }
}

/// Something about a line that is said at the end of its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Remark {
    Empty,
    Comment,
    RowWithHash,
    Swallowed,
}

impl Remark {
    pub const ALL: [Remark; 4] =
        [Remark::Empty, Remark::Comment, Remark::RowWithHash, Remark::Swallowed];

    /// The note about `count` lines, of which the first is `line`.
    pub fn note(self, count: u64, line: u64) -> String {
        let counted = |noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match self {
            Remark::Empty => format!("skipped {} with nothing but delimiters", counted("row")),
            Remark::Comment => {
                format!("skipped {} with #, from line {line} on", counted("comment"))
            }
            Remark::RowWithHash => format!(
                "read {} with # as data, having all the fields, from line {line} on",
                counted("line")
            ),
            Remark::Swallowed => format!(
                "read {} with all the fields of a row as text inside quotes, the first of which \
                 open on line {line}; if the quotes are text, pass --quote none",
                counted("line")
            ),
        }
    }
}

impl Batch {
    /// Empties the batch and keeps its buffers.
    pub fn reset(&mut self, wanted: &Columns<Wanted>) {
        let Batch { mut axes, mut labels, mut rows, .. } = mem::take(self);
        axes.resize_with(wanted.axes.len(), Coordinates::default);
        for axis in &mut axes {
            axis.clear();
        }
        labels.resize_with(wanted.labels().count(), Texts::default);
        for label in &mut labels {
            label.bytes.clear();
            label.lengths.clear();
        }
        rows.clear();
        let text = wanted.text.as_ref().map(|_| labels.len() - 1);
        *self = Batch { axes, labels, text, rows, ..Batch::default() };
    }

    #[inline(always)]
    pub fn push_label(&mut self, label: usize, mut text: Option<&[u8]>, wanted: &Wanted) {
        if text.take_if(|text| text.len() > MAX_LABEL_BYTES && self.text != Some(label)).is_some() {
            let message = "the text is longer than the limit of 1 MiB; is a quote left open?";
            self.faults.push((self.rows.len(), Error::invalid(message).in_column(&wanted.name)));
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
        for axis in &mut self.axes {
            axis.values.resize(self.rows.len(), Value::Missing);
        }
        for label in &mut self.labels {
            label.lengths.resize(self.rows.len(), None);
        }
    }

    /// Counts `lines` for a remark about the record that is being parsed.
    pub fn remark(&mut self, remark: Remark, lines: u64) {
        let (count, first) = &mut self.remarks[remark as usize];
        if *count == 0 {
            *first = self.lines;
        }
        *count += lines;
    }
}

/// A piece of text and what came of parsing it. Its buffers are used again and again.
#[derive(Default)]
pub(super) struct Chunk {
    pub text: Vec<u8>,
    pub is_last: bool,
    pub batch: Batch,
    pub parse_error: Option<Error>,
    /// Why no text follows this.
    pub read_error: Option<std::io::Error>,
}

impl Chunk {
    pub fn parse(&mut self, syntax: &dyn Syntax) {
        self.batch.reset(syntax.wanted());
        self.parse_error = syntax.parse(&self.text, self.is_last, &mut self.batch).err();
        let Batch { labels, seen, .. } = &mut self.batch;
        let has =
            |part: &[u8]| labels.iter().any(|it| memchr::memmem::find(&it.bytes, part).is_some());
        seen.backslash = has(br"\");
        seen.two_backslashes = seen.backslash && has(br"\\");
    }
}
