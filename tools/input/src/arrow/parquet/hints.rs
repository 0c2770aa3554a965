//! What writers add to a footer about its columns: Arrow's schema, pandas' types, Spark's calendar.

use arrow_schema::{DataType, Schema};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, parquet_to_arrow_schema};
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;

use crate::arrow::calendar::Calendar;
use crate::arrow::wide::WideIntegers;

/// Every Spark writes this key. Its version and its calendar came later.
const SPARK_SCHEMA: &str = "org.apache.spark.sql.parquet.row.metadata";

pub(super) struct Hints {
    /// The columns' Arrow types, with the footer's keys and values.
    pub schema: Schema,
    has_arrow_schema: bool,
    wide_integers: WideIntegers,
}

impl Hints {
    pub fn read(file: &FileMetaData) -> Result<Hints, ParquetError> {
        let mut pairs = file.key_value_metadata().cloned().unwrap_or_default();
        let stored = pairs.iter_mut().find(|pair| pair.key == ARROW_SCHEMA_META_KEY);
        let stored = stored.and_then(|pair| pair.value.as_mut());
        let has_arrow_schema = stored.is_some();
        let wide_integers = stored.and_then(narrow_integers).unwrap_or_default();
        let schema = parquet_to_arrow_schema(file.schema_descr(), Some(&pairs))?;
        // A marker may be a key without a value.
        let mut keys = schema.metadata().clone();
        for pair in pairs.into_iter().filter(|pair| pair.value.is_none()) {
            keys.insert(pair.key, String::new());
        }
        Ok(Hints { schema: schema.with_metadata(keys), has_arrow_schema, wide_integers })
    }

    /// Whether the integers at `path` have a sign, if they are of 128 bits.
    pub fn int128(&self, path: &[String]) -> Option<bool> {
        self.wide_integers.is_signed(path)
    }

    /// Whether the writer says of INT96 timestamps if they are instants.
    pub fn tells_of_zones(&self) -> bool {
        self.has_arrow_schema || self.get("pandas").or(self.get(SPARK_SCHEMA)).is_some()
    }

    /// Whether the INT96 timestamps at `path`, for which the schema has `data_type`, had no zone.
    pub fn is_zoneless(&self, path: &[String], data_type: &DataType) -> Option<bool> {
        if self.get(SPARK_SCHEMA).is_some() {
            return Some(false);
        }
        if self.has_arrow_schema {
            return Some(matches!(data_type, DataType::Timestamp(_, None)));
        }
        let pandas: serde_json::Value = serde_json::from_str(self.get("pandas")?).ok()?;
        let column = pandas["columns"].as_array()?.iter().find(|it| it["field_name"] == path[0])?;
        Some(column["pandas_type"] == "datetime")
    }

    /// The calendar of dates, and of instants in 64 bits.
    pub fn calendar(&self) -> Calendar {
        self.spark_calendar("org.apache.spark.legacyDateTime", (3, 0))
    }

    pub fn calendar_of_int96(&self) -> Calendar {
        self.spark_calendar("org.apache.spark.legacyINT96", (3, 1))
    }

    /// Spark uses its legacy calendar where it leaves `marker`, and always did before `since`.
    fn spark_calendar(&self, marker: &str, since: (u32, u32)) -> Calendar {
        let is_older = |version: &str| {
            let mut numbers = version.split('.').map(|number| number.parse().ok());
            numbers.next().flatten().zip(numbers.next().flatten()).is_some_and(|it| it < since)
        };
        let version = self.get("org.apache.spark.version");
        let is_old = version.map_or(self.get(SPARK_SCHEMA).is_some(), is_older);
        match self.get("org.apache.spark.timeZone") {
            _ if !is_old && self.get(marker).is_none() => Calendar::Gregorian,
            Some("UTC" | "Etc/UTC" | "GMT" | "Etc/GMT" | "Z" | "+00:00") => Calendar::Hybrid,
            _ => Calendar::HybridLocal,
        }
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.schema.metadata().get(key).map(String::as_str)
    }
}

/// Narrows the 128-bit integers of an encoded Arrow schema. The hint then does not fit its column,
/// which is read as bytes.
fn narrow_integers(encoded: &mut String) -> Option<WideIntegers> {
    let mut bytes = BASE64_STANDARD.decode(&*encoded).ok()?;
    let start = if bytes.starts_with(&[0xff; 4]) { 8 } else { 0 };
    let message = bytes.get_mut(start..)?;
    let found = WideIntegers::of(arrow_ipc::root_as_message(message).ok()?.header_as_schema()?);
    found.narrow(message);
    *encoded = BASE64_STANDARD.encode(bytes);
    Some(found)
}
