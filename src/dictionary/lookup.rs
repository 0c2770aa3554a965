//! Looks up the colors of a listing's points, which come in no order, for any number of threads.
//!
//! A text costs the decompression of its block. So the texts of the first ids that are asked for
//! are kept, with those of their neighbours, in some 64 MiB at most. Integers have a [`KeyCache`].

use std::sync::OnceLock;

use super::colors::{Colors, read};
use super::decoded::{KeyCache, LISTING_MEMORY};
use super::texts::{TextCursor, Texts};
use crate::error::Result;
use crate::succinct::space::ColorId;
use crate::values::{Color, ColorKind};

/// The ids that are kept together.
const RUN: u32 = 128;
/// Texts that take more are not kept.
const RUN_BYTES: usize = 6 << 10;
const SLOTS: u32 = 10 << 10;

pub(crate) enum Lookup<'a> {
    Ints(KeyCache<'a>),
    Texts(TextLookup<'a>),
}

pub(crate) struct TextLookup<'a> {
    texts: &'a Texts,
    kinds: &'a [ColorKind],
    /// A run has one place, unless another took it first.
    slots: Box<[OnceLock<Option<Box<Run>>>]>,
}

struct Run {
    number: u32,
    /// Where each text starts, and the last ends.
    starts: [u16; RUN as usize + 1],
    bytes: Vec<u8>,
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(colors: &'a Colors) -> Self {
        Lookup::with_slots(colors, (colors.len() / RUN + 1).min(SLOTS))
    }

    /// For ids that ascend, and come once. It keeps no text.
    pub(crate) fn in_order(colors: &'a Colors) -> Self {
        Lookup::with_slots(colors, 0)
    }

    fn with_slots(colors: &'a Colors, slots: u32) -> Self {
        match colors {
            Colors::Ints(keys) => Lookup::Ints(KeyCache::new(keys, 0..keys.len(), LISTING_MEMORY)),
            Colors::Texts(texts, kinds) => {
                let slots = (0..slots).map(|_| OnceLock::new()).collect();
                Lookup::Texts(TextLookup { texts, kinds, slots })
            }
        }
    }

    /// The values of `ids`, or of the first few if they take about `bytes`. An id beyond the
    /// dictionary's is the missing value's.
    pub(crate) fn get(
        &self,
        ids: impl ExactSizeIterator<Item = u32>,
        bytes: usize,
    ) -> Result<Vec<Color<'static>>> {
        match self {
            Lookup::Texts(texts) => texts.get(ids, bytes),
            Lookup::Ints(keys) => {
                let mut values = Vec::with_capacity(ids.len());
                let put = |_, key: Option<_>| values.push(key.map_or(Color::Missing, Color::Int));
                keys.get_many(&Vec::from_iter(ids), put).map(|()| values)
            }
        }
    }
}

impl TextLookup<'_> {
    fn get(
        &self,
        ids: impl ExactSizeIterator<Item = u32>,
        mut bytes: usize,
    ) -> Result<Vec<Color<'static>>> {
        let TextLookup { texts, kinds, .. } = *self;
        let mut values = Vec::with_capacity(ids.len());
        let mut cursor = TextCursor::default();
        for id in ids {
            if id >= texts.len() {
                values.push(Color::Missing);
                continue;
            }
            let text = match self.kept(id) {
                Some(text) => text,
                None => texts.get(ColorId(id), &mut cursor)?,
            };
            values.push(read(texts, kinds, ColorId(id), text)?);
            let Some(rest) = bytes.checked_sub(text.len()) else { break };
            bytes = rest;
        }
        Ok(values)
    }

    fn kept(&self, id: u32) -> Option<&[u8]> {
        let number = id / RUN;
        let at = (id % RUN) as usize;
        let slot = self
            .slots
            .get((number % SLOTS) as usize)?
            .get_or_init(|| Run::read(self.texts, number));
        let run = slot.as_ref().filter(|run| run.number == number)?;
        Some(&run.bytes[run.starts[at].into()..run.starts[at + 1].into()])
    }
}

impl Run {
    /// `None` if it is too long, or damaged. A look-up by itself then tells of the damage.
    fn read(texts: &Texts, number: u32) -> Option<Box<Run>> {
        let mut run = Box::new(Run { number, starts: [0; _], bytes: Vec::new() });
        let mut cursor = TextCursor::default();
        for (end, id) in run.starts[1..].iter_mut().zip(number * RUN..texts.len()) {
            let text = texts.get(ColorId(id), &mut cursor).ok()?;
            (run.bytes.len() + text.len() <= RUN_BYTES).then(|| run.bytes.extend(text))?;
            *end = run.bytes.len() as u16;
        }
        run.bytes.shrink_to_fit();
        Some(run)
    }
}
