//! The messages of a file or a stream: a schema, and then dictionaries and record batches.
//!
//! A stream has them in that order. A file lists them in its footer, and may have its dictionaries
//! last.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use arrow_ipc::{Block, Endianness};
use arrow_schema::{DataType, Fields};

use super::{CONTINUATION, FORMAT, damaged, size};
use crate::arrow::column::Column;
use crate::arrow::guard::guarded;
use crate::arrow::meaning::Meaning;
use crate::arrow::path;
use crate::arrow::source::Source;
use crate::arrow::wide::WideIntegers;
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::partition::Partition;

const MAX_METADATA_BYTES: u64 = 64 << 20;

/// Gives each message's metadata. Its body is then read or skipped by the caller.
pub(super) enum Messages<'a> {
    File {
        file: BufReader<File>,
        /// The offsets of the messages that are left, the next one last.
        offsets: Vec<u64>,
    },
    Stream {
        input: BufReader<&'a mut dyn Read>,
        is_complete: bool,
    },
}

pub(super) struct Schema {
    pub fields: Fields,
    pub wide_integers: WideIntegers,
}

impl<'a> Messages<'a> {
    pub fn of_file(file: File) -> Self {
        Messages::File { file: BufReader::new(file), offsets: Vec::new() }
    }

    pub fn of_stream(input: &'a mut dyn Read) -> Self {
        Messages::Stream { input: BufReader::new(input), is_complete: false }
    }

    /// Starts a table.
    pub fn schema(&mut self) -> Result<Schema> {
        let Messages::File { file, offsets } = self else {
            let message = self.next()?.ok_or_else(|| damaged("it has no schema"))?;
            return Schema::read(message, |bytes| {
                arrow_ipc::root_as_message(bytes).ok()?.header_as_schema()
            });
        };
        let (start, bytes) = read_footer(file)?;
        let footer = arrow_ipc::root_as_footer(&bytes).map_err(damaged)?;
        let blocks = [footer.dictionaries(), footer.recordBatches()];
        let blocks: Vec<&Block> = blocks.into_iter().flatten().flatten().collect();
        let end = |block: &&Block| {
            block
                .offset()
                .saturating_add(block.metaDataLength().into())
                .saturating_add(block.bodyLength())
        };
        // No more than a schema lies between the last batch and the footer.
        if let Some(end) = blocks.iter().map(end).max()
            && start.saturating_sub(size(end)?) > bytes.len() as u64 + 128
        {
            return Err(damaged("its footer leaves some of it out, as if two files were joined"));
        }
        *offsets = blocks.iter().rev().map(|block| size(block.offset())).collect::<Result<_>>()?;
        Schema::read(bytes, |bytes| arrow_ipc::root_as_footer(bytes).ok()?.schema())
    }

    /// The metadata of the table's next message.
    pub fn next(&mut self) -> Result<Option<Vec<u8>>> {
        match self {
            Messages::File { file, offsets } => {
                let Some(offset) = offsets.pop() else { return Ok(None) };
                file.seek(SeekFrom::Start(offset)).map_err(damaged)?;
                read_metadata(file)?.ok_or_else(|| damaged("a batch is missing")).map(Some)
            }
            Messages::Stream { input, is_complete } => {
                if input.fill_buf()?.is_empty() {
                    return Ok(None);
                }
                let metadata = read_metadata(input)?;
                *is_complete = metadata.is_none();
                Ok(metadata)
            }
        }
    }

    /// Passes over so many bytes of a body.
    pub fn skip(&mut self, bytes: u64) -> Result<()> {
        match self {
            Messages::File { file, .. } => {
                file.seek_relative(bytes.try_into().map_err(damaged)?).map_err(damaged)
            }
            Messages::Stream { input, .. } => {
                match io::copy(&mut input.take(bytes), &mut io::sink())? {
                    skipped if skipped < bytes => Err(cut_short()),
                    _ => Ok(()),
                }
            }
        }
    }

    /// Where the body is read from.
    pub fn input(&mut self) -> &mut dyn BufRead {
        match self {
            Messages::File { file, .. } => file,
            Messages::Stream { input, .. } => input,
        }
    }

    /// Whether anything follows the end of a stream.
    pub fn has_more(&mut self) -> io::Result<bool> {
        Ok(!self.input().fill_buf()?.is_empty())
    }

    /// Whether the table has ended with the mark for that, which a stream may leave out.
    pub fn is_complete(&self) -> bool {
        !matches!(self, Messages::Stream { is_complete: false, .. })
    }
}

impl Schema {
    /// Reads the schema that `locate` finds in `bytes`.
    fn read(
        mut bytes: Vec<u8>,
        locate: fn(&[u8]) -> Option<arrow_ipc::Schema<'_>>,
    ) -> Result<Self> {
        let missing = || damaged("its schema is unreadable");
        let wide_integers = WideIntegers::of(locate(&bytes).ok_or_else(missing)?);
        wide_integers.narrow(&mut bytes);
        let schema = locate(&bytes).ok_or_else(missing)?;
        if schema.endianness() != Endianness::Little {
            return Err(Error::invalid("this Arrow IPC is big-endian; write it as Parquet"));
        }
        let schema = guarded(FORMAT, || arrow_ipc::convert::try_fb_to_schema(schema))?;
        Ok(Schema { fields: schema.fields, wide_integers })
    }

    pub fn find(&self, partitions: &[Partition], options: &Options) -> Result<Columns<Column>> {
        let mut columns = path::find(&self.fields, partitions, options)?;
        for column in columns.iter_mut() {
            if let Source::Batch { names, .. } = &column.source
                && let Some(signed) = self.wide_integers.is_signed(names)
            {
                column.meaning = Meaning::Int128 { signed };
                column.data_type = DataType::FixedSizeBinary(16);
            }
        }
        Ok(columns)
    }
}

/// A file ends in its footer, the footer's length and `ARROW1`. Returns where that starts, too.
fn read_footer(file: &mut BufReader<File>) -> Result<(u64, Vec<u8>)> {
    let end = file.seek(SeekFrom::End(0))?.checked_sub(10).ok_or_else(cut_short)?;
    file.seek(SeekFrom::Start(end))?;
    let length = size(i32::from_le_bytes(read_word(file)?))?;
    if read_bytes(file, 6)? != b"ARROW1" {
        return Err(cut_short());
    }
    let start = end.checked_sub(length).ok_or_else(cut_short)?;
    file.seek(SeekFrom::Start(start))?;
    Ok((start, read_bytes(file, length)?))
}

/// Nothing at the mark of a stream's end. Before Arrow 0.15, a message had no continuation.
fn read_metadata(input: &mut dyn Read) -> Result<Option<Vec<u8>>> {
    let mut word = read_word(input)?;
    if word == CONTINUATION {
        word = read_word(input)?;
    }
    match size(i32::from_le_bytes(word))? {
        0 => Ok(None),
        length => read_bytes(input, length).map(Some),
    }
}

fn read_word(input: &mut dyn Read) -> Result<[u8; 4]> {
    read_bytes(input, 4)?.try_into().map_err(|_| cut_short())
}

fn read_bytes(input: &mut dyn Read, length: u64) -> Result<Vec<u8>> {
    if length > MAX_METADATA_BYTES {
        return Err(damaged("its metadata is over the limit of 64 MiB"));
    }
    let mut bytes = Vec::new();
    input.take(length).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == length { Ok(bytes) } else { Err(cut_short()) }
}

pub(super) fn cut_short() -> Error {
    damaged("it ends too soon")
}
