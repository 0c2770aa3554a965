//! Dates, timestamps and times of day from text, in the proleptic Gregorian calendar.
//!
//! Written here because date crates stop at the year 9999, take one format at a time, and cannot
//! say that a date is ambiguous. Neither the machine's zone nor its locale is consulted.

use colordex::Value;
use colordex::internals::calendar::{days_in_month, days_since_epoch};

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
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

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

struct Clock {
    seconds: i64,
    nanos: i64,
    /// Digits other than 0 follow the ninth.
    finer: bool,
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn date(&mut self, order: Option<DateOrder>) -> Result<i32, Fault> {
        if self.name(&WEEKDAYS).is_some() {
            self.run(|byte| b", ".contains(byte));
        }
        let gap = |cursor: &mut Self| cursor.run(|byte| b" ,-/.".contains(byte)).len();
        if let Some(month) = self.name(&MONTHS) {
            let _ = gap(self);
            let day = self.number(1, 2)?;
            let _ = gap(self);
            return days(self.year()?, month, day);
        }
        let sign = self.one_of(b"+-");
        let length = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let first = self.number(if sign.is_some() { 4 } else { 1 }, 8)?;
        if length == 8 && sign.is_none() && self.0.starts_with(b"T") {
            return compact_date(first);
        }
        let mut named = *self;
        gap(&mut named);
        if let (1..=2, Some(month)) = (length, named.name(&MONTHS)) {
            gap(&mut named);
            *self = named;
            return days(self.year()?, month, first);
        }
        let separator = self.one_of(b"-/.").ok_or(Fault::Unreadable)?;
        let second = self.name(&MONTHS).map_or_else(|| self.number(1, 2), Ok)?;
        self.one_of(&[separator]).ok_or(Fault::Unreadable)?;
        match length {
            1..=2 => {
                // No custom puts the month first in a date with dots.
                let order = order.or((separator == b'.').then_some(DateOrder::DayFirst));
                days_in_order(first, second, self.year()?, order)
            }
            4.. if length == 4 || sign.is_some() => {
                days(if sign == Some(b'-') { -first } else { first }, second, self.number(1, 2)?)
            }
            _ => Err(Fault::Unreadable),
        }
    }

    fn year(&mut self) -> Result<i64, Fault> {
        let is_short = self.clone().number(2, 2).is_ok();
        if is_short { Err(Fault::ShortYear) } else { self.number(4, 4) }
    }

    #[inline]
    fn after_date(&mut self, days: i32) -> Result<Reading, Fault> {
        if self.0.is_empty() {
            return Ok(Reading { time: Time::Date(days), is_finer: false });
        }
        self.one_of(b"Tt ,:_").ok_or(Fault::Unreadable)?;
        self.spaces();
        let clock = self.clock()?;
        let is_zoneless = self.0.is_empty();
        let offset = self.offset()?;
        let seconds = i64::from(days) * 86_400 + clock.seconds - offset;
        let nanos = i128::from(seconds) * NANOS_A_SECOND + i128::from(clock.nanos);
        self.end(if is_zoneless { Time::Clock(nanos) } else { Time::Instant(nanos) }, &clock)
    }

    fn end(&self, time: Time, clock: &Clock) -> Result<Reading, Fault> {
        match self.0 {
            [] => Ok(Reading { time, is_finer: clock.finer }),
            _ => Err(Fault::Unreadable),
        }
    }

    #[inline]
    fn clock(&mut self) -> Result<Clock, Fault> {
        let (mut hour, minute, second) = match *self.0 {
            [h0, h1, b':', m0, m1, b':', s0, s1, ref rest @ ..]
            | [h0, h1 @ b'0'..=b'9', m0 @ b'0'..=b'9', m1, s0, s1, ref rest @ ..] => {
                self.0 = rest;
                let part = |tens, ones| two_digits(tens, ones).ok_or(Fault::Unreadable);
                (part(h0, h1)?, part(m0, m1)?, Some(part(s0, s1)?))
            }
            _ => {
                let hour = self.number(1, 2)?;
                let minute = self.after_colon()?.ok_or(Fault::Unreadable)?;
                (hour, minute, self.after_colon()?)
            }
        };
        let mut nanos = 0;
        let mut finer = false;
        if second.is_some() && self.one_of(b".,").is_some() {
            let digits = self.run(u8::is_ascii_digit);
            let (digits, beyond) = digits.split_at(digits.len().min(9));
            nanos = Cursor(digits).number(1, 9)? * 10i64.pow(9 - digits.len() as u32);
            finer = beyond.iter().any(|&digit| digit != b'0');
        }
        self.spaces();
        if let [half @ (b'a' | b'A' | b'p' | b'P'), b'm' | b'M', rest @ ..] = self.0 {
            if !(1..=12).contains(&hour) {
                return Err(Fault::NoSuchTime);
            }
            hour = hour % 12 + if half.eq_ignore_ascii_case(&b'p') { 12 } else { 0 };
            self.0 = rest.trim_ascii_start();
        }
        let second = second.unwrap_or(0);
        let seconds = hour * 3600 + minute * 60 + second;
        if minute > 59 || second > 59 || (seconds, nanos) > (86_400, 0) {
            return Err(Fault::NoSuchTime);
        }
        Ok(Clock { seconds, nanos, finer })
    }

    /// Seconds east of Greenwich.
    #[inline]
    fn offset(&mut self) -> Result<i64, Fault> {
        if let [] | [b'Z'] = self.0 {
            self.0 = &[];
            return Ok(0);
        }
        let name = self.run(u8::is_ascii_alphabetic);
        if !["", "z", "utc", "gmt"].iter().any(|utc| utc.as_bytes().eq_ignore_ascii_case(name)) {
            return Err(Fault::NamedZone);
        }
        let Some(sign) = self.one_of(b"+-") else { return Ok(0) };
        let (hours, minutes) = match self.clone().number(4, 4) {
            Ok(_) => self.number(4, 4).map(|both| (both / 100, both % 100))?,
            Err(_) => (self.number(1, 2)?, self.after_colon()?.unwrap_or(0)),
        };
        let seconds = self.after_colon()?.unwrap_or(0);
        if hours > 23 || minutes > 59 || seconds > 59 {
            return Err(Fault::NoSuchTime);
        }
        // Go, Java and JavaScript add the zone's name. The offset has said it all.
        self.spaces();
        match self.0 {
            [b'[', .., b']'] | [b'(', .., b')'] => self.0 = &[],
            [_, _, _, ..] if self.0.iter().all(u8::is_ascii_uppercase) => self.0 = &[],
            _ => (),
        }
        Ok((hours * 3600 + minutes * 60 + seconds) * if sign == b'-' { -1 } else { 1 })
    }

    fn after_colon(&mut self) -> Result<Option<i64>, Fault> {
        self.one_of(b":").map(|_| self.number(2, 2)).transpose()
    }

    /// The position, from 1, of the name that the next three or more letters start.
    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let mut after = *self;
        let word = Some(after.run(u8::is_ascii_alphabetic)).filter(|word| word.len() >= 3)?;
        let starts = |name: &&str| {
            name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let position = names.iter().position(starts)?;
        *self = after;
        Some(position as i64 + 1)
    }

    #[inline]
    fn number(&mut self, fewest: usize, most: usize) -> Result<i64, Fault> {
        let digits = self.run(u8::is_ascii_digit);
        if !(fewest..=most).contains(&digits.len()) {
            return Err(Fault::Unreadable);
        }
        Ok(digits.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0')))
    }

    fn spaces(&mut self) {
        self.run(|&byte| byte == b' ');
    }

    #[inline]
    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first()?;
        bytes.iter().any(|byte| byte == first).then(|| {
            self.0 = rest;
            *first
        })
    }

    #[inline]
    fn run(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (run, rest) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        self.0 = rest;
        run
    }
}
