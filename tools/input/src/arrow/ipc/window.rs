//! Some rows of a batch as arrays, made of the parts of its buffers that these rows need.

use std::collections::HashMap;
use std::ops::Range;

use arrow_array::{Array, ArrayRef, make_array};
use arrow_buffer::{BooleanBuffer, Buffer, MutableBuffer, NullBuffer};
use arrow_data::{ArrayData, ArrayDataBuilder, ByteView};
use arrow_schema::{DataType, Field};

use super::layout::Node;
use super::spool::Spool;
use super::{FORMAT, damaged, size};
use crate::arrow::guard::guarded;
use crate::error::Error;

/// A view holds a string of up to so many bytes itself, and else says where that is.
const INLINE_BYTES: u32 = 12;

pub(super) struct Window<'a, 'options> {
    pub spool: &'a mut Spool<'options>,
    pub dictionaries: &'a HashMap<i64, ArrayRef>,
    /// How many more bytes the arrays may take.
    pub room: usize,
}

pub(super) enum Failure {
    /// Fewer rows may fit.
    NoRoom,
    Error(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Failure::Error(error.into())
    }
}

type Result<T> = std::result::Result<T, Failure>;

impl Window<'_, '_> {
    pub fn array(&mut self, node: &Node, rows: Range<usize>) -> Result<ArrayRef> {
        if rows.end > node.rows {
            return Err(damaged("a column is too short").into());
        }
        let nulls = match node.buffers.first() {
            Some(&validity) if node.has_nulls => Some(NullBuffer::new(self.bits(validity, &rows)?)),
            _ => None,
        };
        let data = ArrayData::builder(node.field.data_type().clone());
        let data = self.fill(data, node, &rows, nulls.as_ref())?;
        let data = data.len(rows.len()).nulls(nulls).align_buffers(true);
        Ok(guarded(FORMAT, || data.build().map(make_array))?)
    }

    /// Gives `data` the buffers and children that its type has.
    fn fill(
        &mut self,
        data: ArrayDataBuilder,
        node: &Node,
        rows: &Range<usize>,
        nulls: Option<&NullBuffer>,
    ) -> Result<ArrayDataBuilder> {
        use DataType as T;
        let data_type = node.field.data_type();
        let is_large = matches!(data_type, T::LargeUtf8 | T::LargeBinary | T::LargeList(_));
        Ok(match (data_type, &node.buffers[..], &node.children[..]) {
            (T::Null, ..) => data,
            (T::Boolean, &[_, values], _) => data.add_buffer(self.bits(values, rows)?.sliced()),
            (T::Utf8 | T::LargeUtf8 | T::Binary | T::LargeBinary, &[_, offsets, bytes], _) => {
                let (offsets, span) = self.offsets(offsets, rows, is_large)?;
                data.add_buffer(offsets).add_buffer(self.items(bytes, &span, 1)?.into())
            }
            (T::Utf8View | T::BinaryView, &[_, views, ref strings @ ..], _) => {
                data.buffers(self.views(views, strings, rows, nulls)?.into())
            }
            (T::List(_) | T::LargeList(_), &[_, offsets], [items]) => {
                let (offsets, span) = self.offsets(offsets, rows, is_large)?;
                data.add_buffer(offsets).add_child_data(self.array(items, span)?.to_data())
            }
            (T::FixedSizeList(_, length), _, [items]) => {
                let span = scaled(rows, size(*length)?)?;
                data.add_child_data(self.array(items, span)?.to_data())
            }
            (T::Struct(_), _, children) => {
                let mut fields = Vec::new();
                let mut data = data;
                for child in children {
                    let array = self.array(child, rows.clone())?;
                    fields
                        .push(Field::clone(&child.field).with_data_type(array.data_type().clone()));
                    data = data.add_child_data(array.to_data());
                }
                data.data_type(T::Struct(fields.into()))
            }
            (T::Dictionary(key, value), &[_, keys], _) => {
                // A column of nothing but nulls needs no dictionary.
                let values = match self.dictionaries.get(&dictionary_id(&node.field)) {
                    Some(values) => values.to_data(),
                    None => guarded(FORMAT, || Ok::<_, Error>(ArrayData::new_empty(value)))?,
                };
                data.add_buffer(self.items(keys, rows, width(key)?)?.into()).add_child_data(values)
            }
            (_, &[_, values], []) => {
                data.add_buffer(self.items(values, rows, width(data_type)?)?.into())
            }
            _ => return Err(unreadable(data_type).into()),
        })
    }

    /// The bytes of some items of a buffer.
    fn items(
        &mut self,
        buffer: usize,
        items: &Range<usize>,
        width: usize,
    ) -> Result<MutableBuffer> {
        let span = scaled(items, width)?;
        self.reserve(buffer, &span)?;
        let mut bytes = MutableBuffer::from_len_zeroed(span.len());
        self.spool.read(buffer, span.start as u64, &mut bytes)?;
        Ok(bytes)
    }

    /// Checks that a buffer has these bytes, and takes the room for them.
    fn reserve(&mut self, buffer: usize, span: &Range<usize>) -> Result<()> {
        if span.end as u64 > self.spool.length_of(buffer) {
            return Err(damaged("a buffer is too short").into());
        }
        self.room = self.room.checked_sub(span.len()).ok_or(Failure::NoRoom)?;
        Ok(())
    }

    /// Rows 10 to 20 are in bytes 1 and 2, from bit 2 of the first on.
    fn bits(&mut self, buffer: usize, rows: &Range<usize>) -> Result<BooleanBuffer> {
        let bytes = self.items(buffer, &(rows.start / 8..rows.end.div_ceil(8)), 1)?;
        Ok(BooleanBuffer::new(bytes.into(), rows.start % 8, rows.len()))
    }

    /// The offsets of `rows`, counted from the first, and what they span: `[7, 9, 12]` gives
    /// `[0, 2, 5]` and `7..12`.
    fn offsets(
        &mut self,
        buffer: usize,
        rows: &Range<usize>,
        is_large: bool,
    ) -> Result<(Buffer, Range<usize>)> {
        let ends = rows.start..rows.end + 1;
        let offsets: Vec<i64> = match is_large {
            // An array without rows may have no offset at all.
            _ if rows.is_empty() => vec![0],
            true => self.items(buffer, &ends, 8)?.typed_data().into(),
            false => {
                let offsets = self.items(buffer, &ends, 4)?;
                offsets.typed_data::<i32>().iter().map(|&offset| offset.into()).collect()
            }
        };
        if !offsets.is_sorted() {
            return Err(damaged("its offsets are out of order").into());
        }
        let span = size(offsets[0])?..size(offsets[rows.len()])?;
        let relative = offsets.iter().map(|offset| offset - offsets[0]);
        Ok(match is_large {
            true => (Buffer::from_iter(relative), span),
            false => (Buffer::from_iter(relative.map(|offset| offset as i32)), span),
        })
    }

    /// The views of `rows`, and one buffer with the long strings that these have anywhere in
    /// `strings`.
    fn views(
        &mut self,
        buffer: usize,
        strings: &[usize],
        rows: &Range<usize>,
        nulls: Option<&NullBuffer>,
    ) -> Result<[Buffer; 2]> {
        let mut views = self.items(buffer, rows, size_of::<u128>())?;
        let mut gathered = Vec::new();
        for (row, view) in views.typed_data_mut::<u128>().iter_mut().enumerate() {
            let long = ByteView::from(*view);
            if nulls.is_some_and(|nulls| nulls.is_null(row)) {
                *view = 0;
            } else if long.length > INLINE_BYTES {
                let source = strings.get(long.buffer_index as usize);
                let source = *source.ok_or_else(|| damaged("a batch lacks a buffer"))?;
                let offset = long.offset as usize;
                self.reserve(source, &(offset..offset + long.length as usize))?;
                let start = gathered.len();
                gathered.resize(start + long.length as usize, 0);
                self.spool.read(source, offset as u64, &mut gathered[start..])?;
                let offset = u32::try_from(start).map_err(|_| Failure::NoRoom)?;
                *view = ByteView { buffer_index: 0, offset, ..long }.into();
            }
        }
        Ok([views.into(), gathered.into()])
    }
}

/// The dictionary of a field that has one.
#[expect(deprecated, reason = "the crate's own reader has no other way to tell")]
pub(super) fn dictionary_id(field: &Field) -> i64 {
    field.dict_id().unwrap_or_default()
}

fn scaled(range: &Range<usize>, factor: usize) -> Result<Range<usize>> {
    let end = range.end.checked_mul(factor).ok_or_else(|| damaged("a column is too long"))?;
    Ok(range.start * factor..end)
}

/// The bytes of each value.
fn width(data_type: &DataType) -> Result<usize> {
    match data_type {
        DataType::FixedSizeBinary(width) => Ok(size(*width)?),
        _ => Ok(data_type.primitive_width().ok_or_else(|| unreadable(data_type))?),
    }
}

fn unreadable(data_type: &DataType) -> Error {
    let name = colordex_parse::printable(&data_type.to_string());
    Error::invalid(format!("the type {name} cannot be read; cast it to a number, a time or text"))
}
