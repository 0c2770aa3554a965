//! What a category's value means, however it is spelled: `7.50` and `7.5` are one number.

use colordex::{Value, Zone};
use colordex_parse::number::{Marks, Number};
use colordex_parse::time::{self, DateOrder, NANOS_A_DAY, Time};
use colordex_parse::{Fault, Literal};

use crate::datum::Datum;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Truth(bool),
    /// In its shortest exact spelling.
    Number(String),
    /// A time without a zone. A date is its midnight.
    Clock(i128),
    Instant(i128),
}

/// How a column's text writes numbers and dates.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    pub marks: Marks,
    pub order: Option<DateOrder>,
}

impl Notation {
    /// That of a question.
    pub const PLAIN: Notation = Notation { marks: Marks::AssumedPoint, order: None };
}

impl Meaning {
    /// What `text` may mean: nothing, one thing, or two if its decimal mark or the order of its day
    /// and month is in doubt.
    pub fn of_text(text: &str, notation: Notation) -> Vec<Meaning> {
        let text = text.trim();
        let truths = [("true", true), ("t", true), ("yes", true), ("y", true)];
        let untruths = [("false", false), ("f", false), ("no", false), ("n", false)];
        let mut words = truths.into_iter().chain(untruths);
        if let Some((_, truth)) = words.find(|(word, _)| word.eq_ignore_ascii_case(text)) {
            return vec![Meaning::Truth(truth)];
        }
        let read = |marks, order| Literal::parse(text, marks, order);
        let readings = match read(notation.marks, notation.order) {
            Err(Fault::EitherMark | Fault::OtherMark) => {
                vec![read(Marks::Point, None), read(Marks::Comma, None)]
            }
            Err(Fault::EitherOrder) => [DateOrder::DayFirst, DateOrder::MonthFirst]
                .map(|order| read(notation.marks, Some(order)))
                .into(),
            Err(_) => {
                return Vec::from_iter(time::parse_month(text.as_bytes()).map(Meaning::of_time));
            }
            literal => vec![literal],
        };
        let mut meanings: Vec<_> =
            readings.into_iter().flatten().filter_map(Meaning::of_literal).collect();
        meanings.dedup();
        meanings
    }

    /// What a datum other than text means.
    pub fn of_typed(datum: &Datum) -> Option<Meaning> {
        match *datum {
            Datum::Bool(truth) => Some(Meaning::Truth(truth)),
            Datum::Clock(clock) => Some(Meaning::Clock(clock)),
            Datum::Value(Value::Date(days)) | Datum::Midnight(days) => {
                Some(Meaning::of_time(Time::Date(days)))
            }
            Datum::Value(Value::Timestamp(instant)) => Some(Meaning::Instant(instant)),
            Datum::Value(number) => Some(Meaning::of_number(number)),
            _ => None,
        }
    }

    /// Itself, and the other thing that equals it: 1 for true, or the instant of a clock in `zone`.
    pub fn with_equal(self, zone: &Zone) -> impl Iterator<Item = Meaning> {
        let equal = match self {
            Meaning::Truth(truth) => Some(Meaning::Number(u8::from(truth).to_string())),
            Meaning::Number(_) => None,
            Meaning::Clock(clock) => Some(Meaning::Instant(zone.first_at(clock))),
            Meaning::Instant(instant) => Some(Meaning::Clock(zone.clock(instant))),
        };
        [self].into_iter().chain(equal)
    }

    fn of_literal(literal: Literal) -> Option<Meaning> {
        match literal {
            Literal::Missing => None,
            Literal::Number(number) => Some(Meaning::Number(number.to_value()?.to_string())),
            Literal::Infinity(infinity) => Some(Meaning::of_number(infinity.into())),
            Literal::Time(reading) => (!reading.is_finer).then(|| Meaning::of_time(reading.time)),
        }
    }

    fn of_time(time: Time) -> Meaning {
        match time {
            Time::Date(days) => Meaning::Clock(i128::from(days) * NANOS_A_DAY),
            Time::Clock(clock) => Meaning::Clock(clock),
            Time::Instant(instant) => Meaning::Instant(instant),
            Time::OfDay(nanos) => Meaning::of_number(time::seconds(nanos)),
        }
    }

    /// A float is its shortest spelling, so that 0.1 equals the decimal 0.1.
    fn of_number(number: Value) -> Meaning {
        let exact = Number::of(number).and_then(|number| number.to_value());
        Meaning::Number(exact.unwrap_or(number).to_string())
    }
}
