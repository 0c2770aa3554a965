//! pandas' periods, which are stored as their number since 1970.

use colordex::Value;
use colordex::internals::calendar::days_since_epoch;
use colordex_parse::time::{NANOS_A_DAY, NANOS_A_SECOND};

const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/// How periods are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Frequency {
    /// What the periods are called, in the plural.
    pub name: &'static str,
    unit: Unit,
    /// The units in a period.
    length: i64,
    /// The unit at which period 0 starts.
    origin: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Month,
    Day,
    Workday,
    Nanosecond,
}

impl Frequency {
    /// Reads pandas' name for it, old or new, such as `M`, `Q-MAR` or `15min`. A multiple makes a
    /// period longer, and changes neither its number nor its start.
    pub fn named(name: &str) -> Option<Frequency> {
        const SECOND: i64 = NANOS_A_SECOND as i64;
        let name = name.trim_start_matches(|c: char| c.is_ascii_digit());
        let (base, end) =
            name.split_once('-').map_or((name, None), |(base, end)| (base, Some(end)));
        let number = |names: &[&str], usual| {
            names.iter().position(|&name| name == end.unwrap_or(usual)).map(|at| at as i64)
        };
        let (name, unit, length, origin) = match base {
            "Y" | "A" => ("years", Unit::Month, 12, number(&MONTHS, "DEC")? - 11),
            "Q" => ("quarters", Unit::Month, 3, number(&MONTHS, "DEC")? - 11),
            "W" => ("weeks", Unit::Day, 7, number(&WEEKDAYS, "SUN")? - 10),
            _ if end.is_some() => return None,
            "M" => ("months", Unit::Month, 1, 0),
            "D" => ("days", Unit::Day, 1, 0),
            "B" => ("business days", Unit::Workday, 1, 0),
            "h" | "H" => ("hours", Unit::Nanosecond, 3600 * SECOND, 0),
            "min" | "T" => ("minutes", Unit::Nanosecond, 60 * SECOND, 0),
            "s" | "S" => ("seconds", Unit::Nanosecond, SECOND, 0),
            "ms" | "L" => ("milliseconds", Unit::Nanosecond, 1_000_000, 0),
            "us" | "U" => ("microseconds", Unit::Nanosecond, 1_000, 0),
            "ns" | "N" => ("nanoseconds", Unit::Nanosecond, 1, 0),
            _ => return None,
        };
        Some(Frequency { name, unit, length, origin })
    }

    /// The first day of the period of this number, or its first instant if it is shorter.
    pub fn start(self, number: i64) -> Value {
        let units = i128::from(number) * i128::from(self.length) + i128::from(self.origin);
        let days = match self.unit {
            _ if number == i64::MIN => return Value::Missing,
            Unit::Nanosecond => return Value::Timestamp(units),
            Unit::Month => {
                days_since_epoch(1970 + units.div_euclid(12), units.rem_euclid(12) as u8 + 1, 1)
            }
            Unit::Day => units,
            // 1970 began three days after a Monday.
            Unit::Workday => (units + 3).div_euclid(5) * 7 + (units + 3).rem_euclid(5) - 3,
        };
        days.try_into().map_or(Value::Timestamp(days * NANOS_A_DAY), Value::Date)
    }
}
