//! The options that shape a layout.

use crate::values::{FileSchema, MAX_COLUMNS};

/// Each layout takes some of these, and chooses what is not set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    pub(crate) block: Option<u32>,
    pub(crate) fanout: Option<u32>,
    pub(crate) leaf: Option<u32>,
    /// The roll-ups that `kd` must keep.
    pub(crate) roll_ups: Vec<Columns>,
    /// The columns that it must leave out of those that it chooses by itself.
    pub(crate) not_rolled_up: Columns,
    /// The grid's floor, where a test or a benchmark fixes it.
    pub(crate) floor: Option<u32>,
    /// The grid's witness cap, likewise.
    pub(crate) witness_cap: Option<u8>,
}

/// Some of a layout's columns, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Columns(pub(crate) u8);

impl Columns {
    pub(crate) const ALL: Columns = Columns(u8::MAX);

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn contains(self, column: usize) -> bool {
        column < MAX_COLUMNS && self.0 >> column & 1 == 1
    }

    pub(crate) fn is_subset(self, other: Columns) -> bool {
        self.0 & !other.0 == 0
    }

    pub(crate) fn is_disjoint(self, other: Columns) -> bool {
        self.0 & other.0 == 0
    }

    /// In ascending order.
    pub(crate) fn iter(self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..MAX_COLUMNS).filter(move |&column| self.contains(column))
    }

    /// How many of them come before `column`.
    pub(crate) fn position(self, column: usize) -> usize {
        // Of the columns 0, 2 and 3, two come before column 3: 1101 & 0111 = 0101.
        (u32::from(self.0) & !(u32::MAX << column)).count_ones() as usize
    }

    /// Their names, in ascending order of column.
    pub(crate) fn names(self, schema: &FileSchema) -> impl Iterator<Item = &str> {
        let own = schema.names().enumerate().filter(move |&(at, _)| self.contains(at));
        own.map(|(_, name)| name)
    }
}

impl FromIterator<usize> for Columns {
    fn from_iter<I: IntoIterator<Item = usize>>(columns: I) -> Self {
        Columns(columns.into_iter().fold(0, |bits, column| bits | 1 << column))
    }
}
