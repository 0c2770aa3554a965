//! The wanted buffers of one batch, decompressed: in memory if they are small, and else on disk.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::ops::Range;

use arrow_ipc::CompressionType;

use super::messages::{Messages, cut_short};
use super::{damaged, size};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::stream::temp_file;

const MEMORY_BYTES: usize = 8 << 20;

pub(super) struct Spool<'a> {
    options: &'a Options,
    /// The first bytes are in `memory`, and the rest in `file`.
    memory: Vec<u8>,
    file: Option<BufReader<File>>,
    length: u64,
    /// Where `file` will read next.
    position: u64,
    /// Where each buffer is, by its position in the batch's list.
    buffers: HashMap<usize, Range<u64>>,
}

impl<'a> Spool<'a> {
    pub fn new(options: &'a Options) -> Self {
        let buffers = HashMap::new();
        Spool { options, memory: Vec::new(), file: None, length: 0, position: 0, buffers }
    }

    /// Takes in the `wanted` buffers of the body that `messages` is at, and skips the rest of it.
    pub fn fill(
        &mut self,
        messages: &mut Messages<'_>,
        batch: arrow_ipc::RecordBatch<'_>,
        body_length: u64,
        mut wanted: Vec<usize>,
    ) -> Result<()> {
        self.memory.clear();
        self.buffers.clear();
        self.file = None;
        self.length = 0;
        let listed: Vec<_> = batch.buffers().into_iter().flatten().collect();
        wanted.retain(|&at| listed[at].length() != 0);
        wanted.sort_by_key(|&at| listed[at].offset());

        let misplaced = || damaged("its buffers overlap");
        let codec = batch.compression().map(|compression| compression.codec());
        let mut passed = 0;
        for at in wanted {
            let offset: u64 = size(listed[at].offset())?;
            let length: u64 = size(listed[at].length())?;
            messages.skip(offset.checked_sub(passed).ok_or_else(misplaced)?)?;
            let start = self.length;
            let mut stored = messages.input().take(length);
            self.append(&mut stored, codec)?;
            // A decoder need not read the padding.
            io::copy(&mut stored, &mut io::sink())?;
            if stored.limit() > 0 {
                return Err(cut_short());
            }
            self.buffers.insert(at, start..self.length);
            passed = offset + length;
        }
        messages.skip(body_length.checked_sub(passed).ok_or_else(misplaced)?)?;
        if let Some(file) = &mut self.file {
            file.rewind()?;
        }
        self.position = 0;
        Ok(())
    }

    /// Each compressed buffer starts with its real length, or with -1 if it was left as it is.
    fn append(
        &mut self,
        stored: &mut dyn io::BufRead,
        codec: Option<CompressionType>,
    ) -> Result<()> {
        let Some(codec) = codec else { return self.copy(stored).map(drop) };
        let mut prefix = [0; 8];
        stored.read_exact(&mut prefix).map_err(|_| cut_short())?;
        let length: u64 = match i64::from_le_bytes(prefix) {
            -1 => return self.copy(stored).map(drop),
            0 => return Ok(()),
            length => size(length)?,
        };
        let decoder: Box<dyn Read> = match codec {
            CompressionType::LZ4_FRAME => Box::new(lz4_flex::frame::FrameDecoder::new(stored)),
            CompressionType::ZSTD => Box::new(zstd::Decoder::with_buffer(stored)?.single_frame()),
            _ => return Err(damaged("its compression is unknown")),
        };
        match self.copy(&mut decoder.take(length + 1))? == length {
            true => Ok(()),
            false => Err(damaged("a buffer is not as long as it says")),
        }
    }

    /// Appends all of `input`, and returns its length.
    fn copy(&mut self, input: &mut dyn Read) -> Result<u64> {
        let unreadable = |error: io::Error| match error.raw_os_error() {
            Some(_) => Error::from(error),
            None => damaged(error),
        };
        let room = MEMORY_BYTES - self.memory.len();
        let mut copied =
            input.take(room as u64).read_to_end(&mut self.memory).map_err(unreadable)? as u64;
        if self.memory.len() == MEMORY_BYTES {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(BufReader::new(temp_file(self.options)?)),
            };
            let mut file = io::BufWriter::with_capacity(1 << 17, file.get_ref());
            copied += io::copy(input, &mut file).map_err(unreadable)?;
            file.flush()?;
        }
        self.length += copied;
        Ok(copied)
    }

    /// How many bytes a buffer has.
    pub fn length_of(&self, buffer: usize) -> u64 {
        self.buffers.get(&buffer).map_or(0, |place| place.end - place.start)
    }

    /// Fills `bytes` from a buffer, starting at `offset`. The buffer must be long enough.
    pub fn read(&mut self, buffer: usize, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let start = self.buffers.get(&buffer).map_or(0, |place| place.start) + offset;
        let mut held = &self.memory[start.min(self.memory.len() as u64) as usize..];
        let done = held.read(bytes)?;
        let rest = &mut bytes[done..];
        if let Some(file) = self.file.as_mut().filter(|_| !rest.is_empty()) {
            let start = start.saturating_sub(MEMORY_BYTES as u64);
            file.seek_relative(start as i64 - self.position as i64)?;
            file.read_exact(rest)?;
            self.position = start + rest.len() as u64;
        }
        Ok(())
    }
}
