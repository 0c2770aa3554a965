//! Reads the parts of a date, a clock and an offset, from left to right.

use super::{
    DateOrder, MONTHS, NANOS_A_SECOND, Reading, Time, compact_date, days, days_in_order, two_digits,
};
use crate::fault::Fault;

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A time of day.
pub(super) struct Clock {
    pub(super) seconds: i64,
    pub(super) nanos: i64,
    /// Digits other than 0 follow the ninth.
    finer: bool,
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub(super) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(super) fn date(&mut self, order: Option<DateOrder>) -> Result<i32, Fault> {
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
    pub(super) fn after_date(&mut self, days: i32) -> Result<Reading, Fault> {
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

    pub(super) fn end(&self, time: Time, clock: &Clock) -> Result<Reading, Fault> {
        match self.0 {
            [] => Ok(Reading { time, is_finer: clock.finer }),
            _ => Err(Fault::Unreadable),
        }
    }

    #[inline]
    pub(super) fn clock(&mut self) -> Result<Clock, Fault> {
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
    pub(super) fn name(&mut self, names: &[&str]) -> Option<i64> {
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
    pub(super) fn number(&mut self, fewest: usize, most: usize) -> Result<i64, Fault> {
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
    pub(super) fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first()?;
        bytes.iter().any(|byte| byte == first).then(|| {
            self.0 = rest;
            *first
        })
    }

    #[inline]
    pub(super) fn run(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (run, rest) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        self.0 = rest;
        run
    }
}
