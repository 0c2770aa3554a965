//! A file's columns, and the types to decode them to.

use std::fs::File;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use colordex_parse::quoted;
use parquet::arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type, TypePtr};

use super::guarded;
use super::hints::Hints;
use crate::arrow::calendar::Calendar;
use crate::arrow::column::Column;
use crate::arrow::meaning::Meaning;
use crate::arrow::path;
use crate::arrow::source::Source;
use crate::columns::Columns;
use crate::error::Result;
use crate::options::Options;
use crate::partition::Partition;

pub(super) struct Footer {
    pub metadata: Arc<ParquetMetaData>,
    hints: Hints,
    fields: Fields,
}

impl Footer {
    pub fn read(file: &File) -> Result<Footer> {
        let lean = ParquetMetaDataOptions::new()
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll);
        guarded(|| {
            let reader = ParquetMetaDataReader::new().with_metadata_options(Some(lean));
            let metadata = Arc::new(reader.parse_and_finish(file)?);
            let hints = Hints::read(metadata.file_metadata())?;
            let fields = hints.schema.fields().iter().map(plain).collect();
            Ok::<_, ParquetError>(Footer { metadata, hints, fields })
        })
    }

    /// The wanted columns, with what only Parquet's own types and the writer's hints tell of them.
    pub fn find(&self, partitions: &[Partition], options: &Options) -> Result<Columns<Column>> {
        let mut columns = path::find(&self.fields, partitions, options)?;
        for column in columns.iter_mut() {
            let Some(leaf) = self.leaf(column) else { continue };
            let path = leaf.path().parts();
            let is_int96 = leaf.physical_type() == Physical::INT96;
            // Spark has no legacy mode for its timestamps without a zone.
            column.calendar = match column.data_type {
                _ if is_int96 => self.hints.calendar_of_int96(),
                DataType::Date32 | DataType::Timestamp(_, Some(_)) => self.hints.calendar(),
                _ => Calendar::Gregorian,
            };
            if is_int96 {
                let zoneless = self.hints.is_zoneless(path, &column.data_type) == Some(true);
                column.meaning = Meaning::Int96 { zoneless };
                column.data_type = DataType::FixedSizeBinary(12);
            } else if column.data_type == DataType::FixedSizeBinary(16) {
                column.meaning = match (leaf.logical_type_ref(), self.hints.int128(path)) {
                    (Some(LogicalType::Uuid), _) => Meaning::Uuid,
                    (_, Some(signed)) => Meaning::Int128 { signed },
                    _ => column.meaning,
                };
            }
        }
        Ok(columns)
    }

    /// What was assumed about these columns.
    pub fn remarks(&self, columns: &Columns<Column>, options: &Options) -> Vec<String> {
        let is_assumed = |axis: &&Column| {
            axis.meaning == Meaning::Int96 { zoneless: false } && !self.hints.tells_of_zones()
        };
        let remark = |axis: &Column| {
            let name = quoted(&axis.name);
            format!("column {name} has INT96 timestamps, which are read as UTC and not in --zone")
        };
        let has_zone = options.zone != colordex::Zone::default();
        columns.axes.iter().filter(|_| has_zone).filter(is_assumed).map(remark).collect()
    }

    /// The leaves of the file's schema that hold these columns.
    pub fn mask(&self, columns: &Columns<Column>) -> ProjectionMask {
        let holds = |leaf: &ColumnDescPtr, column: &Column| match &column.source {
            Source::Batch { names, .. } => leaf.path().parts().starts_with(names),
            Source::Folder(_) => false,
        };
        let leaves = self.schema().columns().iter().enumerate();
        let wanted = leaves.filter(|(_, leaf)| columns.iter().any(|column| holds(leaf, column)));
        ProjectionMask::leaves(self.schema(), wanted.map(|(at, _)| at))
    }

    /// How to decode the leaves of `mask`.
    pub fn levels(&self, mask: ProjectionMask) -> Result<FieldLevels, ParquetError> {
        let schema = SchemaDescriptor::new(int96_as_bytes(&self.schema().root_schema_ptr())?);
        parquet_to_arrow_field_levels(&schema, mask, Some(&self.fields))
    }

    fn schema(&self) -> &SchemaDescriptor {
        self.metadata.file_metadata().schema_descr()
    }

    /// The leaf that is this column, unless it is a list or a struct.
    fn leaf(&self, column: &Column) -> Option<&ColumnDescPtr> {
        let Source::Batch { names, .. } = &column.source else { return None };
        let is_it =
            |leaf: &&ColumnDescPtr| leaf.path().parts() == names && leaf.max_rep_level() == 0;
        self.schema().columns().iter().find(is_it)
    }
}

/// The field to decode to: no dictionary, and views, which do not repeat a long string.
fn plain(field: &FieldRef) -> Field {
    fn plain_type(data_type: &DataType) -> DataType {
        match data_type {
            DataType::Dictionary(_, values) => plain_type(values),
            DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
            DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
            DataType::Struct(fields) => DataType::Struct(fields.iter().map(plain).collect()),
            other => other.clone(),
        }
    }
    field.as_ref().clone().with_data_type(plain_type(field.data_type()))
}

/// No Arrow timestamp has both the range and the precision of INT96, and the conversion wraps
/// around. Its pages are those of 12-byte strings, though, so it is read as these.
fn int96_as_bytes(field: &TypePtr) -> Result<TypePtr, ParquetError> {
    let info = field.get_basic_info();
    let is_struct =
        info.logical_type_ref().is_none() && info.converted_type() == ConvertedType::NONE;
    Ok(Arc::new(match &**field {
        Type::PrimitiveType { physical_type: Physical::INT96, .. } => {
            Type::primitive_type_builder(info.name(), Physical::FIXED_LEN_BYTE_ARRAY)
                .with_length(12)
                .with_repetition(info.repetition())
                .build()?
        }
        Type::GroupType { fields, .. } if is_struct => {
            let fields = fields.iter().map(int96_as_bytes).collect::<Result<_, _>>()?;
            Type::GroupType { basic_info: info.clone(), fields }
        }
        _ => return Ok(field.clone()),
    }))
}
