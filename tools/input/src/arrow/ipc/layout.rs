//! Which of a batch's buffers belong to which field.
//!
//! A batch lists its arrays and their buffers depth first, and only a type says how many it has.

use std::ops::RangeFrom;

use arrow_ipc::MetadataVersion;
use arrow_schema::{DataType, FieldRef, UnionMode};

use super::{damaged, size};
use crate::arrow::wide::WideIntegers;
use crate::error::Result;

/// An array of a batch, without the fields of structs that are not wanted.
pub(super) struct Node {
    pub field: FieldRef,
    pub rows: usize,
    pub has_nulls: bool,
    /// Their positions in the batch's list. For most types the first says which rows are valid.
    pub buffers: Vec<usize>,
    pub children: Vec<Node>,
}

/// Walks through the lists of a batch.
pub(super) struct Layout<'a> {
    batch: arrow_ipc::RecordBatch<'a>,
    version: MetadataVersion,
    wide_integers: &'a WideIntegers,
    /// The positions that are yet to be used in each list.
    nodes: RangeFrom<usize>,
    views: RangeFrom<usize>,
    next_buffer: usize,
}

impl<'a> Layout<'a> {
    pub fn new(
        batch: arrow_ipc::RecordBatch<'a>,
        version: MetadataVersion,
        wide_integers: &'a WideIntegers,
    ) -> Self {
        Layout { batch, version, wide_integers, nodes: 0.., views: 0.., next_buffer: 0 }
    }

    /// The arrays of those `fields` that lie on the way to a `wanted` path, or inside one. The
    /// fields are those at `path`.
    pub fn nodes(
        &mut self,
        fields: &[FieldRef],
        path: &mut Vec<String>,
        wanted: &[&[String]],
    ) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        for field in fields {
            path.push(field.name().clone());
            let node = self.node(field, path, wanted)?;
            if wanted.iter().any(|it| it.starts_with(path) || path.starts_with(it)) {
                nodes.push(node);
            }
            path.pop();
        }
        Ok(nodes)
    }

    fn node(
        &mut self,
        field: &FieldRef,
        path: &mut Vec<String>,
        wanted: &[&[String]],
    ) -> Result<Node> {
        let node = self.nodes.next().and_then(|at| self.batch.nodes()?.iter().nth(at));
        let node = node.ok_or_else(|| damaged("a batch lacks a column"))?;
        let first_buffer = self.next_buffer;
        self.next_buffer = first_buffer.saturating_add(self.count_buffers(field.data_type())?);
        if self.next_buffer > self.batch.buffers().map_or(0, |all| all.len()) {
            return Err(damaged("a batch lacks a buffer"));
        }
        let field = match self.wide_integers.is_signed(path) {
            Some(_) if field.data_type().is_integer() => {
                field.as_ref().clone().with_data_type(DataType::FixedSizeBinary(16)).into()
            }
            _ => field.clone(),
        };
        Ok(Node {
            rows: size(node.length())?,
            has_nulls: node.null_count() != 0,
            buffers: (first_buffer..self.next_buffer).collect(),
            children: self.nodes(&children(field.data_type()), path, wanted)?,
            field,
        })
    }

    fn count_buffers(&mut self, data_type: &DataType) -> Result<usize> {
        use DataType as T;
        Ok(match data_type {
            T::Null | T::RunEndEncoded(..) => 0,
            T::Struct(_) | T::FixedSizeList(..) => 1,
            T::Utf8 | T::LargeUtf8 | T::Binary | T::LargeBinary => 3,
            T::ListView(_) | T::LargeListView(_) => 3,
            T::Utf8View | T::BinaryView => {
                let counts = self.batch.variadicBufferCounts();
                let count = self.views.next().and_then(|at| counts?.iter().nth(at));
                size::<usize>(count.ok_or_else(|| damaged("a batch lacks a buffer"))?)?
                    .saturating_add(2)
            }
            T::Union(_, mode) => {
                let has_validity = self.version < MetadataVersion::V5;
                1 + usize::from(has_validity) + usize::from(*mode == UnionMode::Dense)
            }
            _ => 2,
        })
    }
}

impl Node {
    /// This array and all inside it.
    pub fn flatten(&self) -> Vec<&Node> {
        [self].into_iter().chain(self.children.iter().flat_map(Node::flatten)).collect()
    }
}

/// The fields whose arrays follow that of this type. A dictionary's values come in another message.
pub(super) fn children(data_type: &DataType) -> Vec<FieldRef> {
    use DataType as T;
    match data_type {
        T::Struct(fields) => fields.to_vec(),
        T::Union(fields, _) => fields.iter().map(|(_, field)| field.clone()).collect(),
        T::RunEndEncoded(ends, values) => vec![ends.clone(), values.clone()],
        T::List(item)
        | T::LargeList(item)
        | T::FixedSizeList(item, _)
        | T::ListView(item)
        | T::LargeListView(item)
        | T::Map(item, _) => vec![item.clone()],
        _ => Vec::new(),
    }
}
