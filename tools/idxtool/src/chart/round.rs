//! Round values along an axis: 1, 2 or 5 times a power of ten, or whole units of the calendar. The
//! page's `axis.js` has the same steps.

use std::ops::RangeInclusive;

use colordex::internals::calendar::{civil_date, days_since_epoch};
use colordex::{Step, Value};

const DAY: f64 = 86_400.0;
const MONTH: f64 = DAY * 30.436875;
/// In seconds, and then in months.
const FIXED: [f64; 21] = [
    1.0,
    2.0,
    5.0,
    10.0,
    15.0,
    30.0,
    60.0,
    120.0,
    300.0,
    600.0,
    900.0,
    1800.0,
    3600.0,
    7200.0,
    10_800.0,
    21_600.0,
    43_200.0,
    DAY,
    2.0 * DAY,
    7.0 * DAY,
    14.0 * DAY,
];
const MONTHS: [f64; 4] = [1.0, 2.0, 3.0, 6.0];
/// The first Monday of 1970.
const MONDAY: f64 = 4.0 * DAY;

/// An axis has at most so many steps.
const MOST: f64 = 12.0;

/// Some round values, each with its place along the axis from 0 to 1.
pub struct Round {
    pub values: Vec<(f32, Value)>,
    /// For times, the unit that they are whole in.
    pub unit: Step,
}

/// Ever fewer round values along equally wide `buckets`. None if doubles cannot tell those apart.
pub fn choices(buckets: &[RangeInclusive<Value>]) -> impl Iterator<Item = Round> {
    let kind = *buckets[0].start();
    let (is_time, least) = match kind {
        Value::Date(_) => (true, DAY),
        Value::Timestamp(_) => (true, 0.0),
        Value::Int(_) => (false, 1.0),
        _ => (false, 0.0),
    };
    let spans: Vec<_> =
        buckets.iter().map(|it| [number(it.start()), number(it.end()) + least]).collect();
    let width: f64 = spans.iter().map(|[start, end]| end - start).sum();
    let is_clear = width.is_finite() && spans.iter().flatten().all(|end| end.abs() < 1e11 * width);
    let finest = (width / MOST).max(least);
    let decades = |first: i32| {
        (first..first + 12).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10f64.powi(power)))
    };
    let steps: Vec<f64> = match is_time {
        _ if !is_clear || is_time && width < 2.0 => Vec::new(),
        true => FIXED
            .into_iter()
            .chain(MONTHS.into_iter().chain(decades(0).map(|it| 12.0 * it)).map(|it| it * MONTH))
            .collect(),
        false => decades(finest.log10().floor() as i32).collect(),
    };
    steps.into_iter().filter(move |step| (finest..=width).contains(step)).map(move |step| {
        let mut values: Vec<(f32, Value)> = Vec::new();
        for (at, &[start, end]) in spans.iter().enumerate() {
            for tick in multiples(start, end, step, is_time) {
                let place = (at as f64 + (tick - start) / (end - start).max(f64::MIN_POSITIVE))
                    / spans.len() as f64;
                values.push((place as f32, value(tick, is_time)));
            }
        }
        values.dedup_by_key(|it| it.1);
        let units = [(12.0 * MONTH, Step::Year), (MONTH, Step::Month), (DAY, Step::Day)];
        Round {
            values,
            unit: units.into_iter().find(|it| step >= it.0).map_or(Step::Hour, |it| it.1),
        }
    })
}

/// Those of `step` from `start` to `end`.
fn multiples(start: f64, end: f64, step: f64, is_time: bool) -> Vec<f64> {
    let origin = if is_time && (7.0 * DAY..MONTH).contains(&step) { MONDAY } else { 0.0 };
    let (number, multiple): (f64, &dyn Fn(f64) -> f64) = if is_time && step >= MONTH {
        let (year, month, _) = civil_date((start / DAY).floor() as i128);
        let months = (step / MONTH).round();
        ((year as f64 * 12.0 + f64::from(month) - 1.0) / months, &move |at| {
            let month = (at * months) as i128;
            days_since_epoch(month.div_euclid(12), month.rem_euclid(12) as u8 + 1, 1) as f64 * DAY
        })
    } else {
        // By its spelling, three tenths is 0.3.
        ((start - origin) / step, &|at| {
            format!("{:.13e}", origin + at * step).parse().unwrap_or(0.0)
        })
    };
    let all = (0..).map(|at| multiple(number.floor() + f64::from(at)));
    all.skip_while(|&tick| tick < start).take_while(|&tick| tick <= end).collect()
}

/// A time is in seconds.
fn number(value: &Value) -> f64 {
    match *value {
        Value::Date(days) => f64::from(days) * DAY,
        Value::Timestamp(nanos) => nanos as f64 / 1e9,
        other => other.to_string().parse().unwrap_or(f64::NAN),
    }
}

fn value(number: f64, is_time: bool) -> Value {
    if is_time {
        Value::Timestamp(number as i128 * 1_000_000_000)
    } else {
        Value::Float(number + 0.0)
    }
}
