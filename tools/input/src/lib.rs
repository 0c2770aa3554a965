//! Reads tables into colordex's [`Value`]s and [`Color`]s: CSV, JSON, logs, Excel, Parquet, Arrow.
//!
//! Every cell is read exactly or refused with its file, line and column. Rows reach the sink in
//! input order, on the calling thread, whatever the number of threads, and the memory in use does
//! not grow with the input.
//!
//! The crate is what the tools share, and has no stable API of its own.
//!
//! ```
//! use colordex::Value;
//! use colordex_input::{Error, Options, Reader};
//!
//! let csv = "Lon;Lat;Bird\n8,54;47;gull\n";
//! let mut rows = Vec::new();
//! Reader::new(Options::new("lon", Some("lat"), "bird"))
//!     .on_note(|note| eprintln!("note: {note}"))
//!     .read("birds.csv", csv.as_bytes(), |axes, _categories, color, _text| {
//!         rows.push((axes[0], axes[1], color[0].to_string()));
//!         Ok::<_, Error>(())
//!     })?;
//! assert_eq!(rows, [(Value::Decimal { units: 854, scale: 2 }, Value::Int(47), "gull".into())]);
//! # Ok::<_, Error>(())
//! ```
//!
//! [`Value`]: colordex::Value
//! [`Color`]: colordex::Color

mod archive;
mod arrow;
mod cell;
mod colors;
mod columns;
mod copies;
mod documents;
mod error;
mod files;
mod format;
mod names;
mod options;
mod partition;
mod reader;
mod recall;
mod roles;
mod source;
mod stage;
mod stream;
mod table_format;
mod text;

pub mod shapes;

pub use arrow_array;
pub use colordex_parse::time::DateOrder;
pub use colors::read_colors;
pub use columns::Columns;
pub use error::{Error, ErrorKind};
pub use files::list_files;
pub use format::Format;
pub use options::{ColumnType, DecimalMark, Delimiter, Encoding, Mark, Options};
pub use reader::Reader;
pub use roles::Roles;
pub use text::{Record, Records};
