//! Record batches from the wanted columns of a Parquet file.
//!
//! Pages are read one at a time, so memory does not depend on the size of a row group. Strings
//! stay in their pages as views. With more than one thread, decoding runs ahead of the sink.

use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, mpsc};
use std::{fmt, iter, thread};

use arrow_schema::{DataType, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{LogicalType, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetStatisticsPolicy, RowGroupMetaData};
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::column::{Binary, Column, Source};
use super::rows;
use crate::columns::Columns;
use crate::error::{Error, Result, printable};
use crate::options::Options;
use crate::partition::{self, Partition};
use crate::stage::{ColorKind, Stage};

pub(crate) const MAGIC: &[u8] = b"PAR1";

const BATCH_BYTES: i64 = 1 << 20;
const BATCH_ROWS: i64 = 32 << 10;
const BATCHES_AHEAD: usize = 2;

pub(crate) fn read(file: File, partitions: &[Partition], stage: &mut Stage<'_>) -> Result<()> {
    let options = stage.options;
    let (metadata, mut columns) = open(&file, partitions, options)?;
    let roots = project(&mut columns);
    let mask = ProjectionMask::roots(metadata.parquet_schema(), roots);
    let groups = metadata.metadata().row_groups();
    let batch_rows = groups.iter().map(|group| batch_rows(group, &mask)).min().unwrap_or(1);
    let mut rows_left = groups.iter().map(|group| i128::from(group.num_rows())).sum::<i128>();

    let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
    let mut reader = guarded(|| builder.with_projection(mask).with_batch_size(batch_rows).build())?;
    let mut batches = iter::from_fn(move || match guarded(|| reader.next().transpose()) {
        Ok(None) if rows_left != 0 => {
            Some(Err(damaged("its pages and its footer disagree on the number of rows")))
        }
        Ok(Some(batch)) => {
            rows_left -= batch.num_rows() as i128;
            Some(Ok(batch))
        }
        end => end.transpose(),
    });
    if options.thread_count() == 1 {
        return rows::deliver(&columns, &mut batches, stage);
    }
    thread::scope(|scope| {
        let (send, receive) = mpsc::sync_channel(BATCHES_AHEAD);
        thread::Builder::new().name("parquet".into()).spawn_scoped(scope, move || {
            for batch in batches {
                let failed = batch.is_err();
                if send.send(batch).is_err() || failed {
                    break;
                }
            }
        })?;
        rows::deliver(&columns, &mut receive.into_iter(), stage)
    })
}

/// The file's columns that must be read. Each source becomes a position among these.
fn project(columns: &mut Columns<Column>) -> Vec<usize> {
    let mut positions: Vec<&mut usize> = Vec::new();
    for column in columns.iter_mut() {
        if let Source::Batch(position) = &mut column.source {
            positions.push(position);
        }
    }
    positions.sort();
    let mut roots = Vec::new();
    for position in positions {
        if roots.last() != Some(position) {
            roots.push(*position);
        }
        *position = roots.len() - 1;
    }
    roots
}

/// The kinds of the file's labels, as far as its footer tells.
pub(crate) fn label_kinds(
    file: &File,
    partitions: &[Partition],
    options: &Options,
) -> Vec<Option<ColorKind>> {
    let kinds = |columns: Columns<Column>| columns.labels().map(|column| column.kind).collect();
    open(file, partitions, options).map_or(Vec::new(), |(_, columns)| kinds(columns))
}

/// Reads the footer and finds the columns.
fn open(
    file: &File,
    partitions: &[Partition],
    options: &Options,
) -> Result<(ArrowReaderMetadata, Columns<Column>)> {
    let lean = ArrowReaderOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let mut metadata = guarded(|| ArrowReaderMetadata::load(file, lean.clone()))?;
    let mut names = metadata.schema().fields().iter().map(|field| field.name().clone()).collect();
    let partitions = partition::append(partitions, &mut names);
    let positions = rows::find(&names, options)?;
    let root = metadata.parquet_schema().root_schema_ptr();
    if root.get_fields().iter().any(is_int96) {
        let lean = lean.with_parquet_schema(guarded(|| int96_as_bytes(&root))?);
        metadata = guarded(|| ArrowReaderMetadata::load(file, lean))?;
    }

    let mut fields = metadata.schema().fields().to_vec();
    let stored = fields.len();
    for &position in positions.iter().filter(|&&position| position < stored) {
        let plain = plain_type(fields[position].data_type());
        fields[position] = Arc::new(fields[position].as_ref().clone().with_data_type(plain));
    }
    let columns = positions.try_map(|&position| {
        if position >= stored {
            return Ok(Column::of_folder(&partitions[position - stored]));
        }
        let field =
            root.get_fields().get(position).ok_or_else(|| damaged("a column has no type"))?;
        let binary = match field.get_basic_info().logical_type_ref() {
            Some(LogicalType::Uuid) => Binary::Uuid,
            _ if is_int96(field) => Binary::Int96,
            _ => return Column::new(&fields[position], position),
        };
        Column::with_binary(&fields[position], position, binary)
    })?;
    let hint = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
    Ok((guarded(|| ArrowReaderMetadata::try_new(metadata.metadata().clone(), hint))?, columns))
}

/// The type to decode to: no dictionary, and views, which do not repeat a long string.
fn plain_type(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(_, values) => plain_type(values),
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
        other => other.clone(),
    }
}

fn is_int96(field: &TypePtr) -> bool {
    field.is_primitive() && field.get_physical_type() == Physical::INT96
}

/// No Arrow timestamp has both the range and the precision of INT96, and the conversion wraps
/// around. Its pages are those of 12-byte strings, though, so it is read as these.
fn int96_as_bytes(root: &Type) -> Result<Arc<SchemaDescriptor>, ParquetError> {
    let convert = |field: &TypePtr| match field.get_basic_info() {
        info if is_int96(field) => {
            Type::primitive_type_builder(info.name(), Physical::FIXED_LEN_BYTE_ARRAY)
                .with_length(12)
                .with_repetition(info.repetition())
                .build()
                .map(Arc::new)
        }
        _ => Ok(field.clone()),
    };
    let fields = root.get_fields().iter().map(convert).collect::<Result<_, _>>()?;
    let root = Type::group_type_builder(root.name()).with_fields(fields).build()?;
    Ok(Arc::new(SchemaDescriptor::new(Arc::new(root))))
}

/// How many of this group's rows make a batch of moderate size.
fn batch_rows(group: &RowGroupMetaData, mask: &ProjectionMask) -> usize {
    let wanted = group.columns().iter().enumerate().filter(|(leaf, _)| mask.leaf_included(*leaf));
    let bytes = wanted.fold(0, |sum, (_, chunk)| chunk.uncompressed_size().saturating_add(sum));
    let row_bytes = if bytes > BATCH_BYTES { bytes / group.num_rows().max(1) } else { 0 };
    (BATCH_BYTES / row_bytes.max(1)).clamp(1, BATCH_ROWS) as usize
}

/// Runs a call into the parquet crate, which panics on some damaged files.
fn guarded<T, E: fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result.map_err(damaged),
        Err(_) => Err(damaged("the decoder gave up")),
    }
}

fn damaged(cause: impl fmt::Display) -> Error {
    let cause = printable(&cause.to_string());
    Error::invalid(format!("cannot read this as Parquet; is it damaged or cut short? ({cause})"))
}
