//! How the earlier files of a table wrote their numbers and dates.
//!
//! A file may not show by itself whether `1.234` has a fraction, or which day `01/02/2024` is.
//! Files with one delimiter are taken to come from one writer, so an earlier one can settle that.
//! If the earlier ones disagree, such a cell is refused. What a file shows always goes first.

use colordex_parse::choices;
use colordex_parse::number::Marks;
use colordex_parse::time::DateOrder;

use crate::options::Delimiter;

choices! {
    /// What a file has shown.
    Convention, "a way to write numbers or dates" {
        /// 1,234.5
        Point = "point",
        /// 1.234,5
        Comma = "comma",
        /// Numbers such as 1.234 were read as fractions, with nothing to show that they are.
        AssumedPoint = "assumed-point",
        /// 31/01/2024
        DayFirst = "dmy",
        /// 01/31/2024
        MonthFirst = "mdy",
        /// 01.31.2024, which goes against the custom for dates with dots.
        DottedMonthFirst = "dotted-mdy",
    }
}

/// A file's delimiter. JSON, workbooks and Arrow have none.
pub(crate) type Source = Option<Delimiter>;

#[derive(Default)]
pub(crate) struct Conventions {
    shown: Vec<(Source, Convention)>,
    /// Some number has had a comma between its thousands.
    has_grouping_commas: bool,
    /// The rows are added to an index that has fractions, and does not say how they were written.
    pub has_old_fractions: bool,
}

/// What earlier files say about the decimal mark of one that shows none.
pub(super) enum Precedent {
    None,
    /// All with its delimiter have these marks.
    Agreed(Marks),
    /// Some have a decimal comma, but not all with its delimiter.
    Mixed,
}

impl Conventions {
    pub fn learn(&mut self, source: Source, convention: Convention) {
        if !self.has(source, convention) {
            self.shown.push((source, convention));
        }
    }

    pub(super) fn learn_grouping_commas(&mut self) {
        self.has_grouping_commas = true;
    }

    pub fn has(&self, source: Source, convention: Convention) -> bool {
        self.shown.contains(&(source, convention))
    }

    pub fn has_any_comma(&self) -> bool {
        self.shown.iter().any(|it| it.1 == Convention::Comma)
    }

    pub(super) fn marks(&self, source: Source) -> Precedent {
        match (self.has(source, Convention::Point), self.has(source, Convention::Comma)) {
            (true, false) => Precedent::Agreed(Marks::Point),
            (false, true) => Precedent::Agreed(Marks::Comma),
            _ if self.has_any_comma() => Precedent::Mixed,
            _ => Precedent::None,
        }
    }

    /// The order that all earlier files agree on, for dates that are `dotted` or not.
    pub(super) fn date_order(&self, source: Source, dotted: bool) -> Option<DateOrder> {
        if dotted {
            return self.has(source, Convention::DottedMonthFirst).then_some(DateOrder::MonthFirst);
        }
        match (self.has(source, Convention::DayFirst), self.has(source, Convention::MonthFirst)) {
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// Those that an index must keep. A point that is to be expected goes without saying.
    pub fn unusual(&self) -> impl Iterator<Item = (Source, Convention)> {
        self.shown.iter().copied().filter(|&(source, convention)| match convention {
            Convention::Point => {
                self.has_any_comma()
                    || self.has_grouping_commas
                    || usual_marks(source) == Marks::Either
            }
            Convention::AssumedPoint => !favors_point(source),
            _ => true,
        })
    }
}

/// Semicolons are what spreadsheets write where the comma is the decimal mark.
pub(super) fn usual_marks(source: Source) -> Marks {
    if source == Some(Delimiter(b';')) { Marks::Either } else { Marks::AssumedPoint }
}

/// Whether decimal commas are rare in such files, since each would need quotes.
pub(crate) fn favors_point(source: Source) -> bool {
    matches!(source, None | Some(Delimiter(b',')))
}
