//! The colors of a file: from an id back to the user's value.

use std::io::Write;

use colordex_format::{Container, Segment};

use crate::dictionary::{Keys, TextCursor, Texts};
use crate::error::{Result, emit};
use crate::schema::ColorKind;
use crate::space::ColorId;
use crate::value::Color;

pub(crate) enum Palette {
    Ints(Keys),
    Text(Texts),
    Bytes(Texts),
}

impl Palette {
    pub(crate) const SEGMENT: &str = "colors";

    pub(crate) fn open(container: &Container, kind: ColorKind) -> Result<Palette> {
        let segment = container.segment(Self::SEGMENT)?;
        Ok(match kind {
            ColorKind::Empty | ColorKind::Int => Palette::Ints(Keys::open(segment)?),
            ColorKind::Text => Palette::Text(Texts::open(segment)?),
            ColorKind::Bytes => Palette::Bytes(Texts::open(segment)?),
        })
    }

    pub(crate) fn len(&self) -> u32 {
        match self {
            Palette::Ints(keys) => keys.len(),
            Palette::Text(texts) | Palette::Bytes(texts) => texts.len(),
        }
    }

    pub(crate) fn segment(&self) -> &Segment {
        match self {
            Palette::Ints(keys) => keys.segment(),
            Palette::Text(texts) | Palette::Bytes(texts) => texts.segment(),
        }
    }

    /// Ascending ids are the cheapest to look up.
    pub(crate) fn get(&self, id: ColorId, cursor: &mut TextCursor) -> Result<Color<'static>> {
        Ok(match self {
            _ if id.0 == self.len() => Color::Missing,
            Palette::Ints(keys) => Color::Int(keys.get(id.0)?),
            Palette::Bytes(texts) => Color::Bytes(texts.get(id, cursor)?.to_vec().into()),
            Palette::Text(texts) => match str::from_utf8(texts.get(id, cursor)?) {
                Ok(text) => text.to_owned().into(),
                Err(_) => {
                    return Err(texts
                        .segment()
                        .damaged(format_args!("color {} is not UTF-8", id.0))
                        .into());
                }
            },
        })
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        let mut cursor = TextCursor::default();
        emit!(out, "id color");
        for id in 0..self.len() {
            match self.get(ColorId(id), &mut cursor)? {
                Color::Text(text) => emit!(out, "{id} {text:?}"),
                color => emit!(out, "{id} {color}"),
            }
        }
        Ok(())
    }

    pub(crate) fn verify(&self) -> Result<()> {
        match self {
            Palette::Ints(keys) => keys.verify(true),
            Palette::Text(texts) => texts.verify(true),
            Palette::Bytes(texts) => texts.verify(false),
        }
    }
}
