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
const CHUNK: u32 = 128;
/// Texts that take more are not kept.
const CHUNK_BYTES: usize = 6 << 10;
const SLOTS: u32 = 10 << 10;

pub(crate) enum Lookup<'a> {
    Ints(KeyCache<'a>),
    Texts(TextLookup<'a>),
}

pub(crate) struct TextLookup<'a> {
    texts: &'a Texts,
    kinds: &'a [ColorKind],
    /// Each chunk maps to one slot. The first chunk to ask for a slot keeps it.
    slots: Box<[OnceLock<Option<Box<Chunk>>>]>,
}

struct Chunk {
    number: u32,
    /// Where each text starts, and the last ends.
    starts: [u16; CHUNK as usize + 1],
    bytes: Vec<u8>,
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(colors: &'a Colors) -> Self {
        Lookup::with_slots(colors, (colors.len() / CHUNK + 1).min(SLOTS))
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
        let number = id / CHUNK;
        let at = (id % CHUNK) as usize;
        let slot = self
            .slots
            .get((number % SLOTS) as usize)?
            .get_or_init(|| Chunk::read(self.texts, number));
        let chunk = slot.as_ref().filter(|chunk| chunk.number == number)?;
        Some(&chunk.bytes[chunk.starts[at].into()..chunk.starts[at + 1].into()])
    }
}

impl Chunk {
    /// `None` if it is too long, or damaged. A direct look-up then reports the damage.
    fn read(texts: &Texts, number: u32) -> Option<Box<Chunk>> {
        let mut chunk = Box::new(Chunk { number, starts: [0; _], bytes: Vec::new() });
        let mut cursor = TextCursor::default();
        for (end, id) in chunk.starts[1..].iter_mut().zip(number * CHUNK..texts.len()) {
            let text = texts.get(ColorId(id), &mut cursor).ok()?;
            if chunk.bytes.len() + text.len() > CHUNK_BYTES {
                return None;
            }
            chunk.bytes.extend(text);
            *end = chunk.bytes.len() as u16;
        }
        chunk.bytes.shrink_to_fit();
        Some(chunk)
    }
}
