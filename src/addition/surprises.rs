//! Counts the new rows that a user who replaces rows or drops colors would not expect.

use foldhash::HashSet;

use super::keep::RowFilter;
use crate::values::{Color, Value};

/// Some of an addition's new rows. They are added like all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Surprises {
    /// Those that do not meet the conditions to replace, so that a retry would add them twice.
    pub not_replacing: u64,
    /// Those that bring back a color that is dropped.
    pub of_dropped_colors: u64,
}

#[derive(Default)]
pub(super) struct Watch {
    pub(super) surprises: Surprises,
    /// The conditions to replace.
    pub(super) replace: Option<RowFilter>,
    /// The dropped colors, as they are spelled. The new rows may have text for the old integers.
    spellings: HashSet<Vec<String>>,
}

impl Watch {
    pub(super) fn look_for(&mut self, color: &Color<'_>) {
        self.spellings.insert(spelling(color.parts()));
    }

    pub(super) fn observe(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) {
        if self.replace.as_mut().is_some_and(|filter| filter.drops(axes, categories)) {
            self.surprises.not_replacing += 1;
        }
        let may_be_dropped = !self.spellings.is_empty() && !color.contains(&Color::Missing);
        if may_be_dropped && self.spellings.contains(&spelling(color)) {
            self.surprises.of_dropped_colors += 1;
        }
    }
}

fn spelling(parts: &[Color<'_>]) -> Vec<String> {
    parts.iter().map(Color::to_string).collect()
}
