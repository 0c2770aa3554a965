//! A row of text as it waits in a stream: a head, its labels, and its text.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::Result;
use crate::external::{Reader, StreamWriter};
use crate::values::{Color, FileSchema, push_text_key, read_text_key};

/// In place of a label's length.
const MISSING: u32 = u32::MAX;

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Head {
    pub(super) number: u64,
    pub(super) bucket: u32,
    label_bytes: u32,
    text_bytes: u64,
}

/// Its buffers serve one row after another.
#[derive(Default)]
pub(super) struct Record {
    pub(super) head: Head,
    /// The categories and the color's parts, each a length and a text key.
    pub(super) labels: Vec<u8>,
    pub(super) text: Vec<u8>,
}

impl Record {
    pub(super) fn push_label(&mut self, label: &Color<'_>) {
        let start = self.labels.len() + size_of::<u32>();
        self.labels.extend(MISSING.to_le_bytes());
        if *label != Color::Missing {
            push_text_key(label, &mut self.labels);
            let len = (self.labels.len() - start) as u32;
            self.labels[start - size_of::<u32>()..start].copy_from_slice(&len.to_le_bytes());
        }
    }

    /// The labels, which have the types in `schema`.
    pub(super) fn read_labels(&self, schema: &FileSchema) -> Vec<Color<'static>> {
        let mut rest = &self.labels[..];
        let mut next = |kind| {
            let len;
            (len, rest) = rest.split_first_chunk()?;
            read_text_key(
                kind,
                rest.split_off(
                    ..Some(u32::from_le_bytes(*len)).filter(|&it| it != MISSING)? as usize,
                )?,
            )
        };
        schema
            .categories
            .iter()
            .chain(schema.color_fields())
            .map(|field| next(field.kind).into())
            .collect()
    }

    /// Writes it with this `text`, which need not be its own.
    pub(super) fn write(&self, text: &[u8], stream: &mut StreamWriter<u8>) -> Result<()> {
        let head = Head {
            label_bytes: self.labels.len() as u32,
            text_bytes: text.len() as u64,
            ..self.head
        };
        [head.as_bytes(), &self.labels, text]
            .into_iter()
            .try_for_each(|bytes| stream.push_all(bytes))
    }

    /// Becomes the next one, if there is one.
    pub(super) fn read(&mut self, stream: &mut Reader<u8>) -> Result<bool> {
        stream.take(size_of::<Head>(), &mut self.text)?;
        let Ok(head) = Head::read_from_bytes(&self.text) else { return Ok(false) };
        self.head = head;
        stream.take(head.label_bytes as usize, &mut self.labels)?;
        stream.take(head.text_bytes as usize, &mut self.text)?;
        Ok(true)
    }
}
