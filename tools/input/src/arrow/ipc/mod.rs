//! Record batches from the wanted columns of Arrow IPC, as a file (Feather) or as a stream.
//!
//! A writer may put a whole table in one batch, and the arrow-ipc crate would hold that in memory.
//! So the crate only reads the metadata here. The wanted buffers of a batch are decompressed into a
//! [`Spool`](spool::Spool), and come back as arrays of some thousand rows. Dictionaries are held
//! whole.

mod batches;
mod layout;
mod messages;
mod spool;
mod window;

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};

use self::batches::Batches;
use self::messages::Messages;
use super::{guard, rows};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::partition::Partition;
use crate::stage::{ColorKind, Stage};

pub(crate) const FILE_MAGIC: &[u8] = b"ARROW1\0";
/// Starts each message, and so a stream.
pub(crate) const CONTINUATION: [u8; 4] = [0xff; 4];

const FORMAT: &str = "Arrow IPC";

pub(crate) fn read_file(file: File, partitions: &[Partition], stage: &mut Stage<'_>) -> Result<()> {
    read_table(&mut Messages::of_file(file), partitions, stage)
}

/// Reads a stream, or several that were joined.
pub(crate) fn read_stream(
    mut input: impl Read,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let mut messages = Messages::of_stream(&mut input);
    read_table(&mut messages, partitions, stage)?;
    while messages.has_more()? {
        // Rows have been delivered, so a lack of the columns no longer makes this another file.
        read_table(&mut messages, partitions, stage).map_err(Error::after_rows)?;
    }
    if !messages.is_complete() {
        stage.say("the Arrow stream lacks the mark of its end; was its writer interrupted?");
    }
    Ok(())
}

fn read_table(
    messages: &mut Messages<'_>,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let schema = messages.schema()?;
    let columns = schema.find(partitions, stage.options)?;
    let mut batches = Batches::new(messages, &schema, &columns, stage.options);
    rows::deliver(&columns, &mut batches, stage)
}

/// The kinds of the labels of a file or a stream, as far as its schema tells.
pub(crate) fn label_kinds(
    mut file: File,
    partitions: &[Partition],
    options: &Options,
) -> Vec<Option<ColorKind>> {
    let mut magic = [0; FILE_MAGIC.len()];
    let is_file = file.read_exact(&mut magic).and(file.rewind()).is_ok() && magic == FILE_MAGIC;
    let schema = match is_file {
        true => Messages::of_file(file).schema(),
        false => Messages::of_stream(&mut file).schema(),
    };
    let columns = schema.and_then(|schema| schema.find(partitions, options));
    columns.map_or(Vec::new(), |it| it.labels().map(|column| column.kind().ok()?).collect())
}

fn damaged(cause: impl fmt::Display) -> Error {
    guard::damaged(FORMAT, cause)
}

/// A length, a count or an offset from the file.
fn size<T: TryFrom<i64>>(number: impl Into<i64>) -> Result<T> {
    T::try_from(number.into()).map_err(|_| damaged("a length is negative"))
}
