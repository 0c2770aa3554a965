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
    /// Some number, such as 1.234, could have either decimal mark.
    pub(super) has_either_mark: bool,
    /// Some number has a comma.
    pub(super) has_comma: bool,
    /// Some date, such as 01/02/2024, could be in either order.
    pub(super) has_either_order: bool,
    /// Some date is like 01.02.2024.
    pub(super) has_dotted_dates: bool,
    has_coordinates: bool,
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
            self.has_coordinates = true;
            return;
        }
        let text = decode(cell);
        match time::parse_month(cell.trim_ascii()) {
            Some(_) => self.has_months = true,
            None => self.has_others |= !is_missing(text.trim()),
        }
        let [comma, point] =
            [Marks::Comma, Marks::Point].map(|marks| number::parse(text.trim(), marks).ok());
        let is_number = comma.is_some() || point.is_some();
        self.comma += isize::from(comma.is_some()) - isize::from(point.is_some());
        self.has_either_mark |= comma.is_some() && point.is_some() && comma != point;
        self.has_comma |= is_number && text.contains(',');

        let cell = cell.trim_ascii();
        let [day_first, month_first] = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .map(|order| time::parse(cell, Some(order)).ok().map(|reading| reading.time));
        let is_time = day_first.is_some() || month_first.is_some();
        self.day_first += isize::from(day_first.is_some()) - isize::from(month_first.is_some());
        self.has_either_order |=
            day_first.is_some() && month_first.is_some() && day_first != month_first;
        self.has_dotted_dates |= is_time && cell.iter().take(3).any(|&byte| byte == b'.');
        self.has_coordinates |= is_number || is_time;
    }

    /// The decimal mark that the cells need, if they need one.
    pub fn marks(&self) -> Option<Marks> {
        (self.comma != 0).then_some(if self.comma > 0 { Marks::Comma } else { Marks::Point })
    }

    /// Whether there are cells, and none is a number or a time.
    pub(super) fn is_words(&self) -> bool {
        self.has_others && !self.has_coordinates && !self.has_months
    }

    /// Whether the cells are nothing but year-months.
    pub(super) fn is_months(&self) -> bool {
        self.has_months && !self.has_others
    }
}
