//! Recognizes an input that was read before, as when a job is retried.
//!
//! A file or a pipe is known by a hash of its bytes, after decompression. Rows that come as no
//! bytes, such as a data frame's, are known by a sum of their hashes, which ignores their order.
//! An index keeps the latest digests as a hint. A match only ever gives a note.

use std::collections::HashMap;
use std::hash::Hasher;
use std::io::{self, Read};

use colordex::{Color, Value};
use colordex_parse::printable;
use twox_hash::XxHash64;

use super::batch::Batch;

/// The digests that an index keeps.
const MOST_KEPT: usize = 1000;
/// The repeated inputs that get a note of their own.
const MOST_NAMED: usize = 3;

/// What is known of the inputs of an index.
#[derive(Default)]
pub(crate) struct Digests {
    /// Those of the index, oldest first, and then those of this reading.
    all: Vec<u64>,
    /// For each digest, its input in this reading. One that only the index has had has none.
    names: HashMap<u64, Option<String>>,
    /// The inputs that the index has had.
    added_before: Vec<String>,
    /// How many inputs equal an earlier one of this reading.
    twins: usize,
    /// Whether the input that is being read has a row.
    pub(super) has_rows: bool,
    /// The digest of those rows, if they come as no bytes.
    pub(super) row_sum: Option<u64>,
}

impl Digests {
    /// From what [`hint`](Self::hint) wrote. A word that is no digest is ignored.
    pub fn from_hint(hint: &str) -> Digests {
        let all = hint.split(' ').filter_map(|word| u64::from_str_radix(word, 16).ok());
        let all = Vec::from_iter(all);
        Digests { names: all.iter().map(|&it| (it, None)).collect(), all, ..Digests::default() }
    }

    pub fn hint(&self) -> Option<String> {
        let latest = &self.all[self.all.len().saturating_sub(MOST_KEPT)..];
        let words = Vec::from_iter(latest.iter().map(|digest| format!("{digest:016x}")));
        (!words.is_empty()).then(|| words.join(" "))
    }

    /// The notes on the inputs that the index has had.
    pub fn repeats(&self) -> Vec<String> {
        let note = |name: &String| {
            printable(&format!(
                "{name}: the same input was added before, so its rows may now count twice; to add \
                 rows in place of old ones, pass --replace"
            ))
        };
        let mut notes = Vec::from_iter(self.added_before.iter().take(MOST_NAMED).map(note));
        let more = self.added_before.len() - notes.len();
        notes.extend((more > 0).then(|| format!("the same holds for {more} more of the inputs")));
        notes
    }

    pub fn observe(&mut self, batch: &Batch<'_, '_>) {
        let rows = batch.labels[0].len();
        self.has_rows |= rows > 0;
        let Some(sum) = &mut self.row_sum else { return };
        let mut bytes = Vec::new();
        for row in 0..rows {
            bytes.clear();
            for axis in &*batch.axes {
                write_value(axis.values[row], &mut bytes);
            }
            for column in &*batch.labels {
                write_label(&column[row], &mut bytes);
            }
            *sum = sum.wrapping_add(XxHash64::oneshot(0, &bytes));
        }
    }

    /// Records the input `name`, and returns a note if this reading has had it already.
    pub(super) fn record(&mut self, name: &str, digest: u64) -> Option<String> {
        match self.names.get(&digest) {
            Some(Some(twin)) => {
                self.twins += 1;
                let note = format!("it is the same as {twin}, so those rows count twice");
                return (self.twins <= MOST_NAMED).then_some(note);
            }
            Some(None) => {
                self.added_before.push(name.into());
                self.all.retain(|&other| other != digest);
            }
            None => (),
        }
        self.names.insert(digest, Some(name.into()));
        self.all.push(digest);
        None
    }
}

/// Passes the bytes that are read to a hasher too.
pub(crate) struct Hashed<'a, R>(pub R, pub Option<&'a mut XxHash64>);

impl<R: Read> Read for Hashed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        if let Some(hasher) = &mut self.1 {
            hasher.write(&buffer[..read]);
        }
        Ok(read)
    }
}

fn write_value(value: Value, bytes: &mut Vec<u8>) {
    let (kind, number) = match value {
        Value::Int(int) => (0, int),
        Value::Decimal { units, scale } => (scale, units),
        Value::Float(float) => (b'd', float.to_bits().into()),
        Value::Float32(float) => (b'f', float.to_bits().into()),
        Value::Date(days) => (b'D', days.into()),
        Value::Timestamp(nanos) => (b'T', nanos),
        _ => (b'?', 0),
    };
    bytes.push(kind);
    bytes.extend(number.to_le_bytes());
}

fn write_label(label: &Color<'_>, bytes: &mut Vec<u8>) {
    let text = match label {
        Color::Int(int) => return write_value(Value::Int(*int), bytes),
        Color::Text(text) => text.as_bytes(),
        Color::Bytes(text) => text,
        _ => return bytes.push(b'?'),
    };
    bytes.push(b't');
    bytes.extend((text.len() as u32).to_le_bytes());
    bytes.extend_from_slice(text);
}
