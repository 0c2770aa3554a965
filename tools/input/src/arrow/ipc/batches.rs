//! The rows of a table's messages, in batches of moderate size.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, FieldRef};
use arrow_select::concat::concat;

use super::layout::{Layout, Node, children};
use super::messages::{Messages, Schema};
use super::spool::Spool;
use super::window::{Failure, Window, dictionary_id};
use super::{FORMAT, damaged, size};
use crate::arrow::column::Column;
use crate::arrow::guard::guarded;
use crate::arrow::source::Source;
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::Options;

const BATCH_ROWS: usize = 32 << 10;
const BATCH_BYTES: usize = 4 << 20;
const MAX_ROW_BYTES: usize = 16 << 20;

pub(super) struct Batches<'a, 'input> {
    messages: &'a mut Messages<'input>,
    schema: &'a Schema,
    /// The paths of the wanted columns.
    wanted: Vec<&'a [String]>,
    /// The wanted fields that have a dictionary, and what has come of each so far, by its id.
    coded: HashMap<i64, FieldRef>,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The stored batch that is being read, and its rows that are left.
    spool: Spool<'a>,
    nodes: Vec<Node>,
    rows: Range<usize>,
    /// How many rows are tried for the next batch.
    step: usize,
}

impl<'a, 'input> Batches<'a, 'input> {
    pub fn new(
        messages: &'a mut Messages<'input>,
        schema: &'a Schema,
        columns: &'a Columns<Column>,
        options: &'a Options,
    ) -> Self {
        let path = |column: &'a Column| match &column.source {
            Source::Batch { names, .. } => Some(&names[..]),
            Source::Folder(_) => None,
        };
        let wanted: Vec<_> = columns.iter().filter_map(path).collect();
        let mut coded = HashMap::new();
        for path in &wanted {
            find_coded(&schema.fields, path, &mut coded);
        }
        Batches {
            messages,
            schema,
            wanted,
            coded,
            dictionaries: HashMap::new(),
            spool: Spool::new(options),
            nodes: Vec::new(),
            rows: 0..0,
            step: BATCH_ROWS,
        }
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        while self.rows.is_empty() {
            let Some(metadata) = self.messages.next()? else { return Ok(None) };
            self.take_message(arrow_ipc::root_as_message(&metadata).map_err(damaged)?)?;
        }
        loop {
            let rows = self.rows.start..self.rows.start + self.step.min(self.rows.len());
            let room = if rows.len() == 1 { MAX_ROW_BYTES } else { BATCH_BYTES };
            let mut window =
                Window { spool: &mut self.spool, dictionaries: &self.dictionaries, room };
            match self.nodes.iter().map(|node| window.array(node, rows.clone())).collect() {
                Ok(arrays) => {
                    if window.room > room - BATCH_BYTES / 4 {
                        self.step = BATCH_ROWS.min(2 * self.step);
                    }
                    self.rows.start = rows.end;
                    return self.assemble(arrays, rows.len()).map(Some);
                }
                Err(Failure::NoRoom) if rows.len() > 1 => self.step = rows.len() / 2,
                Err(Failure::NoRoom) => {
                    return Err(Error::invalid("a row is longer than the limit of 16 MiB"));
                }
                Err(Failure::Error(error)) => return Err(error),
            }
        }
    }

    fn assemble(&self, arrays: Vec<ArrayRef>, rows: usize) -> Result<RecordBatch> {
        let field = |(node, array): (&Node, &ArrayRef)| {
            Field::new(node.field.name(), array.data_type().clone(), true)
        };
        let fields: Vec<_> = self.nodes.iter().zip(&arrays).map(field).collect();
        let schema = Arc::new(arrow_schema::Schema::new(fields));
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        RecordBatch::try_new_with_options(schema, arrays, &options).map_err(damaged)
    }

    fn take_message(&mut self, message: arrow_ipc::Message<'_>) -> Result<()> {
        if let Some(batch) = message.header_as_record_batch() {
            let mut layout = Layout::new(batch, message.version(), &self.schema.wide_integers);
            self.nodes = layout.nodes(&self.schema.fields, &mut Vec::new(), &self.wanted)?;
            self.rows = 0..size(batch.length())?;
            if self.nodes.iter().any(|node| node.rows != self.rows.end) {
                return Err(damaged("the columns of a batch differ in length"));
            }
            return self.fill_spool(message, batch);
        }
        let dictionary = message.header_as_dictionary_batch();
        let dictionary = dictionary.ok_or_else(|| damaged("a message is no batch"))?;
        let Some(field) = self.coded.get(&dictionary.id()).cloned() else {
            return self.messages.skip(size(message.bodyLength())?);
        };
        let batch = dictionary.data().ok_or_else(|| damaged("a dictionary has no values"))?;
        let no_wide_integers = Default::default();
        let mut layout = Layout::new(batch, message.version(), &no_wide_integers);
        self.nodes = layout.nodes(&[field], &mut Vec::new(), &[&[]])?;
        self.fill_spool(message, batch)?;

        let room = usize::MAX;
        let mut window = Window { spool: &mut self.spool, dictionaries: &self.dictionaries, room };
        let mut values = match window.array(&self.nodes[0], 0..self.nodes[0].rows) {
            Ok(values) => values,
            Err(Failure::NoRoom) => return Err(Error::invalid("a dictionary is over 4 GiB")),
            Err(Failure::Error(error)) => return Err(error),
        };
        if let Some(earlier) = self.dictionaries.get(&dictionary.id())
            && dictionary.isDelta()
        {
            values = guarded(FORMAT, || concat(&[earlier, &values]))?;
        }
        self.dictionaries.insert(dictionary.id(), values);
        Ok(())
    }

    fn fill_spool(
        &mut self,
        message: arrow_ipc::Message<'_>,
        batch: arrow_ipc::RecordBatch<'_>,
    ) -> Result<()> {
        let nodes = self.nodes.iter().flat_map(Node::flatten);
        let buffers = nodes.flat_map(|node| &node.buffers).copied().collect();
        self.spool.fill(self.messages, batch, size(message.bodyLength())?, buffers)
    }
}

impl Iterator for Batches<'_, '_> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch().transpose()
    }
}

/// Adds the values of each dictionary on the way to `path` or inside it, as a field.
fn find_coded(fields: &[FieldRef], path: &[String], coded: &mut HashMap<i64, FieldRef>) {
    for field in fields.iter().filter(|it| path.first().is_none_or(|name| name == it.name())) {
        match field.data_type() {
            DataType::Dictionary(_, values) => {
                coded.insert(dictionary_id(field), Field::new("", *values.clone(), true).into());
                find_coded(&children(values), &[], coded);
            }
            other => find_coded(&children(other), path.get(1..).unwrap_or_default(), coded),
        }
    }
}
