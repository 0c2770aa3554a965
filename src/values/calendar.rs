//! The proleptic Gregorian calendar, for any year. Date crates stop at the year 9999 or 262,142,
//! and Parquet's dates and INT96 timestamps go on for millions.
//!
//! Days are counted in eras of 400 years from 0000-03-01, so that a leap day ends its year.

pub(crate) const NANOS_A_SECOND: i128 = 1_000_000_000;
pub(crate) const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;

/// After so many days the calendar repeats, weekdays included.
pub(crate) const DAYS_AN_ERA: i128 = 146_097;

/// The days from 0000-03-01 to 1970-01-01.
const EPOCH: i128 = 719_468;

/// The year, month and day that lie `days` after 1970-01-01.
pub fn civil_date(days: i128) -> (i128, u8, u8) {
    let days = days + EPOCH;
    let era = days.div_euclid(DAYS_AN_ERA);
    let day = days.rem_euclid(DAYS_AN_ERA) as u32;
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - days_before(year);
    let month = (5 * day + 2) / 153;
    let day = day - (153 * month + 2) / 5 + 1;
    let year = era * 400 + i128::from(year) + i128::from(month >= 10);
    (year, ((month + 2) % 12 + 1) as u8, day as u8)
}

/// The days from 1970-01-01 to a date. Months and days count from 1.
#[inline]
pub fn days_since_epoch(year: i128, month: u8, day: u8) -> i128 {
    let year = year - i128::from(month < 3);
    // Dividing 128 bits is slow, and every timestamp in a text file comes this way.
    let (era, year) = match u32::try_from(year) {
        Ok(year) => ((year / 400).into(), year % 400),
        Err(_) => (year.div_euclid(400), year.rem_euclid(400) as u32),
    };
    let since_march = (153 * ((u32::from(month) + 9) % 12) + 2) / 5 + u32::from(day);
    era * DAYS_AN_ERA + i128::from(days_before(year) + since_march) - 1 - EPOCH
}

/// The length of a month, which is from 1 to 12.
#[inline]
pub fn days_in_month(year: i128, month: u8) -> u8 {
    match month {
        2 => (days_since_epoch(year, 3, 1) - days_since_epoch(year, 2, 1)) as u8,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days of an era before its year `year`.
#[inline]
fn days_before(year: u32) -> u32 {
    365 * year + year / 4 - year / 100
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_day_follows_the_one_before() {
        assert_eq!(civil_date(0), (1970, 1, 1));
        assert_eq!([1900, 2000, 2023, 2024].map(|year| days_in_month(year, 2)), [28, 29, 28, 29]);
        for days in (-900_000..30_000).chain(1 << 50..(1 << 50) + 800) {
            let (year, month, day) = civil_date(days);
            assert_eq!(days_since_epoch(year, month, day), days);
            let next = match (month, day == days_in_month(year, month)) {
                (12, true) => (year + 1, 1, 1),
                (_, true) => (year, month + 1, 1),
                (_, false) => (year, month, day + 1),
            };
            assert_eq!(civil_date(days + 1), next);
        }
    }
}
