//! Every change of the clocks in zones that change them oddly, against an oracle that reads the
//! clock at each point.

use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Unbounded};

use colordex::internals::calendar::civil_date;
use colordex::{Bucket, By, ErrorKind, Index, Options, Query, Step, Value, Zone};
use jiff::Timestamp;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use crate::oracle::build;

const SECOND: i128 = 1_000_000_000;
const HOUR: i128 = 3600 * SECOND;
const DAY: i128 = 24 * HOUR;

const ZONES: [&str; 9] = [
    "Africa/Cairo",        // skips midnight
    "America/Havana",      // shows midnight twice
    "America/Juneau",      // went back a whole day
    "America/Nuuk",        // jumps to midnight
    "America/St_Johns",    // went back across midnight
    "Australia/Lord_Howe", // changes by half an hour
    "Pacific/Apia",        // skipped a day, and repeated one
    "Pacific/Chatham",     // changes at a quarter to three
    "Pacific/Kwajalein",   // went back by 23 hours
];

/// One change of a zone's clocks, and points for some days around it.
struct Change<'a> {
    zone: &'a Zone,
    rules: &'a TimeZone,
    instant: i128,
    points: Vec<i128>,
}

impl Change<'_> {
    fn clock(&self, instant: i128) -> i128 {
        let second = Timestamp::from_second(instant.div_euclid(SECOND) as i64).unwrap();
        instant + i128::from(self.rules.to_offset(second).seconds()) * SECOND
    }

    fn day(&self, instant: i128) -> i32 {
        self.clock(instant).div_euclid(DAY) as i32
    }

    /// The days that the change touches, and one on either side.
    fn days(&self) -> std::ops::RangeInclusive<i32> {
        let before = self.day(self.instant - 1);
        let after = self.day(self.instant);
        before.min(after) - 1..=before.max(after) + 1
    }

    /// Both sides of the change, and of each hour by the old and the new offset.
    fn add_points(&mut self) {
        let mut edges = vec![self.instant];
        for at in [self.instant - 1, self.instant] {
            let hour = at - self.clock(at).rem_euclid(HOUR);
            let midnight = at - self.clock(at).rem_euclid(DAY);
            edges.extend((-2..=3).map(|hours| hour + hours * HOUR));
            edges.extend((-1..=2).map(|days| midnight + days * DAY));
        }
        self.points = edges.iter().flat_map(|&edge| [edge - 1, edge]).collect();
        self.points.sort_unstable();
        self.points.dedup();
    }

    /// Only the points around this change have its category.
    fn query(&self) -> Query {
        Query::all().zone(self.zone.clone()).is("change", self.instant)
    }

    fn count(&self, is_inside: impl Fn(i32) -> bool) -> u64 {
        self.points.iter().filter(|&&point| is_inside(self.day(point))).count() as u64
    }
}

/// Calls `check` for each change up to 2030, with an index in which each point has its own color.
fn for_each_change(check: impl Fn(&Change, &Index)) {
    for name in ZONES {
        let zone: Zone = name.parse().unwrap();
        let rules = TimeZoneDatabase::bundled().get(name).unwrap();
        let instants = rules.following(Timestamp::MIN).map(|it| it.timestamp().as_nanosecond());
        let mut changes = Vec::new();
        for instant in instants.take_while(|&instant| instant < 60 * 365 * DAY) {
            let mut change = Change { zone: &zone, rules: &rules, instant, points: Vec::new() };
            change.add_points();
            changes.push(change);
        }
        assert!(changes.len() >= 5, "{name}");

        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("points.cdx");
        let options = Options::default().columns("time", None, "id").category("change");
        let mut builder = colordex::Builder::new(&path, options).unwrap();
        for change in &changes {
            for &point in &change.points {
                let time = [Value::Timestamp(point)];
                builder.push_row(&time, &[change.instant.into()], &[point.into()]).unwrap();
            }
        }
        builder.finish().unwrap();
        let index = Index::open(&path).unwrap();
        for change in &changes {
            check(change, &index);
        }
    }
}

fn count(index: &Index, query: Query) -> Result<u64, ErrorKind> {
    index.select(&query).and_then(|it| it.count()).map_err(|error| error.kind())
}

/// The first instant, the last instant and the count of each bin.
fn bins(index: &Index, query: Query, step: Step) -> Vec<(i128, i128, u64)> {
    let bins = index.select(&query).unwrap().bins(&[By::x(step)]).unwrap();
    let bin = |bin: colordex::Tally| match &bin.buckets[..] {
        [Bucket::Range(range)] => match (*range.start(), *range.end()) {
            (Value::Timestamp(first), Value::Timestamp(last)) => (first, last, bin.distinct),
            _ => panic!("{bin:?}"),
        },
        _ => panic!("{bin:?}"),
    };
    bins.map(Result::unwrap).map(bin).collect()
}

#[test]
fn a_date_holds_the_instants_at_which_the_clocks_show_it() {
    for_each_change(|change, index| {
        let place = (change.zone.to_string(), Value::Timestamp(change.instant).to_string());
        let ask = |range: (Bound<Value>, Bound<Value>)| count(index, change.query().x(range));
        for first in change.days() {
            let date = Value::Date(first);
            assert_eq!(ask((Excluded(date), Unbounded)), Ok(change.count(|day| day > first)));
            assert_eq!(ask((Unbounded, Excluded(date))), Ok(change.count(|day| day < first)));
            for last in change.days() {
                let range = Value::Date(first)..=Value::Date(last);
                let wrapped = count(index, change.query().x(range.clone()).wrap());
                if first <= last {
                    let inside = change.count(|day| first <= day && day <= last);
                    assert_eq!(wrapped, Ok(inside), "{place:?} {range:?}");
                } else {
                    let outside = change.count(|day| first <= day || day <= last);
                    assert_eq!(wrapped, Ok(outside), "{place:?} {range:?}");
                    let plain = count(index, change.query().x(range));
                    assert_eq!(plain, Err(ErrorKind::ReversedRange), "{place:?}");
                }
            }
        }
    });
}

/// A number that tells the period of `day` from those next to it.
fn period(step: Step, day: i32) -> i128 {
    match step {
        Step::Week => (i128::from(day) + 3).div_euclid(7),
        Step::Month => civil_date(day.into()).1.into(),
        _ => day.into(),
    }
}

#[test]
fn a_period_is_one_bin_with_the_points_of_its_dates() {
    for_each_change(|change, index| {
        let (start, end) = change.days().into_inner();
        // Each of these ends or starts at a day that the change touches.
        for (first, last) in [(start, end), (start, start + 1), (end - 1, end)] {
            for step in [Step::Day, Step::Week, Step::Month] {
                let mut expected = BTreeMap::new();
                for day in change.points.iter().map(|&point| change.day(point)) {
                    if (first..=last).contains(&day) {
                        *expected.entry(period(step, day)).or_insert(0) += 1;
                    }
                }
                let query = change.query().x(Value::Date(first)..=Value::Date(last));
                let mut found = BTreeMap::new();
                for (from, to, count) in bins(index, query, step) {
                    let own = period(step, change.day(from));
                    assert_eq!(own, period(step, change.day(to)));
                    assert_eq!(found.insert(own, count), None, "{} {from}", change.zone);
                }
                found.retain(|_, count| *count > 0);
                assert_eq!(found, expected, "{} {}", change.zone, change.instant);
            }
        }
    });
}

#[test]
fn an_hour_is_one_interval_in_which_the_clocks_only_go_forward() {
    for_each_change(|change, index| {
        let start = change.instant - 3 * HOUR;
        let end = change.instant + 3 * HOUR;
        let query = change.query().x(Value::Timestamp(start)..=Value::Timestamp(end));
        let hour = |instant| change.clock(instant).div_euclid(HOUR);
        let is_set_back = change.clock(change.instant) < change.clock(change.instant - 1);
        let starts_hour = |at| hour(at - 1) != hour(at) || is_set_back && at == change.instant;

        let mut next = start;
        for (first, last, count) in bins(index, query, Step::Hour) {
            assert!(first == next && (first == start || starts_hour(first)), "{}", change.zone);
            let inside = change.points.iter().filter(|point| (first..=last).contains(point));
            assert_eq!(count, inside.clone().count() as u64);
            assert!(inside.copied().all(|point| point == first || !starts_hour(point)));
            assert!(hour(first) == hour(last) && last - first < HOUR, "{} {first}", change.zone);
            next = last + 1;
        }
        assert_eq!(next, end + 1);
    });
}

#[test]
fn open_ends_lose_no_point_of_a_day_that_comes_back() {
    let zone: Zone = "America/St_Johns".parse().unwrap();
    // The 29th of October 2006 began at 02:30, and the 28th came back a minute later.
    let minute = |minutes: i128| Value::Timestamp(13_450 * DAY + minutes * 60 * SECOND);
    for (minutes, days) in [([150, 180], [1, 1]), ([100, 150], [1, 1]), ([100, 180], [2, 0])] {
        let rows = minutes.map(|at| (minute(at), Value::Missing, at));
        let built = build(Options::default().columns("time", None, "id"), rows);
        let found = bins(&built.index, Query::all().zone(zone.clone()), Step::Day);
        assert_eq!(found.iter().map(|bin| bin.2).collect::<Vec<_>>(), days);
    }
}

#[test]
fn timestamps_among_dates_keep_their_order_and_the_start_of_a_day() {
    let rows = (-40_000..22_000).map(|day| (Value::Date(day), Value::Missing, 0));
    let dates = build(Options::default().columns("day", None, "id"), rows);
    for_each_change(|change, _| {
        let query = Query::all().zone(change.zone.clone());
        let across = Value::Timestamp(change.instant - 1)..=Value::Timestamp(change.instant);
        let midnights = count(&dates.index, query.clone().x(across).wrap());
        assert!(midnights.is_ok_and(|count| count <= 2), "{} {}", change.zone, change.instant);

        let day = change.day(change.instant);
        if day > change.day(change.instant - 1) {
            let from_instant = query.clone().x(Value::Timestamp(change.instant)..);
            let from_date = query.x(Value::Date(day)..);
            assert_eq!(count(&dates.index, from_instant), count(&dates.index, from_date));
        }
    });
}
