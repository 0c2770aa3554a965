//! The dictionary of a file's colors, or of a category: between ids and the user's values.

use std::io::Write;

use colordex_format::{Container, Segment};

use super::keys::{KeyCursor, Keys};
use super::texts::{TextCursor, Texts};
use crate::error::{Result, emit};
use crate::succinct::space::ColorId;
use crate::values::{
    Color, ColorKind, FileSchema, push_part, push_text_key, read_text_key, read_tuple,
};

pub(crate) enum Colors {
    Ints(Keys),
    /// With the kind of the values, or the kinds of their parts.
    Texts(Texts, Vec<ColorKind>),
}

/// A reader's place in a dictionary. It makes look-ups in ascending order cheap.
#[derive(Default)]
pub(crate) struct Cursor {
    ints: KeyCursor,
    texts: TextCursor,
    /// Which of several [joined](super::Joined) dictionaries it is in.
    pub(super) part: usize,
}

/// A color as its dictionary stores it.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Int(i128),
    Text(&'a [u8]),
}

impl Colors {
    pub(crate) const SEGMENT: &str = "colors";

    pub(crate) fn open(container: &Container, schema: &FileSchema) -> Result<Colors> {
        let segment = container.segment(Self::SEGMENT)?;
        if !schema.color.kind.is_text() {
            return Ok(Colors::Ints(Keys::open(segment)?));
        }
        Ok(Colors::Texts(
            Texts::open(segment)?,
            schema.color_fields().iter().map(|part| part.kind).collect(),
        ))
    }

    /// The name of the segment for a category, by its number among the categories.
    pub(crate) fn category_segment(number: usize) -> String {
        format!("category.{number}")
    }

    pub(crate) fn open_category(
        container: &Container,
        number: usize,
        kind: ColorKind,
    ) -> Result<Colors> {
        let texts = Texts::open(container.segment(&Self::category_segment(number))?)?;
        Ok(Colors::Texts(texts, vec![kind]))
    }

    pub(crate) fn len(&self) -> u32 {
        match self {
            Colors::Ints(keys) => keys.len(),
            Colors::Texts(texts, _) => texts.len(),
        }
    }

    pub(crate) fn segment(&self) -> &Segment {
        match self {
            Colors::Ints(keys) => keys.segment(),
            Colors::Texts(texts, _) => texts.segment(),
        }
    }

    /// The value with this id. The id after the last is the missing one's.
    pub(crate) fn get(&self, id: ColorId, cursor: &mut Cursor) -> Result<Color<'static>> {
        match self {
            _ if id.0 == self.len() => Ok(Color::Missing),
            Colors::Ints(keys) => keys.get_with(id.0, &mut cursor.ints).map(Color::Int),
            Colors::Texts(texts, kinds) => {
                read(texts, kinds, id, texts.get(id, &mut cursor.texts)?)
            }
        }
    }

    /// The id of a value, if it is there. It has the type of the others.
    pub(crate) fn find(&self, value: &Color<'_>) -> Result<Option<ColorId>> {
        match (self, self.key_of(value, &mut Vec::new())) {
            (Colors::Ints(keys), Some(Key::Int(key))) => {
                let rank = keys.rank(key)?;
                Ok((rank < keys.len() && keys.get(rank)? == key).then_some(ColorId(rank)))
            }
            (Colors::Texts(texts, _), Some(Key::Text(key))) => texts.find(key),
            _ => Ok(None),
        }
    }

    /// The same for many keys in ascending order, with a cursor that serves only those.
    pub(crate) fn seek(&self, key: Key<'_>, cursor: &mut Cursor) -> Result<Option<ColorId>> {
        match (self, key) {
            (Colors::Ints(keys), Key::Int(key)) => {
                let found = keys.seek(key, &mut cursor.ints)?;
                Ok(found.filter(|&(_, own)| own == key).map(|(rank, _)| ColorId(rank)))
            }
            (Colors::Texts(texts, _), Key::Text(key)) => texts.seek(key, &mut cursor.texts),
            _ => Ok(None),
        }
    }

    /// How it would store `value`. `buffer` is room for a text.
    pub(crate) fn key_of<'b>(&self, value: &Color<'_>, buffer: &'b mut Vec<u8>) -> Option<Key<'b>> {
        buffer.clear();
        match (self, value) {
            (Colors::Ints(_), &Color::Int(key)) => return Some(Key::Int(key)),
            (Colors::Ints(_), _) | (_, Color::Missing) => return None,
            (_, Color::Tuple(parts)) => parts.iter().for_each(|part| push_part(part, buffer)),
            (_, whole) => push_text_key(whole, buffer),
        }
        Some(Key::Text(buffer))
    }

    /// The least and the greatest value, if there are any.
    pub(crate) fn extent(&self) -> Result<Option<[Color<'static>; 2]>> {
        let Some(last) = self.len().checked_sub(1) else { return Ok(None) };
        let mut cursor = Cursor::default();
        Ok(Some([self.get(ColorId(0), &mut cursor)?, self.get(ColorId(last), &mut cursor)?]))
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        let mut cursor = Cursor::default();
        emit!(out, "id color");
        for id in 0..self.len() {
            match self.get(ColorId(id), &mut cursor)? {
                color @ (Color::Text(_) | Color::Tuple(_)) => {
                    emit!(out, "{id} {:?}", color.to_string())
                }
                color => emit!(out, "{id} {color}"),
            }
        }
        Ok(())
    }

    pub(crate) fn verify(&self) -> Result<()> {
        match self {
            Colors::Ints(keys) => keys.verify(true),
            Colors::Texts(texts, kinds) => {
                texts.verify(|id, key| read(texts, kinds, id, key).map(drop))
            }
        }
    }
}

pub(super) fn read(
    texts: &Texts,
    kinds: &[ColorKind],
    id: ColorId,
    key: &[u8],
) -> Result<Color<'static>> {
    let value = match kinds {
        &[kind] => read_text_key(kind, key),
        parts => read_tuple(parts, key),
    };
    let fault = if kinds == [ColorKind::Text] { "not UTF-8" } else { "no value of its type" };
    value.ok_or_else(|| texts.segment().damaged(format_args!("color {} is {fault}", id.0)).into())
}
