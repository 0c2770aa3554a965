//! Merges the dictionaries that several files have for one column.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::dictionary::{Colors, Cursor};
use crate::error::Result;
use crate::succinct::space::ColorId;
use crate::values::Color;

/// Every value of some sorted dictionaries once, in order.
pub(super) struct Union<'a> {
    /// Each dictionary, and the id of its next value.
    sources: Vec<(&'a Colors, u32, Cursor)>,
    /// The least value that each source has left, with the source's number.
    heads: BinaryHeap<Reverse<(Color<'static>, usize)>>,
}

impl<'a> Union<'a> {
    pub(super) fn of(dictionaries: impl Iterator<Item = &'a Colors>) -> Result<Self> {
        let sources = dictionaries.map(|dictionary| (dictionary, 0, Cursor::default())).collect();
        let mut union = Union { sources, heads: BinaryHeap::new() };
        for source in 0..union.sources.len() {
            union.advance(source)?;
        }
        Ok(union)
    }

    /// The next value of any dictionary, with that one's number and its id there. A value comes
    /// once for each dictionary that has it.
    pub(super) fn next_entry(&mut self) -> Result<Option<(Color<'static>, usize, ColorId)>> {
        let Some(Reverse((value, source))) = self.heads.pop() else { return Ok(None) };
        let id = ColorId(self.sources[source].1 - 1);
        self.advance(source).inspect_err(|_| self.heads.clear())?;
        Ok(Some((value, source, id)))
    }

    fn advance(&mut self, source: usize) -> Result<()> {
        let (dictionary, id, cursor) = &mut self.sources[source];
        if *id < dictionary.len() {
            self.heads.push(Reverse((dictionary.get(ColorId(*id), cursor)?, source)));
            *id += 1;
        }
        Ok(())
    }
}

impl Iterator for Union<'_> {
    type Item = Result<Color<'static>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let value = match self.next_entry().transpose()? {
                Ok((value, ..)) => value,
                Err(error) => return Some(Err(error)),
            };
            if self.heads.peek().is_none_or(|Reverse((next, _))| *next != value) {
                return Some(Ok(value));
            }
        }
    }
}
