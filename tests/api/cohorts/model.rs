//! Random queries, and what they mean, by the words of the manual.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use colordex::{Query, Value};
use fastrand::Rng;

use super::World;

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;
/// Midnight on 1 October 2024, in UTC. Sydney's clocks go forward in the next weeks, and those of
/// Paris and New York back.
pub const START: i64 = 19_997 * DAY;
pub const DAYS: i64 = 40;

const NAMES: [&str; 4] = ["time", "y", "kind", "user"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub time: Option<i64>,
    pub y: Option<i64>,
    pub kind: Option<i64>,
    pub user: Option<i64>,
}

pub fn instant(seconds: i64) -> Value {
    Value::Timestamp(i128::from(seconds) * 1_000_000_000)
}

pub fn users<'a>(events: impl IntoIterator<Item = &'a Event>) -> BTreeSet<i64> {
    events.into_iter().filter_map(|event| event.user).collect()
}

/// The conditions on one column. Those of `kind` and `user` have ranges of one value.
#[derive(Clone, Debug, Default)]
pub struct Column {
    pub chosen: Vec<Range<i64>>,
    excluded: Vec<Range<i64>>,
    pub missing: bool,
    present: bool,
}

impl Column {
    fn random(rng: &mut Rng, mut range: impl FnMut(&mut Rng) -> Range<i64>) -> Column {
        let [chosen, excluded] = [[0, 0, 0, 1, 1, 3], [0, 0, 0, 0, 1, 2]].map(|lens| {
            let len = rng.choice(lens).unwrap();
            (0..len).map(|_| range(rng)).collect()
        });
        Column { chosen, excluded, missing: rng.u8(..14) == 0, present: rng.u8(..9) == 0 }
    }

    fn holds(&self, value: Option<i64>) -> bool {
        let Some(value) = value else {
            return self.missing || self.chosen.is_empty() && !self.present;
        };
        let is_in = |ranges: &[Range<i64>]| ranges.iter().any(|range| range.contains(&value));
        let is_open = self.chosen.is_empty() && (self.present || !self.missing);
        (is_open || is_in(&self.chosen)) && !is_in(&self.excluded)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Ask {
    /// Those on `time`, `y`, `kind` and `user`.
    pub columns: [Column; 4],
    also: Vec<Ask>,
    never: Vec<Ask>,
    at_least: Option<u64>,
}

impl Ask {
    /// Its groups have groups down to `depth`.
    pub fn random(world: &World, depth: u32, rng: &mut Rng) -> Ask {
        let mut ask = Ask::default();
        ask.columns[0] = Column::random(rng, |rng| {
            let start = random_time(rng);
            start..start + rng.choice([1, HOUR, DAY, 9 * DAY, 30 * DAY]).unwrap()
        });
        if world.columns > 1 && rng.bool() {
            ask.columns[1] = Column::random(rng, |rng| rng.i64(0..10)..rng.i64(10..21));
        }
        let one = |value| value..value + 1;
        if world.columns > 2 {
            ask.columns[2] = Column::random(rng, |rng| one(rng.i64(0..5)));
        }
        if rng.u8(..4) == 0 {
            ask.columns[3] = Column::random(rng, |rng| one(600f64.powf(rng.f64()) as i64));
            let many = if rng.u8(..3) == 0 { 150 } else { 0 };
            ask.columns[3].chosen.extend((0..many).map(|_| one(rng.i64(0..600))));
        }
        [ask.also, ask.never] = [[0, 0, 0, 1, 1, 2], [0, 0, 0, 0, 0, 1]].map(|lens| {
            let len = if depth > 0 { rng.choice(lens).unwrap() } else { 0 };
            (0..len).map(|_| Ask::random(world, depth - 1, rng)).collect()
        });
        ask.at_least = (rng.u8(..5) == 0).then(|| rng.choice([1, 2, 3, 20]).unwrap());
        ask
    }

    /// The same with this one range of time.
    pub fn during(mut self, time: Range<i64>) -> Ask {
        self.columns[0].chosen = vec![time];
        self.columns[0].missing = false;
        self
    }

    pub fn query(&self, world: &World) -> Query {
        let mut query = Query::all();
        for (column, name) in self.columns.iter().zip(NAMES) {
            let times = |range: &Range<i64>| instant(range.start)..instant(range.end);
            for range in &column.chosen {
                query = match name {
                    "time" => query.range(name, times(range)),
                    "y" => query.range(name, range.clone()),
                    "kind" => query.is(name, range.start),
                    _ => query.color(world.color(range.start)),
                };
            }
            let schema = world.index.schema().unwrap();
            let own = if name == "user" { &schema.color.name } else { name };
            for range in &column.excluded {
                query = match name {
                    "time" => query.not_range(name, times(range)),
                    "y" => query.not_range(name, range.clone()),
                    "kind" => query.is_not(name, range.start),
                    _ => query.is_not(own, world.color(range.start)),
                };
            }
            query = if column.missing { query.missing(own) } else { query };
            query = if column.present { query.present(own) } else { query };
        }
        query = self.also.iter().fold(query, |query, group| query.also(group.query(world)));
        query = self.never.iter().fold(query, |query, group| query.never(group.query(world)));
        self.at_least.into_iter().fold(query, Query::at_least)
    }

    /// The events that it means.
    pub fn select(&self, events: &[Event]) -> Vec<Event> {
        self.select_as(&self.columns[0], events)
    }

    /// The same without its ranges of time. What it excludes stays out, and so do the same colors.
    pub fn select_at_any_time(&self, events: &[Event]) -> Vec<Event> {
        let excluded = self.columns[0].excluded.clone();
        self.select_as(&Column { excluded, present: true, ..Column::default() }, events)
    }

    fn select_as(&self, time: &Column, events: &[Event]) -> Vec<Event> {
        let meets = |time: &Column, event: &Event| {
            let others = self.columns[1..].iter().zip([event.y, event.kind, event.user]);
            time.holds(event.time) && others.into_iter().all(|(column, it)| column.holds(it))
        };
        let mut kept = Vec::from_iter(events.iter().copied().filter(|it| meets(time, it)));
        let groups = self.also.iter().map(|it| (it, true));
        for (group, is_also) in groups.chain(self.never.iter().map(|it| (it, false))) {
            let own = users(&group.select(events));
            kept.retain(|event| event.user.is_some_and(|user| own.contains(&user) == is_also));
        }
        if let Some(least @ 2..) = self.at_least {
            let counts = counts(events.iter().filter(|it| meets(&self.columns[0], it)));
            kept.retain(|it| it.user.and_then(|user| counts.get(&user)) >= Some(&least));
        }
        kept
    }
}

pub fn counts<'a>(events: impl IntoIterator<Item = &'a Event>) -> BTreeMap<i64, u64> {
    let mut counts = BTreeMap::new();
    for user in events.into_iter().filter_map(|event| event.user) {
        *counts.entry(user).or_insert(0) += 1;
    }
    counts
}

/// A midnight in UTC, a whole hour or any second, from a little before the events.
pub fn random_time(rng: &mut Rng) -> i64 {
    let unit = rng.choice([DAY, DAY, HOUR, 1]).unwrap();
    START + rng.i64(-2 * DAY..30 * DAY) / unit * unit
}
