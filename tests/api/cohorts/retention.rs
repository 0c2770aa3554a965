//! Cohorts of new colors and recurring ones, which come back by the same points or by others.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use colordex::{By, Options, Query, Retention, Step, Value};

use super::in_every_world;
use super::model::{Ask, Event};
use super::periods::Periods;
use crate::oracle::build;

fn users_by_bucket(events: &[Event], periods: &Periods) -> BTreeMap<i64, BTreeSet<i64>> {
    let mut all = BTreeMap::<_, BTreeSet<_>>::new();
    for event in events {
        if let Some(bucket) = event.time.and_then(|time| periods.bucket(time)) {
            all.entry(bucket).or_default().extend(event.user);
        }
    }
    all
}

#[test]
fn retention_agrees_with_the_model() {
    let returns = Cell::new(0);
    in_every_world(5, 30, |world, rng| {
        let periods = Periods::random(rng.choice([30, 30, 30, 200]).unwrap(), rng);
        let ask = Ask::random(world, 1, rng).during(periods.range.clone());
        let returning = rng.bool().then(|| Ask::random(world, 1, rng));
        let is_recurring = rng.bool();
        let last = rng.choice([None, None, Some(0), Some(3)]).unwrap();

        let mut retention = Retention::by(periods.by());
        retention = returning.iter().fold(retention, |it, ask| it.returning(ask.query(world)));
        retention = last.into_iter().fold(retention, Retention::periods);
        retention = if is_recurring { retention.recurring() } else { retention };
        let selection = world.index.select(&periods.in_zone(ask.query(world))).unwrap();
        let rows = selection.retention(&retention).unwrap();

        let active = users_by_bucket(&ask.select_at_any_time(&world.events), &periods);
        let back =
            returning.as_ref().map(|it| users_by_bucket(&it.select(&world.events), &periods));
        let back = back.as_ref().unwrap_or(&active);
        let mut expected = Vec::new();
        for first in periods.buckets() {
            let mut cohort = active.get(&first).cloned().unwrap_or_default();
            for (_, earlier) in active.range(..first).filter(|_| !is_recurring) {
                cohort = &cohort - earlier;
            }
            expected.push((0, cohort.len() as u64));
            for (period, bucket) in (1..=last.unwrap_or(999)).zip(first + 1..periods.buckets().end)
            {
                let count = back.get(&bucket).map_or(0, |users| (users & &cohort).len());
                returns.set(returns.get() + usize::from(count > 0));
                expected.push((period, count as u64));
            }
        }
        let found = Vec::from_iter(rows.iter().map(|row| (row.period, row.distinct)));
        assert_eq!(found, expected, "{retention:?} {periods:?} {ask:?}");
        let labels = rows.into_iter().filter(|row| row.period == 0).map(|row| vec![row.bucket]);
        assert!(labels.eq(selection.bins(&[periods.by()]).unwrap().map(|it| it.unwrap().buckets)));
    });
    assert!(returns.get() > 500, "{}", returns.get());
}

#[test]
fn too_many_rows_are_refused_unless_the_periods_are_few() {
    let rows = [0, 1999].map(|day| (Value::Date(day), Value::Missing, "ann"));
    let built = build(Options::default().columns("day", None, "user"), rows);
    let all = built.index.select(&Query::all()).unwrap();
    let daily = Retention::by(By::x(Step::Day));
    assert!(all.retention(&daily).unwrap_err().to_string().contains("fewer periods"));
    assert_eq!(all.retention(&daily.periods(1)).unwrap().len(), 3999);
}
