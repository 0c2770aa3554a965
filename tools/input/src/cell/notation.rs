//! Settles the decimal mark and the order of day and month, for each axis of one file.
//!
//! The options go first, then the column's own cells, then those of the other axes, and then the
//! [`Conventions`] of earlier files.

use colordex_parse::number::Marks;
use colordex_parse::quoted;
use colordex_parse::time::DateOrder;

use super::conventions::{Convention, Conventions, Precedent, Source, favors_point, usual_marks};
use super::evidence::Evidence;
use crate::error::{Error, Result};
use crate::options::DecimalMark;

/// Where what a file shows goes: to later files, and to the user.
pub(crate) struct Findings<'a> {
    pub conventions: &'a mut Conventions,
    pub notes: Vec<String>,
}

/// A sample of one axis in a file, beside those of all its axes.
pub(super) struct Notation<'a> {
    pub name: &'a str,
    pub own: &'a Evidence,
    pub all: &'a [Evidence],
    pub source: Source,
}

impl Notation<'_> {
    pub fn marks(&self, given: Option<DecimalMark>, findings: &mut Findings<'_>) -> Marks {
        match (given, self.vote(|it| it.comma)) {
            (Some(DecimalMark::Comma), _) => Marks::Comma,
            (Some(DecimalMark::Point), _) => Marks::Point,
            (None, 1) => {
                self.learn_comma(findings);
                Marks::Comma
            }
            (None, -1) => {
                findings.conventions.learn(self.source, Convention::Point);
                if self.own.has_comma {
                    findings.conventions.learn_grouping_commas();
                }
                Marks::Point
            }
            (None, _) => self.marks_by_precedent(findings),
        }
    }

    pub fn date_order(&self, findings: &mut Findings<'_>) -> Option<DateOrder> {
        let Evidence { day_first, has_dotted_dates, has_either_order, .. } = *self.own;
        let shown = match self.vote(|it| it.day_first) {
            1 => Some(DateOrder::DayFirst),
            -1 => Some(DateOrder::MonthFirst),
            _ => None,
        };
        let conventions = &mut *findings.conventions;
        let earlier = conventions.date_order(self.source, has_dotted_dates);
        let order = shown.or(earlier.filter(|_| has_either_order))?;
        match (day_first, has_dotted_dates) {
            (1.., false) => conventions.learn(self.source, Convention::DayFirst),
            (..=-1, false) => conventions.learn(self.source, Convention::MonthFirst),
            (..=-1, true) => conventions.learn(self.source, Convention::DottedMonthFirst),
            _ => (),
        }
        let column = quoted(self.name);
        let first = if order == DateOrder::DayFirst { "day" } else { "month" };
        if day_first != 0 {
            findings.notes.push(format!("column {column} has dates with the {first} first"));
        } else if shown.is_none() {
            findings.notes.push(format!(
                "column {column} is read with the {first} first, like an earlier file; if that is \
                 wrong, pass --date-order"
            ));
        }
        Some(order)
    }

    /// The sign of the column's own `count`, or else that of most other axes.
    fn vote(&self, count: fn(&Evidence) -> isize) -> isize {
        match count(self.own) {
            0 => self.all.iter().map(|other| count(other).signum()).sum::<isize>().signum(),
            own => own.signum(),
        }
    }

    fn learn_comma(&self, findings: &mut Findings<'_>) {
        let column = quoted(self.name);
        if self.own.comma > 0 {
            findings
                .notes
                .push(format!("column {column} is written with decimal commas, as in 1.234,5"));
        }
        let conventions = &mut *findings.conventions;
        let is_doubtful = conventions.has_old_fractions
            && usual_marks(self.source) != Marks::Either
            || conventions.has(self.source, Convention::AssumedPoint);
        conventions.learn(self.source, Convention::Comma);
        if is_doubtful {
            conventions.learn(self.source, Convention::Point);
            findings.notes.push(
                "this file has decimal commas, and in earlier rows a number such as 1.234 may have \
                 been read as a fraction; if it meant 1234, build again with --decimal comma"
                    .into(),
            );
        }
    }

    fn marks_by_precedent(&self, findings: &mut Findings<'_>) -> Marks {
        let usual = usual_marks(self.source);
        let is_open = self.own.has_either_mark;
        let (marks, how) = match findings.conventions.marks(self.source) {
            Precedent::None => {
                if is_open && usual == Marks::AssumedPoint && !self.own.has_comma {
                    findings.conventions.learn(self.source, Convention::AssumedPoint);
                }
                return usual;
            }
            Precedent::Agreed(Marks::Comma) if is_open => {
                (Marks::Comma, "commas like an earlier file, so 1.234 is 1234")
            }
            Precedent::Agreed(Marks::Comma) => return Marks::Either,
            Precedent::Agreed(_) if is_open && (self.own.has_comma || usual == Marks::Either) => {
                (Marks::Point, "points like an earlier file, so 1,234 is 1234")
            }
            Precedent::Agreed(_) => return usual,
            Precedent::Mixed if favors_point(self.source) => {
                (usual, "points, though an earlier file has commas, so 1.234 is a fraction")
            }
            Precedent::Mixed => return Marks::Either,
        };
        if is_open {
            let column = quoted(self.name);
            findings.notes.push(format!(
                "column {column} is read with decimal {how}; if that is wrong, pass --decimal"
            ));
        }
        marks
    }
}

/// Fails if a file with this `evidence` shows that an earlier one of its kind was misread.
pub(crate) fn check_earlier_marks(
    evidence: &[Evidence],
    source: Source,
    conventions: &Conventions,
) -> Result<()> {
    let was_misread = !favors_point(source)
        && evidence.iter().any(|it| it.comma > 0)
        && conventions.has(source, Convention::AssumedPoint)
        && !conventions.has(source, Convention::Point);
    if !was_misread {
        return Ok(());
    }
    Err(Error::invalid(
        "this file has decimal commas, and an earlier one with the same delimiter has numbers such \
         as 1.234, which were read as fractions; build from all the files with --decimal comma, or \
         if they are fractions, add this file on its own with --decimal comma",
    ))
}
