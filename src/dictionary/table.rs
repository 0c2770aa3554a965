//! A run of a dictionary's values in memory, for look-ups in any order.

use std::ops::Range;

use super::colors::{Colors, Cursor};
use super::decoded::KeyTable;
use crate::error::Result;
use crate::succinct::simd::prefetch;
use crate::succinct::space::ColorId;
use crate::values::{Color, ColorKind};

/// The values of some ids. A tuple has a column for each part.
pub(crate) struct ColorTable {
    pub(crate) ids: Range<u32>,
    columns: Vec<Column>,
}

enum Column {
    Keys(KeyTable),
    Ints(Vec<i128>),
    /// All the values, and where each starts and ends.
    Texts(String, Vec<u32>),
    Bytes(Vec<u8>, Vec<u32>),
}

impl ColorTable {
    /// From the id `first` on, as many as fit `memory`, and at least one if there is one.
    pub(crate) fn new(colors: &Colors, first: u32, memory: usize) -> Result<ColorTable> {
        let kinds = match colors {
            Colors::Texts(_, kinds) => kinds,
            Colors::Ints(keys) => {
                let mut ids = first..keys.len();
                while ids.len() > 1 && KeyTable::bytes(keys, ids.clone())? > memory {
                    ids.end -= (ids.len() as u32).div_ceil(4);
                }
                return Ok(ColorTable {
                    columns: vec![Column::Keys(KeyTable::new(keys, ids.clone())?)],
                    ids,
                });
            }
        };
        let mut table =
            ColorTable { ids: first..first, columns: kinds.iter().map(Column::new).collect() };
        let mut cursor = Cursor::default();
        let mut passing = colors.segment().passing();
        let mut bytes = 0;
        while table.ids.end < colors.len() && bytes <= memory.min(1 << 31) {
            let color = colors.get(ColorId(table.ids.end), &mut cursor)?;
            for (column, part) in table.columns.iter_mut().zip(color.parts()) {
                bytes += column.push(part);
            }
            table.ids.end += 1;
            passing.advance();
        }
        Ok(table)
    }

    /// The values, if they are integers.
    pub(crate) fn keys(&self) -> Option<&KeyTable> {
        if let [Column::Keys(keys)] = &self.columns[..] { Some(keys) } else { None }
    }

    /// Starts loading what [`get`](Self::get) reads first. Any id will do.
    #[inline(always)]
    pub(crate) fn prefetch(&self, id: u32) {
        let at = id.wrapping_sub(self.ids.start) as usize;
        match &self.columns[0] {
            Column::Keys(keys) => keys.prefetch(id),
            Column::Ints(ints) => prefetch(&ints[..], at * size_of::<i128>()),
            Column::Texts(_, ends) | Column::Bytes(_, ends) => {
                prefetch(&ends[..], at * size_of::<u32>())
            }
        }
    }

    /// Sets the first of `parts` to those of the value with this id, which is one of the table's.
    #[inline(always)]
    pub(crate) fn get<'a>(&'a self, id: u32, parts: &mut [Color<'a>]) {
        let at = (id - self.ids.start) as usize;
        let place = |ends: &[u32]| ends[at] as usize..ends[at + 1] as usize;
        for (column, part) in self.columns.iter().zip(parts) {
            match (column, part) {
                (Column::Keys(keys), Color::Int(int)) => *int = keys.get(id),
                (Column::Keys(keys), part) => *part = Color::Int(keys.get(id)),
                (Column::Ints(ints), part) => *part = Color::Int(ints[at]),
                (Column::Texts(texts, ends), part) => *part = texts[place(ends)].into(),
                (Column::Bytes(bytes, ends), part) => *part = bytes[place(ends)].into(),
            }
        }
    }
}

impl Column {
    fn new(kind: &ColorKind) -> Column {
        match kind {
            ColorKind::Int => Column::Ints(Vec::new()),
            ColorKind::Text => Column::Texts(String::new(), vec![0]),
            ColorKind::Bytes | ColorKind::Empty => Column::Bytes(Vec::new(), vec![0]),
        }
    }

    /// Returns the bytes that the value takes.
    fn push(&mut self, value: &Color<'_>) -> usize {
        match (self, value) {
            (Column::Ints(ints), &Color::Int(int)) => {
                ints.push(int);
                return size_of::<i128>();
            }
            (Column::Texts(texts, ends), Color::Text(text)) => {
                texts.push_str(text);
                ends.push(texts.len() as u32);
            }
            (Column::Bytes(bytes, ends), Color::Bytes(own)) => {
                bytes.extend_from_slice(own);
                ends.push(bytes.len() as u32);
            }
            _ => unreachable!("a dictionary gives values of its own kinds"),
        }
        value.as_bytes().len() + size_of::<u32>()
    }
}
