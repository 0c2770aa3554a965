//! Parses text on several threads and delivers its rows in order.
//!
//! The calling thread cuts the text into chunks at line ends, in the hope that each starts a
//! record, and deals them out in turn. The [`Output`] takes them in order and mends what that hope
//! got wrong, so the result is always that of one sequential pass.
//!
//! Memory is a fixed number of chunks with their rows, plus one remainder of at most a record.

use std::io::{self, Read};
use std::ops::ControlFlow::Break;
use std::sync::mpsc;
use std::{iter, mem, thread};

use super::batch::{CHUNK_BYTES, Chunk, Syntax};
use super::output::{Output, Rewind};
use crate::error::Result;
use crate::stage::Stage;

const CHUNKS_IN_FLIGHT: usize = 6;
/// More would only wait for the calling thread.
const MAX_WORKERS: usize = 3;

struct Cutter<'a> {
    input: &'a mut dyn Read,
    /// Text that was read beyond the latest chunk.
    ahead: Vec<u8>,
    is_done: bool,
}

impl Cutter<'_> {
    /// Fills `chunk` with the next text, if there is any.
    fn next(&mut self, mut chunk: Chunk) -> Option<Chunk> {
        if self.is_done {
            return None;
        }
        let text = &mut chunk.text;
        text.clear();
        text.reserve_exact(CHUNK_BYTES);
        text.append(&mut self.ahead);
        match (&mut self.input).take((CHUNK_BYTES - text.len()) as u64).read_to_end(text) {
            Ok(_) if text.len() < CHUNK_BYTES => (self.is_done, chunk.is_last) = (true, true),
            Ok(_) => (),
            Err(error) => (self.is_done, chunk.read_error) = (true, Some(error)),
        }
        let length = text.len();
        if !self.is_done {
            // Never cut after the last byte if it may be the first half of a CR LF.
            let line_end =
                memchr::memrchr(b'\n', text).or(memchr::memrchr(b'\r', &text[..length - 1]));
            self.ahead.extend(text.drain(line_end.map_or(length - 1, |at| at + 1)..));
        }
        Some(chunk)
    }

    /// Completes `rewind` with all that was read after it: the `later` chunks, and what is ahead.
    fn give_back(
        &mut self,
        mut rewind: Rewind,
        later: impl Iterator<Item = Chunk>,
    ) -> io::Result<Rewind> {
        for chunk in later {
            rewind.text.extend(chunk.read_error.map_or(Ok(chunk.text), Err)?);
        }
        rewind.text.append(&mut self.ahead);
        Ok(rewind)
    }
}

/// Reads `input`, which starts with a record, to its end or until the output gives text back.
pub(super) fn run(
    input: &mut dyn Read,
    syntax: &dyn Syntax,
    output: &mut Output,
    stage: &mut Stage<'_>,
) -> Result<Option<Rewind>> {
    let mut cutter = Cutter { input, ahead: Vec::new(), is_done: false };
    let workers = stage.options.thread_count().min(MAX_WORKERS);
    let rewind = match workers {
        1 => run_alone(&mut cutter, syntax, output, stage)?,
        _ => run_in_parallel(workers, &mut cutter, syntax, output, stage)?,
    };
    rewind.transpose().map_err(|error| output.locate(error))
}

fn run_alone(
    cutter: &mut Cutter<'_>,
    syntax: &dyn Syntax,
    output: &mut Output,
    stage: &mut Stage<'_>,
) -> Result<Option<io::Result<Rewind>>> {
    let mut spare = Chunk::default();
    while let Some(mut chunk) = cutter.next(spare) {
        chunk.parse(syntax);
        if let Break(rewind) = output.take(&mut chunk, syntax, stage)? {
            chunk.text.clear();
            return Ok(Some(cutter.give_back(rewind, iter::once(chunk))));
        }
        spare = chunk;
    }
    Ok(None)
}

fn run_in_parallel(
    workers: usize,
    cutter: &mut Cutter<'_>,
    syntax: &dyn Syntax,
    output: &mut Output,
    stage: &mut Stage<'_>,
) -> Result<Option<io::Result<Rewind>>> {
    thread::scope(|scope| {
        let mut lanes = Vec::new();
        for _ in 0..workers {
            let (send, inbox) = mpsc::channel::<Chunk>();
            let (outbox, receive) = mpsc::channel();
            thread::Builder::new().name("parse".into()).spawn_scoped(scope, move || {
                inbox.into_iter().try_for_each(|mut chunk| {
                    chunk.parse(syntax);
                    outbox.send(chunk).ok()
                })
            })?;
            lanes.push((send, receive));
        }
        // A lane fails only if its worker has panicked, and the scope passes that on.
        let mut sent = 0;
        let mut taken = 0;
        let mut spare = Chunk::default();
        loop {
            while sent < taken + CHUNKS_IN_FLIGHT
                && let Some(chunk) = cutter.next(mem::take(&mut spare))
            {
                _ = lanes[sent % workers].0.send(chunk);
                sent += 1;
            }
            let mut arrived = (taken..sent).map_while(|at| lanes[at % workers].1.recv().ok());
            let Some(mut chunk) = arrived.next() else { return Ok(None) };
            if let Break(rewind) = output.take(&mut chunk, syntax, stage)? {
                chunk.text.clear();
                return Ok(Some(cutter.give_back(rewind, iter::once(chunk).chain(arrived))));
            }
            (spare, taken) = (chunk, taken + 1);
        }
    })
}
