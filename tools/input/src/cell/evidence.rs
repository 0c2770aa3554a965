//! What a sample of a column's cells says about their spelling.

use colordex_parse::number::{self, Marks};
use colordex_parse::time::DateOrder;
use colordex_parse::{is_missing, time};

use super::bytes::decode;

#[derive(Clone, Copy, Default)]
pub(crate) struct Evidence {
    /// Cells that need a decimal comma, less those that need a point.
    pub(super) comma: isize,
    /// Cells that need the day first, less those that need the month first.
    pub(super) day_first: isize,
    has_months: bool,
    has_others: bool,
}

impl Evidence {
    /// How many cells of a column are worth a look.
    pub const ENOUGH: usize = 20_000;

    pub fn add(&mut self, cell: &[u8]) {
        let is_settled = self.comma.abs().max(self.day_first.abs()) >= 100;
        let is_plain =
            number::parse_plain(cell, Marks::Either).is_some() || time::parse_plain(cell).is_some();
        if is_settled || is_plain {
            self.has_others = true;
            return;
        }
        let text = decode(cell);
        match time::parse_month(cell.trim_ascii()) {
            Some(_) => self.has_months = true,
            None => self.has_others |= !is_missing(text.trim()),
        }
        let is_number = |marks| isize::from(number::parse(text.trim(), marks).is_ok());
        let is_time = |order| isize::from(time::parse(cell.trim_ascii(), Some(order)).is_ok());
        self.comma += is_number(Marks::Comma) - is_number(Marks::Point);
        self.day_first += is_time(DateOrder::DayFirst) - is_time(DateOrder::MonthFirst);
    }

    /// The decimal mark that the cells need, if they need one.
    pub fn marks(&self) -> Option<Marks> {
        (self.comma != 0).then_some(if self.comma > 0 { Marks::Comma } else { Marks::Point })
    }

    /// Whether the cells are nothing but year-months.
    pub(super) fn is_months(&self) -> bool {
        self.has_months && !self.has_others
    }
}
