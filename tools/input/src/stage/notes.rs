//! Notes on times and texts that are read as they are, but may not be meant so.

use colordex::{Color, Value};
use colordex_parse::time::NANOS_A_DAY;
use colordex_parse::{printable, quoted};

use super::lookalikes::is_normal;
use super::{Stage, as_bytes};
use crate::cell::Coordinates;
use crate::error::Place;
use crate::options::ColumnType;

impl Stage<'_> {
    pub(super) fn note_times(
        &mut self,
        axis: usize,
        column: &mut Coordinates,
        place: &dyn Fn(usize) -> Place,
    ) {
        let name = || quoted(&self.options.columns.axes[axis]);
        if let Some(row) = column.repeated_time.take() {
            let note = format!(
                "column {} has local times that occur twice as the clocks go back, and each is \
                 read as the earlier; add offsets to tell them apart",
                name()
            );
            if !self.table.noted.contains(&note) {
                (self.on_note)(&printable(&format!("{}, {}: {note}", self.input, place(row))));
                self.table.noted.insert(note);
            }
        }
        let forced = self.options.axis_type(axis);
        if forced.to.and_then(ColumnType::epoch_places).is_some()
            && !self.table.absurd_axes.contains(&axis)
            && let Some(row) = absurd_time(&column.values)
        {
            self.table.absurd_axes.insert(axis);
            self.note(format!(
                "column {} gives {} on {}; if that is wrong, check the unit of {}",
                name(),
                column.values[row],
                place(row),
                forced.name()
            ));
        }
    }

    /// Says once that a search would miss some of `texts`, the cells of the column of text.
    pub(super) fn note_text(&mut self, texts: &[Color<'_>], place: &dyn Fn(usize) -> Place) {
        if self.options.normalize || self.table.has_unnormalized_text {
            return;
        }
        // Binary data has such characters by chance.
        let is_unnormalized = |cell| str::from_utf8(&as_bytes(cell)).is_ok_and(|it| !is_normal(it));
        if let Some(row) = texts.iter().position(is_unnormalized) {
            self.table.has_unnormalized_text = true;
            self.note(format!(
                "the text on {} is not in Unicode's normal form NFC, so a search misses words that \
                 look the same; pass --normalize to find them",
                place(row)
            ));
        }
    }
}

/// A row that suggests a wrong unit, for the column or for itself. Too coarse a unit gives a year
/// far off. Too fine a one gives the first weeks of 1970: 1709287200 is in 2024 as seconds, and on
/// 1970-01-20 as milliseconds. Zero is the same in any unit.
fn absurd_time(values: &[Value]) -> Option<usize> {
    const YEAR: u128 = 365 * NANOS_A_DAY as u128;
    values.iter().position(|value| match *value {
        Value::Timestamp(nanos) => {
            nanos != 0 && !(YEAR / 6..300 * YEAR).contains(&nanos.unsigned_abs())
        }
        _ => false,
    })
}
