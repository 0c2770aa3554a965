//! The steps of bins, their counts of points, rolling windows and lifecycles.

use std::collections::BTreeMap;

use colordex::{Bucket, By, Color, Measure, Options, Query, Step, Tally, Value};
use fastrand::Rng;

use super::model::{Ask, DAY, Event, HOUR, users};
use super::periods::Periods;
use super::{World, in_every_world};
use crate::oracle::build;

/// A column beside the time, if the index has one.
fn second_column(world: &World, rng: &mut Rng) -> Option<(By, &'static str)> {
    match rng.u8(..6) {
        0 | 1 if world.columns > 2 => Some((By::category("kind"), "kind")),
        2 if world.columns > 1 => Some((By::y(Step::Equal(3)), "y")),
        3 => Some((By::axis("time", Step::Weekday), "weekday")),
        4 => Some((By::axis("time", Step::HourOfDay), "hour")),
        _ => None,
    }
}

fn is_in(event: &Event, column: &str, bucket: &Bucket, periods: &Periods) -> bool {
    let value = match column {
        "kind" => event.kind,
        "y" => event.y,
        "weekday" => event.time.map(|time| (periods.clock(time) / DAY + 3) % 7 + 1),
        _ => event.time.map(|time| periods.clock(time) / HOUR % 24),
    };
    value.is_some_and(|value| match bucket {
        Bucket::Category(own) => *own == value.into(),
        Bucket::Range(range) => matches!(
            [*range.start(), *range.end()],
            [Value::Int(first), Value::Int(last)] if (first..=last).contains(&value.into())
        ),
    })
}

fn counts(events: &[&Event]) -> (u64, Option<u64>) {
    (users(events.iter().copied()).len() as u64, Some(events.len() as u64))
}

#[test]
fn every_measure_agrees_with_the_model() {
    in_every_world(3, 30, |world, rng| {
        let periods = Periods::random(40, rng);
        let ask = Ask::random(world, 1, rng).during(periods.range.clone());
        let second = second_column(world, rng);
        let by = Vec::from_iter([periods.by()].into_iter().chain(second.clone().map(|it| it.0)));
        let selection = world.index.select(&periods.in_zone(ask.query(world))).unwrap();
        let mut events = ask.select_at_any_time(&world.events);
        events.retain(|event| event.time < Some(periods.range.end));
        let buckets = periods.buckets();

        let window = rng.choice([1, 2, 7, 1000]).unwrap();
        let measures =
            [Measure::Distinct, Measure::Rolling(window), Measure::Cumulative, Measure::Lifecycle];
        let measure = rng.choice(measures).unwrap();
        let tallies: Vec<Tally> =
            selection.series(&by, measure, true).unwrap().map(Result::unwrap).collect();
        let height = tallies.len() / buckets.clone().count();
        assert_eq!(tallies.len(), height * buckets.clone().count());
        assert!(height > 0 || second.is_some());
        for line in 0..height {
            let is_own = |event: &&Event| {
                second
                    .as_ref()
                    .is_none_or(|it| is_in(event, it.1, &tallies[line].buckets[1], &periods))
            };
            let mut by_bucket = BTreeMap::<i64, Vec<&Event>>::new();
            for event in events.iter().filter(is_own) {
                let time = event.time.unwrap();
                let is_whole = matches!(measure, Measure::Rolling(2..));
                let number =
                    if is_whole { periods.number(time) } else { periods.bucket(time).unwrap() };
                by_bucket.entry(number).or_default().push(event);
            }
            let during = |first: i64, last: i64| -> Vec<&Event> {
                by_bucket.range(first..=last).flat_map(|it| it.1).copied().collect()
            };
            for (now, tally) in buckets.clone().zip(tallies[line..].iter().step_by(height)) {
                let first = match measure {
                    Measure::Rolling(window) => now + 1 - i64::from(window),
                    Measure::Cumulative => buckets.start,
                    _ => now,
                };
                let context = format_args!("{measure:?} {periods:?} {ask:?} {tally:?}");
                assert_eq!((tally.distinct, tally.count), counts(&during(first, now)), "{context}");
                let expected = (measure == Measure::Lifecycle).then(|| {
                    let [ever, before, here] =
                        [(i64::MIN, now - 1), (now - 1, now - 1), (now, now)]
                            .map(|(first, last)| users(during(first, last)));
                    let resurrected = &(&here & &ever) - &before;
                    [&here - &ever, &here & &before, resurrected, &before - &here]
                        .map(|users| users.len() as u64)
                });
                let found =
                    tally.lifecycle.map(|it| [it.new, it.returning, it.resurrected, it.dormant]);
                assert_eq!(found, expected, "{context}");
            }
        }
    });
}

#[test]
fn cycles_agree_with_the_model() {
    in_every_world(4, 10, |world, rng| {
        let periods = Periods::random(1, rng);
        let ask = Ask::random(world, 1, rng);
        let cycles = [(Step::Weekday, "weekday"), (Step::HourOfDay, "hour")];
        let (step, name) = rng.choice(cycles).unwrap();
        let mut columns = vec![(By::axis("time", step), name)];
        columns.extend(second_column(world, rng).filter(|it| it.1 != name));
        rng.shuffle(&mut columns);
        let (by, names): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let selection = world.index.select(&periods.in_zone(ask.query(world))).unwrap();
        let events = ask.select(&world.events);
        let mut binned = 0;
        for tally in selection.series(&by, Measure::Distinct, true).unwrap().map(Result::unwrap) {
            let is_own = |event: &&Event| {
                names.iter().zip(&tally.buckets).all(|(name, it)| is_in(event, name, it, &periods))
            };
            let own = Vec::from_iter(events.iter().filter(is_own));
            assert_eq!((tally.distinct, tally.count), counts(&own), "{by:?} {ask:?} {tally:?}");
            binned += own.len();
        }
        let has_values = |event: &&Event| {
            let lacks = |name, value: Option<i64>| names.contains(&name) && value.is_none();
            event.time.is_some() && !lacks("kind", event.kind) && !lacks("y", event.y)
        };
        assert_eq!(binned, events.iter().filter(has_values).count(), "{by:?} {ask:?}");
    });
}

fn series<X: Into<Value>>(
    rows: Vec<(X, &str)>,
    query: Query,
    step: Step,
    measure: Measure,
) -> Vec<u64> {
    let rows = rows.into_iter().map(|(x, user)| (x, Value::Missing, user));
    let built = build(Options::default().columns("x", None, "user"), rows);
    let selection = built.index.select(&query).unwrap();
    selection
        .series(&[By::x(step)], measure, false)
        .unwrap()
        .map(|it| it.unwrap().distinct)
        .collect()
}

#[test]
fn windows_reach_back_on_floats_and_dates() {
    let floats = vec![(0.05, "a"), (0.15, "b"), (0.2, "c"), (0.35, "c"), (0.45, "d")];
    let found = series(floats, Query::all().x(0.2..0.5), Step::Equal(3), Measure::Rolling(2));
    assert_eq!(found, [2, 1, 2]);

    // 4 January 1970 was a Sunday.
    let days = || {
        Vec::from_iter(
            [(2, "a"), (3, "b"), (4, "c"), (10, "a")].map(|it| (Value::Date(it.0), it.1)),
        )
    };
    let since = Query::all().x(Value::Date(10)..);
    assert_eq!(series(days(), since.clone(), Step::WeekFrom(7), Measure::Rolling(2)), [3]);
    assert_eq!(series(days(), since, Step::Day, Measure::Rolling(7)), [2]);
    assert_eq!(
        series(days(), Query::all(), Step::Weekday, Measure::Distinct),
        [1, 0, 0, 0, 0, 1, 2]
    );
}

#[test]
fn a_day_that_comes_back_stays_one_bucket_of_a_series() {
    // St John's showed 29 October 2006 for a minute from 02:30 UTC, and the 28th for another hour.
    let at = |minutes: i128| Value::Timestamp((13_450 * 1440 + minutes) * 60_000_000_000);
    let rows = [(at(150), "a"), (at(170), "a"), (at(171), "b"), (at(300), "c"), (at(-2000), "c")];
    let built = build(
        Options::default().columns("x", None, "user"),
        rows.map(|it| (it.0, Value::Missing, it.1)),
    );
    let query = Query::all().x(Value::Date(13_450)..).zone("America/St_Johns".parse().unwrap());
    let selection = built.index.select(&query).unwrap();
    let only = |measure| {
        selection.series(&[By::x(Step::Day)], measure, true).unwrap().next().unwrap().unwrap()
    };
    let it = only(Measure::Lifecycle).lifecycle.unwrap();
    assert_eq!([it.new, it.returning, it.resurrected, it.dormant], [0, 1, 1, 1]);
    let rolling = only(Measure::Rolling(2));
    assert_eq!((rolling.distinct, rolling.count), (3, Some(4)));
}

#[test]
fn steps_parse_as_they_display() {
    for word in
        ["minute", "15min", "90min", "hour", "6h", "quarter", "hour-of-day", "weekday", "12"]
    {
        assert_eq!(word.parse::<Step>().unwrap().to_string(), word);
    }
    for word in ["7min", "5h", "0min", "48h", "fortnight", "min", "99999999h"] {
        assert!(word.parse::<Step>().is_err(), "{word}");
    }
}

#[test]
fn a_series_without_an_order_is_refused() {
    let options = Options::default().columns("day", None, "user").category("kind");
    let built = crate::oracle::Built::with(options, |builder| {
        builder.push_row(&[Value::Date(3)], &["view".into()], &[Color::Int(1)]).unwrap();
    });
    let days = |step| By::axis("day", step);
    let two_ranges = Query::all().x(..Value::Date(1)).range("day", Value::Date(3)..);
    for (query, by, measure, words) in [
        (
            Query::all(),
            vec![By::category("kind"), days(Step::Day)],
            Measure::Rolling(7),
            "first column",
        ),
        (Query::all(), vec![days(Step::Weekday)], Measure::Cumulative, "a cycle"),
        (two_ranges, vec![days(Step::Day)], Measure::Lifecycle, "one range"),
        (Query::all(), vec![days(Step::Day)], Measure::Rolling(0), "at least 1"),
        (Query::all(), vec![days(Step::Day)], Measure::Rolling(u32::MAX), "the limit"),
        (Query::all(), vec![days(Step::HourOfDay)], Measure::Distinct, "no hours"),
        (Query::all(), vec![days(Step::WeekFrom(0))], Measure::Distinct, "Monday"),
        (Query::all(), vec![days(Step::Day), days(Step::Week)], Measure::Distinct, "different"),
    ] {
        let error = built.index.select(&query).unwrap().series(&by, measure, false).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
