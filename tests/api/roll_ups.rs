//! Roll-ups change no answer, and are used whenever they are exact.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::slice;

use colordex::internals::{decode_segment, inspect};
use colordex::testing::{Method, SetOp, combine_colors, open_with};
use colordex::{
    Addition, Bucket, Builder, By, Color, ErrorKind, Index, Layout, Options, Query, Shape, Step,
    Value, Zone,
};
use colordex_format::Container;
use fastrand::Rng;

use crate::oracle::{Built, sorted};
use crate::table::{Spread, Table};

const SECOND: i128 = 1_000_000_000;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// Midnight on 1 March 2024, in UTC. Europe and America change their clocks within the next weeks.
const START: i64 = 19_783 * DAY;
const DAYS: i64 = 40;

#[derive(Clone, Copy)]
struct Event {
    time: Option<i64>,
    kind: Option<i64>,
    land: i64,
    user: Option<i64>,
}

/// Bursts of events, many of them on and around a midnight. A few lack a value.
fn events(len: usize, rng: &mut Rng) -> Vec<Event> {
    let mut events = Vec::new();
    while events.len() < len {
        let user = 400f64.powf(rng.f64()) as i64;
        let day = START + DAY * rng.i64(0..DAYS);
        let (center, spread) =
            if rng.u8(..4) == 0 { (day, 2) } else { (day + rng.i64(0..DAY), 5 * HOUR) };
        for _ in 0..rng.u8(1..12) {
            let [time, kind, user] = [center + rng.i64(-spread..=spread), rng.i64(0..3), user]
                .map(|value| Some(value).filter(|_| rng.u8(..40) > 0));
            events.push(Event { time, kind, land: user.unwrap_or(0) % 5, user });
        }
    }
    events
}

fn instant(seconds: i64) -> Value {
    Value::Timestamp(i128::from(seconds) * SECOND)
}

fn columns() -> Options {
    Options::default().columns("time", None, "user").category("kind").category("land").leaf(8)
}

fn build(events: &[Event], options: Options, value: fn(i64) -> Value) -> Built {
    Built::with(options, |builder| {
        for Event { time, kind, land, user } in events.iter().copied() {
            builder
                .push_row(&[time.map(value).into()], &[kind.into(), land.into()], &[user.into()])
                .unwrap();
        }
    })
}

fn users(events: &[Event], ranges: &[Range<i64>], kind: Option<i64>) -> BTreeSet<i64> {
    let matches = |event: &&Event| {
        event.time.is_some_and(|time| ranges.iter().any(|range| range.contains(&time)))
            && (kind.is_none() || event.kind == kind)
    };
    events.iter().filter(matches).filter_map(|event| event.user).collect()
}

/// Checks the count and the colors, and returns the roll-ups that answered.
fn check(index: &Index, query: &Query, expected: &BTreeSet<i64>) -> Vec<String> {
    let selection = index.select(query).unwrap();
    let work = selection.explain().unwrap();
    let len = expected.len() as u64;
    assert_eq!((work.distinct, selection.distinct().unwrap()), (len, len), "{query:?}");
    assert_eq!(selection.distinct_up_to(7).unwrap(), len.min(7), "{query:?}");
    assert!(selection.distinct_within(0.2).unwrap().contains(&len), "{query:?}");
    let colors = sorted(selection.colors().unwrap());
    assert!(colors.into_iter().eq(expected.iter().map(|&user| Color::from(user))), "{query:?}");
    work.roll_ups
}

fn names(path: &Path) -> Vec<String> {
    inspect(path).unwrap().roll_ups.into_iter().map(|(name, _)| name).collect()
}

fn named() -> Options {
    columns().no_roll_ups().roll_up(&["time"]).roll_up(&["kind", "time"])
}

#[test]
fn ranges_on_and_around_midnights_use_a_roll_up_exactly_when_they_touch_one() {
    let mut rng = Rng::with_seed(1);
    let events = events(6000, &mut rng);
    for options in [named(), named().shards(3).memory(1 << 16)] {
        let built = build(&events, options, instant);
        built.index.verify().unwrap();
        let mut used = [0; 2];
        for _ in 0..600 {
            let mut range = || {
                let day = START + DAY * rng.i64(2..DAYS - 12);
                let mut near =
                    |midnight| midnight + rng.choice([-1, 0, 1, 2, 7 * HOUR, -HOUR]).unwrap();
                let (start, end) = (near(day), near(day + DAY));
                start..end + DAY * rng.choice([0, 0, 0, 1, 9]).unwrap()
            };
            let mut ranges = vec![range(), range(), range()];
            ranges.truncate(rng.choice([1, 1, 2, 3]).unwrap());
            let kind = rng.bool().then(|| rng.i64(0..3));
            let mut query =
                kind.into_iter().fold(Query::all(), |query, kind| query.is("kind", kind));
            for range in &ranges {
                query = query.range("time", instant(range.start)..instant(range.end));
            }
            let roll_ups = check(&built.index, &query, &users(&events, &ranges, kind));

            let touches = |range: &Range<i64>| range.end / DAY * DAY >= range.start;
            if ranges.iter().all(touches) {
                assert_eq!(
                    roll_ups,
                    [if kind.is_some() { "time,kind" } else { "time" }],
                    "{query:?}"
                );
            } else if ranges.len() == 1 {
                assert!(roll_ups.is_empty(), "{query:?}");
            }
            used[roll_ups.len()] += 1;
        }
        assert!(used[0] > 50 && used[1] > 300, "{used:?}");
    }
}

#[test]
fn the_days_of_any_zone_come_from_a_roll_up() {
    let mut rng = Rng::with_seed(2);
    let events = events(5000, &mut rng);
    let built = build(&events, named(), instant);
    let seconds = |value: &Value| match value {
        Value::Timestamp(nanos) => nanos.div_euclid(SECOND) as i64,
        other => panic!("{other:?}"),
    };
    for name in
        ["UTC", "America/New_York", "Europe/London", "Asia/Kathmandu", "Australia/Lord_Howe"]
    {
        let zone: Zone = name.parse().unwrap();
        for day in 19_785..19_820 {
            let [start, end] =
                [day, day + 1].map(|day| zone.first_at(i128::from(day * DAY) * SECOND));
            let seconds = (start / SECOND) as i64..(end / SECOND) as i64;
            let expected = users(&events, &[seconds], None);
            let date = Value::Date(day as i32);
            let query = Query::all().x(date..=date).zone(zone.clone());
            assert_eq!(check(&built.index, &query, &expected), ["time"], "{name} {day}");
        }

        // The first and the last bucket are cut so short that they may hold no midnight of UTC.
        let ragged = instant(START + 3 * DAY + HOUR)..instant(START + 33 * DAY + 6 * HOUR);
        let selection = built.index.select(&Query::all().x(ragged).zone(zone)).unwrap();
        for step in [Step::Hour, Step::Day, Step::Week] {
            for by in [vec![By::x(step)], vec![By::x(step), By::category("kind")]] {
                for bin in selection.bins(&by).unwrap().map(Result::unwrap) {
                    let Bucket::Range(time) = &bin.buckets[0] else { panic!("{bin:?}") };
                    let kind = bin.buckets.get(1).map(|bucket| match bucket {
                        Bucket::Category(Color::Int(kind)) => *kind as i64,
                        other => panic!("{other:?}"),
                    });
                    let range = seconds(time.start())..seconds(time.end()) + 1;
                    assert_eq!(
                        bin.distinct,
                        users(&events, &[range], kind).len() as u64,
                        "{name} {bin:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn bins_by_day_read_the_roll_up_and_the_full_forest_only_for_a_ragged_end() {
    let built = build(&events(20_000, &mut Rng::with_seed(3)), named().leaf(64), instant);
    let bytes = |query: Query, step| {
        let before = colordex_format::bytes_read();
        let bins = built.index.select(&query).unwrap().bins(&[By::x(step)]).unwrap();
        assert!(colordex::Threads::ONE.apply(|| bins.map(Result::unwrap).count()) > 30);
        colordex_format::bytes_read() - before
    };
    let zoned = Query::all().x(instant(START + HOUR)..).zone("America/New_York".parse().unwrap());
    let by_hour = bytes(Query::all(), Step::Hour);
    for query in [Query::all(), zoned] {
        let by_day = bytes(query, Step::Day);
        assert!(2 * by_day < by_hour, "{by_day} {by_hour}");
    }
}

#[test]
fn an_axis_of_any_type_has_grains() {
    let types: [fn(i64) -> Value; 7] = [
        |time| time.into(),
        |time| Value::Int(i128::from(time - START - 9 * DAY) << 70),
        |time| Value::Decimal { units: (time * 25).into(), scale: 3 },
        |time| Value::Float((time - START - 9 * DAY) as f64 / 7.0),
        |time| Value::Float32((time - START) as f32),
        |time| Value::Date((time / DAY) as i32),
        |time| Value::Timestamp(i128::from(time) * 7_000_001),
    ];
    let mut rng = Rng::with_seed(4);
    let events = events(5000, &mut rng);
    for value in types {
        let built = build(&events, named(), value);
        built.index.verify().unwrap();
        let kept = inspect(&built.path).unwrap().roll_ups[0].1;
        assert!(kept < 4600, "{kept} of {:?}", value(START));
        let mut used = 0;
        for _ in 0..60 {
            let start = START + rng.i64(0..DAYS * DAY);
            let mut range = start..start + (rng.i64(1..9 * DAY) >> (rng.u8(..2) * 10));
            if matches!(value(0), Value::Date(_)) {
                range = range.start / DAY * DAY..range.end / DAY * DAY + DAY;
            }
            let query = Query::all().x(value(range.start)..value(range.end));
            used += check(&built.index, &query, &users(&events, &[range], None)).len();
        }
        assert!(used >= 20, "{used} for {:?}", value(START));
    }
}

#[test]
fn any_roll_ups_of_any_columns_agree_with_the_oracle() {
    let mut rng = Rng::with_seed(5);
    let mut used = 0;
    for round in 0..48 {
        let spreads: Vec<_> = (0..=round % 8).map(|_| rng.choice(Spread::ALL).unwrap()).collect();
        let (axes, categories) = spreads.split_at(rng.usize(1..=spreads.len()));
        let len = rng.choice([0, 1, 70, 1500, 1500]).unwrap();
        let table = Table::random(axes, categories, len, 1 << rng.u32(..10), &mut rng);
        let mut options = Options::default().leaf(rng.choice([1, 3, 70]).unwrap()).memory(1 << 20);
        for _ in 0..4 {
            let count = rng.usize(1..=spreads.len());
            let columns = rng.choose_multiple(0..spreads.len(), count);
            options = options.roll_up(&Vec::from_iter(columns.iter().map(|at| format!("c{at}"))));
        }
        let built = table.build(if round % 5 == 0 { options.shards(3) } else { options });
        built.index.verify().unwrap();
        for _ in 0..10 {
            let ask = table.ask(&mut rng);
            table.check(&built.index, &ask);
            table.check_bins(
                &built.index,
                &ask,
                &rng.choose_multiple(0..spreads.len(), 1 + round % 2),
            );
            used +=
                built.index.select(&table.query(&ask)).unwrap().explain().unwrap().roll_ups.len();
        }
    }
    assert!(used > 200, "{used}");
}

#[test]
fn the_builder_chooses_roll_ups_for_a_dashboard_whatever_its_memory_and_threads() {
    // Over two batches in one tier.
    let events = events(110_000, &mut Rng::with_seed(6));
    let builds = [(1 << 30, 1), (1 << 18, 3)].map(|(memory, threads)| {
        build(&events, columns().leaf(64).memory(memory).threads(threads), instant)
    });
    assert!(fs::read(&builds[0].path).unwrap() == fs::read(&builds[1].path).unwrap());
    assert!(builds[0].summary.spilled_bytes == 0 && builds[1].summary.spilled_bytes > 0);
    builds[1].index.verify().unwrap();

    let week = START + 7 * DAY..START + 14 * DAY;
    let query = Query::all().x(instant(week.start)..instant(week.end));
    let expected = users(&events, slice::from_ref(&week), None);
    assert_eq!(check(&builds[1].index, &query, &expected), ["time"]);
    let expected = users(&events, &[week], Some(1));
    assert_eq!(check(&builds[1].index, &query.is("kind", 1), &expected), ["time,kind"]);

    let plain = build(&events, columns().leaf(64).no_roll_ups(), instant);
    assert!(names(&plain.path).is_empty());
    // A reader that skips the roll-ups sees the file that it would without them.
    let [with, without] = [&builds[0], &plain].map(|it| Container::open(&it.path).unwrap());
    for entry in without.header().directory.iter().filter(|it| it.name != "kd.roll-ups") {
        let segments = [&with, &without].map(|it| it.segment(&entry.name).unwrap());
        let [found, expected] = segments.each_ref().map(|it| it.bytes(0, it.len()).unwrap());
        assert!(found == expected, "{}", entry.name);
    }
    assert!(builds[0].summary.bytes < plain.summary.bytes + 9 * events.len() as u64);
    assert!(
        names(&build(&events, columns().leaf(1024), instant).path).is_empty(),
        "too few leaves"
    );
}

#[test]
fn a_shape_uses_a_roll_up_of_the_place_but_none_that_thins_it() {
    let mut rng = Rng::with_seed(7);
    let table = Table::random(
        &[Spread::Few(30), Spread::Few(30), Spread::Wide(32)],
        &[],
        4000,
        200,
        &mut rng,
    );
    let wedge = Shape::polygon([[[0.5, 28.0], [29.0, 12.0], [9.0, 0.5], [13.0, 14.0]]]).unwrap();
    let query = Query::all().inside(wedge);
    for (columns, expected) in
        [(&["c0", "c1"][..], &["c0,c1"][..]), (&["c0"], &[]), (&["c1", "c2"], &[])]
    {
        let built = table.build(Options::default().leaf(16).no_roll_ups().roll_up(columns));
        let scan = open_with(&built.path, Method::Scan).unwrap();
        let work = built.index.select(&query).unwrap().explain().unwrap();
        assert_eq!(work.distinct, scan.select(&query).unwrap().distinct().unwrap());
        assert_eq!(work.roll_ups, expected);
    }
}

#[test]
fn sets_from_a_roll_up_combine_with_those_of_the_full_forest() {
    let events = events(3000, &mut Rng::with_seed(8));
    let index = build(&events, named(), instant).index;
    let ranges = [START + DAY..START + 3 * DAY, START + 9 * DAY + 60..START + 10 * DAY - 60];
    let [wide, narrow] =
        ranges.clone().map(|it| Query::all().x(instant(it.start)..instant(it.end)));
    let [first, second] = ranges.map(|range| users(&events, &[range], None));
    assert_eq!([check(&index, &wide, &first).len(), check(&index, &narrow, &second).len()], [1, 0]);
    let (len, _) = combine_colors(&index, &wide, SetOp::Except, &narrow).unwrap();
    assert_eq!(len, first.difference(&second).count() as u64);
}

#[test]
fn a_text_has_roll_ups_of_its_other_columns() {
    let options =
        Options::default().text("body").columns("day", None, "id").category("lang").leaf(4);
    let built = Built::with(options, |builder| {
        for id in 0..90 {
            let text = ["a herring gull", "a common tern"][id % 2];
            builder
                .push_text(
                    &[(id as i64 / 3).into()],
                    &[(id as i64 % 4).into()],
                    &[(id as i64).into()],
                    text,
                )
                .unwrap();
        }
    });
    built.index.verify().unwrap();
    let days = Query::all().x(10..20);
    assert_eq!(check(&built.index, &days, &(30..60).collect()).len(), 1);
    assert!(check(&built.index, &days.contains("gull"), &(30..60).step_by(2).collect()).is_empty());
}

#[test]
fn an_addition_keeps_what_was_asked_for_unless_it_asks_anew() {
    let events = events(3000, &mut Rng::with_seed(9));
    let old = build(&events, columns().no_roll_ups().roll_up(&["land", "time"]), instant);
    let new = old.path.with_extension("new");
    let add = |options| {
        let mut addition = Addition::new(&old.path, &new, options)?;
        addition.push_row(&[instant(START + 50 * DAY)], &[0.into(), 0.into()], &[999.into()])?;
        addition.finish().map(|_| names(&new))
    };
    assert_eq!(add(Options::default()).unwrap(), ["time,land"]);
    let late = Query::all().x(instant(START + 45 * DAY)..).is("land", 0);
    assert_eq!(check(&Index::open(&new).unwrap(), &late, &[999].into()), ["time,land"]);
    let directory = || {
        let mut text = Vec::new();
        decode_segment(&new, "kd.roll-ups", &mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    let expected =
        "automatic false\nroll-up 0: \"time,land\", named\ncolumn 0: grains of 86400 codes";
    assert!(directory().starts_with(expected), "{}", directory());

    assert!(add(Options::default().no_roll_ups()).unwrap().is_empty());
    assert_eq!(add(Options::default().roll_up(&["kind"])).unwrap()[0], "kind");
    assert!(directory().starts_with("automatic true"), "{}", directory());
    assert_eq!(
        add(Options::default().roll_up(&["Kind"])).unwrap_err().kind(),
        ErrorKind::InvalidOptions
    );
}

#[test]
fn a_roll_up_that_cannot_be_is_refused_before_the_first_row() {
    let folder = tempfile::tempdir().unwrap();
    for (options, words) in [
        (
            columns().roll_up(&["time", "user"]),
            "\"user\" is not among them: \"time\", \"kind\", \"land\"",
        ),
        (columns().roll_up(&[""; 0]), "at least one column"),
        (Options::default().layout(Layout::Grid).roll_up(&["x"]), "need the kd layout"),
        (Options::default().text("body").roll_up(&["body"]), "\"body\" is not among them"),
        ((0..17).fold(columns(), |options, _| options.roll_up(&["time"])), "at most 16"),
    ] {
        let error = Builder::new(folder.path().join("index"), options).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidOptions && error.to_string().contains(words),
            "{error}"
        );
    }
}
