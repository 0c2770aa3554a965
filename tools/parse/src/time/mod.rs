//! Dates, timestamps and times of day from text, in the proleptic Gregorian calendar.
//!
//! Written here because date crates stop at the year 9999, take one format at a time, and cannot
//! say that a date is ambiguous. Neither the machine's zone nor its locale is consulted.

mod cursor;

use colordex::Value;
use colordex::internals::calendar::{days_in_month, days_since_epoch};

use self::cursor::Cursor;
use crate::choices;
use crate::fault::Fault;
use crate::number::exact;

/// The nanoseconds in a second.
pub const NANOS_A_SECOND: i128 = 1_000_000_000;
/// The nanoseconds in a day.
pub const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;

choices! {
    /// The order of day and month in a date that ends with its year.
    DateOrder, "a date order" {
        /// `dmy`: 31/01/2024
        DayFirst = "dmy" | "day-first",
        /// `mdy`: 01/31/2024
        MonthFirst = "mdy" | "month-first",
    }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// A time as it is written, before a zone or a type is applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// Days since 1970-01-01.
    Date(i32),
    /// Nanoseconds since 1970-01-01T00:00Z.
    Instant(i128),
    /// Nanoseconds since 1970-01-01T00:00 on the clocks of a zone that is not named.
    Clock(i128),
    /// Nanoseconds since midnight.
    OfDay(i128),
}

/// A time to the nanosecond.
#[derive(Clone, Copy)]
pub struct Reading {
    /// The time, without any finer digits.
    pub time: Time,
    /// Its text goes on with digits other than 0.
    pub is_finer: bool,
}

impl Reading {
    fn exact(self) -> Option<Time> {
        (!self.is_finer).then_some(self.time)
    }
}

/// A date or timestamp that starts as `YYYY-MM-DD`.
#[inline]
pub fn parse_plain(cell: &[u8]) -> Option<Time> {
    let (&[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1], rest) = cell.split_first_chunk()? else {
        return None;
    };
    let year = two_digits(y0, y1)? * 100 + two_digits(y2, y3)?;
    let days = days(year, two_digits(m0, m1)?, two_digits(d0, d1)?).ok()?;
    Cursor(rest).after_date(days).ok()?.exact()
}

/// Any spelling of a date, a timestamp or a time of day.
pub fn parse(text: &[u8], order: Option<DateOrder>) -> Result<Reading, Fault> {
    if matches!(text, [_, b':', ..] | [_, _, b':', ..])
        && let Ok(reading) = parse_time_of_day(text)
    {
        return Ok(reading);
    }
    let mut cursor = Cursor(text);
    let days = cursor.date(order)?;
    cursor.after_date(days)
}

fn parse_time_of_day(text: &[u8]) -> Result<Reading, Fault> {
    let mut cursor = Cursor(text);
    let clock = cursor.clock()?;
    let nanos = i128::from(clock.seconds) * NANOS_A_SECOND + i128::from(clock.nanos);
    cursor.end(Time::OfDay(nanos), &clock)
}

/// A time of day as a number of seconds.
pub fn seconds(nanos: i128) -> Value {
    if nanos % NANOS_A_SECOND == 0 { Value::Int(nanos / NANOS_A_SECOND) } else { exact(nanos, 9) }
}

/// The date `YYYYMMDD` or the timestamp `YYYYMMDDhhmmss`.
pub fn from_digits(digits: i128) -> Option<Time> {
    let text = match digits.to_string() {
        text if text.len() == 8 => return compact_date(digits as i64).ok().map(Time::Date),
        text if text.len() == 14 => format!("{}T{}", &text[..8], &text[8..]),
        _ => return None,
    };
    parse(text.as_bytes(), None).ok()?.exact()
}

/// The first day of a month such as `2020-05`, `2020/05`, `2020M05`, `05/2020` or `May 2020`.
pub fn parse_month(text: &[u8]) -> Option<Time> {
    let mut cursor = Cursor(text);
    let (year, month) = if let Some(month) = cursor.name(&MONTHS) {
        cursor.run(|byte| b" ,-/.".contains(byte));
        (cursor.number(4, 4).ok()?, month)
    } else if let [_, b'/' | b'-', ..] | [_, _, b'/' | b'-', ..] = text {
        let month = cursor.number(1, 2).ok()?;
        let _ = cursor.one_of(b"/-");
        (cursor.number(4, 4).ok()?, month)
    } else {
        let year = cursor.number(4, 4).ok()?;
        let _ = cursor.one_of(b"-/M ")?;
        cursor.one_of(b"M");
        (year, cursor.name(&MONTHS).or_else(|| cursor.number(2, 2).ok())?)
    };
    days(year, month, 1).ok().filter(|_| cursor.0.is_empty()).map(Time::Date)
}

/// The start of a year, half-year, quarter, month or ISO week, or of an interval `START/END`.
pub fn parse_period(text: &[u8], order: Option<DateOrder>) -> Option<Time> {
    let single = |text: &[u8]| parse_month(text).or_else(|| part_of_year(text).map(Time::Date));
    single(text).or_else(|| {
        let mut halves = text.split(|&byte| byte == b'/').map(<[u8]>::trim_ascii);
        let (start, end, None) = (halves.next()?, halves.next()?, halves.next()) else {
            return None;
        };
        let whole = |text| single(text).or_else(|| parse(text, order).ok()?.exact());
        // ISO 8601 lets the end be a duration, open, or without what it shares with the start.
        let is_short_end = |byte: &u8| b"0123456789-+:.PYMWDTHSZ".contains(byte);
        let ends = whole(end).is_some() || start.len() > 4 && end.iter().all(is_short_end);
        whole(start).filter(|start| ends && !matches!(start, Time::OfDay(_)))
    })
}

/// The first day of `2020`, `202005`, `2020-H2`, `2020-Q3` or `2020-W05`.
fn part_of_year(text: &[u8]) -> Option<i32> {
    let (year, rest) = text.split_at_checked(4)?;
    let year = Cursor(year).number(4, 4).ok()?;
    let month = match *rest.strip_prefix(b"-").or(rest.strip_prefix(b" ")).unwrap_or(rest) {
        [] if rest.is_empty() => 1,
        [b'H' | b'S', half @ b'1'..=b'2'] => 6 * i64::from(half - b'1') + 1,
        [b'Q', quarter @ b'1'..=b'4'] => 3 * i64::from(quarter - b'1') + 1,
        [b'W', tens, ones] => {
            // Week 1 has the fourth of January. 1970-01-01 was a Thursday.
            let first_monday =
                |year| days(year, 1, 4).ok().map(|day| day - (day + 3).rem_euclid(7));
            let week = two_digits(tens, ones).filter(|&week| week > 0)? as i32;
            let monday = first_monday(year)? + 7 * (week - 1);
            return (monday < first_monday(year + 1)?).then_some(monday);
        }
        [tens, ones] => two_digits(tens, ones)?,
        _ => return None,
    };
    days(year, month, 1).ok()
}

fn two_digits(tens: u8, ones: u8) -> Option<i64> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| i64::from(tens * 10 + ones))
}

fn compact_date(digits: i64) -> Result<i32, Fault> {
    days(digits / 10_000, digits / 100 % 100, digits % 100)
}

/// Days since 1970-01-01.
#[inline]
fn days(year: i64, month: i64, day: i64) -> Result<i32, Fault> {
    if !(1..=12).contains(&month)
        || !(1..=days_in_month(year.into(), month as u8).into()).contains(&day)
    {
        return Err(Fault::NoSuchTime);
    }
    days_since_epoch(year.into(), month as u8, day as u8).try_into().map_err(|_| Fault::NoSuchTime)
}

/// The date whose day and month are `first` and `second`, one way or the other.
fn days_in_order(
    first: i64,
    second: i64,
    year: i64,
    order: Option<DateOrder>,
) -> Result<i32, Fault> {
    match (order, days(year, second, first), days(year, first, second)) {
        (_, Err(fault), Err(_)) => Err(fault),
        (Some(DateOrder::DayFirst), day_first, _) => day_first.or(Err(Fault::OtherOrder)),
        (Some(DateOrder::MonthFirst), _, month_first) => month_first.or(Err(Fault::OtherOrder)),
        (None, Ok(_), Ok(_)) if first != second => Err(Fault::EitherOrder),
        (None, day_first, month_first) => day_first.or(month_first),
    }
}
