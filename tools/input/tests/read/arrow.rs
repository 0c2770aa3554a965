//! Arrow batches, and Parquet files of the same.

use std::sync::Arc;

use arrow_array::types::{Decimal256Type, Float16Type, Int8Type};
use arrow_array::*;
use arrow_schema::{Field, Schema};
use colordex_input::Options;
use parquet::arrow::ArrowWriter;
use parquet::data_type::{FixedLenByteArrayType, Int96, Int96Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{Outcome, options, options_with, read, read_with};

/// A batch whose x and y count its rows.
pub fn with_colors(colors: ArrayRef) -> RecordBatch {
    let count: ArrayRef = Arc::new(Int32Array::from_iter_values(0..colors.len() as i32));
    let columns = [("c", colors), ("unread", count.clone()), ("y", count.clone()), ("x", count)];
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, array)| (name, array, true)))
        .unwrap()
}

/// The same, with colors of an extension type.
fn with_extension(colors: ArrayRef, name: &str, details: &str) -> RecordBatch {
    let batch = with_colors(colors);
    let mut fields: Vec<Field> =
        batch.schema().fields().iter().map(|field| (**field).clone()).collect();
    for (key, value) in [("name", name), ("metadata", details)] {
        fields[0].metadata_mut().insert(format!("ARROW:extension:{key}"), value.to_string());
    }
    batch.with_schema(Arc::new(Schema::new(fields))).unwrap()
}

pub fn parquet(batch: &RecordBatch) -> Vec<u8> {
    parquet_with(batch, WriterProperties::builder())
}

fn parquet_with(batch: &RecordBatch, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn read_batch(options: Options, batch: &RecordBatch) -> Outcome {
    let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    Outcome::of(options, |reader, sink| reader.read_arrow("t", batches, sink))
}

/// Reads the batch as it is and from Parquet, which must agree.
#[track_caller]
fn read_both(options: Options, batch: &RecordBatch) -> Outcome {
    let outcome = read_batch(options.clone(), batch);
    assert_eq!(read_with(options, parquet(batch)), outcome);
    outcome
}

macro_rules! then_null {
    ($array:ty, $value:expr $(, $method:ident $arguments:tt $(.$unwrap:ident())?)?) => {
        Arc::new(<$array>::from(vec![Some($value), None])$(.$method $arguments $(.$unwrap())?)?) as ArrayRef
    };
}

#[test]
fn every_ordered_type_is_an_axis() {
    let half = <Float16Type as ArrowPrimitiveType>::Native::from_f32(1.5);
    let wide = <Decimal256Type as ArrowPrimitiveType>::Native::from_i128(-1250);
    let coded = DictionaryArray::new(
        Int8Array::from(vec![Some(1), None]),
        Arc::new(Int64Array::from(vec![4, 5])),
    );
    for (array, value) in [
        (then_null!(Int8Array, -128), "-128"),
        (then_null!(UInt32Array, u32::MAX), "4294967295"),
        (then_null!(UInt64Array, u64::MAX), "18446744073709551615"),
        (then_null!(BooleanArray, true), "1"),
        (then_null!(Float16Array, half), "1.5"),
        (then_null!(Float32Array, 0.1), "0.1"),
        (then_null!(Float64Array, 1e300), "1e300"),
        (then_null!(Decimal32Array, 125, with_precision_and_scale(5, 2).unwrap()), "1.25"),
        (
            then_null!(Decimal128Array, -1, with_precision_and_scale(38, 20).unwrap()),
            "-0.00000000000000000001",
        ),
        (then_null!(Decimal256Array, wide, with_precision_and_scale(76, 2).unwrap()), "-12.5"),
        (then_null!(Date32Array, -1), "1969-12-31"),
        (then_null!(Date64Array, 86_400_000), "1970-01-02"),
        (then_null!(TimestampSecondArray, 253_402_300_799), "9999-12-31T23:59:59Z"),
        (
            then_null!(TimestampMillisecondArray, 1, with_timezone("Asia/Tokyo")),
            "1970-01-01T00:00:00.001Z",
        ),
        (then_null!(TimestampMicrosecondArray, i64::MAX), "+294247-01-10T04:00:54.775807Z"),
        (then_null!(TimestampNanosecondArray, -1), "1969-12-31T23:59:59.999999999Z"),
        (then_null!(Time64MicrosecondArray, 1_500_000), "1.5"),
        (then_null!(DurationMillisecondArray, -1500), "-1.5"),
        (then_null!(LargeStringArray, "31/01/2024"), "2024-01-31"),
        (Arc::new(coded), "5"),
        (Arc::new(NullArray::new(2)), ""),
    ] {
        read_both(Options::new("c", None, "x"), &with_colors(array))
            .gives(&[format!("{value}||#0"), "||#1".into()]);
    }
}

#[test]
fn a_color_is_its_value() {
    let coded: DictionaryArray<Int8Type> = [Some("a"), None].into_iter().collect();
    for (array, color) in [
        (then_null!(UInt64Array, u64::MAX), "#18446744073709551615"),
        (then_null!(Decimal128Array, 7, with_precision_and_scale(38, 0).unwrap()), "#7"),
        (then_null!(StringArray, ""), ""),
        (then_null!(StringViewArray, "longer than twelve bytes"), "longer than twelve bytes"),
        (then_null!(BinaryArray, &b"\xff\0"[..]), "ff00"),
        (then_null!(BooleanArray, false), "false"),
        (then_null!(Float64Array, -0.0), "0"),
        (then_null!(Float32Array, 0.1), "0.1"),
        (then_null!(Date32Array, 1), "1970-01-02"),
        (Arc::new(coded), "a"),
    ] {
        read_both(options(), &with_colors(array)).gives(&[format!("0|0|{color}"), "1|1|-".into()]);
    }
    let hundreds = then_null!(Decimal128Array, 7, with_precision_and_scale(5, -2).unwrap());
    read_batch(Options::new("c", None, "c"), &with_colors(hundreds)).gives(&["700||700", "||-"]);
}

#[test]
fn options_apply_to_typed_columns() {
    let batch = with_colors(Arc::new(Int64Array::from(vec![5, 1])));
    let options =
        options_with(|o| (o.x_type, o.nulls) = ("epoch-s".parse().ok(), vec!["1".into()]));
    read_both(options, &batch).gives(&["1970-01-01T00:00:00Z|0|#5", "||-"]);
}

#[test]
fn what_cannot_be_read_is_named() {
    let as_axis = |array| read_batch(Options::new("c", None, "x"), &with_colors(array));
    as_axis(then_null!(BinaryArray, &b"a"[..])).fails(&["column \"c\"", "cannot be an axis"]);
    as_axis(Arc::new(StringArray::from(vec!["1", "1O"]))).fails(&["row 2, column \"c\"", "1O"]);
    let lists = ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1)])]);
    read_both(options(), &with_colors(Arc::new(lists.clone()))).fails(&["column \"c\"", "List"]);
    read_both(Options::new("x", None, "y"), &with_colors(Arc::new(lists))).gives(&["0||#0"]);
    read_both(Options::new("x", None, "unred"), &with_colors(then_null!(Int8Array, 1)))
        .fails(&["mean \"unread\""]);
}

#[test]
fn int96_has_its_whole_range_and_uuids_their_text() {
    const UUID: &str = "00112233-4455-6677-8899-aabbccddeeff";
    let bytes = 0x0011_2233_4455_6677_8899_aabb_ccdd_eeff_u128.to_be_bytes();
    let schema = "message t { optional int96 x; required fixed_len_byte_array(16) c (UUID); }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    for dictionary in [false, true] {
        let properties = WriterProperties::builder().set_dictionary_enabled(dictionary).build();
        let mut writer =
            SerializedFileWriter::new(Vec::new(), schema.clone(), properties.into()).unwrap();
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        let times = [1_721_426, 5_373_484].map(|day| Int96::from(vec![1, 0, day]));
        column.typed::<Int96Type>().write_batch(&times, Some(&[1, 0, 1]), None).unwrap();
        column.close().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<FixedLenByteArrayType>()
            .write_batch(&vec![bytes.to_vec().into(); 3], None, None)
            .unwrap();
        column.close().unwrap();
        group.close().unwrap();
        let times = ["0001-01-01T00:00:00.000000001Z", "", "9999-12-31T00:00:00.000000001Z"];
        read_with(Options::new("x", None, "c"), writer.into_inner().unwrap())
            .gives(&times.map(|x| format!("{x}||{UUID}")));
    }
    let uuids = Arc::new(FixedSizeBinaryArray::try_from_iter([bytes].iter()).unwrap());
    let batch = with_extension(uuids, "arrow.uuid", "");
    read_batch(options(), &batch).gives(&[format!("0|0|{UUID}")]);
}

#[test]
fn an_extension_type_is_known_or_refused() {
    let read = |name, details| {
        let batch = with_extension(then_null!(Int64Array, 54), name, details);
        read_both(Options::new("c", None, "x"), &batch)
    };
    for (frequency, start) in [
        ("A-DEC", "2024-01-01"),
        ("Y-JUN", "2023-07-01"),
        ("Q-MAR", "1982-10-01"),
        ("2M", "1974-07-01"),
        ("W-SUN", "1971-01-04"),
        ("H", "1970-01-03T06:00:00Z"),
    ] {
        read("pandas.period", format!(r#"{{"freq": "{frequency}"}}"#).leak())
            .gives(&[format!("{start}||#0"), "||#1".into()])
            .notes("first instant");
    }
    read("pandas.period", "{}").fails(&["column \"c\"", "pandas.period"]);
    read("example.cents", "").fails(&["column \"c\"", "example.cents"]);
    read_both(options(), &with_extension(then_null!(Int8Array, -2), "arrow.bool8", ""))
        .gives(&["0|0|true", "1|1|-"]);
}

#[test]
fn a_path_leads_to_a_field_or_a_coordinate() {
    let wkb = [&[1, 1, 0, 0, 0][..], &1.5f64.to_le_bytes(), &(-2f64).to_le_bytes()].concat();
    let fields: [(&str, ArrayRef); 3] = [
        ("unread", Arc::new(BooleanArray::from(vec![true; 2]))),
        ("at", Arc::new(BinaryArray::from(vec![&wkb[..]; 2]))),
        ("n", Arc::new(Int8Array::from(vec![7, 8]))),
    ];
    let (fields, arrays, _) = StructArray::try_from(fields.to_vec()).unwrap().into_parts();
    let second_is_null = Some(vec![true, false].into());
    let batch = with_colors(Arc::new(StructArray::new(fields, arrays, second_is_null)));
    read_both(Options::new("c.at.x", Some("c.at.y"), "C.N"), &batch).gives(&["1.5|-2|#7", "||-"]);
    read_both(Options::new("c.m", None, "x"), &batch).fails(&["\"c.m\"", "\"c.n\""]);
    read_both(Options::new("x", None, "c.at.x"), &batch).fails(&["only be an axis"]);
}

#[test]
fn sparks_legacy_calendar_is_undone_or_refused() {
    let read = |array, keys: &[(&str, &str)]| {
        let pair = |(key, value): &(&str, &str)| {
            KeyValue::new(format!("org.apache.spark.{key}"), value.to_string())
        };
        let properties = WriterProperties::builder()
            .set_key_value_metadata(Some(keys.iter().map(pair).collect()));
        read_with(Options::new("c", None, "x"), parquet_with(&with_colors(array), properties))
    };
    let day = || then_null!(Date32Array, -141_428);
    let time =
        || then_null!(TimestampMillisecondArray, -141_428 * 86_400_000, with_timezone("UTC"));
    let legacy = [("version", "4.0.0"), ("legacyDateTime", ""), ("timeZone", "UTC")];
    read(day(), &legacy[..1]).gives(&["1582-10-14||#0", "||#1"]);
    for keys in [&legacy[..2], &[("version", "2.4.8")], &[("sql.parquet.row.metadata", "{}")]] {
        read(day(), keys).gives(&["1582-10-04||#0", "||#1"]);
        read(time(), keys).fails(&["column \"c\"", "legacy calendar"]);
    }
    read(time(), &legacy).gives(&["1582-10-04T00:00:00Z||#0", "||#1"]);
}

#[test]
fn codecs_row_groups_and_threads_change_nothing() {
    let batch = with_colors(Arc::new(StringArray::from_iter_values(
        (0..40_000).map(|row| format!("c{}", row % 77)),
    )));
    let rows: Vec<String> = (0..40_000).map(|row| format!("{row}|{row}|c{}", row % 77)).collect();
    let codecs = ["uncompressed", "snappy", "gzip(1)", "brotli(1)", "lz4", "lz4_raw", "zstd(1)"];
    for (index, codec) in codecs.into_iter().enumerate() {
        let properties = WriterProperties::builder()
            .set_compression(codec.parse().unwrap())
            .set_max_row_group_row_count(Some(15_000));
        read_with(options_with(|o| o.threads = 1 + index % 2), parquet_with(&batch, properties))
            .gives(&rows);
    }
}

#[test]
fn damaged_parquet_never_panics() {
    let file = parquet(&with_colors(Arc::new(StringArray::from(vec!["a", "b", "a"]))));
    let damage = |position: usize| {
        let mut file = file.clone();
        file[position] ^= 0x15;
        read(file).error
    };
    assert!((0..file.len()).filter_map(damage).count() > 50);
}

/// The decoder would first fill memory for all that it claims, which may be gigabytes.
#[test]
fn a_dictionary_that_claims_too_many_values_is_refused() {
    let mut file = parquet(&with_colors(Arc::new(Int64Array::from(vec![7, 8, 7]))));
    // The first page is the colors' dictionary. Its header has twice the number of values here.
    assert_eq!(file[10..13], [0x4c, 0x15, 2 * 2]);
    file[12] = 2 * 63;
    read(file).fails(&["damaged", "a dictionary has more values than bytes"]);
}
