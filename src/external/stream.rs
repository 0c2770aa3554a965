//! A sequence of values that is written once and read in order, a block at a time.
//!
//! What one call appends stays in one block, so a reader never has to join a record's pieces.

use std::cell::Cell;
use std::collections::VecDeque;
use std::marker::PhantomData;
use std::ops::Range;

use colordex_format::SegmentWriter;
use zerocopy::IntoBytes;

use super::spill::Block;
use super::{Plain, Spill, map_in_order};
use crate::error::Result;

/// Spilled values of type `T`.
pub(crate) struct Stream<T> {
    blocks: VecDeque<Block>,
    values: PhantomData<T>,
}

impl<T> Default for Stream<T> {
    fn default() -> Self {
        Stream { blocks: VecDeque::new(), values: PhantomData }
    }
}

impl<T: Plain> Stream<T> {
    /// Appends `values` as one block.
    pub(crate) fn push_block(&mut self, spill: &Spill, values: &[T]) -> Result<()> {
        if !values.is_empty() {
            self.blocks.push_back(spill.store(values.as_bytes(), size_of::<T>())?);
        }
        Ok(())
    }

    /// Moves the blocks of `other` to the end.
    pub(crate) fn append(&mut self, mut other: Stream<T>) {
        self.blocks.append(&mut other.blocks);
    }

    /// The number of values.
    pub(crate) fn len(&self) -> u64 {
        self.blocks.iter().map(|block| (block.len() / size_of::<T>()) as u64).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Calls `visit` on each block and keeps the stream.
    pub(crate) fn scan(&self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        self.scan_while(|values| visit(values).map(|()| true))
    }

    /// The same, until `visit` returns false.
    pub(crate) fn scan_while(&self, mut visit: impl FnMut(&[T]) -> Result<bool>) -> Result<()> {
        let mut values = Vec::new();
        for block in &self.blocks {
            load(block, &mut values)?;
            if !visit(&values)? {
                break;
            }
        }
        Ok(())
    }

    /// Reads the blocks on some `threads`, and keeps the stream. `work` gets each with the position
    /// of its first value. `visit` gets the results in order, until it returns false.
    pub(crate) fn scan_on<R: Send>(
        &self,
        threads: usize,
        work: impl Fn(&[T], usize) -> R + Sync,
        mut visit: impl FnMut(R) -> bool,
    ) -> Result<()> {
        let mut buffers = vec![Vec::new(); threads.min(self.blocks.len()).max(1)];
        let mut blocks = self.blocks.iter().scan(0, |end, block| {
            let start = *end;
            *end += block.len() / size_of::<T>();
            Some((block, start))
        });
        let goes_on = Cell::new(true);
        map_in_order(
            &mut buffers,
            threads,
            || Ok(blocks.next().filter(|_| goes_on.get())),
            |values, (block, start)| load(block, values).map(|()| work(values, start)),
            |result| {
                goes_on.set(goes_on.get() && visit(result));
                Ok(())
            },
        )
    }

    /// The values at some `positions`. Only their blocks are read.
    pub(crate) fn read(&self, positions: Range<u64>) -> Result<Vec<T>> {
        let mut found = Vec::new();
        let mut values = Vec::new();
        let mut start = 0;
        for block in &self.blocks {
            let end = start + (block.len() / size_of::<T>()) as u64;
            let wanted = positions.start.max(start)..positions.end.min(end);
            if !wanted.is_empty() {
                load(block, &mut values)?;
                found.extend(
                    &values[(wanted.start - start) as usize..(wanted.end - start) as usize],
                );
            }
            start = end;
        }
        Ok(found)
    }

    /// Copies of the values, `len` at a time but for the last. It keeps the stream.
    pub(crate) fn chunks(&self, len: usize) -> impl FnMut() -> Result<Option<Vec<T>>> {
        let mut blocks = self.blocks.iter();
        let mut values = Vec::new();
        let mut taken = 0;
        move || {
            let mut chunk = Vec::with_capacity(len);
            while chunk.len() < len {
                if taken == values.len() {
                    let Some(block) = blocks.next() else { break };
                    load(block, &mut values)?;
                    taken = 0;
                }
                let more = &values[taken..values.len().min(taken + len - chunk.len())];
                chunk.extend_from_slice(more);
                taken += more.len();
            }
            Ok(Some(chunk).filter(|chunk| !chunk.is_empty()))
        }
    }

    /// Calls `visit` on each block, and gives its space back.
    pub(crate) fn drain(mut self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let mut values = Vec::new();
        while self.pop_block(&mut values)? {
            visit(&values)?;
        }
        Ok(())
    }

    /// Removes the first block, and returns its values.
    pub(crate) fn pop(&mut self) -> Result<Option<Vec<T>>> {
        let mut values = Vec::new();
        Ok(self.pop_block(&mut values)?.then_some(values))
    }

    /// Removes the first block without reading it, so that another thread can.
    pub(crate) fn split_first(&mut self) -> Option<Stream<T>> {
        self.blocks.pop_front().map(|block| Stream { blocks: [block].into(), values: PhantomData })
    }

    /// Moves the values to the end of a segment.
    pub(crate) fn copy_to(self, segment: &mut SegmentWriter<'_>) -> Result<()> {
        self.drain(|values| Ok(segment.write(values)?))
    }

    /// Replaces `values` by the first block and removes it. False at the end.
    pub(crate) fn pop_block(&mut self, values: &mut Vec<T>) -> Result<bool> {
        self.blocks.pop_front().map_or(Ok(false), |block| load(&block, values).map(|()| true))
    }

    /// Replaces `values` by the first block, if there is one, and keeps it.
    #[cfg(feature = "trees")]
    pub(crate) fn load_first(&self, values: &mut Vec<T>) -> Result<()> {
        self.blocks.front().map_or(Ok(()), |block| load(block, values))
    }

    pub(crate) fn into_reader(self) -> Reader<T> {
        Reader { stream: self, block: Vec::new(), next: 0 }
    }
}

fn load<T: Plain>(block: &Block, values: &mut Vec<T>) -> Result<()> {
    values.resize(block.len() / size_of::<T>(), T::new_zeroed());
    block.read(values.as_mut_bytes())
}

/// Gathers values into the blocks of a [`Stream`].
pub(crate) struct StreamWriter<T> {
    spill: Spill,
    stream: Stream<T>,
    buffer: Vec<T>,
    block_len: usize,
}

impl<T: Plain> StreamWriter<T> {
    /// A writer that buffers `block_bytes`, or one record if that is more.
    pub(crate) fn new(spill: &Spill, block_bytes: usize) -> Self {
        let block_len = (block_bytes / size_of::<T>()).max(1);
        StreamWriter {
            spill: spill.clone(),
            stream: Stream::default(),
            buffer: Vec::new(),
            block_len,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) -> Result<()> {
        self.make_room(1)?;
        self.buffer.push(value);
        Ok(())
    }

    /// Appends values that may go to several blocks.
    pub(crate) fn push_all(&mut self, mut values: &[T]) -> Result<()> {
        while !values.is_empty() {
            self.make_room(1)?;
            let room = self.buffer.capacity() - self.buffer.len();
            self.buffer
                .extend_from_slice(values.split_off(..room.min(values.len())).unwrap_or_default());
        }
        Ok(())
    }

    /// Appends a record of any length.
    #[inline]
    pub(crate) fn extend(&mut self, values: &[T]) -> Result<()> {
        self.make_room(values.len())?;
        self.buffer.extend_from_slice(values);
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Stream<T>> {
        self.stream.push_block(&self.spill, &self.buffer)?;
        Ok(self.stream)
    }

    #[inline]
    fn make_room(&mut self, len: usize) -> Result<()> {
        if self.buffer.len() + len > self.buffer.capacity() { self.flush(len) } else { Ok(()) }
    }

    #[cold]
    fn flush(&mut self, room: usize) -> Result<()> {
        self.stream.push_block(&self.spill, &self.buffer)?;
        self.buffer.clear();
        self.buffer.reserve_exact(self.block_len.max(room));
        Ok(())
    }
}

/// Takes values from the front of a [`Stream`], giving its space back as it goes.
pub(crate) struct Reader<T> {
    stream: Stream<T>,
    block: Vec<T>,
    next: usize,
}

impl<T: Plain> Reader<T> {
    /// What is left of the current block. Empty only at the end.
    #[inline]
    pub(crate) fn peek(&mut self) -> Result<&[T]> {
        if self.next == self.block.len() {
            self.refill()?;
        }
        Ok(&self.block[self.next..])
    }

    /// Passes over `count` of the values that [`peek`](Self::peek) showed.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.next += count;
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<T>> {
        let value = self.peek()?.first().copied();
        self.consume(usize::from(value.is_some()));
        Ok(value)
    }

    /// Replaces `values` by the next `len`, or by as many as there are.
    pub(crate) fn take(&mut self, len: usize, values: &mut Vec<T>) -> Result<()> {
        values.clear();
        while values.len() < len
            && let block @ [_, ..] = self.peek()?
        {
            let count = block.len().min(len - values.len());
            values.extend_from_slice(&block[..count]);
            self.consume(count);
        }
        Ok(())
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.next = 0;
        if !self.stream.pop_block(&mut self.block)? {
            self.block = Vec::new();
        }
        Ok(())
    }
}
