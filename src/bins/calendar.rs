//! Numbers the hours, days, weeks, months and years. Times are nanoseconds since 1970, in UTC.

use crate::value::{NANOS_A_DAY, civil_date};

#[derive(Clone, Copy)]
pub(super) enum Calendar {
    /// Periods of one length, of which one starts at `origin`.
    Fixed { length: i128, origin: i128 },
    /// Periods of so many months, of which one starts with the year 0.
    Months(i128),
}

impl Calendar {
    pub(super) const HOURS: Calendar = Calendar::Fixed { length: NANOS_A_DAY / 24, origin: 0 };
    pub(super) const DAYS: Calendar = Calendar::Fixed { length: NANOS_A_DAY, origin: 0 };
    /// 1970-01-05 was a Monday.
    pub(super) const WEEKS: Calendar =
        Calendar::Fixed { length: 7 * NANOS_A_DAY, origin: 4 * NANOS_A_DAY };

    /// The period that holds `time`.
    pub(super) fn period(self, time: i128) -> i128 {
        match self {
            Calendar::Fixed { length, origin } => (time - origin).div_euclid(length),
            Calendar::Months(months) => {
                let (year, month, _) = civil_date(time.div_euclid(NANOS_A_DAY));
                (12 * year + i128::from(month) - 1).div_euclid(months)
            }
        }
    }

    /// The first time in `period`.
    pub(super) fn start(self, period: i128) -> i128 {
        match self {
            Calendar::Fixed { length, origin } => origin + period * length,
            Calendar::Months(months) => {
                // As in `civil_date`, a year starts in March.
                let since_march = period * months - 2;
                let (year, month) = (since_march.div_euclid(12), since_march.rem_euclid(12));
                let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
                (365 * year + leap_days + (153 * month + 2) / 5 - 719_468) * NANOS_A_DAY
            }
        }
    }
}
