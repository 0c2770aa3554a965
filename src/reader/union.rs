//! Merges the dictionaries that several shards have for one category.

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
            let Reverse((value, source)) = self.heads.pop()?;
            if let Err(error) = self.advance(source) {
                self.heads.clear();
                return Some(Err(error));
            }
            if self.heads.peek().is_none_or(|Reverse((next, _))| *next != value) {
                return Some(Ok(value));
            }
        }
    }
}
