//! The words and numbers along an axis: as many as fit, and as short as tells them apart.

use std::ops::RangeInclusive;

use colordex::{Bucket, Color, Step, Value, Zone};
use indicatif::HumanCount;

use super::round::{Round, choices};
use crate::text::printable;

const MAX_NAME_CHARS: usize = 32;
const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// A column that is cut into buckets.
pub struct Dimension {
    pub name: String,
    /// A category has none.
    pub step: Option<Step>,
    /// Times are labelled as its clocks show them.
    pub zone: Zone,
}

pub struct Tick {
    /// From 0 to 1 along the axis.
    pub at: f32,
    pub label: String,
}

/// A column's name, fit to show.
pub fn name(column: &str) -> String {
    let name = printable(column);
    match name.char_indices().nth(MAX_NAME_CHARS) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

/// The title of an axis that has `bucket`.
pub fn title(axis: &Dimension, bucket: &Bucket) -> String {
    let mut title = name(&axis.name);
    let has_zone = match bucket {
        Bucket::Range(range) => matches!(range.start(), Value::Timestamp(_)),
        Bucket::Category(_) => {
            axis.step == Some(Step::HourOfDay)
                || axis.step.is_some() && axis.zone != Zone::default()
        }
    };
    if has_zone {
        title += &format!(" ({})", axis.zone);
    }
    match axis.step {
        None | Some(Step::Equal(_)) => title,
        step => format!("{title}, by {}", step_noun(step)),
    }
}

/// What one bucket is called. An `s` makes its plural.
pub fn step_noun(step: Option<Step>) -> String {
    match step {
        None | Some(Step::Equal(_)) => "bucket".into(),
        Some(Step::WeekFrom(_)) => "week".into(),
        Some(Step::HourOfDay) => "hour of day".into(),
        Some(step @ Step::Minutes(2..)) => format!("{step} period"),
        Some(step) => step.to_string(),
    }
}

/// `part` of `whole`, perhaps with a decimal. Only nothing is 0%, and only all is 100%.
pub fn percent(part: u64, whole: u64, has_decimal: bool) -> String {
    let places = usize::from(has_decimal);
    let least = if has_decimal { 0.1 } else { 1.0 };
    match 100.0 * part as f64 / whole as f64 {
        _ if whole == 0 => "–".into(),
        percent if part == 0 || part == whole => format!("{percent}%"),
        percent if percent <= least / 2.0 => format!("<{least}%"),
        percent if percent >= 100.0 - least / 2.0 => format!(">{}%", 100.0 - least),
        percent => format!("{percent:.places$}%"),
    }
}

/// 1, 2, 5, 10, 20 and so on.
pub fn round_steps() -> impl Iterator<Item = u64> {
    (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)))
}

/// The distance between the ticks of counts up to `most`.
pub fn count_step(most: u64) -> u64 {
    round_steps().find(|&step| most / step < 8).unwrap_or(most)
}

/// Round counts from 0, and the count at the end of the axis: `most`,
/// or if `round_up` the next tick.
pub fn count_ticks(most: u64, round_up: bool) -> (Vec<Tick>, u64) {
    let most = most.max(1);
    let step = count_step(most);
    let end = if round_up { most.next_multiple_of(step) } else { most };
    let tick = |count| Tick { at: count as f32 / end as f32, label: HumanCount(count).to_string() };
    ((0..=end / step).map(|at| tick(at * step)).collect(), end)
}

/// Ticks for `buckets`. `room` is the share of the axis that a label takes.
pub fn ticks(buckets: &[&Bucket], axis: &Dimension, room: impl Fn(&str) -> f32) -> Vec<Tick> {
    if let Some(step) = axis.step.filter(|step| !step.is_cycle()) {
        return range_ticks(&local_ranges(buckets, &axis.zone), step, room);
    }
    let names = bucket_names(buckets, axis);
    let count = names.len() as f32;
    let stride = (names.iter().map(|name| room(name)).fold(0.0, f32::max) * count).ceil();
    let tick = |(at, label)| Tick { at: (at as f32 + 0.5) / count, label };
    names.into_iter().enumerate().step_by(stride.max(1.0) as usize).map(tick).collect()
}

/// A name for each of `buckets`, of which there is at least one. A range goes by its start.
pub fn bucket_names(buckets: &[&Bucket], axis: &Dimension) -> Vec<String> {
    if let Some(step) = axis.step.filter(|step| !step.is_cycle()) {
        let ranges = local_ranges(buckets, &axis.zone);
        return shortened(&Vec::from_iter(ranges.iter().map(|range| *range.start())), step);
    }
    let named = |bucket: &&Bucket| match bucket {
        Bucket::Category(Color::Int(day @ 1..=7)) if axis.step == Some(Step::Weekday) => {
            Some(WEEKDAYS[*day as usize - 1].into())
        }
        Bucket::Category(value) => Some(name(&value.to_string())),
        Bucket::Range(_) => None,
    };
    buckets.iter().filter_map(named).collect()
}

/// The ranges of `buckets`, with times as the clocks of `zone` show them.
fn local_ranges(buckets: &[&Bucket], zone: &Zone) -> Vec<RangeInclusive<Value>> {
    let local = |value: &Value| match *value {
        Value::Timestamp(instant) => Value::Timestamp(zone.clock(instant)),
        other => other,
    };
    let range = |bucket: &&Bucket| match bucket {
        Bucket::Range(range) => Some(local(range.start())..=local(range.end())),
        Bucket::Category(_) => None,
    };
    buckets.iter().filter_map(range).collect()
}

/// A period of the calendar or a single value is named at its middle, and other buckets get round
/// values, or failing these their edges.
fn range_ticks(
    buckets: &[RangeInclusive<Value>],
    step: Step,
    room: impl Fn(&str) -> f32,
) -> Vec<Tick> {
    let count = buckets.len();
    let at_edges =
        matches!(step, Step::Equal(_)) && buckets.iter().any(|it| it.start() != it.end());
    if let Some(ticks) = at_edges.then(|| round_ticks(buckets, &room)).flatten() {
        return ticks;
    }
    // Ticks of hours fall on midnight, and those of months on January. So many lie between two.
    let (landmark, cycle) = match step {
        Step::Minutes(minutes) => ("T00:00", 1440 / minutes.max(1) as usize),
        Step::Hour => ("T00:", 24),
        Step::Month => ("-01-01", 12),
        Step::Quarter => ("-01-01", 4),
        _ => ("", 1),
    };
    let phase =
        buckets.iter().position(|it| it.start().to_string().contains(landmark)).unwrap_or(0);
    let every = |stride: usize| {
        let places: Vec<_> =
            (phase % stride..count + usize::from(at_edges)).step_by(stride).collect();
        let value =
            |&at: &usize| *buckets.get(at).map_or(buckets[count - 1].end(), |it| it.start());
        let labels = shortened(&places.iter().map(value).collect::<Vec<_>>(), step);
        let offset = if at_edges { 0.0 } else { 0.5 };
        let tick = |(at, label)| Tick { at: (at as f32 + offset) / count as f32, label };
        places.into_iter().zip(labels).map(tick).collect::<Vec<_>>()
    };
    let is_round = |stride: &usize| cycle.is_multiple_of(*stride) || stride.is_multiple_of(cycle);
    let fits = |&stride: &usize| {
        every(stride).iter().all(|tick| room(&tick.label) <= stride as f32 / count as f32)
    };
    // Strides grow by a twentieth, so that a million buckets take few tries.
    let least = count.div_ceil(32);
    let nearest_round = |stride: usize| (stride..).find(is_round).unwrap_or(stride);
    let strides = (least..count).step_by(least.div_ceil(20)).map(nearest_round);
    let stride = strides.into_iter().find(fits).unwrap_or(count);
    // One that divides the buckets also labels the far edge, and keeps round bounds round.
    let divisor =
        (stride..=2 * stride).find(|it| at_edges && count.is_multiple_of(*it) && fits(it));
    every(divisor.unwrap_or(stride))
}

/// As many as fit, if that is two or more.
fn round_ticks(buckets: &[RangeInclusive<Value>], room: impl Fn(&str) -> f32) -> Option<Vec<Tick>> {
    let labelled =
        choices(buckets).filter(|it| it.values.len() > 1).map(|Round { values, unit }| {
            let (places, values): (Vec<_>, Vec<_>) = values.into_iter().unzip();
            let labels = match values[0] {
                Value::Timestamp(_) => shortened(&values, unit),
                _ => values.iter().map(Value::to_string).collect(),
            };
            Vec::from_iter(places.into_iter().zip(labels).map(|(at, label)| Tick { at, label }))
        });
    let is_apart = |[a, b]: &[Tick; 2]| b.at - a.at >= (room(&a.label) + room(&b.label)) / 2.0;
    labelled.into_iter().find(|ticks| ticks.array_windows().all(is_apart))
}

fn shortened(values: &[Value], step: Step) -> Vec<String> {
    let exact: Vec<_> = values.iter().map(Value::to_string).collect();
    let differ = |labels: &Vec<String>| labels.windows(2).all(|pair| pair[0] != pair[1]);
    let each = |shorten: &dyn Fn(&str) -> String| exact.iter().map(|it| shorten(it)).collect();
    let shorter = match values[0] {
        Value::Int(_) => None,
        _ if step == Step::Quarter => Some(each(&quarter)),
        Value::Date(_) | Value::Timestamp(_) => {
            // How much of "-01-31T08:05:09" to keep after the year.
            let lengths: &[usize] = match step {
                Step::Year => &[0],
                Step::Month => &[3],
                Step::Day | Step::Week | Step::WeekFrom(_) => &[6],
                _ if exact[..exact.len().max(2) - 1]
                    .iter()
                    .all(|it| it.ends_with("T00:00:00Z")) =>
                {
                    &[6, 12]
                }
                _ => &[12, 15],
            };
            lengths.iter().map(|&length| each(&|time| time_prefix(time, length))).find(differ)
        }
        _ => {
            let digits = (3..15).find(|&digits| differ(&each(&|it| rounded(it, digits))));
            digits.map(|digits| each(&|it| rounded(it, digits + 2)))
        }
    };
    shorter.unwrap_or(exact)
}

/// Such as `2024 Q1`.
fn quarter(time: &str) -> String {
    let start = time_prefix(time, 3);
    let (year, month) = start.rsplit_once('-').unwrap_or_default();
    format!("{year} Q{}", month.parse().map_or(1, |month: u8| month.div_ceil(3)))
}

fn time_prefix(time: &str, length: usize) -> String {
    let year = 1 + time[1..].find('-').unwrap_or(0);
    time[..time.len().min(year + length)].replace('T', " ")
}

/// `number` to so many significant digits.
fn rounded(number: &str, digits: usize) -> String {
    let round = |number: f64| format!("{number:.*e}", digits - 1).parse();
    number.parse().and_then(round).map_or(number.into(), |float| Value::Float(float).to_string())
}
