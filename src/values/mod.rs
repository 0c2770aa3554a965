//! The user's values, the keys that stand for them, and the schema that says which is which.

mod bound;
pub mod calendar;
mod key;
mod schema;
mod settings;
mod size;
mod text_field;
mod text_key;
mod value;
mod zone;

pub use schema::OFFSET_AXIS;
pub use size::parse_size;
pub use value::{Color, Value};
pub use zone::Zone;

pub(crate) use bound::{Range, UNBOUNDED, as_double, digits, first_key_past, is_reversed};
pub(crate) use key::{AxisKind, ColorKind, KEY_LIMIT, POWERS_OF_TEN, shortest};
pub(crate) use schema::{Field, FileSchema, MAX_COLUMNS};
pub(crate) use settings::Settings;
pub(crate) use text_field::TextField;
pub(crate) use text_key::{push_part, push_text_key, read_text_key, read_tuple};
pub(crate) use value::MAX_COLOR_BYTES;
