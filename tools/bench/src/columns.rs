//! The columns that a workload has beside its color, and what their 32-bit keys mean to an index.

use colordex::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An axis of integers.
    Integer,
    /// An axis of timestamps. A key is the seconds since 1970.
    Seconds,
    Category,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
}

/// The columns of the workloads with a place. A table has the first few.
pub const PLACES: [Column; 7] = [
    Column { name: "x", kind: Kind::Integer },
    Column { name: "y", kind: Kind::Integer },
    Column { name: "t", kind: Kind::Integer },
    Column { name: "speed", kind: Kind::Integer },
    Column { name: "size", kind: Kind::Integer },
    Column { name: "kind", kind: Kind::Category },
    Column { name: "status", kind: Kind::Category },
];

/// The columns of `events`.
pub const EVENTS: [Column; 4] = [
    Column { name: "time", kind: Kind::Seconds },
    Column { name: "event", kind: Kind::Category },
    Column { name: "country", kind: Kind::Category },
    Column { name: "device", kind: Kind::Category },
];

/// The most columns of a table.
pub const MOST: usize = PLACES.len();

/// A key for each column of a table, and then zeros.
pub type Keys = [u32; MOST];

impl Column {
    /// A key of this axis, as an index takes it.
    pub fn value(self, key: u32) -> Value {
        match self.kind {
            Kind::Seconds => Value::Timestamp(i128::from(key) * 1_000_000_000),
            Kind::Integer | Kind::Category => Value::from(key),
        }
    }
}

/// The axes, which come first, and the categories.
pub fn axes_and_categories(columns: &[Column]) -> (&[Column], &[Column]) {
    columns.split_at(columns.partition_point(|column| column.kind != Kind::Category))
}
