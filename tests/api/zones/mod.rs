//! Dates and calendar buckets in a time zone.

mod changes;

use std::ops::Bound::{Excluded, Unbounded};

use colordex::internals::calendar::days_since_epoch;
use colordex::{Bucket, By, Index, Options, Query, Rect, Step, Value, Zone};

use crate::oracle::{Built, build};

const MINUTE: i128 = 60_000_000_000;

fn date(year: i128, month: u8, day: u8) -> Value {
    Value::Date(days_since_epoch(year, month, day) as i32)
}

fn zone(name: &str) -> Zone {
    name.parse().unwrap()
}

/// A point of its own color each quarter of an hour, for a year and a few days around it.
fn quarters(year: i128) -> Built {
    let start = days_since_epoch(year - 1, 12, 25) * 24 * 60 * MINUTE;
    let rows =
        (0..380 * 96).map(|at| (Value::Timestamp(start + at * 15 * MINUTE), Value::Missing, at));
    build(Options::default().columns("time", None, "id"), rows)
}

/// The number of quarters in each bucket. The buckets must meet.
fn lengths(index: &Index, query: Query, step: Step) -> Vec<u64> {
    let bins = index.select(&query).unwrap().bins(&[By::x(step)]).unwrap();
    let mut next = None;
    let length = |bin: colordex::Tally| {
        let [Bucket::Range(range)] = &bin.buckets[..] else { panic!("{bin:?}") };
        let (Value::Timestamp(start), Value::Timestamp(end)) = (*range.start(), *range.end())
        else {
            panic!("{bin:?}")
        };
        assert!(next.replace(end + 1).is_none_or(|next| next == start), "{bin:?}");
        bin.distinct
    };
    bins.map(Result::unwrap).map(length).collect()
}

#[test]
fn days_and_hours_follow_daylight_saving() {
    let index = quarters(2024).index;
    let days = |name, month, first, last| {
        Query::all().x(date(2024, month, first)..=date(2024, month, last)).zone(zone(name))
    };
    assert_eq!(lengths(&index, days("Europe/Paris", 3, 30, 31), Step::Day), [96, 92]);
    assert_eq!(lengths(&index, days("Europe/Paris", 10, 26, 28), Step::Day), [96, 100, 96]);
    assert_eq!(lengths(&index, days("Europe/Paris", 3, 31, 31), Step::Hour), [4; 23]);
    assert_eq!(lengths(&index, days("Europe/Paris", 10, 27, 27), Step::Hour), [4; 25]);
    assert_eq!(lengths(&index, days("Antarctica/Troll", 10, 27, 27), Step::Hour), [4; 26]);
    // Havana changes at midnight, and Lord Howe Island by half an hour.
    assert_eq!(lengths(&index, days("America/Havana", 3, 9, 10), Step::Day), [96, 92]);
    assert_eq!(lengths(&index, days("America/Havana", 11, 2, 3), Step::Day), [96, 100]);
    assert_eq!(lengths(&index, days("Australia/Lord_Howe", 4, 7, 7), Step::Day), [98]);
    assert_eq!(lengths(&index, days("Asia/Kathmandu", 1, 1, 1), Step::Hour), [4; 24]);

    let new_york = Query::all().zone(zone("America/New_York"));
    assert_eq!(lengths(&index, new_york.clone(), Step::Year)[..2], [7 * 96 + 20, 366 * 96]);
    assert_eq!(lengths(&index, new_york.clone(), Step::Month)[3], 31 * 96 - 4);
    assert_eq!(lengths(&index, new_york.clone(), Step::Week)[11], 7 * 96 - 4);
    let count = |range| index.select(&new_york.clone().x::<Value>(range)).unwrap().count().unwrap();
    assert_eq!(count((Unbounded, Excluded(date(2024, 1, 1)))), 7 * 96 + 20);
    assert_eq!(count((Excluded(date(2024, 3, 9)), Excluded(date(2024, 3, 11)))), 92);
}

#[test]
fn a_day_that_a_zone_skipped_holds_nothing() {
    let index = quarters(2011).index;
    let day = date(2011, 12, 30);
    let samoa = Query::all().zone(zone("Pacific/Apia")).wrap();
    assert_eq!(index.select(&samoa.clone().x(day..=day)).unwrap().count().unwrap(), 0);
    assert_eq!(
        lengths(&index, samoa.x(date(2011, 12, 29)..=date(2011, 12, 31)), Step::Day),
        [96, 96]
    );
}

#[test]
fn dates_are_the_same_everywhere_until_they_meet_timestamps() {
    let shanghai = zone("Asia/Shanghai");
    let evening = Value::Timestamp(20 * 60 * MINUTE);
    let options = || Options::default().columns("time", None, "id").zone(shanghai.clone());
    let dates = build(options(), [0, 1, 1].map(|day| (Value::Date(day), Value::Missing, 0))).index;
    let count =
        |query: Query| dates.select(&query.zone(shanghai.clone())).unwrap().count().unwrap();
    assert_eq!(count(Query::all().x(Value::Date(0)..=Value::Date(0))), 1);
    assert_eq!(count(Query::all().x(..=evening)), 3);

    let mixed =
        build(options(), [Value::Date(1), evening, Value::Date(2)].map(|x| (x, Value::Missing, 0)))
            .index;
    let found: Vec<_> = mixed.points(&Rect::all()).unwrap().map(|point| point.unwrap().0).collect();
    assert_eq!(found, [16, 20, 40].map(|hours| Value::Timestamp(hours * 60 * MINUTE)));
}
