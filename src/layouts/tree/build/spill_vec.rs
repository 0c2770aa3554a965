//! A growing array that keeps only its last chunk in memory.
//!
//! The builder recurses over millions of short lists and a few long ones. A short array is a
//! plain `Vec` and costs no more. A long one spills its full chunks.

use std::ops::Range;

use crate::error::Result;
use crate::external::Context;
use crate::external::{Plain, Spill, Stream};

pub(super) struct SpillVec<'a, T> {
    spill: &'a Spill,
    chunk_len: usize,
    /// Each is one block of `chunk_len` values.
    spilled: Vec<Stream<T>>,
    tail: Vec<T>,
}

/// Holds the spilled chunk that was read last.
pub(super) struct Cache<T>(Option<usize>, Vec<T>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Cache(None, Vec::new())
    }
}

/// The values in a chunk: a multiple of 64, and so few that the arrays on a path from the root to
/// the deepest node take a small part of the memory.
pub(super) fn chunk_len(context: &Context) -> usize {
    (context.block_bytes(64) / 16).max(1024)
}

impl<'a, T: Plain> SpillVec<'a, T> {
    pub(super) fn new(context: &'a Context) -> Self {
        SpillVec::with_chunks(&context.spill, chunk_len(context), 0)
    }

    /// An array that is expected to take `len` values.
    pub(super) fn with_chunks(spill: &'a Spill, chunk_len: usize, len: usize) -> Self {
        SpillVec {
            spill,
            chunk_len,
            spilled: Vec::new(),
            tail: Vec::with_capacity(len.min(chunk_len)),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.spilled.len() * self.chunk_len + self.tail.len()
    }

    #[inline]
    pub(super) fn push(&mut self, value: T) -> Result<()> {
        if self.tail.len() == self.chunk_len {
            self.spill_tail()?;
        }
        self.tail.push(value);
        Ok(())
    }

    #[inline]
    pub(super) fn last(&self) -> Option<&T> {
        self.tail.last()
    }

    /// Removes the last value if it satisfies `condition`.
    #[inline]
    pub(super) fn pop_if(&mut self, condition: impl FnOnce(&T) -> bool) -> Result<Option<T>> {
        let value = self.tail.pop_if(|value| condition(value));
        if self.tail.is_empty()
            && let Some(mut chunk) = self.spilled.pop()
        {
            chunk.pop_block(&mut self.tail)?;
        }
        Ok(value)
    }

    /// The number of chunks. The last may be short or empty.
    pub(super) fn chunks(&self) -> usize {
        self.spilled.len() + 1
    }

    #[inline]
    pub(super) fn chunk<'b>(&'b self, index: usize, cache: &'b mut Cache<T>) -> Result<&'b [T]> {
        let Some(chunk) = self.spilled.get(index) else { return Ok(&self.tail) };
        if cache.0.replace(index) != Some(index) {
            chunk.load_first(&mut cache.1)?;
        }
        Ok(&cache.1)
    }

    /// Calls `visit` on the values `range`, in pieces.
    pub(super) fn read(
        &self,
        range: Range<usize>,
        cache: &mut Cache<T>,
        mut visit: impl FnMut(&[T]),
    ) -> Result<()> {
        let mut next = range.start;
        while next < range.end {
            let rest = &self.chunk(next / self.chunk_len, cache)?[next % self.chunk_len..];
            let piece = &rest[..rest.len().min(range.end - next)];
            visit(piece);
            next += piece.len();
        }
        Ok(())
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut(T) -> Result<()>) -> Result<()> {
        let mut cache = Cache::default();
        for index in 0..self.chunks() {
            for &value in self.chunk(index, &mut cache)? {
                visit(value)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn spill_tail(&mut self) -> Result<()> {
        let mut chunk = Stream::default();
        chunk.push_block(self.spill, &self.tail)?;
        self.spilled.push(chunk);
        self.tail.clear();
        Ok(())
    }
}
